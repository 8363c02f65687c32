"""Each router's delay on its slowest equal-cost path, and how far that is above its limit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import ArcGraph, Indices, Model, Routing, padded
from optimizer.kernels.heap import ROUTER_BITS
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.journal_counts import HOPS, OVERFLOWED
from topologies.model.network import Floats

ROUNDING = 1 + 1e-9
"""A value violates its limit only if it is above this multiple of it."""
MIN_EXCESS = 0.02
"""Any violation counts at least this much, so that a slight one is worth a move too."""


class Delays(NamedTuple):
    """The arcs' delays in seconds, the limits on the paths' delays, and how far those are exceeded."""

    of_arc: Floats
    limit: Floats
    """[rows, routers], in seconds. It has no rows if there are no limits."""
    excess: Floats
    saved_excess: Floats
    """For each row, the sum of the fractions by which its routers are late: now, and at the last commit."""
    stale: NDArray[np.uint8]
    slowest: Floats
    path: Indices
    """[routers]: scratch space for one row."""


def make_delays(of_arc: Floats, limit: Floats) -> Delays:
    """Allocate `Delays`. `of_arc` is [arcs], and `limit` is [destinations, sources]."""
    rows, routers = limit.shape
    return Delays(
        of_arc=np.array(of_arc),
        limit=np.array(limit, order="C"),
        excess=padded(rows, np.float64),
        saved_excess=padded(rows, np.float64),
        stale=padded(rows, np.uint8),
        slowest=padded(routers, np.float64),
        path=padded(routers, np.uint32),
    )


@kernel
def find_slowest(graph: ArcGraph, routing: Routing, delays: Delays, row: Index) -> None:
    """Fill in `slowest` for one destination, depth first along the next hops. Without a path, it is 0."""
    slowest, path = delays.slowest, delays.path
    slowest[:] = -1.0
    for start in range(len(slowest)):
        path[0], depth = start, int(slowest[start] < 0)
        while depth:
            router, longest, waiting = path[depth - 1], 0.0, -1
            first = graph.out_start[router]
            for slot in range(first, first + routing.hop_count[row, router]):
                arc = routing.hops[row, slot]
                if slowest[graph.head[arc]] < 0:
                    waiting = int(graph.head[arc])
                longest = max(longest, slowest[graph.head[arc]] + delays.of_arc[arc])
            if waiting >= 0:
                path[depth] = waiting
                depth += 1
            else:
                slowest[router] = longest
                depth -= 1


@inner
def lateness(delays: Delays, row: Index, router: Index) -> float:
    """How far a router's delay violates its limit, or 0. `find_slowest` must have run for this row."""
    delay, limit = delays.slowest[router], delays.limit[row, router]
    return float(MIN_EXCESS + 1 - limit / delay) if delay > limit * ROUNDING else 0.0


@kernel
def find_excess(model: Model, delays: Delays, everywhere: bool) -> float:
    """Bring `excess` up to date in the rows whose hops the journal shows changed, and return its sum."""
    graph, routing, journal = model.graph, model.routing, model.journal
    entry = journal.counts[HOPS]
    while entry:
        delays.stale[journal.hops[entry - 1] >> ROUTER_BITS] = 1
        entry -= journal.hops[entry - 2] + 2
    total = 0.0
    for row in range(len(delays.excess)):
        delays.excess[row] = delays.saved_excess[row]
        if delays.stale[row] or everywhere or journal.counts[OVERFLOWED]:
            find_slowest(graph, routing, delays, row)
            delays.stale[row], delays.excess[row] = 0, 0.0
            for router in range(len(delays.slowest)):
                delays.excess[row] += lateness(delays, row, router)
        total += delays.excess[row]
    return total


@inner
def save_excess(delays: Delays) -> None:
    """Commit the excess delays."""
    for row in range(len(delays.excess)):
        delays.saved_excess[row] = delays.excess[row]
