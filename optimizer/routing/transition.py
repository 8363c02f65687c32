"""What happens between two states of a network, while its routers disagree."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimizer.routing.evaluator import DOWN
from optimizer.routing.microloops import Flags, at_tails, following, leading_to, on_loops
from optimizer.routing.prediction import Prediction, hop_table

_MOST_PARTS = 6


@dataclass(frozen=True, eq=False)
class Transition:
    """Each table has a row for each router and a column for each destination."""

    changed: Flags
    """The routes whose next hops end up different."""
    hit: Flags
    """The pairs that had a path over a link that is lost."""
    cut: Flags
    """Those of them that had no other path in use."""
    looping: Flags
    """The routers at which a micro-loop is possible."""
    past_loops: Flags
    """The routers that a packet may reach when its loop opens, with its TTL nearly spent."""
    at_risk: Flags
    """The pairs that may lose packets: to a lost link, a loop, or a router without a route."""


def predict_transition(
    before: Prediction, after: Prediction, restarted: frozenset[str] = frozenset()
) -> Transition:
    """`restarted` routers come back without routes, and may be sent traffic before they have any."""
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
    """News of several links or drains arrives in any order, so a router may act on any part of it.

    Of more than six pieces of news, only those parts are tried that have one piece, or all but one.
    """
    network, new = before.network, after.effective_weights
    parts = [list(network.links[link]) for link in sorted(before.failed ^ after.failed)]
    for name in sorted(before.drained ^ after.drained):
        parts.append(np.flatnonzero((network.tails == network.router(name)) & (new < DOWN)).tolist())
    if len(parts) < 2:
        return
    evaluator = before.evaluator()
    for size in range(1, len(parts)) if len(parts) <= _MOST_PARTS else (1, len(parts) - 1):
        for known in combinations(parts, size):
            for arc in (arc for part in known for arc in part):
                evaluator.change([arc], new[arc])
            yield hop_table(network, evaluator.weights, evaluator.distances), evaluator.distances >= DOWN
            evaluator.undo()
