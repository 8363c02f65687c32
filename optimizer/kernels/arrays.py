"""The arrays of the evaluator.

Invariant, for each destination's row and each router:
  distance  is the exact length of its shortest path, or UNREACHABLE;
  hops      lists its arcs that lie on a shortest path;
  flow      is its own demand plus all that its neighbours send it;
and each arc's load is the sum, over the rows in which it is a hop, of its tail's flow / hop count.
"""

from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from topologies.model.network import Floats, Integers, Network

Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for negative indices."""

_Number = TypeVar("_Number", bound=np.generic)

UNREACHABLE = 1 << 29
"""Longer than any path. As a weight, it takes an arc down."""

# The places in `Journal.tally`.
DISTANCES, HOPS, FLOWS, OVERFLOWED, TOO_WIDE, KEPT_TOO_WIDE = range(6)


class Graph(NamedTuple):
    """Arcs are sorted by tail: router r's are out_start[r] to out_start[r + 1]."""

    tail: Indices
    head: Indices
    out_start: Indices
    in_start: Indices
    in_arc: Indices
    in_tail: Indices
    per_capacity: Floats


class Routing(NamedTuple):
    """The per-destination arrays are indexed by [row, router]."""

    destination: Indices
    demand: Floats
    weight: NDArray[np.int32]
    distance: NDArray[np.int32]
    hop_count: NDArray[np.uint16]
    hops: Indices
    """A router's hops stand at [row, out_start[router]] and after."""
    flow: Floats
    load: Floats
    grid: float
    """Adding and subtracting this rounds a share so that all sums are exact. 0 turns that off."""
    widest: int
    """Each hop that a router has beyond this many counts in TOO_WIDE."""


class Journal(NamedTuple):
    """What was overwritten since the last commit, and where. A place is a row and a router in one integer."""

    tally: Integers
    distance_at: Indices
    distance_was: NDArray[np.int32]
    hops: Indices
    """A stack of entries: the old hops, their count, and the place."""
    flow_at: Indices
    flow_was: Floats
    kept_weight: NDArray[np.int32]
    kept_load: Floats


class Scratch(NamedTuple):
    """Room for work on one row. Flags and `pending` are all zero between rows."""

    queue: Indices
    queued: NDArray[np.uint8]
    dirty: Indices
    is_dirty: NDArray[np.uint8]
    moved: Indices
    is_moved: NDArray[np.uint8]
    lost: NDArray[np.uint16]
    fresh: Indices
    pending: Floats
    keys: Integers
    """Routers with their distances, as a heap or as a sorted line."""


class Model(NamedTuple):
    graph: Graph
    routing: Routing
    journal: Journal
    scratch: Scratch


def indices(values: object) -> Indices:
    return np.array(values, dtype=np.uint32)


def arc_order(network: Network) -> Integers:
    """For each arc of the `Graph`, its number in the network."""
    return np.argsort(network.tails, kind="stable")


def make_graph(network: Network) -> Graph:
    order = arc_order(network)
    tail, head = network.tails[order], network.heads[order]
    in_arc = np.argsort(head, kind="stable")
    routers = np.arange(len(network.routers) + 1)
    return Graph(
        tail=indices(tail),
        head=indices(head),
        out_start=indices(np.searchsorted(tail, routers)),
        in_start=indices(np.searchsorted(head[in_arc], routers)),
        in_arc=indices(in_arc),
        in_tail=indices(tail[in_arc]),
        per_capacity=1 / network.capacities[order],
    )


def _journal_size(routers: int, arcs: int, rows: int) -> int:
    """Room for nearly any change. A larger one is undone by routing everything again."""
    return 3 * (routers + arcs) + min(2 * rows * routers, 1 << 21) + 4096


def make_model(
    graph: Graph, rates: Floats, destinations: Integers, *, exact_sums: bool, widest: int
) -> Model:
    """An unrouted model. `rates` has a row for each source."""
    routers, arcs, rows = len(rates), len(graph.tail), len(destinations)
    # No arc carries more than the total, so multiples of this grid's last bit add up without error.
    grid = 2.0 ** (np.frexp(rates.sum())[1] + 2) if exact_sums else 0.0
    routing = Routing(
        destination=indices(destinations),
        demand=np.ascontiguousarray((rates.T[destinations] + grid) - grid),
        weight=np.ones(arcs, np.int32),
        distance=np.zeros((rows, routers), np.int32),
        hop_count=np.zeros((rows, routers), np.uint16),
        hops=np.zeros((rows, arcs), np.uint32),
        flow=np.zeros((rows, routers)),
        load=np.zeros(arcs),
        grid=float(grid),
        widest=widest,
    )
    size = _journal_size(routers, arcs, rows)
    journal = Journal(
        tally=apart(8, np.int64),
        distance_at=np.zeros(size, np.uint32),
        distance_was=np.zeros(size, np.int32),
        hops=np.zeros(size, np.uint32),
        flow_at=np.zeros(size, np.uint32),
        flow_was=np.zeros(size),
        kept_weight=np.ones(arcs, np.int32),
        kept_load=np.zeros(arcs),
    )
    scratch = Scratch(
        queue=apart(routers, np.uint32),
        queued=apart(routers, np.uint8),
        dirty=apart(routers, np.uint32),
        is_dirty=apart(routers, np.uint8),
        moved=apart(routers, np.uint32),
        is_moved=apart(routers, np.uint8),
        lost=apart(routers, np.uint16),
        fresh=apart(arcs, np.uint32),
        pending=apart(routers, np.float64),
        keys=apart(routers + arcs + 1, np.int64),
    )
    return Model(graph, routing, journal, scratch)


def apart(size: int, kind: type[_Number]) -> NDArray[_Number]:
    """Zeros on cache lines of their own, for an array that one thread writes often."""
    return np.zeros(size + 256, kind)[128:-128]
