"""The default search when changes are counted: a ladder of limits, each annealed from the one below."""

import math
from functools import partial

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.kernels.objective import ObjectiveCoefficients
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.annealing import lower_phi
from optimizer.search.methods.single_change import scan_all
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.basics.log import warn

_HEAT = 0.006
_COOLING = 0.03
_SQUARINGS = (3, 7)
_AIMED = 0.8
_CYCLE_MOVES = 1200
"""For each change allowed."""
_FIRST_SCAN = 0.1
_CLIMB = 0.3
_TOP_ROUNDS = 4
_STEP_BACK = 0.4
_STRIDES = 5


def search(crew: WorkerPool) -> None:
    problem = crew.problem
    most, start = problem.most_changes or 0, problem.fitted(problem.given)
    # A failure has turning points of its own, and a lead may hide a better one, so then a scan proves nothing.
    if (
        most == 1
        and not problem.forced_changes
        and not problem.failure_weight
        and crew.workers[0].held.is_whole
    ):
        crew.stop_at(-math.inf)
        if not scan_all(crew, start, 1.0):
            warn("The budget ended before every single change was tried. Give it more for the exact best.")
        return
    if problem.target is not None:
        crew.stop_at(problem.target)
    if not crew.satisfied and not problem.forced_changes:
        scan_all(crew, start, _FIRST_SCAN)
    limits = _limits(max(problem.forced_changes, min(2, most)), most)
    for climbed, limit in enumerate(limits):
        if not crew.done:
            # Each rung gets an equal part of the climb's share.
            _anneal(crew, limit, _CLIMB / (len(limits) - _CLIMB * climbed), go_on=climbed > 0)
    if problem.target is None:
        _improve(crew, most)
    else:
        _descend(crew, problem.target, most)


def climb_quickly(worker: Worker, moves: int) -> None:
    """The climb alone, in long strides, for a caller that searches again and again and has milliseconds for each."""
    problem, most = worker.problem, worker.problem.most_changes or 0
    limits = sorted({min(most, round(1.6**rung)) for rung in range(most.bit_length() * 2)})
    for limit in limits:
        worker.load(worker.records.weight[worker.records.value[: limit + 1].argmin()].astype(np.int64))
        heat = float(10 ** worker.dice.uniform(0, 1))
        for stride in range(_STRIDES):
            climate = _climate(problem.goal, limit, heat, stride / _STRIDES)
            worker.stride(climate, 1 + moves // (len(limits) * _STRIDES))


def _limits(least: int, most: int) -> list[int]:
    """Each count up to eight, and then steps of a quarter."""
    limits = [least]
    while limits[-1] < most:
        limits.append(min(most, limits[-1] + max(1, limits[-1] // 4)))
    return limits


def _climate(goal: ObjectiveCoefficients, limit: int, heat: float, progress: float) -> AnnealingParams:
    squarings = 0 if goal.phi else int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * progress)
    return AnnealingParams(heat * _HEAT / limit * _COOLING**progress, squarings, _AIMED, math.inf, limit)


def _anneal(crew: WorkerPool, limit: int, share: float, *, go_on: bool = False) -> None:
    """Start from the best so far, or go on from where each worker stands, which is often the better lead."""
    ladder = crew.ladder()[: limit + 1]

    def cycles(worker: Worker, stint: BudgetSlice) -> None:
        heat, start = 1.0, None if go_on else ladder[-1]
        while not stint.over and not worker.satisfied:
            # Until some weights obey the ECMP width, where a worker stands is the best lead.
            if start is not None and start.value < math.inf:
                worker.load(start.weights)
            with stint.part(most_moves=_CYCLE_MOVES * limit) as cycle:
                worker.anneal(cycle, partial(_climate, crew.problem.goal, limit, heat))
            # Later cycles try other heats, and some leave the best for a lower rung.
            heat = float(10 ** worker.dice.uniform(-0.5, 1.3))
            start = ladder[worker.dice.integers(len(ladder)) if worker.dice.random() < _STEP_BACK else -1]

    if limit:
        crew.each(cycles, share)


def _shed(crew: WorkerPool, limit: int, share: float) -> None:
    """Put the least useful changes back one by one, which fills the records for each smaller count."""
    best, problem = crew.best(limit), crew.problem

    def shed(worker: Worker, stint: BudgetSlice) -> None:
        if worker is not crew.workers[0]:
            return
        worker.load(best.weights)
        while len(changed := problem.changed(worker.weights)) and not stint.over:
            values, phis = worker.try_moves(changed, problem.knobs.given[changed])
            stint.done += len(changed)
            for variable in changed[np.lexsort((phis, values))][: 1 + len(changed) // 10]:
                worker.set(variable, problem.knobs.given[variable])
                worker.commit()
                worker.score()

    crew.each(shed, share)


def _improve(crew: WorkerPool, most: int) -> None:
    for finished in range(_TOP_ROUNDS):
        if not crew.done:
            _anneal(crew, most, 0.9 / (_TOP_ROUNDS - 0.9 * finished))
    _shed(crew, most, 0.5)
    if crew.satisfied:
        # The bound is met, so what is left to gain is to meet it with fewer changes.
        _descend(crew, crew.workers[0].enough, most)
    elif not crew.problem.goal.phi:
        best = crew.best()
        lower_phi(crew, best.weights, best.value, most)


def _descend(crew: WorkerPool, target: float, most: int) -> None:
    """Reach the target, and then keep trying to reach it with one change less."""
    while not crew.done:
        _anneal(crew, most, 0.5)
    crew.stop_at(-math.inf)
    for _ in range(most + _TOP_ROUNDS):
        if (reached := crew.fewest_reaching(target)) is None or crew.budget.over:
            return
        _shed(crew, reached.changes, 0.2)
        fewest = (crew.fewest_reaching(target) or reached).changes
        # One change has been tried in full.
        if fewest <= max(2, crew.problem.forced_changes):
            return
        _anneal(crew, fewest - 1, 0.25)
