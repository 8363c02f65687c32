"""Reads demands from a long table, which has a row for each demand, or from a square one; and writes long tables."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import pluralize
from topologies.basics.units import has_unitless_rate, parse_rate
from topologies.files.table import (
    BLANKS,
    ENDS,
    TIME_COLUMNS,
    TOTALS,
    Rows,
    Table,
    find_headings,
    find_table,
    header_candidates,
    table_decimal_mark,
    title_unit,
    unescape_cell,
)
from topologies.files.text import Text
from topologies.files.timestamps import Timestamp, format_timestamp, parse_timestamps
from traffic.formats.base import ParsedDemands, ReadContext, TimeCell
from traffic.formats.wide_tables import Line, drop_extra_columns, split_common_unit, to_front
from traffic.matrix import Matrix

_DEMAND = ("demands", "rate", "traffic", "volume", "bandwidth", "bw", "value", "load", "throughput", "amount")
_COLUMNS = {**ENDS, "demand": _DEMAND, **TIME_COLUMNS}


def sheet_score(sheet: Text, context: ReadContext) -> int:
    """How much a sheet looks like demands. A bandwidth column counts less, since tables of links have one too."""
    heading = find_headings(sheet, _COLUMNS).get("demand", "").lower()
    layout = 2 if _is_square(sheet, context) else 0 if not heading else 1 if heading.startswith("b") else 2
    return layout + 2 * sheet.is_titled("demand|traffic|matri")


def _is_square(text: Text, context: ReadContext) -> bool:
    """Whether a table is square. Routers named A and B along its top also read as the headings of a long table."""
    headings = find_headings(text, _COLUMNS)
    if headings and all(not context.network.has_router(cell) for cell in headings.values()):
        return False
    found = _square_header(text, context)
    return found is not None and headings.get("demand") in (None, next(filter(None, found[1])))


def _unit(stated: float | None, cells: Iterable[str], context: ReadContext) -> float:
    return stated or (context.default_unit() if has_unitless_rate(cells) else 1.0)


def read_long(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if it has a header with a source, a target and a demand. A time column makes it a series."""
    if not find_headings(text, _COLUMNS) or _is_square(text, context):
        return None
    table = find_table(text, _COLUMNS, required=("source", "target", "demand"))
    if table is None:
        return None
    if not table.rows:
        context.warnings.append("no rows follow the header, so there is no traffic.")
    stated = table.unit("demand", 0.0) or title_unit(table.title)
    unit = _unit(stated, table.column("demand"), context)
    decimal, router = table.decimal("demand"), context.network.router
    slots, stamps = _times(table)
    columns = []
    for row in table.rows:
        with error_context(row.location):
            columns.append(context.column(row["target"]))
    rates, cells = context.zeros(max(1, len(stamps)), text.location()), set()
    for row, slot, column in zip(table.rows, slots, columns, strict=True):
        with error_context(row.location):
            cell = slot, router(row["source"]), column
            if "demand" not in row.cells:
                raise InputError("the row ends before its demand. Write 0 for no traffic.")
            rates[cell] += parse_rate(row.get("demand") or "0", "demand", bare=unit, decimal=decimal)
            cells.add(cell)
    context.note_unknown((row.cells["demand"], row.location.line) for row in table.rows)
    if repeats := len(table.rows) - len(cells):
        context.warnings.append(f"added up {pluralize(repeats, 'row')} for a pair that an earlier row has.")
    return ParsedDemands(rates, stamps)


def _times(table: Table) -> tuple[list[int], list[TimeCell]]:
    """The index of the matrix that each row belongs to, and the time of each matrix."""
    times = table.times()
    if len(dict(times)) < 2:
        return [0] * len(times), [stamp for stamp in times[:1] if stamp[0]]
    parsed = parse_timestamps(times)
    first: dict[Timestamp, tuple[int, SourceLocation]] = {}
    slots = [first.setdefault(parsed[time], (len(first), location))[0] for time, location in times]
    return slots, [(format_timestamp(stamp), location) for stamp, (_, location) in first.items()]


def _square_header(text: Text, context: ReadContext) -> tuple[SourceLocation, list[str], str, Rows] | None:
    """The location and the cells of the first row of router names, the title above it, and the rows below it."""
    for line, cells, title, rows in header_candidates(text):
        if _names_targets(context, names := [unescape_cell(cell) for cell in cells]):
            return text.location(line), names, title, rows
    return None


def _names_targets(context: ReadContext, header: list[str]) -> bool:
    """Whether a row is a header of targets, some perhaps misspelt, and not a row of a long table."""
    cells = [cell for cell in header[1:] if cell]
    unknown = [cell for cell in cells if not context.is_target(cell)]
    is_list = len(cells) == 2 and cells[1] in unknown and cells[1][0].isdigit()
    # Where routers are named by numbers, rows of demands could pass for names.
    is_data = header[0][:1].isdigit() and all(cell[0].isdigit() for cell in cells)
    return bool(cells) and 2 * len(unknown) <= len(cells) and not is_list and not is_data


def read_square(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if a row names the network's routers. Rows are sources, and columns are targets."""
    if (found := _square_header(text, context)) is None:
        return None
    (top, header, title, rows), network = found, context.network
    below, rows = split_common_unit(rows, lambda row: any(network.has_router(cell) for cell in row), top)
    body = []
    for line, cells in rows:
        if sum(map(bool, cells)) > 1 or network.has_router(unescape_cell(max(cells))):
            body.append((line, cells))
        else:
            context.warnings.append(f"skipped line {line} as a footnote: {quoted(max(cells))}.")
    # Empty columns on the left are a margin. The corner cell or the title may state the unit.
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in body), default=0)
    header, body = _names_first(header, body, margin, context)
    labels = [column <= margin or context.is_target(cell) for column, cell in enumerate(header)]
    header, body = drop_extra_columns(header, body, labels.__getitem__, context)
    corner, *names = header[margin:] or [""]
    while names and not names[-1]:
        names.pop()
    if corner not in names and network.has_router(corner):
        # R writes no corner cell, and pandas may write no names on the left.
        if all(len(cells) == len(header) + 1 for _, cells in body):
            corner, names = "", [corner, *names]
        elif len(body) == len(header) and not any(cells[0] in header for _, cells in body):
            body = [(line, [name, *cells]) for name, (line, cells) in zip(header, body, strict=True)]
            corner, names = "", [corner, *names]
    if re.match(r"(?i)(?:to|target|dst|dest|destination|egress)s?\b", corner):
        context.warnings.append("took the rows as sources. If they are targets, transpose the table.")
    with error_context(top):
        targets = [context.column(name) for name in names]
        if len(set(targets)) < len(targets):
            raise InputError("a target heads two columns. Keep one.")
        if not body:
            raise InputError("no rows follow. Start the table with source,target,demand or router names.")
    numbers = [cell for _, cells in body for cell in cells[margin + 1 :]]
    unit = _unit(below or title_unit(corner) or title_unit(title), numbers, context)
    decimal = table_decimal_mark(text, numbers)
    rates, sources, blanks = context.zeros(1, top), set(), list[tuple[str, int]]()
    for line, cells in body:
        name, *values = cells[margin:]
        if (name.lower() in TOTALS or name.startswith("#")) and not network.has_router(name):
            continue
        with error_context(text.location(line)):
            source = network.router(unescape_cell(name))
            if source in sources:
                raise InputError(
                    f"{quoted(name)} starts a second row. Keep one; if this is a list of demands, "
                    "give it the header source,target,demand."
                )
            # A workbook does not store the empty cells at the end of a row.
            if (len(values) < len(targets) and text.sheet is None) or any(values[len(names) :]):
                raise InputError(f"the row does not have {len(targets)} demands. Give one for each column.")
            sources.add(source)
            for target, cell in zip(targets, values, strict=False):
                blanks += [(cell, line)] if cell in BLANKS and source != target else []
                if cell not in BLANKS and (source != target or cell.lower() != "x"):
                    rates[0, source, target] = parse_rate(cell, "demand", bare=unit, decimal=decimal)
    context.note_unknown(blanks, blank_is_zero=True)
    return ParsedDemands(rates)


def _names_first(
    header: list[str], body: list[Line], margin: int, context: ReadContext
) -> tuple[list[str], list[Line]]:
    """Move the column of source names to the front. It may be anywhere, and must not be dropped as mere text."""
    network = context.network
    if margin < len(header) and context.is_target(header[margin]):
        for column in range(margin + 1, len(header)):
            names = (unescape_cell(cells[column]) for _, cells in body if column < len(cells))
            has_sources = any(not name[:1].isdigit() and network.has_router(name) for name in names)
            if has_sources and not context.is_target(header[column]):
                rows = [(line, to_front(cells, column, margin)) for line, cells in body]
                return to_front(header, column, margin), rows
    return header, body


def as_rows(matrices: Sequence[Matrix], times: Sequence[str]) -> Iterator[tuple[object, ...]]:
    """A header, and a row for each demand that is not zero. With `times`, each row starts with its matrix's time."""
    yield *(["time"] if times else []), "source", "target", "demand (Mbit/s)"
    for number, matrix in enumerate(matrices):
        names, time = matrix.destinations, times[number : number + 1]
        for source, target in np.argwhere(matrix.rates):
            yield *time, names[source], names[target], float(matrix.rates[source, target])
