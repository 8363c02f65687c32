"""The keys of a scenario file, apart from those of its steps."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from testbed.backends.registry import BACKEND_CHOICES, DEFAULT_BACKEND
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import TIMER_PROFILES, Timers, check_timer
from testbed.measure.budgets import MAX_PACKETS, PROBE_RATE
from testbed.measure.counters import Source
from testbed.runtime.ecmp_hash import Hashing
from topologies.basics.errors import InputError
from topologies.basics.units import parse_duration, parse_fraction, parse_time, parse_unit
from topologies.files.yaml_document import Section, as_list, parsed_by
from topologies.formats.yaml_links import Capacity

Count = Annotated[int, Field(ge=1, le=MAX_PACKETS)]
Seconds = Annotated[float, parsed_by(partial(parse_time, what="time", bare=1.0)), Field(gt=0, le=86400)]
Fraction = Annotated[float, parsed_by(partial(parse_fraction, what="the value")), Field(gt=0)]
Share = Annotated[float, parsed_by(partial(parse_fraction, what="the value")), Field(le=1)]


def _link(value: object) -> object:
    if isinstance(value, list) and len(value) == 2 and all(isinstance(name, str) for name in value):
        return tuple(value)
    if not isinstance(value, str):
        raise InputError("a link is two routers or one name. Write [A, B], or the link's name.")
    return value


Link = Annotated[str | tuple[str, str], parsed_by(_link)]
Words = Annotated[list[str], BeforeValidator(as_list)]


class Scale(Section):
    """How the demands are scaled: to an MLU, or by a factor."""

    mlu: Fraction | None = None
    factor: Fraction | None = None


def _timer(name: str) -> BeforeValidator:
    return parsed_by(lambda text: check_timer(name, parse_time(text, name, bare=1.0)))


class TimerSettings(Section):
    """A profile of IGP and BFD timers, and the values that differ from it."""

    profile: Literal[*TIMER_PROFILES] = "fast"  # type: ignore[valid-type]
    hello: Annotated[float, _timer("hello")] | None = None
    dead: Annotated[float, _timer("dead")] | None = None
    retransmit: Annotated[float, _timer("retransmit")] | None = None
    spf_delay: Annotated[float, _timer("spf_delay")] | None = None
    spf_hold: Annotated[float, _timer("spf_hold")] | None = None
    spf_max_hold: Annotated[float, _timer("spf_max_hold")] | None = None
    lsa_interval: Annotated[float, _timer("lsa_interval")] | None = None
    lsa_min_arrival: Annotated[float, _timer("lsa_min_arrival")] | None = None
    bfd_interval: Annotated[float, _timer("bfd_interval")] | None = None
    bfd_multiplier: Annotated[int, _timer("bfd_multiplier")] | None = None


class LabSettings(Section):
    """The keys under `lab`: where the routers run, how they are configured, and how traffic is sent."""

    # The choices come from the registries, which mypy cannot follow.
    backend: Literal[*BACKEND_CHOICES] = DEFAULT_BACKEND  # type: ignore[valid-type]
    protocol: Literal[*PROTOCOLS] = "ospf"  # type: ignore[valid-type]
    timers: Annotated[
        TimerSettings, BeforeValidator(lambda value: {"profile": value} if isinstance(value, str) else value)
    ] = TimerSettings()
    bfd: bool = False
    shaping: bool = False
    delay: bool = False
    capture: bool = False
    hashing: Hashing = "distinct"
    counters: Source = "direct"
    image: str | None = None
    flows: Count | None = None
    packets: Annotated[int, Field(ge=100, le=MAX_PACKETS)] | None = None
    rate: Annotated[float, Field(ge=100)] | None = None
    probe_rate: Annotated[float, Field(ge=100)] = PROBE_RATE
    timeout: Seconds | None = None
    patience: Seconds | None = None
    """Another name for `timeout`."""
    allowance: Seconds | None = None

    def chosen_timers(self) -> Timers:
        """The profile with its overrides, adjusted to what the protocol's daemon accepts."""
        changes = self.timers.model_dump(exclude={"profile"}, exclude_none=True)
        return PROTOCOLS[self.protocol].timers(Timers.profile(self.timers.profile, bfd=self.bfd, **changes))


class ScenarioFile(Section):
    """The top-level keys of a scenario file."""

    name: str | None = None
    network: str
    demands: str | None = None
    weights: str = "current"
    capacity: Capacity | None = None
    links: str | None = None
    names: str | None = None
    reference_bandwidth: Capacity | None = None
    routes: str | None = None
    infer_limits: bool = True
    """Whether ECMP limits that the network does not state are taken from `routes`."""
    area: str | None = None
    process: str | None = None
    unit: Annotated[str, parsed_by(lambda unit: parse_unit(unit) and unit)] | None = None
    at: str | None = None
    order: str | list[str] | None = None
    period: Annotated[float, parsed_by(partial(parse_duration, what="the period"))] | None = None
    sampling: Annotated[float, Field(ge=1)] | None = None
    scale: Scale = Scale()
    seed: Annotated[int, Field(ge=0)] = 1
    lab: LabSettings = LabSettings()
    steps: Annotated[list[Any], Field(min_length=1)]

    @property
    def demand_options(self) -> dict[str, Any]:
        """The keys that say how to read a file of demands, as the keywords of `read_series`."""
        return self.model_dump(include={"unit", "order", "period", "sampling"})
