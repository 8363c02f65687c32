"""Predicts the routes and the traffic that are affected while a network converges from one state to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimizer.routing.evaluator import DOWN
from optimizer.routing.microloops import Flags, at_tails, following, leading_to, on_loops
from optimizer.routing.prediction import Prediction, hop_table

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
    routeless[:, [network.router(name) for name in restarted]] = True
    # Several links never fail at quite the same instant, so one of them may carry a loop before it goes.
    looping = on_loops(network, union if len(after.failed - before.failed) > 1 else union & ~lost)
    hit = leading_to(network, before.hops, at_tails(network, before.hops & lost))
    arriving = leading_to(network, before.hops & ~lost, np.eye(len(network.routers), dtype=bool))
    return Transition(
        changed=at_tails(network, before.hops != after.hops).T,
        hit=hit.T,
        cut=(hit & ~arriving).T,
        looping=looping.T,
        past_loops=(following(network, union, looping) & ~looping).T,
        at_risk=leading_to(network, union, looping | routeless | at_tails(network, union & lost)).T,
    )


def _states_between(before: Prediction, after: Prediction) -> Iterator[tuple[Flags, Flags]]:
    """The next hops, and the missing routes, of a router that has heard of only some of the events.

    The LSAs for several links or drains arrive in any order. With more than six events, only single events
    and all but one are tried.
    """
    network, new = before.network, after.effective_weights
    events = [list(network.links[link]) for link in sorted(before.failed ^ after.failed)]
    for name in sorted(before.drained ^ after.drained):
        events.append(np.flatnonzero((network.tails == network.router(name)) & (new < DOWN)).tolist())
    if len(events) < 2:
        return
    evaluator = before.evaluator()
    for size in range(1, len(events)) if len(events) <= _MAX_EVENTS else (1, len(events) - 1):
        for known in combinations(events, size):
            for arc in (arc for event in known for arc in event):
                evaluator.change([arc], new[arc])
            yield hop_table(network, evaluator.weights, evaluator.distances), evaluator.distances >= DOWN
            evaluator.undo()
