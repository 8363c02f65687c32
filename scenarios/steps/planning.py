"""`assess`, `what_if`, and `sweep` with `over`. They work on the model, and change nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import UPGRADE_CANDIDATES
from optimizer.planning.edits import upgrade_links
from optimizer.planning.what_if import build_variants
from scenarios.results.planning import assess_step, what_if_record
from scenarios.results.serialize import Record
from scenarios.settings import Count, Fraction, Share
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.steps.search_options import (
    ConditionKeys,
    SearchKeys,
    StepConditions,
    Words,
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


class SweepOptions(SearchKeys):
    over: dict[str, Any]


@dataclass(frozen=True)
class _OnTheModel:
    name: str
    conditions: StepConditions
    work: Callable[[ProblemInstance], Record]

    def run(self, state: RunState) -> Record:
        return self.work(self.conditions.instance(state))


def _read_assess(reading: ParseContext) -> _OnTheModel:
    options, seed = reading.options(_AssessOptions), reading.state.seed
    conditions = read_conditions(reading, options, "links")
    with error_context(reading.place("failures")):
        faults = conditions.instance(reading.state).faults
    return _OnTheModel(
        pluralize(len(faults), "failure"),
        conditions,
        lambda situation: assess_step(Assessment(situation), options.noise, options.hot_spots, seed),
    )


def _read_what_if(reading: ParseContext) -> _OnTheModel:
    options = reading.options(_WhatIfOptions)
    conditions, request = read_conditions(reading, options), read_search_options(reading, options)
    situation, size = conditions.instance(reading.state), options.rank_upgrades
    with error_context(reading.place("variants", "rank_upgrades")):
        if not options.variants and size is None:
            raise InputError(
                "what_if has nothing to try. Give variants: [add-link A B 10G], or rank_upgrades: x2."
            )
        build_variants(situation, options.variants)
        upgrade_links(situation, situation.network.links, size or "x1")
    with error_context(reading.place()):
        checked_job((situation, request), {"max_delay": [1.0]} if conditions.conditions.max_delay else {})
    return _OnTheModel(
        pluralize(len(options.variants), "variant") if options.variants else "upgrades",
        conditions,
        lambda situation: what_if_record(situation, request, options.variants, size, options.candidates),
    )


def read_sweep_over(reading: ParseContext) -> _OnTheModel:
    options = reading.options(SweepOptions)
    conditions, request = read_conditions(reading, options), read_search_options(reading, options)
    with error_context(reading.place("over")):
        axes = read_axes(options.over)
        checked_job((conditions.instance(reading.state), request), axes)
    return _OnTheModel(
        f"over {', '.join(axes)}",
        conditions,
        lambda situation: run_sweep((situation, request), axes, None, None),
    )


ASSESS = StepSpec(_read_assess, ("mlu", "worst_mlu", "phi_star", "unrouted"), (_AssessOptions,))
WHAT_IF = StepSpec(_read_what_if, ("mlu", "worst_mlu"), (_WhatIfOptions,))
