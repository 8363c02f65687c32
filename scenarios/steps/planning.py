"""The `assess` and `what_if` steps, and `sweep` with `over`. They work on the model, and change nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import UPGRADE_CANDIDATES
from optimizer.planning.edits import upgrade_links
from optimizer.planning.what_if import build_variants
from scenarios.results.assessment import assess_step
from scenarios.results.metrics import LOAD_METRICS, UTILIZATION
from scenarios.results.planning import what_if_step
from scenarios.results.text import Summary, worst_failure_text
from scenarios.results.types import StepResult
from scenarios.settings import Count, Fraction, Share, Words
from scenarios.state import RunState
from scenarios.steps.base import ParseContext, StepSpec
from scenarios.steps.search_options import (
    ConditionKeys,
    SearchKeys,
    StepConditions,
    read_conditions,
    read_search_options,
)
from scenarios.sweeps.axes import read_axes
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


@dataclass(frozen=True)
class _ModelStep:
    name: str
    conditions: StepConditions
    compute: Callable[[ProblemInstance], StepResult]

    def run(self, state: RunState) -> StepResult:
        return self.compute(self.conditions.instance(state))


def _read_assess(context: ParseContext) -> _ModelStep:
    options, seed = context.options(_AssessOptions), context.state.seed
    conditions = read_conditions(context, options, "links")
    with error_context(context.location("failures")):
        faults = conditions.instance(context.state).faults
    return _ModelStep(
        pluralize(len(faults), "failure"),
        conditions,
        lambda instance: assess_step(Assessment(instance), options.noise, options.hot_spots, seed),
    )


def _read_what_if(context: ParseContext) -> _ModelStep:
    options = context.options(_WhatIfOptions)
    conditions, search = read_conditions(context, options), read_search_options(context, options)
    instance, size = conditions.instance(context.state), options.rank_upgrades
    with error_context(context.location("variants", "rank_upgrades")):
        if not options.variants and size is None:
            raise InputError(
                "what_if has nothing to try. Give variants: [add-link A B 10G], or rank_upgrades: x2."
            )
        build_variants(instance, options.variants)
        upgrade_links(instance, instance.network.links, size or "x1")
    with error_context(context.location()):
        checked_job((instance, search), {"max_delay": [1.0]} if conditions.conditions.max_delay else {})
    return _ModelStep(
        pluralize(len(options.variants), "variant") if options.variants else "upgrades",
        conditions,
        lambda instance: what_if_step(instance, search, options.variants, size, options.candidates),
    )


def read_parameter_sweep(context: ParseContext) -> _ModelStep:
    """Read a `sweep` step that has the option `over`."""
    options = context.options(ParameterSweepOptions)
    conditions, search = read_conditions(context, options), read_search_options(context, options)
    with error_context(context.location("over")):
        axes = read_axes(options.over)
        checked_job((conditions.instance(context.state), search), axes)
    name = f"over {', '.join(axes)}"
    return _ModelStep(name, conditions, lambda instance: run_sweep((instance, search), axes, None, None))


def _summarize_assess(step: StepResult) -> Summary:
    return Summary(predicted=[worst_failure_text(step)])


def _summarize_what_if(step: StepResult) -> Summary:
    clauses = [
        f"the best link to upgrade is {best['link']}" if best["gain"] else "no single upgrade gains anything"
        for best in step.get("upgrades", [])[:1]
    ]
    return Summary(predicted=clauses)


WORST_CASE_METRICS = {"mlu": UTILIZATION, "worst_mlu": UTILIZATION}
ASSESS = StepSpec(
    _read_assess,
    (_AssessOptions,),
    _summarize_assess,
    LOAD_METRICS | WORST_CASE_METRICS,
    checks=("delay", "gold"),
    heading="How the weights hold: {name}",
)
WHAT_IF = StepSpec(
    _read_what_if, (_WhatIfOptions,), _summarize_what_if, WORST_CASE_METRICS, (), "What if: {name}"
)
