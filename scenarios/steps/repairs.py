"""The `repairs` step computes a repair book, and `repair` applies its entry for the failure or hot spot in force."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator

from optimizer.analysis.assessment import Assessment
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Case, build_repair_book, case_name, repair_cases, repair_options
from scenarios.results.planning import book_result
from scenarios.results.text import Summary, percent
from scenarios.results.types import StepResult
from scenarios.state import RunState
from scenarios.steps.apply import APPLY, Apply, RolloutOptions
from scenarios.steps.base import ParseContext, StepSpec
from scenarios.steps.planning import WORST_CASE_METRICS
from scenarios.steps.search_options import SearchKeys, StepConditions, read_conditions, read_search_options
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from topologies.model.faults import FailureState, Fault
from topologies.vendors.registry import config_writer
from traffic.models.spatial import HOT_SPOT

_FACTOR_FOR_BOOLEAN = {"true": HOT_SPOT, "false": 0}


class _Options(SearchKeys):
    hot_spots: Annotated[
        float, BeforeValidator(lambda value: _FACTOR_FOR_BOOLEAN.get(str(value).lower(), value))
    ] = HOT_SPOT
    format: str = "frr"


@dataclass(frozen=True)
class _MakeBook:
    name: str
    conditions: StepConditions
    search: SearchOptions
    options: _Options

    def run(self, state: RunState) -> StepResult:
        state.book = build_repair_book(
            self.conditions.instance(state), self.search, self.options.hot_spots or None
        )
        step = book_result(state.book, self.options.format)
        step["predicted"] = {"mlu": step["mlu"], "worst_mlu": max(row["mlu"] for row in step["repairs"])}
        return step


@dataclass(frozen=True)
class _ApplyRepair:
    name: str
    case: Case | None
    """None returns to the weights that the book starts from."""
    options: RolloutOptions

    def run(self, state: RunState) -> StepResult:
        assert state.book
        original = state.book.assessment.instance.weights
        weights = next(
            (repair.weights for repair in state.book.repairs if repair.case == self.case), original
        )
        return Apply(self.name, dict(enumerate(weights)), self.options).run(state)


def _read_repairs(context: ParseContext) -> _MakeBook:
    options = context.options(_Options)
    conditions, search = read_conditions(context, options, "links"), read_search_options(context, options)
    with error_context(context.location()):
        config_writer(options.format)
        assessment = Assessment(conditions.instance(context.state))
        repair_options(assessment, search)
        context.book = assessment.instance.down, repair_cases(assessment, options.hot_spots or None)
    return _MakeBook("book", conditions, search, options)


def _read_repair(context: ParseContext) -> _ApplyRepair:
    options, state = context.options(RolloutOptions), context.state
    if context.book is None:
        raise InputError("there is no repair book. Put a repairs step first.", context.location())
    already_down, cases = context.book
    in_force = FailureState.of(state.faults).down, state.hot_spot
    if in_force == (already_down, None):
        return _ApplyRepair("undone", None, options)
    for case in cases:
        if in_force == (
            (already_down | case.links, None) if isinstance(case, Fault) else (already_down, case)
        ):
            return _ApplyRepair(case_name(case), case, options)
    raise InputError(
        "the repair book has no entry for what is in force. An entry is one failure or one hot spot: "
        "add this one to the repairs step, or restore something first.",
        context.location(),
    )


def _summarize(step: StepResult) -> Summary:
    rows = step["repairs"]
    before, after = percent(rows[0]["mlu_before"]), percent(max(row["mlu"] for row in rows))
    return Summary(
        [pluralize(len(rows), "case")],
        [f"the worst case is at {before} without repairs, and at {after} with them"],
    )


REPAIRS = StepSpec(_read_repairs, (_Options,), _summarize, WORST_CASE_METRICS, heading="Repair {name}")
REPAIR = APPLY._replace(read=_read_repair, options=(RolloutOptions,))
