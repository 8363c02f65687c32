"""The default search when any number of weights may change."""

import math

import numpy as np

from optimizer.budget import Stint
from optimizer.crew import Crew
from optimizer.kernels.anneal import Climate
from optimizer.kernels.walk import SAME
from optimizer.methods.starts import price_start
from optimizer.problem import Problem
from optimizer.worker import Worker
from topologies.network import Integers

_HEAT = 0.06
_COOLING = 0.05
_SQUARINGS = (2, 7)
_AIMED = 0.25
_REACH = 0.15
_PRICING = 0.12
_CYCLE_MOVES = 1000
"""For each variable. Small networks gain more from a fresh start than from a longer cycle."""
_ALONE = 0.6
_ROUNDS_TOGETHER = 4
_REHEAT_FROM = 0.4
_POLISH = 0.06
_POLISH_MOVES = 100


def search(crew: Crew) -> None:
    problem = crew.problem
    given = crew.best()
    if not crew.satisfied:
        crew.workers[0].load(problem.fitted(np.ones(len(problem.given))))
    crew.each(_cycles, _ALONE)
    polish = 0.0 if problem.goal.phi else _POLISH / (1 - _ALONE)
    for finished in range(_ROUNDS_TOGETHER):
        if not crew.done:
            left = 1 - finished * (1 - polish) / _ROUNDS_TOGETHER
            _together(crew, (1 - polish) / _ROUNDS_TOGETHER / left)
    if polish:
        best = crew.best()
        # Weights that are no better than the given ones are not worth a change of scale.
        start = given if given.value <= best.value * (1 + SAME) else best
        if start is given:
            for worker in crew.workers:
                worker.records.phi[0] = math.inf
        lower_phi(crew, start.weights, start.value)


def climate(problem: Problem, progress: float) -> Climate:
    """Cools, and sharpens the norm. More variables each get less heat."""
    squarings = int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * min(progress, 0.999))
    return Climate(_HEAT / len(problem.knobs.free) * _COOLING**progress, squarings, _AIMED, _REACH)


def _cycles(worker: Worker, stint: Stint) -> None:
    problem = worker.problem
    heat = 1.0
    while not stint.over and not worker.satisfied:
        cycle = stint.part(most_moves=_CYCLE_MOVES * len(problem.knobs.free))
        pricing = cycle.part(_PRICING)
        price_start(worker, pricing)
        stint.done += pricing.done
        cycle = cycle.part(1 - _PRICING if cycle.deadline == math.inf else 1.0)
        worker.anneal(cycle, lambda progress: _hotter(climate(problem, progress), heat))  # noqa: B023
        stint.done += cycle.done
        # The right heat differs from network to network, so later cycles try others.
        heat = float(30 ** worker.dice.uniform(-0.2, 1))


def _hotter(usual: Climate, heat: float) -> Climate:
    return usual._replace(temperature=usual.temperature * heat)


def _together(crew: Crew, share: float) -> None:
    best, problem = crew.best(), crew.problem

    def reheat(worker: Worker, stint: Stint) -> None:
        if best.value < math.inf:
            worker.load(best.weights)
        worker.anneal(stint, lambda progress: climate(problem, _REHEAT_FROM + (1 - _REHEAT_FROM) * progress))

    crew.each(reheat, share)


def lower_phi(crew: Crew, start: Integers, value: float, most_changes: int = -1) -> None:
    """Among weights of the same value, look for those on which no traffic takes a detour for nothing."""
    if value == math.inf:
        return
    crew.stop_at(-math.inf)
    settled = Climate(0.0, 1, _AIMED, math.inf, most_changes, value * (1 + SAME))

    def polish(worker: Worker, stint: Stint) -> None:
        worker.load(start)
        worker.anneal(stint, lambda _: settled)

    crew.each(polish, most_moves=_POLISH_MOVES * len(crew.problem.knobs.free))
