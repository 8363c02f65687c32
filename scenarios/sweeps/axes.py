"""What a sweep can vary."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import SearchOptions
from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.units import parse_fraction, parse_time, parse_weight

MAX_POINTS = 10_000
Job = tuple[ProblemInstance, SearchOptions]


class Axis(NamedTuple):
    parse: Callable[[object], float]
    vary: Callable[[ProblemInstance, SearchOptions, float], Job]


def _whole(text: object) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", str(text).strip()):
        raise InputError(f"{quoted(text)} is not a whole number, 0 or more. Write 1,2,3 or 1..10.")
    return int(str(text))


def _above_zero(number: float) -> float:
    if not 0 < number < math.inf:
        raise InputError(f"{number:g} is not above 0. Leave it out.")
    return number


def _delay(value: object) -> float:
    """Text is in ms, as in files. A number is in seconds, as in all of the Python API."""
    return _above_zero(parse_time(value, "the delay limit", bare=1e-3 if isinstance(value, str) else 1.0))


def _with_failure_weight(situation: ProblemInstance, request: SearchOptions, weight: float) -> Job:
    if not situation.failures:
        raise InputError("a failure weight needs failures to weigh. Give those too, such as links.")
    return replace(situation, failure_weight=weight), request


def _with_max_weight(situation: ProblemInstance, request: SearchOptions, most: float) -> Job:
    constraints = replace(request.constraints, range=(request.constraints.range[0], int(most)))
    return situation, replace(request, constraints=constraints)


AXES = {
    "failure_weight": Axis(lambda it: parse_fraction(it, "the failure weight"), _with_failure_weight),
    "max_delay": Axis(_delay, lambda situation, request, it: (replace(situation, max_delay=it), request)),
    "max_weight": Axis(parse_weight, _with_max_weight),
    "max_changes": Axis(
        _whole, lambda situation, request, it: (situation, replace(request, max_changes=int(it)))
    ),
    "scale": Axis(
        lambda it: _above_zero(parse_fraction(it, "the scale")),
        lambda situation, request, it: (situation.scaled(it), request),
    ),
    "seed": Axis(_whole, lambda situation, request, it: (situation, replace(request, seed=int(it)))),
}
_OTHER_NAMES = {"w": "failure_weight", "delay": "max_delay", "sla": "max_delay", "seeds": "seed"}


def _expanded(axis: Axis, value: object) -> list[float]:
    """One value, or LOW..HIGH with an optional :STEP."""
    if not (ends := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", value) if isinstance(value, str) else None):
        return [axis.parse(value)]
    low, high, step = axis.parse(ends[1]), axis.parse(ends[2]), axis.parse(ends[3] or "1")
    if not step or not 0 <= (high - low) / step < MAX_POINTS:
        raise InputError(
            f"{quoted(value)} is not a range of 1 to {MAX_POINTS:,} values. Write LOW..HIGH:STEP."
        )
    return [round(low + number * step, 12) for number in range(int((high - low) / step + 1e-9) + 1)]


def read_axes(over: Mapping[str, object]) -> dict[str, list[float]]:
    """
    >>> read_axes({"W": "0..1:0.5", "max-delay": ["20ms", 0.03]})
    {'failure_weight': [0.0, 0.5, 1.0], 'max_delay': [0.02, 0.03]}
    """
    axes: dict[str, list[float]] = {}
    for given, values in over.items():
        name = given.strip().lower().replace("-", "_")
        if (name := _OTHER_NAMES.get(name, name)) not in AXES:
            raise InputError(f"a sweep cannot vary {quoted(given)}. {suggest(name, AXES)}")
        listed = (
            values.split(",")
            if isinstance(values, str)
            else values
            if isinstance(values, Iterable)
            else [values]
        )
        found = [number for value in listed for number in _expanded(AXES[name], value)]
        axes[name] = list(dict.fromkeys([*axes.get(name, ()), *found]))
    if not 0 < math.prod(map(len, axes.values())) * bool(axes) <= MAX_POINTS:
        raise InputError(
            f"a sweep has 1 to {MAX_POINTS:,} points. Give a setting and its values, as in seed=1..10."
        )
    return axes


def points_of(axes: Mapping[str, list[float]]) -> list[dict[str, float]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def job_at(job: Job, point: Mapping[str, float]) -> Job:
    for name, value in point.items():
        job = AXES[name].vary(*job, value)
    return job
