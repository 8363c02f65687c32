"""Demands in a long table (one row for each) or a square one."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import pluralize
from topologies.basics.units import parse_rate
from topologies.files.table import (
    BLANKS,
    ENDS,
    TITLE_ROWS,
    TOTALS,
    Columns,
    Row,
    Rows,
    decimal_in,
    find_table,
    grids,
    headings_in,
    unguarded,
    unit_in,
)
from topologies.files.text import Text
from topologies.files.timestamps import Moment, parse_moments, spelled
from topologies.model.network import Network
from traffic.formats.base import ParsedDemands, ReadContext
from traffic.formats.columns import Line, to_front, unit_below, without_remarks
from traffic.matrix import Matrix

_COLUMNS: Columns = {
    **ENDS,
    "demand": (
        "demands",
        "rate",
        "traffic",
        "volume",
        "bandwidth",
        "bw",
        "value",
        "load",
        "throughput",
        "amount",
    ),
    "time": ("timestamp", "datetime", "hour", "interval", "period", "epoch"),
    "date": ("day",),
}


def fit(sheet: Text, network: Network) -> int:
    """How much a sheet looks like demands. Tables of links have a bandwidth too."""
    heading = headings_in(sheet, _COLUMNS).get("demand", "").lower()
    square = _is_square(sheet, network)
    named = re.search("demand|traffic|matri", sheet.sheet or "", re.IGNORECASE) is not None
    return 2 * named + (2 if square else 0 if not heading else 1 if heading.startswith("b") else 2)


def _is_square(text: Text, network: Network) -> bool:
    """Routers named A and B, along the top, also read as the headings of a list."""
    headings = headings_in(text, _COLUMNS)
    if headings and all(network.find_router(cell) is None for cell in headings.values()):
        return False
    found = _square_header(text, network)
    return found is not None and headings.get("demand") in (None, next(filter(None, found[1])))


def _unit(stated: float | None, cells: Iterable[str], context: ReadContext) -> float:
    return stated or (context.bare() if any(cell[-1:].isdigit() and cell != "0" for cell in cells) else 1.0)


def read_long(text: Text, context: ReadContext) -> ParsedDemands | None:
    if not headings_in(text, _COLUMNS) or _is_square(text, context.network):
        return None
    table = find_table(text, _COLUMNS, required=("source", "target", "demand"))
    if table is None:
        return None
    if not table.rows:
        context.remarks["no rows follow the header, so there is no traffic."] = None
    stated = table.unit("demand", 0.0) or unit_in(table.title)
    unit = _unit(stated, (row.cells.get("demand", "") for row in table.rows), context)
    decimal, router = table.decimal("demand"), context.network.router
    slots, stamps = _times(table.rows)
    rates, cells = context.zeros(max(1, len(stamps)), text.location()), set()
    for row, slot in zip(table.rows, slots, strict=True):
        with error_context(row.location):
            cell = slot, router(row["source"]), router(row["target"])
            if "demand" not in row.cells:
                raise InputError("the row ends before its demand. Write 0 for no traffic.")
            rates[cell] += parse_rate(row.get("demand") or "0", "demand", bare=unit, decimal=decimal)
            cells.add(cell)
    if repeats := len(table.rows) - len(cells):
        context.remarks[f"added up {pluralize(repeats, 'row')} for a pair that an earlier row has."] = None
    return ParsedDemands(rates, stamps)


def _times(rows: list[Row]) -> tuple[list[int], list[tuple[str, SourceLocation]]]:
    """Each row's matrix, and each matrix's time."""
    written = [
        f"{row.get('date') or ''} {row.get('time') or ''}".replace("T00:00:00 ", " ").strip() for row in rows
    ]
    if len(set(written)) < 2:
        return [0] * len(rows), [(written[0], rows[0].location)] if any(written) else []
    if "" in written:
        raise InputError(
            "the time is missing, and other rows have one. Fill it in.", rows[written.index("")].location
        )
    meanings = parse_moments(zip(written, (row.location for row in rows), strict=True))
    first: dict[Moment, tuple[int, SourceLocation]] = {}
    slots = [
        first.setdefault(meanings[cell], (len(first), row.location))[0]
        for cell, row in zip(written, rows, strict=True)
    ]
    return slots, [(spelled(moment), location) for moment, (_, location) in first.items()]


def _square_header(text: Text, network: Network) -> tuple[SourceLocation, list[str], str, Rows] | None:
    """The header with its place, the title above it, and the rows below."""
    for rows in grids(text):
        title = ""
        for line, cells in islice(rows, TITLE_ROWS):
            names = [unguarded(cell) for cell in cells]
            if _names_routers(network, names):
                return text.location(line), names, title, rows
            title += " ".join(cells)[:200] + "; "
    return None


def _names_routers(network: Network, header: list[str]) -> bool:
    """Some of a header's names may be misspelt. A router and a number are a list that lacks its header."""
    cells = [cell for cell in header[1:] if cell]
    strangers = [cell for cell in cells if network.find_router(cell) is None]
    is_list = len(cells) == 2 and cells[1] in strangers and cells[1][0].isdigit()
    # Where routers are named by numbers, rows of demands could pass for names.
    is_data = header[0][:1].isdigit() and all(cell[0].isdigit() for cell in cells)
    return bool(cells) and 2 * len(strangers) <= len(cells) and not is_list and not is_data


def read_square(text: Text, context: ReadContext) -> ParsedDemands | None:
    if (found := _square_header(text, context.network)) is None:
        return None
    (top, header, title, rows), network = found, context.network
    below, rows = unit_below(
        rows, lambda row: any(network.find_router(cell) is not None for cell in row), top
    )
    body = []
    for line, cells in rows:
        if sum(map(bool, cells)) > 1 or network.find_router(unguarded(max(cells))) is not None:
            body.append((line, cells))
        else:
            context.remarks[f"skipped line {line} as a footnote: {quoted(max(cells))}."] = None
    # Empty columns on the left are a margin. The corner cell or the title may state the unit.
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in body), default=0)
    header, body = _names_first(header, body, margin, network)
    labels = [column <= margin or network.find_router(cell) is not None for column, cell in enumerate(header)]
    header, body = without_remarks(header, body, labels.__getitem__, context)
    corner, *names = header[margin:] or [""]
    while names and not names[-1]:
        names.pop()
    if corner not in names and network.find_router(corner) is not None:
        # R writes no corner cell, and pandas may write no names on the left.
        if all(len(cells) == len(header) + 1 for _, cells in body):
            corner, names = "", [corner, *names]
        elif len(body) == len(header) and not any(cells[0] in header for _, cells in body):
            body = [(line, [name, *cells]) for name, (line, cells) in zip(header, body, strict=True)]
            corner, names = "", [corner, *names]
    if re.match(r"(?i)(?:to|target|dst|dest|destination|egress)s?\b", corner):
        context.remarks["took the rows as sources. If they are targets, transpose the table."] = None
    with error_context(top):
        targets = [network.router(name) for name in names]
        if len(set(targets)) < len(targets):
            raise InputError("a router heads two columns. Keep one.")
        if not body:
            raise InputError("no rows follow. A table starts with source,target,demand or with router names.")
    numbers = [cell for _, cells in body for cell in cells[margin + 1 :]]
    unit = _unit(below or unit_in(corner) or unit_in(title), numbers, context)
    decimal = decimal_in(text, numbers)
    rates, sources = context.zeros(1, top), set()
    for line, cells in body:
        name, *values = cells[margin:]
        if _is_total(name, network) or (name.startswith("#") and network.find_router(name) is None):
            continue
        with error_context(text.location(line)):
            source = network.router(unguarded(name))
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
                if cell not in BLANKS and (source != target or cell.lower() != "x"):
                    rates[0, source, target] = parse_rate(cell, "demand", bare=unit, decimal=decimal)
    return ParsedDemands(rates)


def _names_first(
    header: list[str], body: list[Line], margin: int, network: Network
) -> tuple[list[str], list[Line]]:
    """The sources' names may stand in any column, and must not be taken for remarks."""
    if margin < len(header) and network.find_router(header[margin]) is not None:
        for column in range(margin + 1, len(header)):
            names = (unguarded(cells[column]) for _, cells in body if column < len(cells))
            if network.find_router(header[column]) is None and any(
                not name[:1].isdigit() and network.find_router(name) is not None for name in names
            ):
                rows = [(line, to_front(cells, column, margin)) for line, cells in body]
                return to_front(header, column, margin), rows
    return header, body


def _is_total(name: str, network: Network) -> bool:
    return name.lower() in TOTALS and network.find_router(name) is None


def as_rows(matrix: Matrix) -> list[tuple[object, ...]]:
    names = matrix.routers
    rows = [
        (names[source], names[target], float(matrix.rates[source, target]))
        for source, target in np.argwhere(matrix.rates)
    ]
    return [("source", "target", "demand (Mbit/s)"), *rows]
