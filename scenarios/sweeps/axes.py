"""The settings that a sweep can vary, and the parsing of their values."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import SearchOptions
from topologies.basics.errors import InputError, quoted
from topologies.basics.registry import Registry
from topologies.basics.units import parse_fraction, parse_time, parse_weight

MAX_POINTS = 10_000
Job = tuple[ProblemInstance, SearchOptions]
"""The input of one search: the problem, and then the options."""


Axes = Mapping[str, list[float]]
"""The values of each setting that a sweep varies."""


class Axis(NamedTuple):
    """A setting that a sweep can vary: how to parse one value, and how to put it into a job."""

    parse: Callable[[object], float]
    vary: Callable[[Job, float], Job]


def _parse_count(text: object) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", str(text).strip()):
        raise InputError(f"{quoted(text)} is not a whole number, 0 or more. Write 1,2,3 or 1..10.")
    return int(str(text))


def _above_zero(number: float) -> float:
    if not 0 < number < math.inf:
        raise InputError(f"{number:g} is not above 0. Leave that value out.")
    return number


def _parse_delay(value: object) -> float:
    """A delay limit in seconds. Bare text is in ms, as in files; a number is in seconds, as in Python."""
    return _above_zero(parse_time(value, "the delay limit", bare=1e-3 if isinstance(value, str) else 1.0))


def _parse_scale(value: object) -> float:
    return _above_zero(parse_fraction(value, "the scale"))


def _with_failure_weight(job: Job, weight: float) -> Job:
    if not job[0].failures:
        raise InputError("a failure weight needs failures to weigh. Give those too, such as links.")
    return replace(job[0], failure_weight=weight), job[1]


def _with_max_weight(job: Job, largest: float) -> Job:
    constraints = replace(job[1].constraints, range=(job[1].constraints.range[0], int(largest)))
    return job[0], replace(job[1], constraints=constraints)


AXES = Registry(
    "sweep setting",
    {
        "failure_weight": Axis(lambda text: parse_fraction(text, "the failure weight"), _with_failure_weight),
        "max_delay": Axis(_parse_delay, lambda job, limit: (replace(job[0], max_delay=limit), job[1])),
        "max_weight": Axis(parse_weight, _with_max_weight),
        "max_changes": Axis(
            _parse_count, lambda job, count: (job[0], replace(job[1], max_changes=int(count)))
        ),
        "scale": Axis(_parse_scale, lambda job, factor: (job[0].scaled(factor), job[1])),
        "seed": Axis(_parse_count, lambda job, seed: (job[0], replace(job[1], seed=int(seed)))),
    },
)
_ALIASES = {"w": "failure_weight", "delay": "max_delay", "sla": "max_delay", "seeds": "seed"}


def _expand_range(axis: Axis, value: object) -> list[float]:
    """Parse one value, or all those of LOW..HIGH with an optional :STEP."""
    if not (ends := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", value) if isinstance(value, str) else None):
        return [axis.parse(value)]
    low, high, step = axis.parse(ends[1]), axis.parse(ends[2]), axis.parse(ends[3] or "1")
    if not step or not 0 <= (high - low) / step < MAX_POINTS:
        raise InputError(
            f"{quoted(value)} is not a range of 1 to {MAX_POINTS:,} values. Write LOW..HIGH:STEP."
        )
    return [round(low + number * step, 12) for number in range(int((high - low) / step + 1e-9) + 1)]


def read_axes(over: Mapping[str, object]) -> dict[str, list[float]]:
    """Parse the values of each setting, and drop repeats. The result has the names of `AXES`.

    >>> read_axes({"W": "0..1:0.5", "max-delay": ["20ms", 0.03]})
    {'failure_weight': [0.0, 0.5, 1.0], 'max_delay': [0.02, 0.03]}
    """
    axes: dict[str, list[float]] = {}
    for typed_name, values in over.items():
        name = typed_name.strip().lower().replace("-", "_")
        axis = AXES.lookup(name := _ALIASES.get(name, name))
        values = values.split(",") if isinstance(values, str) else values
        listed = values if isinstance(values, Iterable) else [values]
        numbers = [number for value in listed for number in _expand_range(axis, value)]
        axes[name] = list(dict.fromkeys([*axes.get(name, ()), *numbers]))
    if not axes or not 0 < math.prod(map(len, axes.values())) <= MAX_POINTS:
        raise InputError(
            f"a sweep needs 1 to {MAX_POINTS:,} points. Give settings and values, as in seed=1..10."
        )
    return axes


def all_points(axes: Axes) -> list[dict[str, float]]:
    """Every combination of the axes' values. The last axis varies fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def job_at(job: Job, point: Mapping[str, float]) -> Job:
    """The job with the settings of one point put in."""
    for name, value in point.items():
        job = AXES[name].vary(job, value)
    return job
