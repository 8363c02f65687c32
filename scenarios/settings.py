"""The keys of a scenario file, apart from those of its steps."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field

from testbed.hashing import Hashing
from testbed.lab import MAX_PACKETS, RATE
from topologies.errors import InputError
from topologies.files.document import Section, parsed_by
from topologies.formats.yaml_network import Capacity
from topologies.units import parse_fraction, parse_time

Backend = Literal["docker", "model"]
Seconds = Annotated[float, parsed_by(partial(parse_time, what="time", bare=1.0)), Field(gt=0, le=86400)]
Fraction = Annotated[float, parsed_by(partial(parse_fraction, what="the value")), Field(gt=0)]


def _link(value: object) -> object:
    if isinstance(value, list) and len(value) == 2 and all(isinstance(name, str) for name in value):
        return tuple(value)
    if not isinstance(value, str):
        raise InputError("a link is two routers or one name. Write [A, B], or the link's name.")
    return value


Link = Annotated[str | tuple[str, str], parsed_by(_link)]


class Scale(Section):
    mlu: Fraction | None = None
    factor: Fraction | None = None


class LabSettings(Section):
    backend: Backend = "docker"
    protocol: Literal["ospf"] = "ospf"
    timers: Literal["fast", "default"] = "fast"
    shaping: Annotated[
        Literal[False], parsed_by(lambda it: str(it).lower() not in ("false", "no", "off"))
    ] = False
    hashing: Hashing = "distinct"
    image: str | None = None
    packets: Annotated[int, Field(ge=100, le=MAX_PACKETS)] | None = None
    rate: Annotated[float, Field(ge=100)] = RATE
    patience: Seconds | None = None


class ScenarioFile(Section):
    name: str | None = None
    network: str
    demands: str | None = None
    weights: str = "current"
    capacity: Capacity | None = None
    scale: Scale = Scale()
    seed: Annotated[int, Field(ge=0)] = 1
    lab: LabSettings = LabSettings()
    steps: Annotated[list[Any], Field(min_length=1)]
