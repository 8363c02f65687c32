"""`optimize`: search from the present weights, on the links that are up. It changes nothing by itself."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.online.routing_matrix import RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate, estimate
from optimizer.options.search import SearchOptions
from optimizer.search.driver import compile_problem, initial_bound, run_search
from scenarios.online.control_loop import fit_record
from scenarios.online.environments import SimulatedEnvironment
from scenarios.online.lab_environment import count_in_lab
from scenarios.online.timeline import TrafficTimeline
from scenarios.results.check import Check
from scenarios.results.planning import optimize_step
from scenarios.results.serialize import Record, figures
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.steps.search_options import SearchKeys, StepConditions, read_conditions, read_search_options
from testbed.measure.counters import Source
from topologies.basics.errors import error_context
from traffic.series import as_series


class _Options(SearchKeys):
    counters: Source | None = None


@dataclass(frozen=True)
class Optimize:
    conditions: StepConditions
    request: SearchOptions
    source: Source | None
    """Of the counters, if the search is to see only what they tell."""

    @property
    def name(self) -> str:
        return self.request.objective + (", from counters" if self.source else "")

    def run(self, state: RunState) -> Record:
        if self.source is None:
            return self._search(state, state)
        found, state.plan = _estimated(state, self.source), None
        wrong = np.abs(found.demands.rates - state.demands.rates).sum() / (state.demands.total or 1.0)
        trouble = "; ".join(found.counters.trouble) or ("" if found.consistent else str(found.worst))
        detail = (
            f"{trouble}, so nothing was searched"
            if trouble
            else f"the estimate leaves {found.error:.2%} unexplained"
        )
        record: Record = {"estimate": fit_record(found) | {"demand_error": float(wrong)}}
        checks = [asdict(Check("counters", not trouble, detail))]
        if trouble:
            return record | {
                "predicted": figures(state.predict()) | {"changes": 0},
                "changes": [],
                "checks": checks,
            }
        record |= self._search(state, replace(state, demands=found.demands))
        assert state.plan
        record["estimate"]["true_mlu"] = replace(state, weights=state.plan.weights).predict().mlu
        return record | {"checks": checks + record.get("checks", [])}

    def _search(self, state: RunState, believed: RunState) -> Record:
        plan = state.plan = run_search(self.conditions.instance(believed), self.request)
        if plan.interrupted:
            raise KeyboardInterrupt
        return optimize_step(plan)


def _estimated(state: RunState, source: Source) -> Estimate:
    if state.lab:
        counters = count_in_lab(state, source)[0]
    else:
        course = TrafficTimeline(as_series(state.demands, state.network), state.faults)
        counters = SimulatedEnvironment(state.network, course, state.weights, bound=False).count(0)[0]
    return estimate(state.network, counters, state.weights)


def _read(reading: ParseContext) -> Optimize:
    options, source = reading.options(_Options), None
    if options.demands == ["estimated"]:
        options, source = options.model_copy(update={"demands": []}), reading.counter_source(options.counters)
    conditions, request = read_conditions(reading, options), read_search_options(reading, options)
    with error_context(reading.place()):
        if source:
            RoutingMatrixBuilder(reading.state.network)
        problem = compile_problem(Assessment(conditions.instance(reading.state)), request)
        if request.target is not None or conditions.conditions.gold is not None:
            initial_bound(problem, request)
    return Optimize(conditions, request, source)


OPTIMIZE = StepSpec(_read, ("mlu", "worst_mlu", "phi_star", "changes", "gap"), (_Options,))
