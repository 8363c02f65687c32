"""The figures of a step: how each kind is written, and whether a value was measured or predicted."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from scenarios.results.types import Basis, StepResult
from topologies.basics.errors import InputError
from topologies.basics.units import format_rate, format_time, parse_fraction, parse_rate, parse_time


class Metric(NamedTuple):
    """A kind of figure: how `expect` reads a limit for it, how it is shown, and a condition as an example."""

    parse: Callable[[str, str], float]
    show: Callable[[float], str]
    example: str
    is_count: bool = False


def _parse_utilization(text: str, what: str) -> float:
    if (mlu := parse_fraction(text, what)) >= 10 and "%" not in text:
        raise InputError(f"{what} {text.strip()} would be {mlu:.0%}. Write {mlu:g}% or {mlu / 100:g}.")
    return mlu


UTILIZATION = Metric(_parse_utilization, "{:.2%}".format, "< 0.9")
SHARE = Metric(parse_fraction, "{:.2%}".format, "< 5%")
NUMBER = Metric(parse_fraction, "{:.4g}".format, "< 10.6")
COUNT = Metric(parse_fraction, "{:,.0f}".format, "<= 4", is_count=True)
RATE = Metric(parse_rate, format_rate, "< 1G")
TIME = Metric(partial(parse_time, bare=1.0), format_time, "< 500ms")

LOAD_METRICS = {"mlu": UTILIZATION, "phi_star": NUMBER, "unrouted": RATE}
WORST_CASE_METRICS = {"mlu": UTILIZATION, "worst_mlu": UTILIZATION}
PROBE_METRICS = {"convergence": TIME, "outage": TIME, "lost": COUNT, "reordered": COUNT, "ttl_expired": COUNT}


class MetricValue(NamedTuple):
    """A figure together with where it came from."""

    value: float
    basis: Basis


def uses_recorded_counters(step: StepResult) -> bool:
    """Whether an online step ran on the user's own counters, so that its MLUs are not the model's."""
    return "intervals" in step and "static_mlu" not in step["intervals"][0]


def read_metric(step: StepResult, name: str, basis: Basis | None = None) -> MetricValue | None:
    """A step's figure on this `basis`. By default it is the measured one, or else the predicted one."""
    values: dict[Basis, Mapping[str, object]] = {
        "measured": step.get("measured", {}),
        "predicted": step.get("predicted", {}),
    }
    if uses_recorded_counters(step):
        values = {"measured": step["predicted"]}
    for found, metrics in values.items():
        if basis in (None, found) and isinstance(value := metrics.get(name), int | float):
            return MetricValue(value, found)
    return None
