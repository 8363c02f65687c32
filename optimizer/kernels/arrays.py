"""The arrays of the evaluator, which holds shortest-path ECMP routing for one traffic matrix.

The invariant, for each destination's row and each router:
  distance  is the exact length of its shortest path, or UNREACHABLE;
  hops      lists its arcs that lie on a shortest path;
  flow      is its own demand plus all that its neighbours send it;
and each arc's load is the sum, over the rows in which it is a hop, of its tail's flow / hop count.
"""

from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from topologies.model.network import Floats, Integers, Network

Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for negative indices."""

_Number = TypeVar("_Number", bound=np.generic)

UNREACHABLE = 1 << 29
"""Longer than any path. As a weight, it takes an arc down."""


class ArcGraph(NamedTuple):
    """The topology in compressed sparse row form.

    Router r's outgoing arcs are those from out_start[r] up to out_start[r + 1]. Its incoming arcs are
    in_arc[in_start[r] : in_start[r + 1]], and `in_tail` has their tails. `per_capacity` is 1 / capacity.
    """

    tail: Indices
    head: Indices
    out_start: Indices
    in_start: Indices
    in_arc: Indices
    in_tail: Indices
    per_capacity: Floats


class Routing(NamedTuple):
    """The weights and what follows from them.

    `weight` and `load` are [arcs], `destination` is [rows], and `demand`, `distance`, `hop_count` and `flow` are
    [rows, routers].
    """

    destination: Indices
    demand: Floats
    weight: NDArray[np.int32]
    distance: NDArray[np.int32]
    hop_count: NDArray[np.uint16]
    hops: Indices
    """[rows, arcs]: a router's next hops are stored from [row, out_start[router]] on."""
    flow: Floats
    load: Floats
    usage: Floats
    """The loads that an objective judges, against `graph.per_capacity`. In a flat network it is `load` itself."""
    igp: Integers
    """Empty in a flat network. In any other it is the table of an `IgpModel`, whose invariant holds instead."""
    grid: float
    """Adding and subtracting this rounds a share so that all sums are exact. 0 turns that off."""
    max_ecmp: int
    """Each next hop that a router has beyond this many is counted in EXTRA_HOPS."""


class Journal(NamedTuple):
    """The undo log: what was overwritten since the last commit. A position packs a row and a router."""

    counts: Integers
    """Its positions are named in `journal_counts`."""
    distance_at: Indices
    distance_was: NDArray[np.int32]
    hops: Indices
    """A stack of entries: the old hops, their count, and the position."""
    flow_at: Indices
    flow_was: Floats
    saved_weight: NDArray[np.int32]
    saved_load: Floats


class Scratch(NamedTuple):
    """Working space for one row. The flags and `pending` are all zero between rows."""

    queue: Indices
    queued: NDArray[np.uint8]
    dirty: Indices
    is_dirty: NDArray[np.uint8]
    moved: Indices
    is_moved: NDArray[np.uint8]
    lost_hops: NDArray[np.uint16]
    new_hops: Indices
    pending: Floats
    keys: Integers
    """Routers packed with their distances, as a heap or as a sorted list."""
    rows: Indices
    """The rows that a change affects."""


class Model(NamedTuple):
    """All arrays of one evaluator."""

    graph: ArcGraph
    routing: Routing
    journal: Journal
    scratch: Scratch


def indices(values: object) -> Indices:
    """The values as an array of unsigned indices."""
    return np.array(values, dtype=np.uint32)


def arc_order(network: Network) -> Integers:
    """For each arc of the `ArcGraph`, its number in the network."""
    return np.argsort(network.tails, kind="stable")


def make_graph(network: Network) -> ArcGraph:
    """The network's topology in the form that the kernels take."""
    order = arc_order(network)
    return compressed_graph(
        network.tails[order], network.heads[order], len(network.routers), network.capacities[order]
    )


def compressed_graph(tail: Integers, head: Integers, size: int, capacities: Floats) -> ArcGraph:
    """A graph of `size` routers, from arcs in the order of their tails."""
    in_arc = np.argsort(head, kind="stable")
    routers = np.arange(size + 1)
    return ArcGraph(
        tail=indices(tail),
        head=indices(head),
        out_start=indices(np.searchsorted(tail, routers)),
        in_start=indices(np.searchsorted(head[in_arc], routers)),
        in_arc=indices(in_arc),
        in_tail=indices(tail[in_arc]),
        per_capacity=1 / capacities,
    )


def _journal_size(routers: int, arcs: int, rows: int) -> int:
    """Enough entries for nearly any change. A larger one is undone by routing everything again."""
    return 3 * (routers + arcs) + min(2 * rows * routers, 1 << 21) + 4096


def make_model(
    graph: ArcGraph, demand: Floats, destinations: Integers, *, exact_sums: bool, max_ecmp: int
) -> Model:
    """Allocate an unrouted model. Each of `destinations` has a row of `demand`, which is [rows, routers]."""
    routers, arcs, rows = demand.shape[1], len(graph.tail), len(destinations)
    # No arc carries more than the total, so multiples of this grid's last bit add up without error.
    grid = 2.0 ** (np.frexp(demand.sum())[1] + 2) if exact_sums else 0.0
    load = np.zeros(arcs)
    routing = Routing(
        destination=indices(destinations),
        demand=np.ascontiguousarray((demand + grid) - grid),
        weight=np.ones(arcs, np.int32),
        distance=np.zeros((rows, routers), np.int32),
        hop_count=np.zeros((rows, routers), np.uint16),
        hops=np.zeros((rows, arcs), np.uint32),
        flow=np.zeros((rows, routers)),
        load=load,
        usage=load,
        igp=np.zeros(0, np.int64),
        grid=float(grid),
        max_ecmp=max_ecmp,
    )
    size = _journal_size(routers, arcs, rows)
    journal = Journal(
        counts=padded(8, np.int64),
        distance_at=np.zeros(size, np.uint32),
        distance_was=np.zeros(size, np.int32),
        hops=np.zeros(size, np.uint32),
        flow_at=np.zeros(size, np.uint32),
        flow_was=np.zeros(size),
        saved_weight=np.ones(arcs, np.int32),
        saved_load=np.zeros(arcs),
    )
    scratch = Scratch(
        queue=padded(routers, np.uint32),
        queued=padded(routers, np.uint8),
        dirty=padded(routers, np.uint32),
        is_dirty=padded(routers, np.uint8),
        moved=padded(routers, np.uint32),
        is_moved=padded(routers, np.uint8),
        lost_hops=padded(routers, np.uint16),
        new_hops=padded(arcs, np.uint32),
        pending=padded(routers, np.float64),
        keys=padded(routers + arcs + 1, np.int64),
        rows=padded(rows + 1, np.uint32),
    )
    return Model(graph, routing, journal, scratch)


def unrouted_copy(model: Model) -> Model:
    """A flat model with a routing and a journal of its own, and with no demands yet."""

    def blank(array: Any) -> Any:
        return padded(array.size, array.dtype.type).reshape(array.shape)

    fields = ("demand", "weight", "distance", "hop_count", "hops", "flow", "load")
    routing = model.routing._replace(**{name: blank(getattr(model.routing, name)) for name in fields})
    journal = Journal._make(map(blank, model.journal))
    return Model(model.graph, routing._replace(usage=routing.load), journal, model.scratch)


def padded(size: int, kind: type[_Number]) -> NDArray[_Number]:
    """An array of zeros on cache lines of its own, so that threads that write often do not slow each other."""
    return np.zeros(size + 256, kind)[128:-128]
