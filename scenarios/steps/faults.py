"""`fail`, `drain`, `restore` and `flap`."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from optimizer.routing.transition import predict_transition
from scenarios.results.serialize import Record
from scenarios.settings import Link, Seconds
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.validation.convergence_window import fault_window
from scenarios.validation.events import PredictedEvent, event_record, observe
from testbed.frr.registry import PROTOCOLS
from topologies.basics.errors import InputError, error_context, quoted
from topologies.basics.log import progress
from topologies.files.yaml_document import Section
from topologies.model.faults import FailureState, Fault
from topologies.model.network import Network

_Times = Annotated[int, Field(ge=1, le=100)]


class _Watching(Section):
    probes: bool = True


class WhichFault(Section):
    link: Link | None = None
    router: str | None = None
    srlg: str | None = None

    def faults(self, network: Network, silent: bool = False) -> list[Fault]:
        return [
            *([Fault.link(network, self.link, silent=silent)] if self.link is not None else []),
            *([Fault.router(network, self.router, silent=silent)] if self.router is not None else []),
            *([Fault.srlg(network, self.srlg, silent=silent)] if self.srlg is not None else []),
        ]


class _Which(WhichFault, _Watching):
    pass


class _FailOptions(_Which):
    silent: bool = False
    repeat: _Times = 1


class _DrainOptions(_Watching):
    router: str
    repeat: _Times = 1


class _FlapOptions(_Watching):
    link: Link
    times: _Times = 3
    down: Annotated[Seconds, Field(le=60)] = 0.3
    up: Annotated[Seconds, Field(le=60)] = 1.5


def _forecast(state: RunState, faults: frozenset[Fault], flaps: int = 0) -> PredictedEvent:
    old, new = FailureState.of(state.faults), FailureState.of(faults)
    after, by_costs = (
        replace(state, faults=faults).predict(),
        not PROTOCOLS[state.settings.protocol].drain_line,
    )
    return PredictedEvent(
        after=after,
        transition=predict_transition(state.predict(), after, restarted=old.crashed - new.crashed),
        window=fault_window(state.network, state.timers, old, new, state.allowance, flaps, by_costs),
        silent=bool(new.down - old.down - new.cut),
    )


@dataclass(frozen=True)
class SetFaults:
    """Moves the network to these faults. With repeats, it goes back in between."""

    name: str
    faults: frozenset[Fault]
    probes: bool = True
    repeat: int = 1

    def run(self, state: RunState) -> Record:
        forecast, sightings = _forecast(state, self.faults), []
        for number in range(self.repeat if state.lab else 0):
            if state.lab and number:
                progress(f"Repeat {number + 1} of {self.repeat}", passing=True)
                state.lab.set_faults(state.faults)
            sightings.append(observe(state, forecast, lambda lab: lab.set_faults(self.faults), self.probes))
        state.faults = self.faults
        return event_record(forecast, sightings) | {"faults": sorted(map(str, self.faults))}


@dataclass(frozen=True)
class Flap:
    name: str
    options: _FlapOptions

    def run(self, state: RunState) -> Record:
        options, down = self.options, state.faults | {Fault.link(state.network, self.name)}
        going, coming = (
            _forecast(state, down),
            _forecast(replace(state, faults=down), state.faults, options.times),
        )
        forecast = replace(
            coming, transition=replace(going.transition, changed=np.zeros_like(going.transition.changed))
        )
        if state.lab is None:
            return event_record(forecast, [])
        sighting = observe(
            state,
            forecast,
            lambda lab: lab.flap(self.name, options.times, options.down, options.up),
            options.probes,
        )
        return event_record(forecast, [sighting])


def _add(state: RunState, fault: Fault, probes: bool, repeat: int) -> SetFaults:
    if str(fault) in map(str, state.faults):
        raise InputError(f"{quoted(fault)} is in force already. Restore it first.")
    state.faults |= {fault}
    name = fault.name if fault.kind == "drain" else f"{fault}{' (silent)' if fault.silent else ''}"
    return SetFaults(name, state.faults, probes, repeat)


def _read_fail(reading: ParseContext) -> SetFaults:
    options = reading.options(_FailOptions)
    with error_context(reading.place("link", "router", "srlg")):
        faults = options.faults(reading.state.network, options.silent)
        if len(faults) != 1:
            raise InputError("fail takes one of link, router and srlg. Write {link: [A, B]}, say.")
        return _add(reading.state, faults[0], options.probes, options.repeat)


def _read_drain(reading: ParseContext) -> SetFaults:
    options = reading.options(_DrainOptions)
    with error_context(reading.place("router")):
        return _add(
            reading.state, Fault.drain(reading.state.network, options.router), options.probes, options.repeat
        )


def _read_restore(reading: ParseContext) -> SetFaults:
    state, options = reading.state, reading.options(_Which)
    with error_context(reading.place("link", "router", "srlg")):
        named = {(fault.kind, fault.name) for fault in options.faults(state.network)}
        named |= {("drain", name) for kind, name in named if kind == "router"}
        ended = {fault for fault in state.faults if not named or (fault.kind, fault.name) in named}
        if not ended:
            cure = (
                f"In force: {', '.join(sorted(map(str, state.faults)))}."
                if state.faults
                else "Put a fail step first."
            )
            raise InputError(f"there is nothing to restore here. {cure}")
    state.faults -= ended
    return SetFaults(", ".join(sorted(map(str, ended))), state.faults, options.probes)


def _read_flap(reading: ParseContext) -> Flap:
    options = reading.options(_FlapOptions)
    with error_context(reading.place("link")):
        link = reading.state.network.link(options.link)
        if link in FailureState.of(reading.state.faults).down:
            raise InputError(f"the link {quoted(link)} is down, so it cannot flap. Restore it first.")
    return Flap(link, options)


_FIGURES = ("mlu", "phi_star", "unrouted", "convergence", "outage", "lost", "reordered", "ttl_expired")
FAIL = StepSpec(_read_fail, _FIGURES, (_FailOptions,))
DRAIN = StepSpec(_read_drain, _FIGURES, (_DrainOptions,))
RESTORE = StepSpec(_read_restore, _FIGURES, (_Which,))
FLAP = StepSpec(_read_flap, _FIGURES, (_FlapOptions,))
