"""Runs one search: solve the bound, run the method, revert needless changes, and return a `Plan`."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.bounds.bottleneck import Bottleneck, find_bottleneck
from optimizer.bounds.mcf import Bound, SolverBudget
from optimizer.kernels.search_state import INFEASIBLE, is_better
from optimizer.objectives import MLU
from optimizer.options.search import SEARCH_SECONDS, SearchOptions
from optimizer.search.budget import Budget
from optimizer.search.certify.certificate import Certifier
from optimizer.search.methods.base import load_method
from optimizer.search.plan import Plan, TradeOff, changes_between, gap
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from optimizer.search.prune import on_initial_scale, revert_redundant_changes
from optimizer.search.safe.search import SafeSearch
from optimizer.search.safe.stops import early_stops
from optimizer.search.safe.tidy import tidy
from optimizer.search.state_bounds import StateBounds
from optimizer.search.worker import Score
from topologies.basics.cores import usable_cores
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, progress, warn
from topologies.model.network import Integers, Network
from traffic.matrix import Matrix

_GAP_TOLERANCE = 1e-6
_INITIAL_BOUND_CASES, _INITIAL_BOUND_SHARE = 40, 0.15
"""With several states, the bound before the search solves at most this many, in this share of its time."""
_WORST_STATE_BOUND_SHARE = 0.25
"""The extra share of `bound_seconds` for the bound of one state: the worst, or the gold traffic's."""
_UPGRADE_SHARE = 0.1
"""The extra share of it for trying upgrades of the bottleneck."""


def run_search(instance: ProblemInstance, options: SearchOptions, stop: Event | None = None) -> Plan:
    """Search from the instance's weights. Setting `stop` from another thread does what Ctrl-C does."""
    initial = Assessment(instance)
    problem = compile_problem(initial, options)
    threads = _thread_count(problem, options.threads)
    bounds, bound = initial_bound(problem, options)
    seconds = None if options.iterations else options.seconds or SEARCH_SECONDS
    budget = Budget(seconds, options.iterations, len(problem.initial), len(problem.network.routers))
    pool = WorkerPool(
        problem,
        budget,
        threads,
        _reporter(options.objective, None if problem.restrictions else bound, stop),
    )
    allowed = not problem.forced_changes and pool.best().value < INFEASIBLE
    _warn_about_start(problem, initial, allowed)
    safe = SafeSearch(pool, initial) if options.is_safe else None
    if safe:
        search: Callable[[], None] = partial(safe.run, bound.value if bound else 0.0)
    else:
        search = partial(load_method(options.method, problem).search, pool)
        pool.stop_at(bound.value * (1 + _GAP_TOLERANCE) if bound else -math.inf)
    limit = f"{seconds:g} s" if seconds else pluralize(options.iterations or 0, "iteration")
    progress(f"Searching for up to {limit} on {pluralize(threads, 'thread')}")
    budget.begin()
    can_move = problem.variables.free.size and problem.change_limit != 0
    finished = not can_move or _completes(search)
    searched, evaluations = time.monotonic(), pool.evaluations
    certifier = Certifier(pool, bound.value) if bound and options.certify else None
    if certifier and finished:
        finished = _completes(partial(certifier.run, safe.best.value if safe else pool.best().value))
    certified = time.monotonic()
    weights, found, pruned = _tidied(safe, initial) if safe else _pruned(pool, initial, allowed)
    score, prune_seconds = _score(problem, found), time.monotonic() - certified
    _warn_about_result(problem, weights, found)
    worst_bound = None
    if bound and not instance.has_one_state and finished and pruned:
        progress("Solving the LP bound for the worst states", transient=True)
        bound = bounds.refine(weights, 1.0) if problem.states > 1 else bound
        seconds = _WORST_STATE_BOUND_SHARE * options.bound_seconds
        worst_bound = bounds.of_state(found.worst_failure, found.worst.demands, seconds)
    if bound and score[0] < bound.value * (1 - 1e-9):
        warn("These weights beat the LP lower bound, so the bound is wrong. Do not rely on it.")
    ecmp_bound = (
        _checked_ecmp_bound(problem, weights, certifier.bound, bound.value, score[0])
        if certifier and bound
        else None
    )
    has_prices = bound and bound.exact and problem.objective == MLU and instance.has_one_state
    return Plan(
        assessment_before=initial,
        assessment=found,
        objective=options.objective,
        method=options.method,
        value=score[0],
        bound=bound.value if bound else None,
        bound_is_exact=bool(bound and bound.exact),
        evaluations=evaluations,
        search_seconds=searched - budget.start,
        tidy_seconds=prune_seconds,
        trade_off=early_stops(safe) if safe else _trade_off(found, pool),
        target=options.target,
        dual=pool.dual,
        interrupted=not (finished and pruned),
        worst_bound=worst_bound,
        safe_stages=safe.best.stages if safe else None,
        max_transient=options.max_transient,
        ecmp_bound=ecmp_bound,
        not_covered=tuple(certifier.not_covered) if certifier else (),
        restrictions=problem.restrictions,
        find_bottleneck=partial(
            _bottleneck, problem.network, instance.series[0], bound, options.bound_seconds
        )
        if bound and has_prices
        else None,
    )


def _checked_ecmp_bound(
    problem: CompiledProblem, weights: Integers, proved: float, lp_bound: float, value: float
) -> float:
    """The better of the two bounds, unless the weights themselves show the proof to be wrong."""
    if not np.array_equal(weights, problem.feasible_weights(weights)):
        # A safe search found no way into the constraints, and the proof is only about weights within them.
        return lp_bound
    if proved > value * (1 + 1e-9):
        warn("These weights beat the certified bound, so its proof is wrong. Only the LP bound is given.")
        return lp_bound
    return max(min(proved, value), lp_bound)


def _bottleneck(network: Network, demands: Matrix, bound: Bound, bound_seconds: float) -> Bottleneck:
    return find_bottleneck(
        network, demands, bound, SolverBudget(_UPGRADE_SHARE * bound_seconds, counted=True)
    )


def compile_problem(initial: Assessment, options: SearchOptions) -> CompiledProblem:
    """The problem in the form that the kernels take. Raises `InputError` if no search could solve it."""
    before = initial.normal
    if not before.flow:
        reason = "no demand has a path" if before.demands.total else "the matrix is empty"
        raise InputError(f"{reason}, so there is nothing to optimize. Give demands that have a path.")
    if before.drained:
        raise InputError("weights cannot be optimized while a router is drained. Restore it first.")
    initial.instance.check_delay_limits()
    problem = CompiledProblem.of(initial.instance, options, initial.worst_matrix)
    if options.is_safe and options.method != SearchOptions.method:
        raise InputError(f"the method {options.method} cannot find a safe plan. Leave the method out.")
    load_method(options.method, problem)
    # Counting builds the decision variables, which raises for constraints that contradict each other.
    forced = problem.forced_changes
    if options.max_changes is not None and forced > options.max_changes:
        raise InputError(
            f"the constraints contradict each other: to obey them takes "
            f"{pluralize(forced, 'change')}, and the limit is {options.max_changes}. Relax one."
        )
    return problem


def _thread_count(problem: CompiledProblem, threads: int | None) -> int:
    """By default one thread for each core, or as many as fit in half of the memory."""
    each = problem.slot_bytes * problem.all_slots
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else math.inf
    if threads is None:
        return max(1, int(min(usable_cores(), memory / 2 / each)))
    if threads * each > memory:
        raise InputError(
            f"{threads} threads would need {threads * each / 1e9:.1f} GB, and this host has "
            f"{memory / 1e9:.1f} GB. Ask for fewer."
        )
    return threads


def _warn_about_start(problem: CompiledProblem, initial: Assessment, allowed: bool) -> None:
    target = problem.options.target
    if not allowed:
        broken = "the constraints" if initial.within_limits else "a limit on delay or gold traffic"
        warn(f"The given weights break {broken}, so the result may be worse than they are.")
    elif target is not None and initial.value(problem.objective) <= target:
        warn(f"The given weights meet the target of {target:.1%} already. For 80%, write 0.8 or 80%.")
    if not problem.variables.free.size:
        warn("The constraints leave no weight free to choose.")


def _warn_about_result(problem: CompiledProblem, weights: Integers, found: Assessment) -> None:
    for caveat in found.normal.caveats:
        warn(f"Under the planned weights: {caveat}")
    for caveat in found.worst.caveats if found.worst_failure and not problem.all_states.is_flat else ():
        warn(f"Under the planned weights and their worst failure, {found.worst_failure}: {caveat}")
    if (
        not problem.all_states.is_flat
        and problem.all_states.run(weights, problem.objective).peak[:, -1].any()
    ):
        warn(
            "Within the constraints, no weights were found without a side effect. These lose more traffic, send more "
            "into a drained router, or rest on a new tie beyond a router's ECMP limit. Relax the constraints."
        )


def _score(problem: CompiledProblem, assessment: Assessment) -> Score:
    """The objective's value, and the Φ of the reference matrix, which breaks ties."""
    is_reference = assessment.worst_matrix == problem.reference
    reference = assessment.normal if is_reference else assessment.instance.predict(problem.reference)
    return assessment.value(problem.objective), reference.phi


def initial_bound(problem: CompiledProblem, options: SearchOptions) -> tuple[StateBounds, Bound | None]:
    """The bound before the search, if `options` asks for one. Raises `InputError` for a target or gold cap below it."""
    instance = problem.instance
    bounds = StateBounds(problem, options.bound_seconds, counted=options.iterations is not None)
    if not options.bound:
        return bounds, None
    progress("Solving the LP bound", transient=True)
    if instance.gold is not None:
        least = bounds.of_state(None, instance.gold, _WORST_STATE_BOUND_SHARE * options.bound_seconds).value
        if instance.gold_cap < least * (1 - 1e-9):
            raise InputError(
                f"no routing keeps the gold traffic under {instance.gold_cap:.1%}: the LP bound for it is "
                f"{least:.2%}. Raise the cap, reduce the gold traffic, or add capacity."
            )
    bound = bounds.refine(
        problem.initial, 1.0 if problem.states == 1 else _INITIAL_BOUND_SHARE, _INITIAL_BOUND_CASES
    )
    if options.target is not None and options.target < bound.value * (1 - 1e-9):
        raise InputError(
            f"the target {options.target:g} is below the LP bound: no routing at all gets the MLU under "
            f"{bound.value:.6g}. Raise the target, or add capacity."
        )
    return bounds, bound


def _reporter(name: str, bound: Bound | None, stop: Event | None) -> Callable[[float], None]:
    """A callback that logs the best value so far, at most five times a second, and that honours `stop`."""
    reported, due = math.inf, 0.0

    def report(value: float) -> None:
        nonlocal reported, due
        if stop and stop.is_set():
            raise KeyboardInterrupt
        if value < min(reported, INFEASIBLE) and time.monotonic() >= due:
            reported, due = value, time.monotonic() + 0.2
            above = gap(value, bound.value if bound and bound.exact else None)
            against = "" if above is None else f", {above:.2%} above the LP bound"
            text = f"{value:.2%}" if name == "mlu" else f"{value:.6g}"
            progress(f"Best {name} so far {text}{against}", transient=True)

    return report


def _completes(work: Callable[[], None]) -> bool:
    """Run `work`, and return False if Ctrl-C ended it."""
    try:
        work()
    except KeyboardInterrupt:
        warn("Interrupted. Keeping the best weights so far.")
        return False
    return True


def _tidied(search: SafeSearch, initial: Assessment) -> tuple[Integers, Assessment, bool]:
    """The weights of the best safe plan, how they hold, and whether tidying them ran to its end."""
    progress("Reverting the changes that gain too little, and ordering the rest", transient=True)
    finished, best, rules = _completes(partial(tidy, search)), search.best, search.rules
    if not best.changes and rules.problem.forced_changes:
        warn("No safe way was found to weights that obey the constraints, so nothing changes. Relax them.")
    return best.weights, rules.assess(best.weights, best.order) if best.changes else initial, finished


def _pruned(pool: WorkerPool, initial: Assessment, allowed: bool) -> tuple[Integers, Assessment, bool]:
    """The best weights without their needless changes, how they hold, and whether pruning ran to its end.

    They are the initial ones, if those are `allowed` and no worse.
    """
    problem, worker = pool.problem, pool.workers[0]
    best = (pool.fewest_reaching(problem.options.target) if problem.options.target else None) or pool.best()
    if best.value == math.inf:
        raise InputError(
            f"no weights were found with at most {pluralize(problem.constraints.max_ecmp or 0, 'next hop')} on every "
            "route. The constraints may contradict each other: relax the ECMP width, the range, the pins or "
            "the limit on changes, or search longer."
        )
    weights = best.weights if problem.change_limit is not None else on_initial_scale(worker, best.weights)
    progress("Reverting the changes that gain nothing", transient=True)
    if finished := _completes(lambda: revert_redundant_changes(worker, weights)):
        weights = worker.weights
    found = _assessed(problem, weights)
    if allowed and not is_better(*_score(problem, found), *_score(problem, initial)):
        return problem.initial, initial, finished
    return weights, found, finished


def _assessed(problem: CompiledProblem, weights: Integers) -> Assessment:
    return Assessment(problem.instance.with_weights(problem.network_weights(weights)))


def _trade_off(found: Assessment, pool: WorkerPool) -> tuple[TradeOff, ...]:
    """The best plan for each count of changes: up to the limit, or with a target, up to the plan's own count."""
    problem, initial = pool.problem, pool.problem.instance
    if problem.change_limit is None:
        return ()
    used = len(problem.changed(np.array(found.instance.weights)[problem.arcs])) + problem.forced_changes
    points: list[TradeOff] = []
    previous: object = None
    for count, best in enumerate(pool.best_by_count()[: used + 1 if problem.options.target else None]):
        if count == 0 or best.value > INFEASIBLE:
            continue
        if previous is (solution := found if count >= used else best):
            points.append(replace(points[-1], max_changes=count))
            continue
        previous, point = solution, found if count >= used else _assessed(problem, best.weights)
        value, weights = point.value(problem.objective), point.instance.weights
        changes = changes_between(initial.network, initial.weights, weights)
        points.append(TradeOff(count, value, point.normal.mlu, changes, point.worst_mlu, weights))
    return tuple(points)
