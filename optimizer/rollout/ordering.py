"""The order in which to make changes, so that the MLU on the way stays as low as can be found."""

import math

import numpy as np

from optimizer.search.worker import Worker
from topologies.model.network import Integers

_BEAM_WORK = 3e6
"""Routers times trials that the beam search may spend."""
_PASSES = 12


def best_order(worker: Worker, variables: Integers, weights: Integers) -> list[int]:
    """Positions in `variables`, which are to get `weights`. The worker's goal is the MLU."""
    count = len(variables)
    width = int(_BEAM_WORK / len(worker.problem.network.routers) / max(count, 1) ** 2 / 3)
    return (
        _by_beam(worker, variables, weights, min(width, 300))
        if count <= 40 and width
        else _by_passes(worker, variables, weights)
    )


def _by_beam(worker: Worker, variables: Integers, weights: Integers, width: int) -> list[int]:
    """The best ways to each set of changes, by their worst MLU and then their sum. Exact while all sets fit."""
    start = worker.problem.variables(worker.weights)
    ways: list[tuple[float, float, list[int]]] = [(0.0, 0.0, [])]
    for _ in variables:
        longer: dict[frozenset[int], tuple[float, float, list[int]]] = {}
        for worst, total, order in ways:
            state = start.copy()
            state[variables[order]] = weights[order]
            worker.load(state[worker.problem.knobs.of_arc])
            left = np.setdiff1d(np.arange(len(variables)), order)
            for change, mlu in zip(
                left.tolist(), worker.try_moves(variables[left], weights[left])[0].tolist(), strict=True
            ):
                way = (max(worst, round(mlu, 10)), total + mlu, [*order, change])
                longer[frozenset(way[2])] = min(way, longer.get(frozenset(way[2]), way))
        ways = sorted(longer.values())[:width]
    return ways[0][2]


def _by_passes(worker: Worker, variables: Integers, weights: Integers) -> list[int]:
    """Go round the changes, making each that stays under a limit. The limit rises only when too few do."""
    order: list[int] = []
    left, limit = list(range(len(variables))), worker.score()[0]
    passes = max(_PASSES, int(_BEAM_WORK / len(worker.problem.network.routers) / max(len(variables), 1)))
    for finished in range(passes + 1):
        refused = {}
        for change in left:
            worker.set(variables[change], weights[change])
            if (mlu := worker.score()[0]) <= limit * (1 + 1e-9):
                worker.commit()
                order.append(change)
            else:
                worker.undo()
                refused[change] = mlu
        if not refused:
            break
        progressed, left = len(refused) < len(left), sorted(refused, key=refused.__getitem__)
        if finished == passes - 1:
            limit = math.inf
        elif not progressed:
            limit = refused[left[(len(left) - 1) // (passes - finished)]]
    return order
