"""The `fail`, `drain`, `restore` and `flap` steps: change the topology, and time the convergence."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from optimizer.routing.transition import Transition, predict_transition
from scenarios.results.metrics import LOAD_METRICS, PROBE_METRICS
from scenarios.results.text import Summary
from scenarios.results.types import StepResult, TimelineEvent, from_attributes
from scenarios.settings import Link, Seconds
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.validation.convergence_window import fault_window, links_of_elections, with_link_delays
from scenarios.validation.event_results import describe_convergence, event_step
from scenarios.validation.events import ObservedEvent, PredictedEvent
from scenarios.validation.routes import compare_routes, settle_ties
from testbed.frr.registry import PROTOCOLS
from testbed.lab import Lab
from testbed.measure.results import Convergence
from testbed.plan.protocols import is_flat
from topologies.basics.errors import InputError, error_context, quoted
from topologies.basics.log import pluralize, progress
from topologies.basics.units import format_time
from topologies.files.yaml_document import Section
from topologies.model.faults import FailureState, Fault
from topologies.model.network import Network, NextHops

_Repeats = Annotated[int, Field(ge=1, le=100)]


class _ProbeOptions(Section):
    probes: bool = True


class FaultOptions(Section):
    """The keys that name what fails: a link, a router or a shared-risk link group."""

    link: Link | None = None
    router: str | None = None
    srlg: str | None = None

    def faults(self, network: Network, silent: bool = False) -> list[Fault]:
        """One fault for each of the keys that is given."""
        return [
            *([Fault.link(network, self.link, silent=silent)] if self.link is not None else []),
            *([Fault.router(network, self.router, silent=silent)] if self.router is not None else []),
            *([Fault.srlg(network, self.srlg, silent=silent)] if self.srlg is not None else []),
        ]


class _RestoreOptions(FaultOptions, _ProbeOptions):
    pass


class _FailOptions(FaultOptions, _ProbeOptions):
    silent: bool = False
    repeat: _Repeats = 1


class _DrainOptions(_ProbeOptions):
    router: str
    repeat: _Repeats = 1


class _FlapOptions(_ProbeOptions):
    link: Link
    times: _Repeats = 3
    down: Annotated[Seconds, Field(le=60)] = 0.3
    up: Annotated[Seconds, Field(le=60)] = 1.5


def _predict_event(
    state: RunState, faults: frozenset[Fault], flaps: int = 0, choices: tuple[NextHops, NextHops] = ({}, {})
) -> PredictedEvent:
    """`choices` are the routers' next hops before and after, for the ties that an ECMP limit leaves open."""
    network, old, new = state.network, FailureState.of(state.faults), FailureState.of(faults)
    before, after = map(settle_ties, (state.predict(), replace(state, faults=faults).predict()), choices)
    drains_by_cost = not PROTOCOLS[state.settings.protocol].drain_line
    transition = predict_transition(before, after, restarted=old.crashed - new.crashed)
    if links := links_of_elections(network, old, new):
        # While a LAN elects a designated router, it may be gone from the LSDB for all its routers.
        between = replace(state, faults=faults | {Fault.link(network, link) for link in links}).predict()
        transition = _widened(
            transition, predict_transition(before, between), predict_transition(between, after)
        )
    window = fault_window(network, state.timers, old, new, state.allowance, flaps, drains_by_cost)
    left_out = state.lab.left_out(state.demands.targets) if state.lab else frozenset()
    if state.settings.delay:
        changing = np.asarray(np.delete(transition.changed, sorted(left_out), axis=1).any(axis=1))
        window = with_link_delays(window, network, old, new, changing)
    return PredictedEvent(
        after=after,
        transition=transition,
        window=window,
        silent=bool(new.down - old.down - new.cut),
        left_out=left_out,
    )


def _widened(transition: Transition, *others: Transition) -> Transition:
    """A transition in which the loops and the losses of some others are possible too."""
    for other in others:
        flags = {
            name: getattr(transition, name) | getattr(other, name)
            for name in ("looping", "past_loops", "at_risk")
        }
        transition = replace(transition, **flags)
    return transition


def _observe_event(
    state: RunState, lab: Lab, predicted: PredictedEvent, inject: Callable[[], Convergence], probes: bool
) -> tuple[ObservedEvent, tuple[NextHops, NextHops]]:
    """What the lab showed during an event, and its next hops before and after."""
    lab.wait_quiescent()
    targets, left_out = state.demands.targets, predicted.left_out
    before = lab.read_next_hops(targets)
    with lab.probing(state.demands if probes else None, rate=state.settings.probe_rate) as probe_results:
        convergence = inject()
    timeline = [from_attributes(TimelineEvent, event) for event in lab.timeline(convergence)]
    after = lab.read_next_hops(targets)
    changed = (route for route in {*before, *after} if before.get(route) != after.get(route))
    convergence = replace(
        convergence, changed=frozenset(route for route in changed if route[1] not in left_out)
    )
    routes = compare_routes(predicted.after, after, left_out)
    return ObservedEvent(convergence, next(iter(probe_results), None), routes, timeline), (before, after)


def set_faults(
    state: RunState, faults: frozenset[Fault], probes: bool, repeat: int = 1, *, hurry: bool = False
) -> StepResult:
    """Make exactly these faults the ones in force. Between repeats, the lab returns to the old faults.

    `hurry` is for a repair whose time is not reported. In flat OSPF it saves a hello interval, which its window loses.
    """
    predicted, repeats = _predict_event(state, faults), []
    repairs = FailureState.of(state.faults).down - FailureState.of(faults).down
    if (
        hurry := hurry
        and bool(repairs)
        and state.settings.protocol == "ospf"
        and not state.settings.delay
        and is_flat(state.network)
    ):
        window = predicted.window._replace(latest=predicted.window.latest - state.timers.hello)
        predicted = replace(predicted, window=window)
    if lab := state.lab:
        for number in range(repeat):
            if number:
                progress(f"Repeat {number + 1} of {repeat}", transient=True)
                lab.set_faults(state.faults)
            inject = partial(lab.set_faults, faults, early_hellos=hurry)
            observed, choices = _observe_event(state, lab, predicted, inject, probes)
            repeats.append(observed)
        if any(settings.max_paths for settings in state.network.igp.routers.values()):
            predicted = _predict_event(state, faults, choices=choices)
    state.faults = faults
    return {**event_step(predicted, repeats), "faults": sorted(map(str, faults))}


def _flap(link: str, options: _FlapOptions, state: RunState) -> StepResult:
    """Take a link down and up several times.

    The same traffic is at risk as in a cut. Convergence is timed from the last restore, and no route ends up changed.
    """
    with_cut = state.faults | {Fault.link(state.network, link)}
    cut = _predict_event(state, with_cut).transition
    restore = _predict_event(replace(state, faults=with_cut), state.faults, options.times)
    predicted = replace(restore, transition=replace(cut, changed=np.zeros_like(cut.changed)))
    if state.lab is None:
        return event_step(predicted, [])
    flap = partial(state.lab.flap, link, options.times, options.down, options.up)
    return event_step(predicted, [_observe_event(state, state.lab, predicted, flap, options.probes)[0]])


def _add_fault(state: RunState, fault: Fault, options: _FailOptions | _DrainOptions) -> Action:
    if str(fault) in map(str, state.faults):
        raise InputError(f"{quoted(fault)} is in force already. Restore it first.")
    state.faults |= {fault}
    name = fault.name if fault.kind == "drain" else f"{fault}{' (silent)' if fault.silent else ''}"
    return Action(
        name, partial(set_faults, faults=state.faults, probes=options.probes, repeat=options.repeat)
    )


def _read_fail(context: ParseContext) -> Action:
    options = context.options(_FailOptions)
    with error_context(context.location("link", "router", "srlg")):
        faults = options.faults(context.state.network, options.silent)
        if len(faults) != 1:
            raise InputError("fail takes exactly one of link, router and srlg, as in {link: [A, B]}.")
        return _add_fault(context.state, faults[0], options)


def _read_drain(context: ParseContext) -> Action:
    options = context.options(_DrainOptions)
    with error_context(context.location("router")):
        return _add_fault(context.state, Fault.drain(context.state.network, options.router), options)


def _read_restore(context: ParseContext) -> Action:
    state, options = context.state, context.options(_RestoreOptions)
    with error_context(context.location("link", "router", "srlg")):
        named = {(fault.kind, fault.name) for fault in options.faults(state.network)}
        named |= {("drain", name) for kind, name in named if kind == "router"}
        ended = {fault for fault in state.faults if not named or (fault.kind, fault.name) in named}
        if not ended:
            in_force = ", ".join(sorted(map(str, state.faults)))
            remedy = f"In force: {in_force}." if in_force else "Put a fail step first."
            raise InputError(f"there is nothing to restore here. {remedy}")
    state.faults -= ended
    name = ", ".join(sorted(map(str, ended)))
    return Action(name, partial(set_faults, faults=state.faults, probes=options.probes))


def _read_flap(context: ParseContext) -> Action:
    options = context.options(_FlapOptions)
    with error_context(context.location("link")):
        fault = Fault.link(context.state.network, options.link)
        link = fault.name
        if fault.links <= FailureState.of(context.state.faults).down:
            raise InputError(f"the link {quoted(link)} is down, so it cannot flap. Restore it first.")
    return Action(link, partial(_flap, link, options))


def _summarize(step: StepResult) -> Summary:
    if measured := step.get("measured"):
        return Summary(measured=describe_convergence(measured))
    predicted, window = step["predicted"], " to ".join(map(format_time, step["predicted"]["window"]))
    loops, hit = len(predicted["loops"]), predicted["demands_hit"]
    clauses = [
        f"{pluralize(predicted['changed_routes'], 'route')} to change, the last of them after {window}",
        f"{pluralize(hit, 'demand')} on a failed link" if hit else "",
        f"micro-loops are possible toward {pluralize(loops, 'router')}" if loops else "",
    ]
    return Summary(predicted=clauses)


_CHECKS = ("routes", "changed routes", "window", "demands hit", "micro-loops")
FAIL = StepSpec(_read_fail, (_FailOptions,), _summarize, LOAD_METRICS | PROBE_METRICS, _CHECKS)
DRAIN = FAIL._replace(read=_read_drain, options=(_DrainOptions,))
RESTORE = FAIL._replace(read=_read_restore, options=(_RestoreOptions,))
FLAP = FAIL._replace(read=_read_flap, options=(_FlapOptions,))
