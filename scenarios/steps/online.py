"""`online`: replay a series in compressed time, and let a controller retune the weights from counters alone."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from optimizer.online.controller import Controller
from optimizer.options.declaration import build_options
from optimizer.options.online import ControllerOptions
from scenarios.online.control_loop import online_step, run_control_loop
from scenarios.online.environments import SimulatedEnvironment
from scenarios.online.lab_environment import LabEnvironment
from scenarios.online.timeline import ScheduledOutage, TrafficTimeline, parse_span
from scenarios.results.serialize import Record
from scenarios.settings import Count
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.steps.faults import WhichFault
from scenarios.steps.search_options import ConstraintKeys, with_keys
from testbed.measure.counters import Source
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize
from topologies.files.yaml_document import parsed_by
from traffic.series import Series


class _Outage(WhichFault):
    during: Annotated[tuple[int, int | None], parsed_by(parse_span)]
    silent: bool = False


@with_keys(ControllerOptions, without=["seed"])
class _Options(ConstraintKeys):
    demands: str | None = None
    intervals: Count | None = None
    outages: list[_Outage] = Field([])
    counters: Source | None = None
    bound: bool = True


@dataclass(frozen=True)
class Online:
    name: str
    course: TrafficTimeline
    policy: ControllerOptions
    source: Source
    bound: bool

    def run(self, state: RunState) -> Record:
        """The last interval's demands and faults stay in force."""
        controller = Controller(state.network, state.weights, **vars(self.policy))
        model = SimulatedEnvironment(state.network, self.course, state.weights, bound=self.bound)
        world = LabEnvironment(state, model, self.source) if state.lab else model
        step = online_step(run_control_loop(controller, world, state.log))
        self.leave(state)
        state.weights = world.weights
        if isinstance(world, LabEnvironment):
            step |= {"counters": self.source, "routes": world.routes, "checks": world.checks()}
        return step

    def leave(self, state: RunState) -> None:
        last = len(self.course.series) - 1
        state.demands, state.faults, state.hot_spot = self.course.series[last], self.course.faults(last), None


def _read(reading: ParseContext) -> Online:
    options, state, outages = reading.options(_Options), reading.state, []
    with error_context(reading.place("demands")):
        own, source = reading.file.demands or "", options.demands or ""
        series = reading.series([own + source if source[:1] in ("", "+") else source])
        series = Series(series.routers, series.rates[: options.intervals], series.times[: options.intervals])
        if len(series) < 2:
            raise InputError(
                "online needs a series, and this is one matrix. Give one, or write demands: +surge."
            )
    with error_context(reading.place("outages")):
        for outage in options.outages:
            if len(faults := outage.faults(state.network, outage.silent)) != 1:
                raise InputError(
                    "an outage is of one link, router or srlg. Write {link: [A, B], during: 5-9}."
                )
            outages.append(ScheduledOutage(faults[0], *outage.during))
        course = TrafficTimeline(series, state.faults, tuple(outages))
    with error_context(reading.place()):
        values = dict(options) | {"seed": state.seed, "constraints": options.constraints()}
        policy = build_options(ControllerOptions, values)
        Controller(state.network, state.weights, **vars(policy))
    step = Online(
        pluralize(len(series), "interval"),
        course,
        policy,
        reading.counter_source(options.counters),
        options.bound,
    )
    step.leave(state)
    return step


ONLINE = StepSpec(_read, ("mlu", "mean_mlu", "peak_mlu", "changes", "epochs_with_changes"), (_Options,))
