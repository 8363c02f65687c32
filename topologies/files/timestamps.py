"""Parses the dates and times in a table or in file names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import TypeAlias

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import warn
from topologies.basics.units import parse_number

Timestamp: TypeAlias = datetime | float | str
"""A date, a plain number, or a label such as "evening"."""

_YEAR_FIRST = re.compile(
    r"((?:19|20)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)(?:[-_T ]?(\d\d)[-_.:h]?(\d\d)(?:[-_.:]?(\d\d))?)?", re.ASCII
)
_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-])(\d{1,2})(?!\d)", re.ASCII)
_EPOCH = (1e9, 4e9)
_SERIAL_DAYS, _DAY_ZERO = (36526, 54789), datetime(1899, 12, 30)
"""The years 2000 to 2049, as spreadsheets count days."""
_NO_DATE = datetime(1904, 1, 1)
"""A leap year, so that 29 February reads without one."""


def _from_digits(found: re.Match[str] | None) -> datetime | None:
    try:
        return datetime(*(int(part) for part in found.groups() if part)) if found else None  # type: ignore[arg-type]
    except ValueError:
        return None


def find_date(name: str) -> str | None:
    """The date in a file's name, if it has one.

    >>> find_date("demandMatrix-abilene-20040301-0005.xml")
    '2004-03-01 00:05'
    """
    return None if (stamp := _from_digits(_YEAR_FIRST.search(name))) is None else format_timestamp(stamp)


def format_timestamp(stamp: Timestamp) -> str:
    """A timestamp as a label, such as "2004-03-01 00:05". A date that the file did not give is left out."""
    if isinstance(stamp, datetime):
        text = stamp.isoformat(" ", "seconds" if stamp.second else "minutes")
        return text.removeprefix("1904-").removeprefix("01-01 ")
    return stamp if isinstance(stamp, str) else f"{stamp:.15g}"


def _parse_one(text: str, day_first: bool) -> Timestamp:
    number = parse_number(text)
    # Ten digits are seconds since 1970, unless they spell a date.
    if packed := _from_digits(_YEAR_FIRST.fullmatch(text)):
        return packed
    if number is not None:
        seconds = next((value for value in (number, number / 1000) if _EPOCH[0] <= value < _EPOCH[1]), None)
        return number if seconds is None else datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)
    if len(text) > 60 or len(re.findall(r"\d+", text)) < 2:
        return text
    from dateutil import parser

    try:
        year_first = re.match(r"\d{4}", text) is not None
        stamp = parser.parse(text, default=_NO_DATE, dayfirst=day_first and not year_first, tzinfos=_zone)
        return stamp.astimezone(UTC).replace(tzinfo=None) if stamp.tzinfo else stamp
    except (ValueError, ArithmeticError):
        return text


def _zone(_name: str | None, offset: int | None) -> int | None:
    """Only a numeric offset counts, because the names of time zones are ambiguous."""
    return offset


def _day_first(cells: Mapping[str, SourceLocation | None]) -> bool:
    """Whether the day comes before the month. One date after the 12th settles that for the whole column."""
    orders: dict[bool, str] = {}
    ambiguous = None
    for cell in cells:
        if parse_number(cell) is not None or not (found := _DAY_AND_MONTH.search(cell)):
            continue
        first, second = int(found[1]), int(found[3])
        if max(first, second) > 12 or found[2] == ".":
            orders.setdefault(second <= 12, cell)
        elif first != second and not re.search("[A-Za-z]{3}", re.sub("UTC|GMT", "", cell)):
            ambiguous = ambiguous or cell
    if len(orders) > 1:
        raise InputError(
            f"{quoted(orders[True])} has the day first, and {quoted(orders[False])} the month. "
            "Write all dates as 2024-03-04.",
            cells[orders[False]],
        )
    if ambiguous and not orders:
        raise InputError(
            f"the date {quoted(ambiguous)} is ambiguous: the day or the month may come first. Write it as 2024-03-04.",
            cells[ambiguous],
        )
    return True in orders


def parse_timestamps(cells: Iterable[tuple[str, SourceLocation | None]]) -> Mapping[str, Timestamp]:
    """The timestamp that each distinct cell of a column stands for. Times with an offset become UTC."""
    locations: dict[str, SourceLocation | None] = {}
    for cell, location in cells:
        locations.setdefault(cell, location)
    day_first = _day_first(locations)
    stamps = {cell: _parse_one(cell, day_first) for cell in locations}
    return _from_serial_days(locations) or stamps


def _from_serial_days(locations: Mapping[str, SourceLocation | None]) -> Mapping[str, Timestamp]:
    """Dates that a spreadsheet saved as day numbers. One number alone is not enough evidence of that."""
    days = {cell: parse_number(cell.replace(",", ".")) or 0 for cell in locations}
    if len(days) < 2 or not all(_SERIAL_DAYS[0] <= day < _SERIAL_DAYS[1] for day in days.values()):
        return {}
    stamps = {cell: _DAY_ZERO + timedelta(seconds=round(day * 86400)) for cell, day in days.items()}
    cell, location = next(iter(locations.items()))
    warn(f"{location}: read the times as spreadsheet dates, so {cell} is {format_timestamp(stamps[cell])}.")
    return stamps


def seconds_apart(stamps: Sequence[Timestamp]) -> list[float] | None:
    """The seconds from each timestamp to the next. Plain numbers count as seconds. None if any is a label."""
    numbers = [(stamp - _DAY_ZERO).total_seconds() for stamp in stamps if isinstance(stamp, datetime)]
    numbers = numbers or [stamp for stamp in stamps if isinstance(stamp, float)]
    return [later - earlier for earlier, later in pairwise(numbers)] if len(numbers) == len(stamps) else None


def find_gaps(times: Sequence[str]) -> dict[int, str]:
    """A description of each gap in a series, by the index of the time that follows the gap.

    A step is compared only with the steps just before it, so later times never change the result.

    >>> find_gaps(["10:00", "10:05", "10:10", "10:30"])
    {3: 'there is a gap in the series, from 10:10 to 10:30'}
    """
    steps = seconds_apart([_parse_one(time, False) for time in times]) or [0]
    return {
        number: f"there is a gap in the series, from {times[number - 1]} to {times[number]}"
        for number, step in enumerate(steps, 1)
        if number > 1 and step > 1.5 * median_low(steps[max(0, number - 10) : number - 1]) > 0
    }


def across_midnight(stamps: Mapping[str, Timestamp]) -> Mapping[str, Timestamp]:
    """Times of day without a date, as one period that starts after their longest gap. Other times are unchanged.

    >>> times = across_midnight(parse_timestamps([("23:55", None), ("00:00", None)]))
    >>> [format_timestamp(time) for time in times.values()]
    ['23:55', '01-02 00:00']
    """
    dated = {cell: stamp for cell, stamp in stamps.items() if isinstance(stamp, datetime)}
    times, day = sorted(time for time in dated.values() if time.date() == _NO_DATE.date()), timedelta(days=1)
    if len(times) < len(stamps):
        return stamps
    gaps = [times[0] + day - times[-1], *(later - earlier for earlier, later in pairwise(times))]
    start = times[gaps.index(max(gaps))]
    return {cell: time + day * (time < start) for cell, time in dated.items()}
