"""Precomputes a few weight changes for each failure and hot spot (Fortz and Thorup 2002, section IV)."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Unpack

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.keywords import SearchKeywords, declared_keywords, split_options
from optimizer.objectives import MLU
from optimizer.options import search as defaults
from optimizer.options.search import Conditions, SearchOptions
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
"""A failure, or the router, prefix or group of a hot spot."""


def case_name(case: Case) -> str:
    """A failure or a hot spot in words."""
    return str(case) if isinstance(case, Fault) else f"hot spot {case}"


@dataclass(frozen=True)
class Repair:
    """The weight changes for one failure or hot spot. All figures are predicted.

    Attributes:
        case: The failure, or the destination of the hot spot.
        mlu_before: The MLU in this case under the normal weights.
        mlu: The MLU after the changes.
        unrouted: The traffic that has no path in this case, in Mbit/s.
        bound: An MLU that no routing can beat in this case, or None if no bound was asked for.
        bound_is_exact: False if the LP ran out of time.
        changes: The changes to make. There are none if no change helps.
        weights: All weights after the changes.
    """

    case: Case
    mlu_before: float
    mlu: float
    unrouted: float
    bound: float | None
    bound_is_exact: bool
    changes: tuple[Change, ...]
    weights: Weights

    @property
    def name(self) -> str:
        """The case in words."""
        return case_name(self.case)

    @property
    def gain(self) -> float:
        """By how much the changes lower the MLU."""
        return self.mlu_before - self.mlu


@dataclass(frozen=True, eq=False)
class RepairBook:
    """A repair for each failure and hot spot. `repair_book` makes one.

    Attributes:
        assessment: How the normal weights hold, from which every repair starts.
        hot_spot_factor: The factor on the traffic to the destination of a hot spot.
        repairs: The repairs, the worst case first.
    """

    assessment: Assessment
    hot_spot_factor: float
    repairs: tuple[Repair, ...] = ()

    def situation(self, case: Case) -> ProblemInstance:
        """The problem instance of one case. A failure has all matrices, and a hot spot the worst one."""
        base = self.assessment.instance
        if isinstance(case, Fault):
            return replace(base, failed=base.failed | {case}, failures=(), relax_delay_limits=True)
        matrix = hot_spot(base.network, self.assessment.normal.demands, case, self.hot_spot_factor)
        return replace(base, series=as_series(matrix, base.network), failures=())

    def before(self, repair: Repair) -> Prediction:
        """The state that calls for a repair, as `export` and `plan_rollout` take it."""
        return Assessment(self.situation(repair.case)).normal


def repair_cases(assessment: Assessment, hot_spots: float | None) -> list[Case]:
    """The failures to plan for, and with a factor in `hot_spots`, each destination that receives traffic."""
    spots = [] if hot_spots is None else [spot.router for spot in assessment.hot_spots(hot_spots)]
    cases: list[Case] = [*assessment.instance.faults, *spots]
    if not cases:
        raise InputError("there is nothing to repair. Give failures, hot spots, or both.")
    return cases


def repair_options(baseline: Assessment, options: SearchOptions) -> SearchOptions:
    """The options of each repair's search. Raises `InputError` if they do not suit a repair."""
    if options.objective != "mlu" or options.target is not None:
        raise InputError("a repair lowers the MLU as far as it can. Drop the objective and the target.")
    limit = defaults.REPAIR_CHANGES if options.max_changes is None else options.max_changes
    job_options = replace(options.as_job(defaults.REPAIR_ITERATIONS), max_changes=limit, bound=False)
    compile_problem(baseline, job_options)
    return job_options


def build_repair_book(
    instance: ProblemInstance, options: SearchOptions, hot_spots: float | None
) -> RepairBook:
    """Search for every case's repair, in parallel."""
    baseline = Assessment(instance)
    job_options, cases = repair_options(baseline, options), repair_cases(baseline, hot_spots)
    book = RepairBook(baseline, hot_spots or HOT_SPOT)
    progress(f"Working out {pluralize(len(cases), 'repair')}")
    base = _bound(baseline.normal, options.bound_seconds, None) if options.bound else None

    def repair(case: Case, stop: threading.Event) -> Repair:
        before = Assessment(book.situation(case))
        after = _repaired(before, job_options, stop)
        seconds = defaults.REPAIR_BOUND_SHARE * options.bound_seconds
        bound = base and _bound(after.normal, seconds, base.price)
        changes = changes_between(instance.network, instance.weights, after.instance.weights)
        return Repair(
            case, before.normal.mlu, after.normal.mlu, before.normal.unrouted,
            bound.value if bound else None, bool(bound and bound.exact), changes, after.instance.weights,
        )  # fmt: skip

    repairs = run_jobs(repair, cases, options.threads, "Repair")
    return replace(book, repairs=tuple(sorted(repairs, key=lambda repair: -repair.mlu_before)))


def _repaired(before: Assessment, options: SearchOptions, stop: threading.Event) -> Assessment:
    """The state after the fewest changes that give the lowest MLU. A change that lowers only Φ is not made."""
    if not before.normal.flow:
        return before
    plan = run_search(before.instance, options, stop)
    is_allowed = before.within_limits and not compile_problem(before, options).forced_changes
    if is_allowed and plan.value >= before.normal.mlu * (1 - 1e-9):
        return before
    fewest = next((point for point in plan.trade_off if point.value <= plan.value * (1 + 1e-9)), None)
    if fewest is None or len(fewest.changes) >= len(plan.changes):
        return plan.assessment
    return Assessment(before.instance.with_weights(fewest.weights))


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
    """For each failure and each hot spot, find the few weight changes that lower the MLU the most.

    Args:
        hot_spots: The factor on all traffic to one destination, tried for each. None leaves hot spots out.
        failures: The failures to repair. The default is every single link.
        max_changes: The most changes in one repair. The default is 3.

    The other parameters are those of `optimize`. `iterations` and `seconds` apply to each case, and `threads`
    is how many cases run at once.
    """
    return build_repair_book(*split_options(network, demands, weights, options), hot_spots)
