"""Dates and times as people write them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import TypeAlias

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import warn
from topologies.basics.units import parse_number

Moment: TypeAlias = datetime | float | str
"""A date, a plain number, or a label such as "evening"."""

_PACKED = re.compile(
    r"((?:19|20)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)(?:[-_T ]?(\d\d)[-_.:h]?(\d\d)(?:[-_.:]?(\d\d))?)?", re.ASCII
)
_EITHER_WAY = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-])(\d{1,2})(?!\d)", re.ASCII)
_EPOCH = (1e9, 4e9)
_SERIAL_DAYS, _DAY_ZERO = (36526, 54789), datetime(1899, 12, 30)
"""The years 2000 to 2049, as spreadsheets count days."""
_NO_DATE = datetime(1904, 1, 1)
"""A leap year, so that 29 February reads without one."""


def _packed(found: re.Match[str] | None) -> datetime | None:
    try:
        return datetime(*(int(part) for part in found.groups() if part)) if found else None  # type: ignore[arg-type]
    except ValueError:
        return None


def date_in(name: str) -> str | None:
    """
    >>> date_in("demandMatrix-abilene-20040301-0005.xml")
    '2004-03-01 00:05'
    """
    return None if (moment := _packed(_PACKED.search(name))) is None else spelled(moment)


def spelled(moment: Moment) -> str:
    if isinstance(moment, datetime):
        text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
        return text.removeprefix("1904-").removeprefix("01-01 ")
    return moment if isinstance(moment, str) else f"{moment:.15g}"


def _moment(text: str, day_first: bool) -> Moment:
    number = parse_number(text)
    # Ten digits are seconds since 1970, unless they spell a date.
    if packed := _packed(_PACKED.fullmatch(text)):
        return packed
    if number is not None:
        seconds = next((value for value in (number, number / 1000) if _EPOCH[0] <= value < _EPOCH[1]), None)
        return number if seconds is None else datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)
    if len(text) > 60 or len(re.findall(r"\d+", text)) < 2:
        return text
    from dateutil import parser

    try:
        year_first = re.match(r"\d{4}", text) is not None
        moment = parser.parse(text, default=_NO_DATE, dayfirst=day_first and not year_first, tzinfos=_zone)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, ArithmeticError):
        return text


def _zone(_name: str | None, offset: int | None) -> int | None:
    """A zone's name says too little, so only an offset counts."""
    return offset


def _day_first(cells: Mapping[str, SourceLocation | None]) -> bool:
    """The order of day and month, which one date above the 12th settles for all."""
    orders: dict[bool, str] = {}
    doubtful = None
    for cell in cells:
        if parse_number(cell) is not None or not (found := _EITHER_WAY.search(cell)):
            continue
        first, second = int(found[1]), int(found[3])
        if max(first, second) > 12 or found[2] == ".":
            orders.setdefault(second <= 12, cell)
        elif first != second and not re.search("[A-Za-z]{3}", re.sub("UTC|GMT", "", cell)):
            doubtful = doubtful or cell
    if len(orders) > 1:
        raise InputError(
            f"{quoted(orders[True])} has the day first, and {quoted(orders[False])} the month. "
            "Write all dates as 2024-03-04.",
            cells[orders[False]],
        )
    if doubtful and not orders:
        raise InputError(
            f"the date {quoted(doubtful)} is ambiguous: the day or the month may come first. Write it as 2024-03-04.",
            cells[doubtful],
        )
    return True in orders


def parse_moments(cells: Iterable[tuple[str, SourceLocation | None]]) -> dict[str, Moment]:
    """What each spelling in a column stands for. Times with an offset become UTC."""
    places: dict[str, SourceLocation | None] = {}
    for cell, location in cells:
        places.setdefault(cell, location)
    day_first = _day_first(places)
    moments = {cell: _moment(cell, day_first) for cell in places}
    return _from_serial_days(places) or moments


def _from_serial_days(places: Mapping[str, SourceLocation | None]) -> dict[str, Moment]:
    """A column of dates that lost its format. One number alone is too little to tell by."""
    days = {cell: parse_number(cell.replace(",", ".")) or 0 for cell in places}
    if len(days) < 2 or not all(_SERIAL_DAYS[0] <= day < _SERIAL_DAYS[1] for day in days.values()):
        return {}
    moments: dict[str, Moment] = {
        cell: _DAY_ZERO + timedelta(seconds=round(day * 86400)) for cell, day in days.items()
    }
    cell, location = next(iter(places.items()))
    warn(f"{location}: read the times as a spreadsheet's day numbers, so {cell} is {spelled(moments[cell])}.")
    return moments


def seconds_apart(moments: Sequence[Moment]) -> list[float] | None:
    """From each to the next, with plain numbers taken as seconds. None for labels."""
    numbers = [(moment - _DAY_ZERO).total_seconds() for moment in moments if isinstance(moment, datetime)]
    numbers = numbers or [moment for moment in moments if isinstance(moment, float)]
    return [later - earlier for earlier, later in pairwise(numbers)] if len(numbers) == len(moments) else None


def find_gaps(times: Sequence[str]) -> dict[int, str]:
    """The places of the times that come long after the one before, each with that in words.

    A step is judged by the steps just before it, so no later time changes a verdict.

    >>> find_gaps(["10:00", "10:05", "10:10", "10:30"])
    {3: 'there is a gap in the series, from 10:10 to 10:30'}
    """
    steps = seconds_apart([_moment(time, False) for time in times]) or [0]
    return {
        number: f"there is a gap in the series, from {times[number - 1]} to {times[number]}"
        for number, step in enumerate(steps, 1)
        if number > 1 and step > 1.5 * median_low(steps[max(0, number - 10) : number - 1]) > 0
    }


def across_midnight(moments: Mapping[str, Moment]) -> Mapping[str, Moment]:
    """Times of day without a date, as one stretch that starts after their longest gap.

    >>> [spelled(it) for it in across_midnight(parse_moments([("23:55", None), ("00:00", None)])).values()]
    ['23:55', '01-02 00:00']
    """
    times = sorted(
        moment
        for moment in moments.values()
        if isinstance(moment, datetime) and moment.date() == _NO_DATE.date()
    )
    if len(times) < len(moments):
        return moments
    day = timedelta(days=1)
    gaps = [times[0] + day - times[-1], *(later - earlier for earlier, later in pairwise(times))]
    start = times[gaps.index(max(gaps))]
    return {
        cell: moment + day * (moment < start)
        for cell, moment in moments.items()
        if isinstance(moment, datetime)
    }
