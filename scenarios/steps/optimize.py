"""`optimize`: search from the present weights, on the links that are up. It changes nothing by itself."""

from dataclasses import asdict, dataclass
from typing import Annotated

from pydantic import Field

from optimizer.constraints import FULL_RANGE, Constraints, parse_range
from optimizer.methods.registry import DEFAULT
from optimizer.optimize import checked_bound, make_plan
from optimizer.request import Request
from scenarios.checks import Check
from scenarios.records import Record, prediction_record, search_record
from scenarios.settings import Fraction, Link, Seconds
from scenarios.steps.step import Kind, Reading, State
from topologies.errors import at
from topologies.files.document import Section, parsed_by

_Range = Annotated[tuple[int, int], parsed_by(parse_range)]


class _LinkRange(Section):
    link: Link
    range: _Range


class _Options(Section):
    objective: str = "mlu"
    method: str = DEFAULT
    seconds: Seconds | None = None
    iterations: int | None = None
    threads: int | None = None
    seed: int | None = None
    max_changes: int | None = None
    target: Fraction | None = None
    alpha: float | None = None
    beta: float | None = None
    bound: bool = True
    symmetric: bool = False
    range: _Range = FULL_RANGE
    ranges: list[_LinkRange] = Field([])
    pin: list[Link] = Field([])
    max_ecmp: int | None = None


@dataclass(frozen=True)
class Optimize:
    request: Request

    @property
    def name(self) -> str:
        return self.request.objective

    def run(self, state: State) -> Record:
        plan = state.plan = make_plan(state.predict(), self.request)
        if plan.interrupted:
            raise KeyboardInterrupt
        record = prediction_record(plan.after) | search_record(plan)
        record["predicted"] |= {"mlu_before": plan.before.mlu, "changes": len(plan.changes), "gap": plan.gap}
        if plan.reached_target is not None:
            reached = Check(
                "target", plan.reached_target, f"MLU {plan.after.mlu:.2%} for a target of {plan.target:.2%}"
            )
            record["checks"] = [asdict(reached)]
        return record


def _read(reading: Reading) -> Optimize:
    options = reading.options(_Options)
    ranges = {entry.link: entry.range for entry in options.ranges}
    request = Request(
        **options.model_dump(exclude={"seed", "symmetric", "range", "ranges", "pin", "max_ecmp"}),
        seed=reading.state.seed if options.seed is None else options.seed,
        constraints=Constraints(options.symmetric, options.range, ranges, options.pin, options.max_ecmp),
    )
    with at(reading.place()):
        problem = request.problem(reading.state.predict())
        if request.target is not None:
            checked_bound(problem, request)
    return Optimize(request)


OPTIMIZE = Kind(_read, ("mlu", "phi_star", "changes", "gap"))
