"""Demands in a long table (one row for each) or a square one."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from topologies.errors import InputError, Place, at, quoted
from topologies.files.table import BLANKS, ENDS, TITLE_ROWS, Columns, Row, find_table, grids
from topologies.files.text import Text
from topologies.network import Floats, Network
from topologies.notes import counted, note
from topologies.units import decimal_mark, parse_rate, rate_unit

_COLUMNS: Columns = {
    **ENDS,
    "demand": ("rate", "traffic", "volume", "bandwidth", "bw", "value", "load"),
    "time": ("timestamp", "date", "datetime"),
}


def read_long(text: Text, network: Network) -> Floats | None:
    table = find_table(text, _COLUMNS, required=("source", "target", "demand"))
    if table is None:
        return None
    _check_one_time(table.rows)
    unit, decimal = table.unit("demand", 1.0), table.decimal("demand")
    rates = np.zeros((len(network.routers),) * 2)
    pairs = set()
    for row in table.rows:
        with at(row.place):
            pair = network.router(row["source"]), network.router(row["target"])
            if "demand" not in row.cells:
                raise InputError("the row ends before its demand. Write 0 for no traffic.")
            rates[pair] += parse_rate(row.get("demand") or 0, "demand", bare=unit, decimal=decimal)
            pairs.add(pair)
    if repeats := len(table.rows) - len(pairs):
        note(f"{text.path}: added up {counted(repeats, 'row')} for a pair that an earlier row has.")
    return rates


def _check_one_time(rows: list[Row]) -> None:
    for row in rows:
        if row.get("time") != rows[0].get("time"):
            raise InputError(
                f"a second time, {quoted(row.get('time') or '')}, makes this a series, and one matrix is "
                "needed. Keep the rows of one time.",
                row.place,
            )


def read_square(text: Text, network: Network) -> Floats | None:
    for rows in grids(text):
        for line, cells in islice(rows, TITLE_ROWS):
            if _names_routers(network, [cell for cell in cells[1:] if cell]):
                return _square(text, network, text.place(line), cells, rows)
    return None


def _names_routers(network: Network, cells: list[str]) -> bool:
    """Some of a header's names may be misspelt. A router and a number are a list that lacks its header."""
    strangers = [cell for cell in cells if network.find_router(cell) is None]
    is_list = len(cells) == 2 and cells[1] in strangers and cells[1][0].isdigit()
    return bool(cells) and 2 * len(strangers) <= len(cells) and not is_list


def _square(
    text: Text, network: Network, top: Place, header: list[str], rows: Iterator[tuple[int, list[str]]]
) -> Floats:
    body = list(rows)
    # Empty columns on the left are a margin. The corner cell may state the unit.
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in body), default=0)
    corner, *names = header[margin:]
    while not names[-1]:
        names.pop()
    unit = next(
        filter(None, (rate_unit(word.strip("()[]")) for word in corner.split() if len(word) > 2)), 1.0
    )
    with at(top):
        targets = [network.router(name) for name in names]
        if len(set(targets)) < len(targets):
            raise InputError("a router heads two columns. Keep one.")
        if not body:
            raise InputError("no rows follow. A table starts with source,target,demand or with router names.")
    decimal = decimal_mark(cell for _, cells in body for cell in cells[margin + 1 :])
    rates = np.zeros((len(network.routers),) * 2)
    sources: set[int] = set()
    for line, cells in body:
        name, *values = cells[margin:]
        with at(text.place(line)):
            source = network.router(name)
            if source in sources:
                raise InputError(
                    f"{quoted(name)} starts a second row. Keep one; if this is a list of demands, "
                    "give it the header source,target,demand."
                )
            if len(values) < len(targets) or any(values[len(targets) :]):
                raise InputError(f"the row does not have {len(targets)} demands. Give one for each column.")
            sources.add(source)
            for target, cell in zip(targets, values, strict=False):
                if cell not in BLANKS:
                    rates[source, target] = parse_rate(cell, "demand", bare=unit, decimal=decimal)
    return rates
