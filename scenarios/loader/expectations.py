"""A step's `expect`: conditions on its figures."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from scenarios.results.check import Check
from topologies.basics.errors import InputError, quoted
from topologies.basics.units import format_rate, format_time, parse_fraction, parse_rate, parse_time


class Metric(NamedTuple):
    parse: Callable[[str, str], float]
    show: Callable[[float], str]
    example: str


def _parse_mlu(text: str, what: str) -> float:
    if (mlu := parse_fraction(text, what)) >= 10 and "%" not in text:
        raise InputError(f"{what} {text.strip()} would be {mlu:.0%}. Write {mlu:g}% or {mlu / 100:g}.")
    return mlu


_COUNTS = ("changes", "epochs_with_changes", "polarised", "lost", "reordered", "ttl_expired")
_PERCENT = "{:.2%}".format
METRICS = {
    "mlu": Metric(_parse_mlu, _PERCENT, "< 0.9"),
    "loss": Metric(parse_fraction, _PERCENT, "< 1%"),
    "phi_star": Metric(parse_fraction, "{:.4g}".format, "< 10.6"),
    "unrouted": Metric(parse_rate, format_rate, "< 1G"),
    "gap": Metric(parse_fraction, _PERCENT, "< 5%"),
    **dict.fromkeys(("worst_mlu", "mean_mlu", "peak_mlu"), Metric(_parse_mlu, _PERCENT, "< 1")),
    "imbalance": Metric(parse_fraction, _PERCENT, "< 5%"),
    **dict.fromkeys(("convergence", "outage"), Metric(partial(parse_time, bare=1.0), format_time, "< 500ms")),
    **dict.fromkeys(
        _COUNTS,
        Metric(parse_fraction, "{:,.0f}".format, "<= 4"),
    ),
}
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    "≤": operator.le,
    ">=": operator.ge,
    "≥": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}


@dataclass(frozen=True)
class Expectation:
    figure: str
    text: str
    conditions: tuple[tuple[str, float], ...]

    @property
    def name(self) -> str:
        return f"{self.figure} {self.text}"

    def judge(self, measured: Mapping[str, object], predicted: Mapping[str, object]) -> Check | None:
        """On the measured figure if there is one. None if the run has neither."""
        for source, figures in (("measured", measured), ("predicted", predicted)):
            if isinstance(value := figures.get(self.figure), int | float):
                # 1.2000000000000002 is 1.2.
                passed = all(
                    _COMPARISONS[sign](limit if math.isclose(value, limit, rel_tol=1e-9) else value, limit)
                    for sign, limit in self.conditions
                )
                return Check(self.name, passed, f"{source} {METRICS[self.figure].show(value)}")
        return None


def parse_expectation(figure: str, text: object) -> Expectation:
    """Read "< 0.9", "0.7..0.8" or, for a count or 0, a bare number."""
    parse, _, example = METRICS[figure]
    words = str(text).strip() if isinstance(text, str) else ""
    if compared := re.fullmatch(f"({'|'.join(_COMPARISONS)})(.+)", words):
        return Expectation(figure, words, ((compared[1], parse(compared[2], figure)),))
    if ".." in words:
        low, high = (parse(end, figure) for end in words.split("..", 1))
        if low <= high:
            return Expectation(figure, f"in {words}", ((">=", low), ("<=", high)))
    if words in ("0", "0.0", "0%") or (figure in _COUNTS and words.isascii() and words.isdigit()):
        return Expectation(figure, f"= {words}", (("=", parse(words, figure)),))
    raise InputError(
        f'{figure} {quoted(words or text)} is not a condition. Write "{example}", in quotes, or a range "LOW..HIGH".'
    )
