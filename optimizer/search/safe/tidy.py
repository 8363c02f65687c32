"""Tidies a safe plan: drops the changes that gain too little, shrinks the others, and puts the best first."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from optimizer.kernels.search_state import is_better
from optimizer.search.safe.rules import OrderedSolution
from optimizer.search.safe.search import SafeSearch
from topologies.model.network import Integers

_MAX_WORK = 2e7
"""The evaluations of all link failures times their cost and the routers, in each part: a few seconds."""
_TESTS_TO_SHRINK = 5
_STOPS_TRIED = 4
"""At each place in the order, how many changes are tried for one after which the user could stop."""


def tidy(search: SafeSearch) -> None:
    """Improve `search.best`. It stays safe throughout, so Ctrl-C loses nothing."""
    search.test_found()
    _drop_small_gains(search)
    _shrink(search)
    _drop_small_gains(search)
    _best_first(search)


def _affordable_tests(search: SafeSearch) -> float:
    network = search.rules.problem.network
    return _MAX_WORK / (search.rules.failures.cost * len(network.routers))


def _with(search: SafeSearch, solution: OrderedSolution, variable: int, weight: int) -> Integers:
    return np.where(search.rules.problem.variables.of_arc == variable, weight, solution.weights)


def _adopt_last_safe(search: SafeSearch, solutions: list[OrderedSolution]) -> None:
    """Adopt the last of a chain of improvements that passes the exact test. Bisection finds it."""
    if solutions and not search.adopt(solutions[-1]):
        bisect_left(solutions[:-1], True, key=lambda solution: not search.adopt(solution))


def _drop_small_gains(search: SafeSearch) -> None:
    """Revert each change that does not pay for itself, unless the plan is unsafe without it."""
    own, rules, problem = search.workers[0], search.rules, search.rules.problem
    worker, has_dropped = own.worker, True
    while has_dropped:
        has_dropped = False
        worker.load(search.best.weights)
        for variable in problem.changed(search.best.weights).tolist():
            best, initial = search.best, problem.variables.initial[variable]
            worker.set(variable, initial)
            value = worker.true_score()[0]
            worker.undo()
            without = OrderedSolution(
                _with(search, best, variable, initial), best.order, value, best.changes - 1
            )
            if rules.rank(value, without.changes) < rules.rank(best.value, best.changes):
                has_dropped |= own.keeps_failure_cap(without.weights) and search.adopt(without)
                worker.load(search.best.weights)


def _shrink(search: SafeSearch) -> None:
    """Bring each new weight as near to the old one as is no worse. That also spares intermediate weights."""
    problem, worker, latest, chain = search.rules.problem, search.workers[0].worker, search.best, []
    for variable in problem.changed(latest.weights)[
        : int(_affordable_tests(search) / _TESTS_TO_SHRINK)
    ].tolist():
        if weight := _nearest_weight(search, latest, variable):
            weights = _with(search, latest, variable, weight)
            worker.load(weights)
            latest = replace(latest, weights=weights, value=worker.true_score()[0])
            chain.append(latest)
    _adopt_last_safe(search, chain)


def _nearest_weight(search: SafeSearch, solution: OrderedSolution, variable: int) -> int | None:
    own, problem = search.workers[0], search.rules.problem
    own.follow(solution.order)
    own.worker.load(solution.weights)
    score = own.worker.true_score()

    def is_no_worse(weight: int) -> bool:
        own.worker.set(variable, weight)
        found = own.worker.true_score(score)
        own.worker.undo()
        weights = _with(search, solution, variable, weight)
        return (
            not is_better(*score, *found)
            and own.order_of(weights) is not None
            and own.keeps_failure_cap(weights)
        )

    old, new = (
        int(problem.variables.initial[variable]),
        int(problem.variable_weights(solution.weights)[variable]),
    )
    between = range(old, new, 1 if new > old else -1)[1:]
    place = bisect_left(between, True, key=is_no_worse)
    return between[place] if place < len(between) else None


def _best_first(search: SafeSearch) -> None:
    """Put the change that gains most next, wherever the rest can still follow under the ceiling."""
    own, rules, problem, best = search.workers[0], search.rules, search.rules.problem, search.best
    variable_of, wanted = problem.variables.of_arc[rules.first_arcs], problem.variable_weights(best.weights)
    order, made, tests = best.order, 0, _affordable_tests(search)
    while len(left := np.unique(variable_of[order[made:]])) > 1:
        own.worker.load(rules.after(best, order[:made]))
        values, phis = own.worker.try_moves(left, wanted[left])
        choices: list[tuple[Integers, int]] = []
        for variable in left[np.lexsort((phis, np.round(values, 9)))]:
            is_next = variable_of[order[made:]] == variable
            head = np.append(order[:made], order[made:][is_next])
            own.follow(np.append(head, order[made:][~is_next]))
            found = own.order_of(best.weights)
            if found is None or not np.array_equal(found[: len(head)], head):
                continue
            choices.append((found, len(head)))
            if (tests := tests - 1) > 0 and rules.keeps_failure_cap(rules.mlus(rules.after(best, head))):
                choices.reverse()
                break
            if len(choices) == _STOPS_TRIED or tests <= 0:
                break
        if not choices:
            break
        order, made = choices[0]
    if not np.array_equal(order, best.order):
        search.adopt(replace(best, order=order))
