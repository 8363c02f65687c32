"""`optimize`: search from the present weights, on the links that are up. It changes nothing by itself."""

from dataclasses import dataclass

from optimizer.assessment import Assessment
from optimizer.optimize import checked_bound, make_plan
from optimizer.request import Request
from scenarios.planning import optimize_step
from scenarios.records import Record
from scenarios.steps.search_options import Conditions, SearchOptions, read_conditions
from scenarios.steps.step import Kind, Reading, State
from topologies.errors import at


@dataclass(frozen=True)
class Optimize:
    conditions: Conditions
    request: Request

    @property
    def name(self) -> str:
        return self.request.objective

    def run(self, state: State) -> Record:
        plan = state.plan = make_plan(self.conditions.situation(state), self.request)
        if plan.interrupted:
            raise KeyboardInterrupt
        return optimize_step(plan)


def _read(reading: Reading) -> Optimize:
    options = reading.options(SearchOptions)
    conditions, request = read_conditions(reading, options), options.request(reading.state)
    with at(reading.place()):
        problem = request.problem(Assessment(conditions.situation(reading.state)))
        if request.target is not None or options.gold is not None:
            checked_bound(problem, request)
    return Optimize(conditions, request)


OPTIMIZE = Kind(_read, ("mlu", "worst_mlu", "phi_star", "changes", "gap"))
