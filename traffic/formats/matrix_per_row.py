"""Reads a series with one matrix on each row, as in the Abilene and GÉANT data sets.

A row may start with its time, and a header may name the pair of routers in each column.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from topologies.basics.errors import InputError, error_context, quoted
from topologies.basics.units import in_megabits, parse_rate
from topologies.files.table import (
    BLANKS,
    TITLE_ROWS,
    TOTALS,
    delimited_rows,
    table_decimal_mark,
    unescape_cell,
)
from topologies.files.text import Text
from topologies.model.network import Floats
from traffic.formats.arrays import as_matrices, row_widths
from traffic.formats.base import ParsedDemands, ReadContext, TimeCell
from traffic.formats.wide_tables import Line, drop_extra_columns, split_common_unit, to_front

_NUMBER = re.compile(r"[+-]?[\d.,][\d.,'\s]*(?:[eE][+-]?\d+)?")
_DATE_AND_TIME = re.compile(
    r"(?:\d+[-/.]\w+[-/.]\d+ \d\d?:[\d:.]+(?: ?[AP]M)?|(?:date|day) time)", re.IGNORECASE
)
_PAIR_SEPARATOR = re.compile(r"\s?(?:->|=>|→|--|>|_to_|__|[-_:|/])\s?| to ")
_TIME_HEADING = re.compile(r"time|date", re.IGNORECASE)


def read(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if a header names pairs of routers, or a row has as many numbers as a matrix."""
    by_spaces = ((number, words) for number, line in text.lines() if (words := line.split()))
    wrong_width = None
    for grid in (*delimited_rows(text), by_spaces):
        rows = (
            (line, _join_date_and_time(cells))
            for line, cells in grid
            if not cells[0].startswith("#") and cells[0].lower() not in TOTALS
        )
        above: list[str] = []
        for line, cells in islice(rows, TITLE_ROWS):
            if found := _read_with_header(text, context, cells, rows):
                return found
            values = _trimmed(cells)[1:]
            numbers = sum(cell in BLANKS or bool(_NUMBER.fullmatch(cell)) for cell in values)
            # A first row with a bad cell must not pass for a title.
            if 2 * numbers > len(values) and not _is_heading(cells):
                if found := _read_without_header(text, context, above, (line, cells), rows):
                    return found
                if numbers == len(values) and not (numbers < 3 and cells[0].isalpha()):
                    wrong_width = max(wrong_width or (0, 0), (len(values) + 1, line))
                    break
            above = cells
    if wrong_width and wrong_width[0] > 3:
        raise InputError(
            f"the row has {wrong_width[0]:,} cells, and the network {context.size} routers. "
            f"Give {context.size**2:,} demands on each row, or name the file's routers with --order.",
            text.location(wrong_width[1]),
        )
    return None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(column for column, cell in enumerate(cells) if cell) + 1]


def _join_date_and_time(cells: list[str]) -> list[str]:
    """A row in which a leading date and time, if they are two cells, are joined into one."""
    joined = " ".join(cells[:2]).replace("T00:00:00 ", " ")
    return [joined, *cells[2:]] if len(cells) > 2 and _DATE_AND_TIME.fullmatch(joined) else cells


def _stamps(text: Text, rows: list[Line]) -> list[TimeCell]:
    for line, cells in rows:
        if not cells[0]:
            raise InputError("the time is missing. Fill it in, or delete the row.", text.location(line))
    return [(cells[0], text.location(line)) for line, cells in rows]


def _is_heading(cells: list[str]) -> bool:
    """Whether a row that is mostly numbers is a header. pandas heads unnamed columns 0, 1, 2 and so on."""
    if _TIME_HEADING.match(cells[0]) and not re.search(r"\d", cells[0]):
        return True
    return len(cells) > 3 and any(cells[skip:] == list(map(str, range(len(cells) - skip))) for skip in (0, 1))


def _read_without_header(
    text: Text, context: ReadContext, above: list[str], first: Line, rest: Iterator[Line]
) -> ParsedDemands | None:
    widths = (*row_widths(context.size), context.size)
    timed = not _NUMBER.fullmatch(first[1][0]) and first[1][0] not in BLANKS
    timed |= len(above) == len(first[1]) and _TIME_HEADING.search(above[0]) is not None
    counts = len(first[1]), len(_trimmed(first[1]))
    layouts = [(skip, count - skip) for skip in ((1,) if timed else (0, 1)) for count in counts]
    skip, width = next(((skip, n) for skip, n in layouts if n in (widths[:3] if skip else widths)), (0, 0))
    if not width:
        return None
    rows = list(chain([first], rest))
    rates = as_matrices(_numbers(text, context, rows, skip, width), context, text.location(first[0]))
    return ParsedDemands(rates, _stamps(text, rows) if skip else [])


def _pair(context: ReadContext, heading: str) -> tuple[int, str] | None:
    """The number of the source that a heading names, and its target."""
    for separator in _PAIR_SEPARATOR.finditer(heading[:410]):
        source, target = context.network.find_router(heading[: separator.start()]), heading[separator.end() :]
        if source is not None and context.is_target(target):
            return source, target
    return None


def _read_with_header(
    text: Text, context: ReadContext, cells: list[str], rest: Iterator[Line]
) -> ParsedDemands | None:
    header = _trimmed(cells)
    pairs = [_pair(context, unescape_cell(cell)) for cell in header]
    if 2 * sum(map(bool, pairs)) < len(pairs) or len(pairs) < 2:
        return None
    stated, rest = split_common_unit(rest, lambda row: all(pairs) and BLANKS.issuperset(row), text.location())
    time_column = next((n for n, cell in enumerate(header) if not pairs[n] and _TIME_HEADING.search(cell)), 0)
    pair_of = dict(zip(header, pairs, strict=True))
    rows = [(line, to_front(row, time_column)) for line, row in rest]
    moved = to_front(header, time_column)
    header, rows = drop_extra_columns(moved, rows, lambda n: not n or bool(pair_of[moved[n]]), context)
    skip = int(pair_of[header[0]] is None)
    for heading in header[skip:]:
        if pair_of[heading] is None:
            raise InputError(
                f"the heading {quoted(heading)} names no two routers. Write A->B.", text.location()
            )
    if not rows:
        raise InputError("no rows follow the header. Give one for each time.", text.location())
    with error_context(text.location()):
        ends = [(source, context.column(target)) for source, target in filter(None, map(pair_of.get, header))]
    rates = context.zeros(len(rows), text.location())
    values = in_megabits(
        _numbers(text, context, rows, skip, len(header) - skip), stated or context.default_unit()
    )
    for (source, target), column in zip(ends, values.T, strict=True):
        rates[:, source, target] += column
    return ParsedDemands(rates, _stamps(text, rows) if skip else [])


def _numbers(text: Text, context: ReadContext, rows: list[Line], skip: int, width: int) -> Floats:
    for line, cells in rows:
        if len(cells) < skip + width or any(cells[skip + width :]):
            raise InputError(
                f"the row has {len(cells) - skip:,} demands, not {width:,}. Check that the file is not cut short.",
                text.location(line),
            )
    body = [cells[skip : skip + width] for _, cells in rows]
    try:
        values = np.array(body, dtype=np.float64)
        if (values >= 0).all() and np.isfinite(values).all():
            return values
    except ValueError:
        pass
    # Cell by cell, for blanks and decimal commas, and to find the line of an error.
    values, decimal = np.zeros((len(rows), width)), table_decimal_mark(text, list(chain.from_iterable(body)))
    for number, cells in enumerate(body):
        with error_context(text.location(rows[number][0])):
            for column, cell in enumerate(cells):
                if cell not in BLANKS and not _NUMBER.fullmatch(cell):
                    raise InputError(f"demand {quoted(cell)} is not a number. Give any unit with --unit.")
                values[number, column] = 0 if cell in BLANKS else parse_rate(cell, "demand", decimal=decimal)
    context.note_unknown((cell, line) for (line, _), cells in zip(rows, body, strict=True) for cell in cells)
    return values
