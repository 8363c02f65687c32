"""`repairs` works out a repair book, and `repair` rolls out its entry for the failure or hot spot in force."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator

from optimizer.analysis.assessment import Assessment
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Case, build_repair_book, case_name, repair_cases, repair_options
from scenarios.results.planning import book_record
from scenarios.results.serialize import Record
from scenarios.steps.apply import APPLY, Apply, RolloutOptions
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.steps.search_options import SearchKeys, StepConditions, read_conditions, read_search_options
from topologies.basics.errors import InputError, error_context
from topologies.model.faults import FailureState, Fault
from topologies.vendors.registry import config_writer
from traffic.models.spatial import HOT_SPOT

_SWITCH = {"true": HOT_SPOT, "false": 0}


class _Options(SearchKeys):
    hot_spots: Annotated[float, BeforeValidator(lambda it: _SWITCH.get(str(it).lower(), it))] = HOT_SPOT
    format: str = "frr"


@dataclass(frozen=True)
class RepairsOptions:
    name: str
    conditions: StepConditions
    request: SearchOptions
    options: _Options

    def run(self, state: RunState) -> Record:
        state.book = build_repair_book(
            self.conditions.instance(state), self.request, self.options.hot_spots or None
        )
        record = book_record(state.book, self.options.format)
        worst = max(repair.mlu for repair in state.book.repairs)
        return record | {"predicted": {"mlu": record.pop("mlu"), "worst_mlu": worst}}


@dataclass(frozen=True)
class RepairOptions:
    name: str
    case: Case | None
    """None goes back to the weights that the book starts from."""
    options: RolloutOptions

    def run(self, state: RunState) -> Record:
        assert state.book
        usual = state.book.assessment.situation.weights
        weights = next((it.weights for it in state.book.repairs if it.case == self.case), usual)
        return Apply(self.name, dict(enumerate(weights)), self.options.staged, self.options.traffic).run(
            state
        )


def _read_repairs(reading: ParseContext) -> RepairsOptions:
    options = reading.options(_Options)
    conditions, request = read_conditions(reading, options, "links"), read_search_options(reading, options)
    with error_context(reading.place()):
        config_writer(options.format)
        given = Assessment(conditions.instance(reading.state))
        repair_options(given, request)
        reading.book = given.situation.down, repair_cases(given, options.hot_spots or None)
    return RepairsOptions("book", conditions, request, options)


def _read_repair(reading: ParseContext) -> RepairOptions:
    options, state = reading.options(RolloutOptions), reading.state
    if reading.book is None:
        raise InputError("there is no repair book. Put a repairs step first.", reading.place())
    usual, cases = reading.book
    down = FailureState.of(state.faults).down
    if down == usual and state.hot_spot is None:
        return RepairOptions("undone", None, options)
    for case in cases:
        state_of_case = (usual | case.links, None) if isinstance(case, Fault) else (usual, case)
        if state_of_case == (down, state.hot_spot):
            return RepairOptions(case_name(case), case, options)
    raise InputError(
        "the repair book has no entry for what is in force. An entry is one failure or one hot spot: "
        "add this one to the repairs step, or restore something first.",
        reading.place(),
    )


REPAIRS = StepSpec(_read_repairs, ("mlu", "worst_mlu"), (_Options,))
REPAIR = StepSpec(_read_repair, APPLY.figures, (RolloutOptions,))
