"""The `online` step: replay a series of traffic matrices, while a controller retunes the weights from counters."""

from functools import partial
from typing import Annotated

from pydantic import Field

from optimizer.online.controller import Controller
from optimizer.options.declaration import build_options
from optimizer.options.online import ControllerOptions
from scenarios.online.control_loop import online_step, run_control_loop
from scenarios.online.environments import SimulatedEnvironment
from scenarios.online.lab_environment import LabEnvironment
from scenarios.online.timeline import ScheduledOutage, TrafficTimeline, parse_span
from scenarios.results.check import check_results
from scenarios.results.metrics import COUNT, UTILIZATION, read_metric
from scenarios.results.text import Summary, percent
from scenarios.results.types import StepResult
from scenarios.settings import Count
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.faults import FaultOptions
from scenarios.steps.search_options import ConstraintKeys, with_keys
from testbed.measure.counters import Source
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from topologies.files.yaml_document import parsed_by


class _OutageOptions(FaultOptions):
    during: Annotated[tuple[int, int | None], parsed_by(parse_span)]
    silent: bool = False


@with_keys(ControllerOptions, without=["seed"])
class _Options(ConstraintKeys):
    demands: str | None = None
    intervals: Count | None = None
    outages: list[_OutageOptions] = Field([])
    counters: Source | None = None
    bound: bool = True


def _run(
    timeline: TrafficTimeline, policy: ControllerOptions, source: Source, bound: bool, state: RunState
) -> StepResult:
    controller = Controller(state.network, state.weights, **vars(policy))
    model = SimulatedEnvironment(state.network, timeline, state.weights, bound=bound)
    lab = LabEnvironment(state, model, source) if state.lab else None
    step = online_step(run_control_loop(controller, lab or model, state.on_decision))
    _skip_to_end(state, timeline)
    state.weights = model.weights
    if lab:
        step |= {"counters": source, "routes": lab.routes, "checks": check_results(lab.checks())}
    return step


def _skip_to_end(state: RunState, timeline: TrafficTimeline) -> None:
    """The last interval's traffic matrix and faults stay in force for the steps that follow."""
    last = len(timeline.series) - 1
    state.demands, state.faults, state.hot_spot = timeline.series[last], timeline.faults(last), None


def _read(context: ParseContext) -> Action:
    options, state, outages = context.options(_Options), context.state, []
    with error_context(context.location("demands")):
        base, source = context.file.demands or "", options.demands or ""
        series = context.series([base + source if source[:1] in ("", "+") else source])
        series = series.with_rates(series.rates[: options.intervals], series.times[: options.intervals])
        if len(series) < 2:
            raise InputError(
                "online needs a series, and this is one matrix. Give a series, or write demands: +surge."
            )
    with error_context(context.location("outages")):
        for outage in options.outages:
            if len(faults := outage.faults(state.network, outage.silent)) != 1:
                raise InputError(
                    "an outage is of one link, router or srlg. Write {link: [A, B], during: 5-9}."
                )
            outages.append(ScheduledOutage(faults[0], *outage.during))
        timeline = TrafficTimeline(series, state.faults, tuple(outages))
    with error_context(context.location()):
        values = dict(options) | {"seed": state.seed, "constraints": options.constraints()}
        policy = build_options(ControllerOptions, values)
        Controller(state.network, state.weights, **vars(policy))
    _skip_to_end(state, timeline)
    run = partial(_run, timeline, policy, context.counter_source(options.counters), options.bound)
    return Action(pluralize(len(series), "interval"), run)


def _summarize(step: StepResult) -> Summary:
    totals, actions = step["predicted"], [row["action"] for row in step["intervals"]]
    advised, skipped = actions.count("advise"), actions.count("skip")
    changes = pluralize(totals["changes"], "weight change")
    changes += f" in {pluralize(totals['epochs_with_changes'], 'interval')}"
    summary = Summary([f"advice in {pluralize(advised, 'interval')}, none applied" if advised else changes])
    summary.facts += [f"{pluralize(skipped, 'interval')} skipped"] if skipped else []
    for basis in ("predicted", "measured"):
        if mean := read_metric(step, "mean_mlu", basis):
            summary.on(basis).append(f"{percent(mean.value, 2)} on average")
    if "static_mean_mlu" in totals and not advised:
        summary.predicted.append(f"{percent(totals['static_mean_mlu'], 2)} on average if no weight changed")
    return summary


_METRICS = dict.fromkeys(("mlu", "mean_mlu", "peak_mlu"), UTILIZATION)
_METRICS |= dict.fromkeys(("changes", "epochs_with_changes"), COUNT)
_CHECKS = ("weights", "routes", "loads", "delivery", "rollout")
ONLINE = StepSpec(_read, (_Options,), _summarize, _METRICS, _CHECKS, "Retuning from counters: {name}")
