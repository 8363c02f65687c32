"""Orders weight changes so that the highest MLU during the rollout is as low as can be found."""

import math

import numpy as np

from optimizer.kernels.operations import try_changes
from optimizer.routing.evaluator import Evaluator
from topologies.model.network import Integers

_WORK = 3e6
"""The routers times trials that an ordering may spend."""
_MAX_BEAM_CHANGES, _MAX_BEAM_WIDTH = 40, 300
_MIN_PASSES = 12


def best_order(evaluator: Evaluator, groups: list[list[int]], weights: Integers) -> list[int]:
    """The order in which to give each group of arcs its weight, as positions in `groups`.

    The evaluator holds the weights before the rollout, and is left in any state.
    """
    trials = _WORK / len(evaluator.network.routers)
    width = int(trials / len(groups) ** 2 / 3)
    if len(groups) <= _MAX_BEAM_CHANGES and width:
        return _by_beam(evaluator, groups, weights, min(width, _MAX_BEAM_WIDTH))
    return _by_passes(evaluator, groups, weights, max(_MIN_PASSES, int(trials / len(groups))))


def _by_beam(evaluator: Evaluator, groups: list[list[int]], weights: Integers, width: int) -> list[int]:
    """Beam search over sets of changes, ranked by their worst MLU and then the sum. It is exact while all sets fit."""
    initial, arcs, sizes = evaluator.weights, np.concatenate(groups), [len(group) for group in groups]
    start, slots, scratch = (
        np.cumsum([0, *sizes]),
        evaluator.slots[arcs],
        np.zeros(len(evaluator.model.graph.per_capacity)),
    )
    beam: list[tuple[float, float, list[int]]] = [(0.0, 0.0, [])]
    for _ in groups:
        extended: dict[frozenset[int], tuple[float, float, list[int]]] = {}
        for worst, total, order in beam:
            state, remaining, mlus = initial.copy(), weights.copy(), np.zeros(len(groups))
            remaining[order] = 0
            state[arcs] = np.where(np.repeat(remaining, sizes), initial[arcs], np.repeat(weights, sizes))
            evaluator.reset(state)
            try_changes(evaluator.model, start, slots, remaining, mlus, scratch)
            pending = np.flatnonzero(remaining)
            for change, mlu in zip(pending.tolist(), mlus[pending].tolist(), strict=True):
                path = (max(worst, round(mlu, 10)), total + mlu, [*order, change])
                extended[frozenset(path[2])] = min(path, extended.get(frozenset(path[2]), path))
        beam = sorted(extended.values())[:width]
    return beam[0][2]


def _by_passes(evaluator: Evaluator, groups: list[list[int]], weights: Integers, passes: int) -> list[int]:
    """Pass over the changes, making each that keeps the MLU under a limit. The limit rises when none does."""
    order: list[int] = []
    remaining, limit = list(range(len(groups))), evaluator.penalized_mlu
    for finished in range(passes + 1):
        refused = {}
        for change in remaining:
            evaluator.change(groups[change], weights[change])
            if (mlu := evaluator.penalized_mlu) <= limit * (1 + 1e-9):
                evaluator.commit()
                order.append(change)
            else:
                evaluator.undo()
                refused[change] = mlu
        if not refused:
            break
        progressed, remaining = len(refused) < len(remaining), sorted(refused, key=refused.__getitem__)
        if finished == passes - 1:
            limit = math.inf
        elif not progressed:
            limit = refused[remaining[(len(remaining) - 1) // (passes - finished)]]
    return order
