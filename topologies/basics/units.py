"""Parses and formats numbers, rates, times and weights. Inside igplab, rates are Mbit/s and times are seconds."""

import math
import re
from collections.abc import Iterable
from typing import Any, TypeVar

from topologies.basics.errors import InputError, quoted

MAX_WEIGHT = 65535
# Far beyond any real link, and far enough inside a float that sums and powers stay finite.
MAX_RATE = 1e15
MIN_CAPACITY = 1e-9

_Amount = TypeVar("_Amount", bound=Any)

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,' ]*\d|\d[.]?|[.,]\d+)(?:[eE][+-]?\d+)?) ?(\D*)", re.ASCII)
_RATE_UNIT = re.compile(r"([kmgt]?)(bps|b/s|bits?(?:/s(?:ec)?|ps)?|be|e|ige|b)?")
_MEGABITS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_SECONDS = {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0}
_PERIODS = _SECONDS | {"second": 1, "minute": 60, "minutes": 60, "h": 3600, "hour": 3600, "day": 86400}
_DIGITS = r"\d{1,30}(?:\.\d{1,30})?(?:e[+-]?\d{1,2})?"
_STATED_UNIT = re.compile(
    rf"(?:({_DIGITS})(?:/({_DIGITS}))? ?\*? ?)?([A-Za-z]+)(?: ?/ ?({_DIGITS})? ?([A-Za-z]+))?", re.ASCII
)
_PLAIN = re.compile(r"[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,3})?", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def _split(text: object) -> tuple[str, str] | None:
    """The digits and the unit of a quantity such as "2.5 Gbit/s"."""
    cleaned = " ".join(str(text).replace("−", "-").replace("\u2019", "'").split())
    found = _QUANTITY.fullmatch(cleaned) if len(cleaned) < 80 else None
    return (found[1], found[2].strip()) if found else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of a table's numbers, or None if they do not show it or do not agree.

    >>> decimal_mark(["1,200", "2,5"]), decimal_mark(["1,200", "7"])
    (',', None)
    """
    marks = set()
    for cell in cells:
        if ("," not in cell and "." not in cell) or not (parts := _split(cell)):
            continue
        if _ONE_GROUP.fullmatch(parts[0]):
            continue
        if (grouped := _GROUPED.fullmatch(parts[0])) and grouped[1] in ".,":
            marks.add("," if grouped[1] == "." else ".")
        else:
            marks.update(mark for mark in ".," if mark in parts[0])
    return marks.pop() if len(marks) == 1 else None


def _number(digits: str, what: str, decimal: str | None) -> float | None:
    if _ONE_GROUP.fullmatch(digits):
        mark = digits[-4]
        if decimal is None and mark == ",":
            raise InputError(
                f"{what} {quoted(digits)} is ambiguous: the comma may mark thousands or decimals. "
                f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
            )
        if mark != (decimal or "."):
            digits = digits.replace(mark, "")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _quantity(text: object, what: str, decimal: str | None) -> tuple[float, str] | None:
    if decimal != "," and isinstance(text, str) and (plain := parse_number(text)) is not None:
        return plain, ""
    parts = _split(text)
    value = _number(parts[0], what, decimal) if parts else None
    return None if parts is None or value is None else (value, parts[1])


def rate_unit(unit: str) -> float | None:
    """The size of a unit of bit rate, in Mbit/s. None for other text, including units of bytes such as "MB/s"."""
    found = _RATE_UNIT.fullmatch(unit.casefold().replace(" ", ""))
    if not found or not unit or re.fullmatch(r"[kKMGT]?B(ps|/s)?", unit):
        return None
    return _MEGABITS[found[1]] if found[1] or found[2] not in ("e", "be", "ige", "b") else None


def stated_unit(text: object) -> float | None:
    """The size of a unit of traffic in Mbit/s, or None. The unit may count bytes, and have a factor and a period.

    >>> [stated_unit(unit) for unit in ("kbps", "GBITPERSEC", "MB/s", "3e8 bytes/5min", "8/4 Mbit/s")]
    [0.001, 1000.0, 8.0, 8.0, 2.0]
    """
    cleaned = re.sub(r"(?i)persec$", "/s", " ".join(str(text).split())).replace(" per ", "/")
    if found := _STATED_UNIT.fullmatch(cleaned):
        factor, divisor, word, count, period = found.groups()
        seconds = (_PERIODS.get((period or "s").lower()) or 0) * float(count or 1) * float(divisor or 1)
        in_bytes = re.fullmatch(r"([kKMGT]?)(?:B|Bps|[Bb]ytes?|[Oo]ctets?)", word)
        size = 8 * _MEGABITS[in_bytes[1].lower()] if in_bytes else rate_unit(word) or rate_unit(word + "/s")
        # Bytes without a period are a volume.
        is_rate = period or not in_bytes or word.endswith("ps")
        if is_rate and size and seconds and 1e-15 < (unit := size * float(factor or 1) / seconds) < MAX_RATE:
            return unit
    return None


def parse_unit(text: object) -> float:
    """The size of a unit of traffic in Mbit/s, as in `stated_unit`. Other text is an `InputError`."""
    if (unit := stated_unit(text)) is None:
        raise InputError(
            f"{quoted(text)} is not a unit of traffic. Write kbit/s, Mbit/s, bytes/s or 100B/5min."
        )
    return unit


def in_megabits(number: _Amount, unit: float) -> _Amount:
    """A number or an array in Mbit/s, given the size of its unit. Dividing keeps 9920000 kbit/s at exactly 9920."""
    return number / round(1 / unit) if unit in (1e-3, 1e-6) else number * unit


def parse_number(text: str) -> float | None:
    """A finite number in plain notation, without grouping or a unit. None for other text."""
    return number if _PLAIN.fullmatch(text.strip()) and math.isfinite(number := float(text)) else None


def parse_position(x: str, y: str) -> tuple[float, float] | None:
    """A router's two coordinates, or None unless both are numbers."""
    first, second = parse_number(x), parse_number(y)
    return None if first is None or second is None else (first, second)


def has_unitless_rate(cells: Iterable[str]) -> bool:
    """Whether a cell is a number other than 0 with no unit after it."""
    return any(cell[-1:].isdigit() and cell != "0" for cell in cells)


def time_unit(unit: str) -> float | None:
    """The size of a unit of time, in seconds. None for other text."""
    return _SECONDS.get(unit.lower())


def parse_rate(text: object, what: str = "rate", *, bare: float = 1.0, decimal: str | None = None) -> float:
    """A rate in Mbit/s. A number without a unit is multiplied by `bare`.

    >>> parse_rate("10G"), parse_rate("2.5 Gbit/s"), parse_rate(155)
    (10000.0, 2500.0, 155.0)
    """
    quantity = _quantity(text, what, decimal)
    unit = quantity and (rate_unit(quantity[1]) if quantity[1] else bare)
    if not quantity or not unit:
        raise InputError(f"{what} {quoted(text)} is not a rate. Write 10G, 10 Gbit/s or 10000 (Mbit/s).")
    rate = in_megabits(quantity[0], unit)
    if rate < 0:
        raise InputError(f"{what} {quoted(text)} is negative. Write a rate such as 10G or 10000 (Mbit/s).")
    if rate > MAX_RATE:
        raise InputError(f"{what} {quoted(text)} is above the limit of {MAX_RATE:g} Mbit/s. Check its unit.")
    return rate + 0.0


def parse_capacity(text: object, *, bare: float = 1.0, decimal: str | None = None) -> float:
    """A capacity in Mbit/s. It is written like any rate (see `parse_rate`), and must be above 0."""
    capacity = parse_rate(text, "capacity", bare=bare, decimal=decimal)
    if capacity < MIN_CAPACITY:
        raise InputError(f"capacity {quoted(text)} is zero. Write a rate above 0, or remove the link.")
    return capacity


def parse_time(text: object, what: str, *, bare: float, decimal: str | None = None) -> float:
    """A time in seconds. A number without a unit is multiplied by `bare`."""
    quantity = _quantity(text, what, decimal)
    unit = quantity and (time_unit(quantity[1]) if quantity[1] else bare)
    if not quantity or not unit or quantity[0] < 0:
        raise InputError(f"{what} {quoted(text)} is not a time. Write 4ms, 250us or 1.5s.")
    return quantity[0] * unit


def parse_duration(text: object, what: str) -> float:
    """A span of time above 0, in seconds, as monitoring systems write it. A number without a unit is in seconds.

    >>> [parse_duration(text, "the step") for text in ("5m", "5 min", "1.5h", 90)]
    [300.0, 300.0, 5400.0, 90.0]
    """
    quantity, units = _quantity(text, what, None), _PERIODS | {"": 1, "m": 60, "d": 86400, "w": 604800}
    if not quantity or not 0 < (seconds := quantity[0] * units.get(quantity[1].lower(), 0)) < 1e9:
        raise InputError(f"{what} {quoted(text)} is not a duration. Write 30s, 5m, 2h or 1d.")
    return seconds


def parse_fraction(text: object, what: str) -> float:
    """A number of 0 or more, which may be written as a percentage. `what` names it in errors.

    >>> parse_fraction("0.9", "mlu"), parse_fraction("90%", "mlu")
    (0.9, 0.9)
    """
    quantity = _quantity(text, what, None)
    if not quantity or quantity[1] not in ("", "%") or quantity[0] < 0:
        raise InputError(f"{what} {quoted(text)} is not a number of 0 or more. Write 0.9 or 90%.")
    return quantity[0] / 100 if quantity[1] else quantity[0]


def parse_weight(text: object, *, decimal: str | None = None) -> int:
    """A weight: a whole number from 1 to 65535, which is the range of OSPF costs."""
    quantity = _quantity(text, "weight", decimal)
    if not quantity or quantity[1] or not quantity[0].is_integer() or not 1 <= quantity[0] <= MAX_WEIGHT:
        raise InputError(
            f"weight {quoted(text)} is not an OSPF cost. Write an integer from 1 to {MAX_WEIGHT}."
        )
    return int(quantity[0])


def parse_metric(text: object) -> int:
    """An OSPF cost or an IS-IS metric as a router has it, which may be larger than a weight."""
    if not re.fullmatch(r"[0-9]{1,8}", str(text)):
        raise InputError(f"{quoted(text)} is not a router's metric. Write a whole number below 2^24.")
    return int(str(text))


def format_rate(megabits: float) -> str:
    """A rate in Mbit/s as text, in the unit that suits it.

    >>> format_rate(2480), format_rate(155), format_rate(0.064)
    ('2.48 Gbit/s', '155 Mbit/s', '64 kbit/s')
    """
    prefix = next((prefix for prefix in "TGM" if abs(megabits or 1) >= _MEGABITS[prefix.lower()]), "k")
    return f"{megabits / _MEGABITS[prefix.lower()]:.4g} {prefix}bit/s"


def format_delay(seconds: float) -> str:
    """A delay for a message, in milliseconds with up to four digits."""
    return f"{seconds * 1e3:.4g} ms"


def format_time(seconds: float) -> str:
    """A time for a message, in milliseconds if it is under a second."""
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"
