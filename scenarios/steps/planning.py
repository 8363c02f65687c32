"""The `assess` and `what_if` steps, and `sweep` with `over`. They work on the model, and change nothing."""

from functools import partial
from typing import Annotated, Any

from pydantic import Field

from optimizer.analysis.assessment import Assessment
from optimizer.options.search import UPGRADE_CANDIDATES, SearchOptions
from optimizer.planning.edits import upgrade_arcs
from optimizer.planning.what_if import build_variants
from scenarios.results.assessment import assess_step
from scenarios.results.metrics import LOAD_METRICS, WORST_CASE_METRICS
from scenarios.results.planning import what_if_step
from scenarios.results.text import Summary, worst_failure_text
from scenarios.results.types import StepResult
from scenarios.settings import Count, Fraction, Share, Words
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.search_options import (
    ConditionKeys,
    SearchKeys,
    StepConditions,
    read_conditions,
    read_search_options,
)
from scenarios.sweeps.axes import Axes, read_axes
from scenarios.sweeps.run import checked_job, run_sweep
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from traffic.models.spatial import HOT_SPOT


class _AssessOptions(ConditionKeys):
    noise: Share = 1.0
    hot_spots: Fraction = HOT_SPOT


class _WhatIfOptions(SearchKeys):
    variants: Annotated[Words, Field(max_length=1000)] = Field([])
    rank_upgrades: str | None = None
    candidates: Count = UPGRADE_CANDIDATES


class ParameterSweepOptions(SearchKeys):
    """The options of a search, and in `over` the settings to vary with their values."""

    over: dict[str, Any]


def _assess(conditions: StepConditions, options: _AssessOptions, state: RunState) -> StepResult:
    return assess_step(Assessment(conditions.instance(state)), options.noise, options.hot_spots, state.seed)


def _what_if(
    conditions: StepConditions, search: SearchOptions, keys: _WhatIfOptions, state: RunState
) -> StepResult:
    return what_if_step(
        conditions.instance(state), search, keys.variants, keys.rank_upgrades, keys.candidates
    )


def _sweep(conditions: StepConditions, search: SearchOptions, axes: Axes, state: RunState) -> StepResult:
    return run_sweep((conditions.instance(state), search), axes, None, None)


def _read_assess(context: ParseContext) -> Action:
    options = context.options(_AssessOptions)
    conditions = read_conditions(context, options, "links")
    with error_context(context.location("failures")):
        faults = conditions.instance(context.state).faults
    return Action(pluralize(len(faults), "failure"), partial(_assess, conditions, options))


def _read_what_if(context: ParseContext) -> Action:
    options = context.options(_WhatIfOptions)
    conditions, search = read_conditions(context, options), read_search_options(context, options)
    instance, size = conditions.instance(context.state), options.rank_upgrades
    with error_context(context.location("variants", "rank_upgrades")):
        if not options.variants and size is None:
            raise InputError(
                "what_if has nothing to try. Give variants: [add-link A B 10G], or rank_upgrades: x2."
            )
        build_variants(instance, options.variants)
        upgrade_arcs(instance, range(len(instance.network.arcs)), size or "x1")
    with error_context(context.location()):
        checked_job((instance, search), {"max_delay": [1.0]} if conditions.conditions.max_delay else {})
    name = pluralize(len(options.variants), "variant") if options.variants else "upgrades"
    return Action(name, partial(_what_if, conditions, search, options))


def read_parameter_sweep(context: ParseContext) -> Action:
    """Read a `sweep` step that has the option `over`."""
    options = context.options(ParameterSweepOptions)
    conditions, search = read_conditions(context, options), read_search_options(context, options)
    with error_context(context.location("over")):
        axes = read_axes(options.over)
        checked_job((conditions.instance(context.state), search), axes)
    return Action(f"over {', '.join(axes)}", partial(_sweep, conditions, search, axes))


def _summarize_assess(step: StepResult) -> Summary:
    return Summary(predicted=[worst_failure_text(step)])


def _summarize_what_if(step: StepResult) -> Summary:
    clauses = [
        f"the best link to upgrade is {best['link']}" if best["gain"] else "no single upgrade gains anything"
        for best in step.get("upgrades", [])[:1]
    ]
    return Summary(predicted=clauses)


_ASSESS_METRICS, _ASSESS_HEADING = LOAD_METRICS | WORST_CASE_METRICS, "How the weights hold: {name}"
ASSESS = StepSpec(
    _read_assess, (_AssessOptions,), _summarize_assess, _ASSESS_METRICS, ("delay", "gold"), _ASSESS_HEADING
)
WHAT_IF = StepSpec(
    _read_what_if, (_WhatIfOptions,), _summarize_what_if, WORST_CASE_METRICS, heading="What if: {name}"
)
