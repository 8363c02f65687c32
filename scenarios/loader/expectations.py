"""The conditions that a step's `expect` puts on its figures."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

from scenarios.results.check import Check
from scenarios.results.metrics import Metric, read_metric
from scenarios.results.types import StepResult
from topologies.basics.errors import InputError, quoted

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
    """Limits on the figure `key` of a step. Each limit is a comparison's sign and a value."""

    name: str
    key: str
    metric: Metric
    limits: tuple[tuple[str, float], ...]

    def judge(self, step: StepResult) -> Check | None:
        """Check the measured figure, or else the predicted one. Returns None if the step has neither."""
        if (found := read_metric(step, self.key)) is None:
            return None
        value, basis = found
        # Rounding must not decide: 1.2000000000000002 counts as 1.2.
        passed = all(
            _COMPARISONS[sign](limit if math.isclose(value, limit, rel_tol=1e-9) else value, limit)
            for sign, limit in self.limits
        )
        return Check(self.name, passed, f"{basis} {self.metric.show(value)}", basis)


def parse_expectation(key: str, metric: Metric, text: object) -> Expectation:
    """Read a condition: "< 0.9", a range such as "0.7..0.8", or a bare number for a count or for 0."""
    words = text.strip() if isinstance(text, str) else ""
    if compared := re.fullmatch(f"({'|'.join(_COMPARISONS)})(.+)", words):
        return Expectation(f"{key} {words}", key, metric, ((compared[1], metric.parse(compared[2], key)),))
    if ".." in words:
        low, high = (metric.parse(end, key) for end in words.split("..", 1))
        if low <= high:
            return Expectation(f"{key} in {words}", key, metric, ((">=", low), ("<=", high)))
    if words in ("0", "0.0", "0%") or (metric.is_count and words.isascii() and words.isdigit()):
        return Expectation(f"{key} = {words}", key, metric, (("=", metric.parse(words, key)),))
    remedy = f'Write "{metric.example}", in quotes, or a range "LOW..HIGH".'
    raise InputError(f"{key} {quoted(words or text)} is not a condition. {remedy}")
