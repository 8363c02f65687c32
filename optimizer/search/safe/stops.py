"""The places at which a user can stop a safe plan early."""

from dataclasses import replace

import numpy as np

from optimizer.kernels.delay import ROUNDING
from optimizer.kernels.search_state import INFEASIBLE
from optimizer.search.plan import TradeOff, changes_between
from optimizer.search.safe.rules import OrderedSolution
from optimizer.search.safe.search import SafeSearch
from topologies.model.network import Integers


def early_stops(search: SafeSearch) -> tuple[TradeOff, ...]:
    """For each count of changes, the best of the plan's beginnings that has at most so many and is itself safe."""
    rules, best, problem = search.rules, search.best, search.rules.problem
    if not best.changes:
        return ()
    latest = None if problem.forced_changes else _point(search, best, 0)
    least, by_count = np.inf if problem.forced_changes else _value(search, problem.initial), {}
    for made in range(1, len(best.order) + 1):
        weights = rules.after(best, best.order[:made])
        is_whole = made == len(best.order)
        if not np.array_equal(problem.feasible_weights(weights), weights):
            continue
        value = _value(search, weights)
        if (is_whole or value * ROUNDING < min(least, INFEASIBLE)) and (point := _point(search, best, made)):
            least, by_count[len(problem.changed(weights)) + problem.forced_changes] = value, point
    points = []
    for count in range(
        1, max(best.changes, min(problem.options.max_changes or 0, problem.change_limit or 0)) + 1
    ):
        if latest := by_count.get(count, latest):
            points.append(replace(latest, max_changes=count))
    return tuple(points)


def _value(search: SafeSearch, weights: Integers) -> float:
    worker = search.workers[0].worker
    worker.load(weights)
    return worker.true_score()[0]


def _point(search: SafeSearch, best: OrderedSolution, made: int) -> TradeOff | None:
    """The state after the first interfaces have their weights, or None if it is not safe to stay there."""
    rules, order = search.rules, best.order[:made]
    problem, weights = rules.problem, rules.after(best, order)
    if not rules.keeps_failure_cap(mlus := rules.mlus(weights)):
        return None
    if not rules.harms_no_demand(found := rules.assess(weights, order)):
        return None
    initial, new = problem.instance, found.instance.weights
    return TradeOff(
        max_changes=0,
        value=found.value(problem.objective),
        mlu=found.normal.mlu,
        changes=changes_between(initial.network, initial.weights, new),
        worst_mlu=found.worst_mlu,
        weights=new,
        stages=sum(new[stage.arc] != initial.weights[stage.arc] for stage in best.stages),
        link_failure_mlu=float(mlus[1:].max()),
    )
