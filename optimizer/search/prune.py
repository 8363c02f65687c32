"""Reverts every weight change that gains nothing, so that a plan changes no more than it must."""

from collections import deque

import numpy as np

from optimizer.kernels.search_state import is_better
from optimizer.search.worker import Worker
from topologies.basics.log import warn
from topologies.model.network import Integers

_MAX_WORK = 2.5e10
"""Trials times routers times arcs: about twenty seconds. Only networks of many hundred routers reach it."""


def on_initial_scale(worker: Worker, weights: Integers) -> Integers:
    """The whole multiple of the weights that lies nearest to the initial ones, if that is no worse.

    In a flat network it gives the same routes. The metrics of prefixes and ranges do not scale with it.
    """
    problem, variables = worker.problem, worker.problem.variables
    values = problem.variable_weights(weights)
    factor = min(round(float(np.median(problem.initial / weights))), int((variables.high // values).min()))
    if factor <= 1 or worker.evaluator.is_flat:
        return weights * max(1, factor)
    worker.load(weights)
    score = worker.true_score()
    worker.load(weights * factor)
    return weights if is_better(*score, *worker.true_score()) else weights * factor


def revert_redundant_changes(worker: Worker, weights: Integers) -> None:
    """Revert changes one at a time, the smallest first, wherever that leaves the score no worse.

    Reverting one change can make another needless, so it goes on until a whole round finds none. The result is
    the worker's committed weights.
    """
    problem = worker.problem
    worker.load(weights)
    worker.verify()
    score = worker.true_score()
    trials_left = _MAX_WORK / len(problem.network.routers) / len(weights)
    changed = problem.changed(weights)
    gaps = np.abs(np.log(problem.variable_weights(weights)[changed] / problem.variables.initial[changed]))
    waiting, kept_in_a_row = deque(changed[np.argsort(gaps, kind="stable")].tolist()), 0
    while kept_in_a_row < len(waiting):
        if trials_left < 0:
            warn("Some needless changes may remain on a network this large. Limit the changes to avoid that.")
            return
        variable = waiting.popleft()
        worker.set(variable, problem.variables.initial[variable])
        earlier, without = worker.full_evaluations, worker.true_score(score)
        trials_left -= problem.slots + problem.all_states.cost * (worker.full_evaluations - earlier)
        if is_better(*score, *without):
            worker.undo()
            waiting.append(variable)
            kept_in_a_row += 1
        else:
            worker.commit()
            score, kept_in_a_row = without, 0
