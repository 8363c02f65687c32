"""Puts back every weight whose change gains nothing."""

import numpy as np

from optimizer.kernels.walk import is_better
from optimizer.problem import Problem
from optimizer.worker import Worker
from topologies.network import Integers


def on_given_scale(problem: Problem, weights: Integers) -> Integers:
    """The whole multiple of the weights that lies nearest to the given ones. It routes the same."""
    knobs = problem.knobs
    values = problem.variables(weights)
    factor = min(round(float(np.median(problem.given / weights))), int((knobs.high // values).min()))
    return weights * max(1, factor)


def tidy(worker: Worker, weights: Integers) -> None:
    """Leaves the result as the worker's committed weights, which are sound at any moment.

    Putting one weight back can make another needless, so it goes on until a whole round finds none.
    """
    problem, evaluator = worker.problem, worker.evaluator
    score = worker.load(weights)
    while True:
        changed = problem.changed(worker.weights)
        gaps = np.abs(np.log(problem.variables(worker.weights)[changed] / problem.knobs.given[changed]))
        put_back = 0
        for variable in changed[np.argsort(gaps, kind="stable")]:
            worker.set(variable, problem.knobs.given[variable])
            if is_better(*score, *(without := worker.score())):
                evaluator.undo()
            else:
                evaluator.commit()
                score, put_back = without, put_back + 1
        if not put_back:
            return
