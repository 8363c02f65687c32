"""Predicts the routes and the traffic that are affected while a network converges from one state to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimizer.routing.evaluator import DOWN
from optimizer.routing.microloops import Flags, at_tails, following, leading_to, on_loops
from optimizer.routing.prediction import Prediction, predict
from topologies.model.destinations import as_prefix
from topologies.model.faults import Fault
from topologies.model.igp_config import DEFAULT_ROUTE
from traffic.matrix import Matrix

_MAX_EVENTS = 6


@dataclass(frozen=True, eq=False)
class Transition:
    """What may happen during convergence. Each table is [routers, destinations]."""

    changed: Flags
    """The routes whose next hops end up different."""
    hit: Flags
    """The pairs that had a path over a link that fails."""
    cut: Flags
    """Those of the `hit` pairs that had no other equal-cost path."""
    looping: Flags
    """The routers at which a micro-loop is possible."""
    past_loops: Flags
    """The routers that a packet may reach when its loop ends, with its TTL nearly spent."""
    at_risk: Flags
    """The pairs that may lose packets: to a lost link, a loop, or a router without a route."""


def predict_transition(
    before: Prediction, after: Prediction, restarted: frozenset[str] = frozenset()
) -> Transition:
    """Compare two states, allowing for any order in which routers learn of the change.

    `restarted` routers come back with an empty FIB, and may be sent traffic before they have routes.
    """
    network = before.network
    lost = after.effective_weights == DOWN
    union = before.hops | after.hops
    routeless = (before.distances >= DOWN) | (after.distances >= DOWN)
    for hops, unreachable in _states_between(before, after):
        union |= hops
        routeless |= unreachable
    if not before.is_flat:
        old, new = before.evaluator(), after.evaluator()
        union |= old.hops_while_flooding(new.summaries) | new.hops_while_flooding(old.summaries)
        union |= _fallback_hops(before, lost)
    routeless[:, [network.router(name) for name in restarted]] = True
    # Several links never fail at quite the same instant, so one of them may carry a loop before it goes.
    looping = on_loops(network, union if len(after.failed - before.failed) > 1 else union & ~lost)
    hit = leading_to(network, before.hops, at_tails(network, before.hops & lost))
    arriving = leading_to(network, before.hops & ~lost, before.exits)
    return Transition(
        changed=at_tails(network, before.hops != after.hops).T,
        hit=hit.T,
        cut=(hit & ~arriving).T,
        looping=looping.T,
        past_loops=(following(network, union, looping) & ~looping).T,
        at_risk=leading_to(network, union, looping | routeless | at_tails(network, union & lost)).T,
    )


def _fallback_hops(before: Prediction, lost: Flags) -> Flags:
    """The next hops of the shorter prefixes, at each router that loses all its next hops for a destination.

    The FIB drops such a route with the link. Until SPF has run, its traffic follows a default route or a range.
    """
    network, igp, hops = before.network, before.network.igp, before.hops
    stranded = at_tails(network, hops & lost) & ~at_tails(network, hops & ~lost)
    ranges = (own.prefix for settings in igp.routers.values() for own in settings.ranges)
    prefixes = {*ranges, *(own.prefix for own in igp.prefixes)}
    covering = {}
    for row in np.flatnonzero(stranded.any(axis=1)).tolist():
        name = before.demands.destinations[row]
        own = as_prefix(str(igp.of(name).loopback) if row < len(network.routers) else name)
        supernets = (own.supernet(new_prefix=length) for length in range(1, own.prefixlen)) if own else ()
        covering[row] = [str(DEFAULT_ROUTE), *(str(wider) for wider in supernets if wider in prefixes)]
    fallbacks = np.zeros_like(hops)
    if targets := tuple(dict.fromkeys(name for names in covering.values() for name in names)):
        size = len(network.routers)
        idle = Matrix(network.routers, np.zeros((size, size + len(targets))), targets)
        wider = dict(
            zip(
                targets, predict(network, idle, before.weights, failed=before.faults).hops[size:], strict=True
            )
        )
        for row, names in covering.items():
            fallbacks[row] = np.any([wider[name] for name in names], axis=0) & stranded[row, network.tails]
    return fallbacks


def _states_between(before: Prediction, after: Prediction) -> Iterator[tuple[Flags, Flags]]:
    """The next hops, and the missing routes, of a router that has heard of only some of the events.

    The LSAs for several links or drains arrive in any order. With more than six events, only single events
    and all but one are tried.
    """
    network = before.network
    events = [Fault.link(network, link) for link in sorted(before.failed ^ after.failed)]
    events += (Fault.drain(network, name) for name in sorted(before.drained ^ after.drained))
    if len(events) < 2:
        return
    evaluator, new = before.evaluator(), after.effective_weights
    for size in range(1, len(events)) if len(events) <= _MAX_EVENTS else (1, len(events) - 1):
        for known in combinations(events, size):
            if not before.is_flat and before.drained != after.drained:
                # There a drain is more than a change of weights.
                state = predict(network, before.demands, before.weights, failed=before.faults ^ set(known))
                yield state.hops, state.distances >= DOWN
                continue
            for arc in (arc for event in known for arc in _arcs(event, after)):
                evaluator.change([arc], new[arc])
            yield evaluator.hops, evaluator.outcomes >= DOWN
            evaluator.undo()


def _arcs(event: Fault, after: Prediction) -> list[int]:
    network = after.network
    if event.kind == "link":
        return network.arcs_of(event.links)
    return list(
        np.flatnonzero((network.tails == network.router(event.name)) & (after.effective_weights < DOWN))
    )
