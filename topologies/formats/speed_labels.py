"""The speed in a link's free-text label, as the Topology Zoo copied them from operators' maps."""

import re
from typing import NamedTuple

_OC_1 = 51.84
_CARRIERS = {"t1": 1.544, "ds1": 1.544, "e1": 2.048, "e3": 34.368, "t3": 44.736, "ds3": 44.736}
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_SPEED = re.compile(
    r"(?:(?<![\w.])(?P<before>\d{1,3}) ?[x*×] ?|(?<![\w.]))"
    r"(?:(?P<sonet>oc|stm)[- ]?(?P<level>\d{1,3})c?|(?P<carrier>[te][13]|ds-?[13])"
    r"|(?P<ports>\d{1,3} ?)?(?:ge|gbe|gige|gigabit ethernet)"
    r"|(?P<number>\d{1,6}(?:\.\d{1,4})?) ?(?:(?P<prefix>[kmg])(?:b|bs|bit)?|(?P<per>[kmg]?)(?:bps|b/s|bits?/s)))"
    r"(?: ?[x*×] ?(?P<after>\d{1,3}))?(?![\w.])",
    re.IGNORECASE,
)
_DOUBT = re.compile(
    r"[<>≤≥*~]|(?<![A-Za-z])\+|(?<![A-Za-z])\d|"
    r"\b(?:less|more|below|above|over|under|up to|least|or|fe)\b",
    re.IGNORECASE,
)
_BYTES = re.compile(r"[kKMG]B")
_SAME = 1.02
"""Two speeds within this ratio are one, as in "45 Mbps DS-3"."""


class LabelSpeed(NamedTuple):
    """What a label says. `rate` is in Mbit/s, and None if it names no speed or `is_ambiguous`."""

    rate: float | None = None
    is_ambiguous: bool = False


def label_speed(label: str) -> LabelSpeed:
    """The one speed that a label states. A range, a bound or a list of speeds is ambiguous.

    >>> [label_speed(own).rate for own in ("POS OC-48", "OC12/STM4", "4x155Mbps", "TAT-14")]
    [2488.0, 622.0, 620.0, None]
    >>> [label_speed(own).is_ambiguous for own in ("1-10Gbps", "< 155 Mbps", "155Mbs/1Gbps", "TAT-14")]
    [True, True, True, False]
    """
    if not (rates := [_rate(found) for found in _SPEED.finditer(label)]):
        return LabelSpeed()
    if (
        _DOUBT.search(_SPEED.sub(" ", label))
        or _BYTES.search(label)
        or not 0 < max(rates) <= _SAME * min(rates)
    ):
        return LabelSpeed(is_ambiguous=True)
    return LabelSpeed(rates[0])


def _rate(found: re.Match[str]) -> float:
    if found["sonet"]:
        # Operators quote line rates rounded down: OC-3 is 155 Mbit/s.
        rate = float(int(_OC_1 * int(found["level"]) * (3 if found["sonet"].lower() == "stm" else 1)))
    elif found["carrier"]:
        rate = _CARRIERS[found["carrier"].lower().replace("-", "")]
    elif found["number"]:
        rate = float(found["number"]) * _PREFIXES[(found["prefix"] or found["per"]).lower()]
    else:
        rate = 1e3 * int(found["ports"] or 1)
    return rate * int(found["before"] or 1) * int(found["after"] or 1)
