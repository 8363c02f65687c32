"""A few changes for each failure and hot spot, worked out beforehand (Fortz and Thorup 2002, section IV)."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Unpack

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.keywords import SearchKeywords, declared_keywords, split_options
from optimizer.objectives import MLU
from optimizer.options.search import (
    REPAIR_BOUND_SHARE,
    REPAIR_CHANGES,
    REPAIR_ITERATIONS,
    Conditions,
    SearchOptions,
)
from optimizer.routing.prediction import Prediction
from optimizer.search.batch import run_jobs
from optimizer.search.driver import compile_problem, run_search
from optimizer.search.plan import Change, changes_between
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, progress
from topologies.model.faults import Fault
from topologies.model.network import Floats, Network, Weights
from traffic.models.spatial import HOT_SPOT, hot_spot
from traffic.series import Demands, as_series

Case = Fault | str
"""A failure, or the router of a hot spot."""


def case_name(case: Case) -> str:
    return str(case) if isinstance(case, Fault) else f"hot spot {case}"


@dataclass(frozen=True)
class Repair:
    case: Case
    mlu_before: float
    mlu: float
    unrouted: float
    bound: float | None
    """No routing has a lower MLU in this case."""
    bound_is_exact: bool
    changes: tuple[Change, ...]
    weights: Weights

    @property
    def name(self) -> str:
        return case_name(self.case)

    @property
    def gain(self) -> float:
        return self.mlu_before - self.mlu


@dataclass(frozen=True, eq=False)
class RepairBook:
    assessment: Assessment
    """Of the weights that the repairs start from."""
    hot_spot_factor: float
    repairs: tuple[Repair, ...] = ()
    """The worst case comes first."""

    def situation(self, case: Case) -> ProblemInstance:
        """A repair of a failure serves all matrices. A hot spot is on the worst of them."""
        usual = self.assessment.situation
        if isinstance(case, Fault):
            return replace(usual, failed=usual.failed | {case}, failures=(), relax_delay_limits=True)
        matrix = hot_spot(usual.network, self.assessment.normal.demands, case, self.hot_spot_factor)
        return replace(usual, series=as_series(matrix, usual.network), failures=())

    def before(self, repair: Repair) -> Prediction:
        """The state that calls for a repair, as `export` and `plan_rollout` take it."""
        return Assessment(self.situation(repair.case)).normal


def repair_cases(assessment: Assessment, hot_spots: float | None) -> list[Case]:
    spots = [] if hot_spots is None else [spot.router for spot in assessment.hot_spots(hot_spots)]
    cases: list[Case] = [*assessment.situation.faults, *spots]
    if not cases:
        raise InputError("there is nothing to repair. Give failures, hot spots, or both.")
    return cases


def repair_options(given: Assessment, request: SearchOptions) -> SearchOptions:
    """Raises `InputError` for a request that no repair could serve."""
    if request.objective != "mlu" or request.target is not None:
        raise InputError("a repair lowers the MLU as far as it can. Drop the objective and the target.")
    most = REPAIR_CHANGES if request.max_changes is None else request.max_changes
    each = replace(request.as_job(REPAIR_ITERATIONS), max_changes=most, bound=False)
    compile_problem(given, each)
    return each


def build_repair_book(
    situation: ProblemInstance, request: SearchOptions, hot_spots: float | None
) -> RepairBook:
    given = Assessment(situation)
    each, cases = repair_options(given, request), repair_cases(given, hot_spots)
    book = RepairBook(given, hot_spots or HOT_SPOT)
    progress(f"Working out {pluralize(len(cases), 'repair')}")
    usual = _bound(given.normal, request.bound_seconds, None) if request.bound else None

    def repair(case: Case, stop: threading.Event) -> Repair:
        before = Assessment(book.situation(case))
        after = _repaired(before, each, stop)
        seconds = REPAIR_BOUND_SHARE * request.bound_seconds
        bound = usual and _bound(after.normal, seconds, usual.price)
        changes = changes_between(situation.network, situation.weights, after.situation.weights)
        return Repair(
            case, before.normal.mlu, after.normal.mlu, before.normal.unrouted,
            bound.value if bound else None, bool(bound and bound.exact), changes, after.situation.weights,
        )  # fmt: skip

    repairs = run_jobs(repair, cases, request.threads, "Repair")
    return replace(book, repairs=tuple(sorted(repairs, key=lambda it: -it.mlu_before)))


def _repaired(before: Assessment, request: SearchOptions, stop: threading.Event) -> Assessment:
    """In an emergency, a change that lowers Φ alone is not worth making."""
    if not before.normal.flow:
        return before
    plan = run_search(before.situation, request, stop)
    is_allowed = before.within_limits and not compile_problem(before, request).forced_changes
    if is_allowed and plan.value >= before.normal.mlu * (1 - 1e-9):
        return before
    fewest = next((it for it in plan.trade_off if it.value <= plan.value * (1 + 1e-9)), None)
    if fewest is None or len(fewest.changes) >= len(plan.changes):
        return plan.assessment
    return Assessment(before.situation.with_weights(fewest.weights))


def _bound(state: Prediction, seconds: float, start: Floats | None) -> Bound:
    if not state.flow:
        return Bound(0.0, True)
    pricing = Pricing(state.network, state.demands, state.network.arcs_of(state.failed))
    return solve(pricing, MLU, SolverBudget(seconds, counted=True), start, reached=state.mlu)


@declared_keywords(Conditions, SearchOptions, failures="links")
def repair_book(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    *,
    hot_spots: float | None = HOT_SPOT,
    **options: Unpack[SearchKeywords],
) -> RepairBook:
    """For each of `failures` (all links) and each hot spot, the `max_changes` (3) that best lower the MLU.

    `hot_spots` is the factor on all traffic to one router, or None for none. The other options are those of
    `optimize`; `iterations` and `seconds` are for each case.
    """
    return build_repair_book(*split_options(network, demands, weights, options), hot_spots)
