"""The `repairs` step computes a repair book, and `repair` applies its entry for the failure or hot spot in force."""

from functools import partial
from typing import Annotated

from pydantic import BeforeValidator

from optimizer.analysis.assessment import Assessment
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Case, build_repair_book, case_name, repair_cases, repair_options
from scenarios.results.metrics import WORST_CASE_METRICS
from scenarios.results.planning import book_result
from scenarios.results.text import Summary, percent
from scenarios.results.types import StepResult
from scenarios.state import RunState
from scenarios.steps.apply import APPLY, RolloutOptions, apply_weights, check_staged
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.search_options import SearchKeys, StepConditions, read_conditions, read_search_options
from scenarios.steps.syntax_keys import SyntaxKeys
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from topologies.model.faults import FailureState, Fault
from traffic.models.spatial import HOT_SPOT


def _boolean_as_factor(value: object) -> object:
    return {"true": HOT_SPOT, "false": 0}.get(str(value).lower(), value)


class _Options(SyntaxKeys, SearchKeys):
    hot_spots: Annotated[float, BeforeValidator(_boolean_as_factor)] = HOT_SPOT


def _make_book(
    conditions: StepConditions, search: SearchOptions, options: _Options, state: RunState
) -> StepResult:
    state.book = build_repair_book(conditions.instance(state), search, options.hot_spots or None)
    step = book_result(state.book, options.syntax())
    step["predicted"] = {"mlu": step["mlu"], "worst_mlu": max(row["mlu"] for row in step["repairs"])}
    return step


def _apply_repair(case: Case | None, options: RolloutOptions, state: RunState) -> StepResult:
    """Without a case, return to the weights that the book starts from."""
    assert state.book
    original = state.book.assessment.instance.weights
    weights = next((repair.weights for repair in state.book.repairs if repair.case == case), original)
    return apply_weights(state, weights, options)


def _read_repairs(context: ParseContext) -> Action:
    options = context.options(_Options)
    conditions, search = read_conditions(context, options, "links"), read_search_options(context, options)
    with error_context(context.location()):
        options.syntax()
        assessment = Assessment(conditions.instance(context.state))
        repair_options(assessment, search)
        context.book = assessment.instance.down, repair_cases(assessment, options.hot_spots or None)
    return Action("book", partial(_make_book, conditions, search, options))


def _read_repair(context: ParseContext) -> Action:
    options, state = context.options(RolloutOptions), context.state
    check_staged(context, options)
    if context.book is None:
        raise InputError("there is no repair book. Put a repairs step first.", context.location())
    already_down, cases = context.book
    in_force = FailureState.of(state.faults).down, state.hot_spot
    if in_force == (already_down, None):
        return Action("undone", partial(_apply_repair, None, options))
    for case in cases:
        covered = (already_down | case.links, None) if isinstance(case, Fault) else (already_down, case)
        if in_force == covered:
            return Action(case_name(case), partial(_apply_repair, case, options))
    raise InputError(
        "the repair book has no entry for what is in force. An entry is one failure or one hot spot: "
        "add this one to the repairs step, or restore something first.",
        context.location(),
    )


def _summarize(step: StepResult) -> Summary:
    rows = step["repairs"]
    before, after = percent(rows[0]["mlu_before"]), percent(max(row["mlu"] for row in rows))
    worst = f"the worst case is at {before} without repairs, and at {after} with them"
    return Summary([pluralize(len(rows), "case")], [worst])


REPAIRS = StepSpec(_read_repairs, (_Options,), _summarize, WORST_CASE_METRICS, heading="Repair {name}")
REPAIR = APPLY._replace(read=_read_repair, options=(RolloutOptions,))
