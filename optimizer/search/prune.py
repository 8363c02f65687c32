"""Puts back every weight whose change gains nothing."""

from collections import deque

import numpy as np

from optimizer.kernels.search_state import is_better
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.basics.log import warn
from topologies.model.network import Integers

_MOST_WORK = 2.5e10
"""Trials times routers times arcs: about twenty seconds. Only networks of many hundred routers reach it."""


def on_given_scale(problem: CompiledProblem, weights: Integers) -> Integers:
    """The whole multiple of the weights that lies nearest to the given ones. It routes the same."""
    knobs = problem.knobs
    values = problem.variables(weights)
    factor = min(round(float(np.median(problem.given / weights))), int((knobs.high // values).min()))
    return weights * max(1, factor)


def revert_redundant_changes(worker: Worker, weights: Integers) -> None:
    """Leaves the result as the worker's committed weights, which are sound at any moment.

    Putting one weight back can make another needless, so it goes on until a whole round finds none.
    """
    problem = worker.problem
    worker.load(weights)
    worker.review()
    score = worker.true_score()
    trials_left = _MOST_WORK / len(problem.network.routers) / len(weights)
    changed = problem.changed(weights)
    gaps = np.abs(np.log(problem.variables(weights)[changed] / problem.knobs.given[changed]))
    waiting, kept_in_a_row = deque(changed[np.argsort(gaps, kind="stable")].tolist()), 0
    while kept_in_a_row < len(waiting):
        if trials_left < 0:
            warn("At this size, not every change was tried for putting back. A limit on changes avoids that.")
            return
        variable = waiting.popleft()
        worker.set(variable, problem.knobs.given[variable])
        surveys, without = worker.surveys, worker.true_score(score)
        trials_left -= problem.slots + (problem.survey.cost if worker.surveys > surveys else 0)
        if is_better(*score, *without):
            worker.undo()
            waiting.append(variable)
            kept_in_a_row += 1
        else:
            worker.commit()
            score, kept_in_a_row = without, 0
