"""Runs a search from the given weights to a plan."""

import math
import time
from collections.abc import Callable, Iterable

import numpy as np

from optimizer.bound import BOUND_SECONDS, Bound, lower_bound
from optimizer.budget import Budget
from optimizer.constraints import Constraints
from optimizer.crew import Crew
from optimizer.kernels.walk import is_better
from optimizer.methods.registry import DEFAULT, method_for
from optimizer.objectives import value_of
from optimizer.plan import Plan, TradeOff, changes_between, gap
from optimizer.prediction import Prediction, predict
from optimizer.problem import Problem
from optimizer.request import SECONDS, Request
from optimizer.tidy import on_given_scale, tidy
from topologies.errors import InputError
from topologies.faults import FaultLike
from topologies.network import Integers, Network
from topologies.notes import counted, note, progress
from traffic.matrix import Matrix

_CLOSE_ENOUGH = 1e-6


def optimize(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    objective: str = "mlu",
    method: str = DEFAULT,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 1,
    max_changes: int | None = None,
    target: float | None = None,
    constraints: Constraints | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    bound: bool = True,
    bound_seconds: float = BOUND_SECONDS,
    failed: Iterable[FaultLike] = (),
) -> Plan:
    """Find weights that lower the objective: "mlu", "phi", "flow", or "composite" (alpha * flow + beta * MLU).

    The search starts from `weights`, by default the network's own, and runs for `seconds` (5) or for
    `iterations` settings, on `threads` (all cores). The same seed, iterations and threads give the same
    plan. `max_changes` limits the changes; `target` asks for the fewest that reach an MLU.

    The result is never worse than `weights`, unless they break the constraints, and putting any one
    change back would make it worse. Ctrl-C ends the search with the best weights so far.
    """
    request = Request(
        objective, method, seconds, iterations, threads, seed, max_changes, target,
        constraints or Constraints(), alpha, beta, bound, bound_seconds,
    )  # fmt: skip
    return make_plan(predict(network, demands, weights, failed=failed), request)


def make_plan(before: Prediction, request: Request) -> Plan:
    problem = request.problem(before)
    threads = request.thread_count(problem)
    bound = checked_bound(problem, request)
    seconds = None if request.iterations else request.seconds or SECONDS
    budget = Budget(seconds, request.iterations, len(problem.given), len(problem.network.routers))
    crew = Crew(problem, budget, threads, request.seed, _reporter(request.objective, bound))
    allowed = not problem.forced_changes and crew.best().value < math.inf
    if not allowed:
        note("The given weights break the constraints, so the result may be worse than they are.")
    if request.target is not None and before.mlu <= request.target:
        note(f"The given weights meet the target of {request.target:.1%} already. For 80%, write 0.8 or 80%.")
    if not problem.knobs.free.size:
        note("The constraints leave no weight free to choose.")
    if bound:
        crew.stop_at(bound.value * (1 + _CLOSE_ENOUGH))
    limit = f"{seconds:g} s" if seconds else counted(request.iterations or 0, "iteration")
    progress(f"Searching for up to {limit} on {counted(threads, 'thread')}")
    budget.begin()
    can_move = problem.knobs.free.size and problem.most_changes != 0
    finished = not can_move or _unless_interrupted(lambda: method_for(request.method, problem).search(crew))
    searched, evaluations = time.monotonic(), crew.evaluations
    weights, tidied = _tidied(crew)
    after = _prediction(before, problem, weights)
    if allowed and not is_better(*(it for p in (after, before) for it in (value_of(problem.goal, p), p.phi))):
        after = before
    return Plan(
        before=before,
        after=after,
        objective=request.objective,
        method=request.method,
        value=value_of(problem.goal, after),
        bound=bound.value if bound else None,
        bound_is_exact=bool(bound and bound.exact),
        evaluations=evaluations,
        search_seconds=searched - budget.start,
        tidy_seconds=time.monotonic() - searched,
        trade_off=_trade_off(before, after, crew),
        target=request.target,
        dual=crew.dual,
        interrupted=not (finished and tidied),
    )


def checked_bound(problem: Problem, request: Request) -> Bound | None:
    """The bound, if the request wants one. Raises `InputError` for a target below it."""
    if not request.bound:
        return None
    progress("Solving the LP bound", passing=True)
    repeatable = request.iterations is not None
    bound = lower_bound(
        problem.network, problem.matrix, problem.goal, request.bound_seconds, repeatable=repeatable
    )
    if request.target is not None and request.target < bound.value * (1 - 1e-9):
        raise InputError(
            f"the target {request.target:g} is below the LP bound: no routing at all gets the MLU under "
            f"{bound.value:.6g}. Raise the target, or add capacity."
        )
    return bound


def _reporter(objective: str, bound: Bound | None) -> Callable[[float], None]:
    shown, due = math.inf, 0.0

    def report(value: float) -> None:
        nonlocal shown, due
        if value < shown and time.monotonic() >= due:
            shown, due = value, time.monotonic() + 0.2
            above = gap(value, bound.value if bound else None)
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
        note("Interrupted. Keeping the best weights so far.")
        return False
    return True


def _tidied(crew: Crew) -> tuple[Integers, bool]:
    problem, worker = crew.problem, crew.workers[0]
    best = (crew.fewest_reaching(problem.target) if problem.target else None) or crew.best()
    if best.value == math.inf:
        raise InputError(
            f"no weights were found with at most {counted(problem.constraints.max_ecmp or 0, 'next hop')} on every "
            "route. The constraints may contradict each other: relax the ECMP width, the range, the pins or "
            "the limit on changes, or search longer."
        )
    weights = best.weights if problem.most_changes is not None else on_given_scale(problem, best.weights)
    progress("Putting back the changes that gain nothing", passing=True)
    if _unless_interrupted(lambda: tidy(worker, weights)):
        return worker.weights, True
    return weights, False


def _prediction(before: Prediction, problem: Problem, weights: Integers) -> Prediction:
    return predict(before.network, before.demands, problem.in_whole(weights, before), failed=before.failed)


def _trade_off(before: Prediction, after: Prediction, crew: Crew) -> tuple[TradeOff, ...]:
    """Up to the limit on changes, or with a target, up to the plan's own count."""
    problem = crew.problem
    if problem.most_changes is None:
        return ()
    used = len(problem.changed(np.array(after.weights)[problem.arcs])) + problem.forced_changes
    points: list[TradeOff] = []
    rung = prediction = None
    for count, best in enumerate(crew.ladder()[: used + 1 if problem.target else None]):
        if count == 0 or best.value == math.inf:
            continue
        if count >= used:
            prediction = after
        elif best is not rung or prediction is None:
            rung, prediction = best, _prediction(before, problem, best.weights)
        changes = changes_between(before.network, before.weights, prediction.weights)
        points.append(TradeOff(count, value_of(problem.goal, prediction), prediction.mlu, changes))
    return tuple(points)
