"""Runs a search from the given weights to a plan."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.bounds.mcf import Bound
from optimizer.kernels.search_state import BREACH, is_better
from optimizer.objectives import coefficients_for
from optimizer.options.search import SEARCH_SECONDS, SearchOptions
from optimizer.search.budget import Budget
from optimizer.search.methods.base import load_method
from optimizer.search.plan import Plan, TradeOff, changes_between, gap
from optimizer.search.pool import WorkerPool, available_cores
from optimizer.search.problem import CompiledProblem
from optimizer.search.prune import on_given_scale, revert_redundant_changes
from optimizer.search.state_bounds import StateBounds
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, progress, warn
from topologies.model.builder import routing_bytes
from topologies.model.network import Integers

_CLOSE_ENOUGH = 1e-6
_FIRST_CASES, _FIRST_SHARE = 40, 0.15
_WORST_STATE = 0.25
"""The share of the bound's time that the worst state gets on top."""


def run_search(
    situation: ProblemInstance, request: SearchOptions, stop: threading.Event | None = None
) -> Plan:
    """Setting `stop` does what Ctrl-C does, for a search in another thread."""
    given = Assessment(situation)
    problem = compile_problem(given, request)
    threads = _thread_count(problem, request.threads)
    bounds, bound = initial_bound(problem, request)
    seconds = None if request.iterations else request.seconds or SEARCH_SECONDS
    budget = Budget(seconds, request.iterations, len(problem.given), len(problem.network.routers))
    crew = WorkerPool(problem, budget, threads, request.seed, _reporter(request.objective, bound, stop))
    allowed = not problem.forced_changes and crew.best().value < BREACH
    _warn(problem, given, allowed)
    if bound:
        crew.stop_at(bound.value * (1 + _CLOSE_ENOUGH))
    limit = f"{seconds:g} s" if seconds else pluralize(request.iterations or 0, "iteration")
    progress(f"Searching for up to {limit} on {pluralize(threads, 'thread')}")
    budget.begin()
    can_move = problem.knobs.free.size and problem.most_changes != 0
    finished = not can_move or _unless_interrupted(lambda: load_method(request.method, problem).search(crew))
    searched, evaluations = time.monotonic(), crew.evaluations
    weights, tidied = _tidied(crew)
    found, tidy_seconds = _assessed(problem, weights), time.monotonic() - searched
    scores = [(it.value(problem.goal), _tie_breaker(problem, it)) for it in (found, given)]
    if allowed and not is_better(*scores[0], *scores[1]):
        found, weights, scores[0] = given, problem.given, scores[1]
    worst_bound = None
    if bound and not situation.has_one_state and finished and tidied:
        progress("Solving the LP bound for the worst states", passing=True)
        bound = bounds.refine(weights, 1.0) if problem.states > 1 else bound
        worst_bound = bounds.of_state(
            found.worst_failure, found.worst.demands, _WORST_STATE * request.bound_seconds
        )
    return Plan(
        assessment_before=given,
        assessment=found,
        objective=request.objective,
        method=request.method,
        value=scores[0][0],
        bound=bound.value if bound else None,
        bound_is_exact=bool(bound and bound.exact),
        evaluations=evaluations,
        search_seconds=searched - budget.start,
        tidy_seconds=tidy_seconds,
        trade_off=_trade_off(found, crew),
        target=request.target,
        dual=crew.dual,
        interrupted=not (finished and tidied),
        worst_bound=worst_bound,
    )


def compile_problem(given: Assessment, request: SearchOptions) -> CompiledProblem:
    """The problem in the form that the kernels take. Raises `InputError` if no search could solve it."""
    before = given.normal
    if not before.flow:
        reason = "no demand has a path" if before.demands.total else "the matrix is empty"
        raise InputError(
            f"{reason}, so there is nothing to optimize. Give demands between connected routers."
        )
    if before.drained:
        raise InputError("weights cannot be optimized while a router is drained. Restore it first.")
    given.situation.check_delay_limits()
    goal = coefficients_for(request.objective, before.network, request.alpha, request.beta)
    problem = CompiledProblem.of(
        given.situation, given.worst_matrix, goal, request.constraints, request.max_changes, request.target
    )
    load_method(request.method, problem)
    if problem.forced_changes > (math.inf if request.max_changes is None else request.max_changes):
        raise InputError(
            f"the constraints contradict each other: to obey them takes "
            f"{pluralize(problem.forced_changes, 'change')}, and the limit is {request.max_changes}. Relax one."
        )
    return problem


def _thread_count(problem: CompiledProblem, threads: int | None) -> int:
    """By default one thread for each core, or as many as fit in half of the memory."""
    each = routing_bytes(len(problem.network.routers), len(problem.given)) * problem.slots
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else math.inf
    if threads is None:
        return max(1, int(min(available_cores(), memory / 2 / each)))
    if threads * each > memory:
        raise InputError(
            f"{threads} threads would need {threads * each / 1e9:.1f} GB, and this host has "
            f"{memory / 1e9:.1f} GB. Ask for fewer."
        )
    return threads


def _warn(problem: CompiledProblem, given: Assessment, allowed: bool) -> None:
    if not allowed:
        broken = "the constraints" if given.within_limits else "a limit on delay or gold traffic"
        warn(f"The given weights break {broken}, so the result may be worse than they are.")
    elif problem.target is not None and given.value(problem.goal) <= problem.target:
        warn(f"The given weights meet the target of {problem.target:.1%} already. For 80%, write 0.8 or 80%.")
    if not problem.knobs.free.size:
        warn("The constraints leave no weight free to choose.")


def _tie_breaker(problem: CompiledProblem, assessment: Assessment) -> float:
    same = assessment.worst_matrix == problem.reference
    return (assessment.normal if same else assessment.situation.predict(problem.reference)).phi


def initial_bound(problem: CompiledProblem, request: SearchOptions) -> tuple[StateBounds, Bound | None]:
    """A first bound, if the request wants one. Raises `InputError` for a target or a gold cap below it."""
    bounds, situation = (
        StateBounds(problem, request.bound_seconds, request.iterations is not None),
        problem.situation,
    )
    if not request.bound:
        return bounds, None
    progress("Solving the LP bound", passing=True)
    if situation.gold is not None:
        least = bounds.of_state(None, situation.gold, _WORST_STATE * request.bound_seconds).value
        if situation.gold_cap < least * (1 - 1e-9):
            raise InputError(
                f"no routing keeps the gold traffic under {situation.gold_cap:.1%}: the LP bound for it is "
                f"{least:.2%}. Raise the cap, promise less, or add capacity."
            )
    bound = bounds.refine(problem.given, 1.0 if problem.states == 1 else _FIRST_SHARE, _FIRST_CASES)
    if request.target is not None and request.target < bound.value * (1 - 1e-9):
        raise InputError(
            f"the target {request.target:g} is below the LP bound: no routing at all gets the MLU under "
            f"{bound.value:.6g}. Raise the target, or add capacity."
        )
    return bounds, bound


def _reporter(objective: str, bound: Bound | None, stop: threading.Event | None) -> Callable[[float], None]:
    shown, due = math.inf, 0.0

    def report(value: float) -> None:
        nonlocal shown, due
        if stop and stop.is_set():
            raise KeyboardInterrupt
        if value < min(shown, BREACH) and time.monotonic() >= due:
            shown, due = value, time.monotonic() + 0.2
            above = gap(value, bound.value if bound and bound.exact else None)
            against = "" if above is None else f", gap to the bound {above:.2%}"
            progress(
                f"Best {objective} so far {value:{'.2%' if objective == 'mlu' else '.6g'}}{against}",
                passing=True,
            )

    return report


def _unless_interrupted(work: Callable[[], None]) -> bool:
    try:
        work()
    except KeyboardInterrupt:
        warn("Interrupted. Keeping the best weights so far.")
        return False
    return True


def _tidied(crew: WorkerPool) -> tuple[Integers, bool]:
    problem, worker = crew.problem, crew.workers[0]
    best = (crew.fewest_reaching(problem.target) if problem.target else None) or crew.best()
    if best.value == math.inf:
        raise InputError(
            f"no weights were found with at most {pluralize(problem.constraints.max_ecmp or 0, 'next hop')} on every "
            "route. The constraints may contradict each other: relax the ECMP width, the range, the pins or "
            "the limit on changes, or search longer."
        )
    weights = best.weights if problem.most_changes is not None else on_given_scale(problem, best.weights)
    progress("Putting back the changes that gain nothing", passing=True)
    if _unless_interrupted(lambda: revert_redundant_changes(worker, weights)):
        return worker.weights, True
    return weights, False


def _assessed(problem: CompiledProblem, weights: Integers) -> Assessment:
    return Assessment(problem.situation.with_weights(problem.in_whole(weights)))


def _trade_off(found: Assessment, crew: WorkerPool) -> tuple[TradeOff, ...]:
    """Up to the limit on changes, or with a target, up to the plan's own count."""
    problem, given = crew.problem, crew.problem.situation
    if problem.most_changes is None:
        return ()
    used = len(problem.changed(np.array(found.situation.weights)[problem.arcs])) + problem.forced_changes
    points: list[TradeOff] = []
    rung: object = None
    for count, best in enumerate(crew.ladder()[: used + 1 if problem.target else None]):
        if count == 0 or best.value > BREACH:
            continue
        if rung is not (rung := found if count >= used else best):
            there = found if count >= used else _assessed(problem, best.weights)
            changes = changes_between(given.network, given.weights, there.situation.weights)
            points.append(
                TradeOff(
                    count,
                    there.value(problem.goal),
                    there.normal.mlu,
                    changes,
                    there.worst_mlu,
                    there.situation.weights,
                )
            )
        else:
            points.append(replace(points[-1], max_changes=count))
    return tuple(points)
