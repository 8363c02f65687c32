"""The keys that the steps which search or assess have in common."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from optimizer.analysis.instance import ProblemInstance
from optimizer.api import build_instance
from optimizer.search.constraints import FULL_RANGE, Constraints, parse_range
from optimizer.search.methods.registry import DEFAULT
from optimizer.search.options import SearchOptions
from scenarios.settings import Fraction, Link, Seconds, Share
from scenarios.steps.base import ParseContext, RunState
from topologies.basics.errors import error_context
from topologies.basics.log import muted
from topologies.failure_sets import parse_failure, read_failures
from topologies.files.yaml_document import Section, as_list, parsed_by
from topologies.model.delays import read_delay_limit
from topologies.model.faults import FAILURE_KINDS
from traffic.read import gold_share
from traffic.series import Series

_Range = Annotated[tuple[int, int], parsed_by(parse_range)]
Words = Annotated[list[str], BeforeValidator(as_list)]


class _LinkRange(Section):
    link: Link
    range: _Range


class ConditionOptions(Section):
    demands: Words = Field([])
    failures: Any = None
    failure_weight: Share | None = None
    max_delay: str | None = None
    gold: str | None = None
    gold_cap: Fraction | None = None


class ConstraintOptions(Section):
    symmetric: bool = False
    range: _Range = FULL_RANGE
    ranges: list[_LinkRange] = Field([])
    pin: list[Link] = Field([])
    max_ecmp: int | None = None

    def constraints(self) -> Constraints:
        ranges = {entry.link: entry.range for entry in self.ranges}
        return Constraints(self.symmetric, self.range, ranges, self.pin, self.max_ecmp)


class SearchKeys(ConditionOptions, ConstraintOptions):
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

    def request(self, state: RunState) -> SearchOptions:
        return SearchOptions(
            **self.model_dump(include={it.name for it in fields(SearchOptions)} - {"seed"}),
            seed=state.seed if self.seed is None else self.seed,
            constraints=self.constraints(),
        )


@dataclass(frozen=True)
class Conditions:
    """A step's own, as read. The weights, the faults and by default the demands are those in force when it runs."""

    series: Series | None
    arguments: dict[str, Any]

    def situation(self, state: RunState) -> ProblemInstance:
        """Its notes were said when it was read."""
        with muted():
            return self.first_situation(state)

    def first_situation(self, state: RunState) -> ProblemInstance:
        demands = self.series or state.demands
        return build_instance(state.network, demands, state.weights, failed=state.faults, **self.arguments)


def read_conditions(
    reading: ParseContext, options: ConditionOptions, failures: str | None = None
) -> Conditions:
    """`failures` is the step's default."""
    network, arguments = (
        reading.state.network,
        options.model_dump(include={"failure_weight", "gold_cap", "target"}),
    )
    with error_context(reading.place("failures")):
        if isinstance(listed := failures if options.failures is None else options.failures, str):
            arguments["failures"] = read_failures(listed, network, folder=reading.folder)
        else:
            arguments["failures"] = [
                it if it in FAILURE_KINDS else parse_failure(network, it) for it in as_list(listed)
            ]
    if options.max_delay is not None:
        with error_context(reading.place("max_delay")):
            arguments["max_delay"] = read_delay_limit(options.max_delay, network, folder=reading.folder)
    if options.gold is not None:
        with error_context(reading.place("gold")):
            share = gold_share(options.gold)
            arguments["gold"] = reading.series([options.gold]).envelope if share is None else share
    with error_context(reading.place("demands")):
        conditions = Conditions(reading.series(options.demands) if options.demands else None, arguments)
    with error_context(reading.place()):
        conditions.first_situation(reading.state)
    return conditions
