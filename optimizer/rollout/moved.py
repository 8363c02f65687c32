"""The traffic that a change of weights moves: to other paths, to other exits, and onto ECMP splits."""

from dataclasses import dataclass

import numpy as np

from optimizer.analysis.assessment import slowest_delays
from optimizer.paths.exits import exit_loads
from optimizer.routing.microloops import at_tails, leading_to
from optimizer.routing.prediction import Prediction
from topologies.model.delays import has_delays
from topologies.vendors.registry import CONFIG_WRITERS
from traffic.matrix import Matrix

_MAX_LISTED = 200


@dataclass(frozen=True)
class MovedDemand:
    """A demand whose paths change: its Mbit/s, and the seconds on its slowest path, if links have delays."""

    source: str
    target: str
    demand: float
    delay_before: float | None
    delay_after: float | None


@dataclass(frozen=True)
class MovedDemands:
    """How many demands change paths, of how many, and their Mbit/s. `slower` counts those whose delay grows.

    `listed` has the first 200: those whose delay grows most, and otherwise the largest.
    """

    count: int
    of: int
    rate: float
    slower: int | None
    listed: tuple[MovedDemand, ...]


@dataclass(frozen=True)
class MovedExit:
    """The Mbit/s to a destination that leave the network at one router, before and after."""

    destination: str
    router: str
    before: float
    after: float


def moved_demands(before: Prediction, after: Prediction, demands: Matrix) -> MovedDemands:
    """The demands that pass a router whose next hops differ between two predictions."""
    network = before.network
    differing = at_tails(network, before.hops ^ after.hops)
    is_moved = leading_to(network, before.hops, differing).T & (demands.rates > 0)
    (sources, targets), rates = np.nonzero(is_moved), demands.rates[is_moved]
    delays = [slowest_delays(side)[is_moved] for side in (before, after)] if has_delays(network) else []
    added = np.round(delays[1] - delays[0], 12) if delays else np.zeros(len(rates))
    listed = tuple(
        MovedDemand(
            network.routers[sources[number]],
            demands.destinations[targets[number]],
            float(rates[number]),
            float(delays[0][number]) if delays else None,
            float(delays[1][number]) if delays else None,
        )
        for number in np.lexsort((-rates, -added))[:_MAX_LISTED]
    )
    slower = int((added > 0).sum()) if delays else None
    return MovedDemands(len(rates), int(np.count_nonzero(demands.rates)), float(rates.sum()), slower, listed)


def moved_exits(before: Prediction, after: Prediction) -> tuple[MovedExit, ...]:
    """The exits whose traffic differs between two predictions for one matrix. Those that gain most come first."""
    old, new = exit_loads(before), exit_loads(after)
    exits = [
        MovedExit(destination, router, was.get(router, 0.0), now.get(router, 0.0))
        for destination in old | new
        for was, now in [(old.get(destination, {}), new.get(destination, {}))]
        for router in was | now
    ]
    moved = [own for own in exits if not np.isclose(own.before, own.after, rtol=1e-9, atol=0)]
    return tuple(sorted(moved, key=lambda own: own.before - own.after))


def unconfirmed_splits(before: Prediction, after: Prediction) -> tuple[str, ...]:
    """The routers that split more traffic afterwards, with no known ECMP limit and no platform that splits."""
    network = before.network
    old, new = (side.evaluator().model.routing for side in (before, after))
    same_hops = ~at_tails(network, before.hops ^ after.hops)
    grows = (new.hop_count > 1) & (new.flow > old.flow * same_hops + 1e-9 * before.demands.total)
    splitting = {name for name, writer in CONFIG_WRITERS.items() if writer.splits_by_default}
    routers = (network.routers[router] for router in np.flatnonzero(grows.any(axis=0)))
    return tuple(
        name
        for name in routers
        if not network.igp.of(name).max_paths and network.igp.of(name).platform not in splitting
    )
