"""Delimited tables as people save them, and as spreadsheets open them safely."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.log import warn
from topologies.basics.units import decimal_mark, stated_unit, time_unit
from topologies.files.text import Text
from topologies.files.workbook import format_workbook

Columns = Mapping[str, Sequence[str]]
"""For each column, the other headings that it may have."""
Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""


def _end(*sides: str) -> tuple[str, ...]:
    things = ("router", "node", "device", "site", "end", "host", "pop", "pe", "name", "id")
    return (
        *sides,
        *(f"{a}_{b}" for side in sides for thing in things for a, b in ((side, thing), (thing, side))),
    )


ENDS: Columns = {
    "source": _end("source", "src", "from", "origin", "ingress", "local", "a", "1"),
    "target": _end(
        "target", "dst", "dest", "destination", "to", "egress", "remote", "neighbor", "b", "z", "2"
    ),
}
BLANKS = frozenset({"", "-", "–", "—", "n/a", "N/A", "NA", "null", "NULL"})

TOTALS = frozenset({"total", "totals", "total:", "sum", "grand total"})

_DELIMITERS = ",;\t|"
_RULE = re.compile(r"(?::?-{2,}:?)?")
TITLE_ROWS = 30
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
# A spreadsheet takes a cell that starts so for a formula, and we for a comment, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@#]")


@dataclass(frozen=True)
class Row:
    location: SourceLocation
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        if not self.cells.get(column):
            raise InputError(f"the {column} is missing. Fill it in, or delete the row.", self.location)
        return self.cells[column]

    def get(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        return None if cell in BLANKS else cell


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    units: Mapping[str, str]
    """The unit in each heading that has one, such as "Gbps" in "capacity (Gbps)"."""
    header: SourceLocation
    text: Text
    title: str

    def decimal(self, *columns: str) -> str | None:
        return decimal_in(self.text, [row.cells.get(column, "") for row in self.rows for column in columns])

    def unit(self, column: str, default: float, *, time: bool = False) -> float:
        if column not in self.units:
            return default
        if size := (time_unit if time else stated_unit)(self.units[column]):
            return size
        raise InputError(
            f"{quoted(self.units[column])} is not a unit of {column}. "
            f"Write {'ms, us or s' if time else 'kbit/s, Mbit/s or Gbit/s'} in the heading.",
            self.header,
        )


def decimal_in(text: Text, cells: Sequence[str]) -> str | None:
    """Spreadsheets save semicolons where the comma marks decimals, and there a point marks thousands."""
    mark = decimal_mark(cells)
    semicolons = mark is None and text.head.count(";") > text.head.count(",")
    if semicolons and (cell := next(filter(re.compile(r"[1-9]\d{0,2}\.\d{3}").fullmatch, cells), None)):
        warn(
            f"{text.location()}: read the point in {quoted(cell)} as a decimal point. If it marks thousands, "
            f"write {cell.replace('.', '')}."
        )
    return mark


def unit_in(title: str) -> float | None:
    """A unit that follows a number is part of a rate, and says nothing about the table.

    >>> unit_in("Busy hour, Gbps"), unit_in("The 100 Gbps core")
    (1000.0, None)
    """
    words = re.split(r"[\s()\[\],;:]+", re.sub(r"(?<![\d:./-])\d{1,3}(?:\.\d+)? ?[A-Za-z/]+", "", title))
    units = (stated_unit(word.rstrip(".")) for word in words if re.search(r"(?i)ps\.?$|/s\.?$|.bit", word))
    return next(filter(None, units), None)


def grids(text: Text) -> Iterator[Rows]:
    """The file's rows with their line numbers, once for each delimiter that it may have."""
    for delimiter in _DELIMITERS:
        if delimiter in text.head:
            yield _rows(text, delimiter)


def _rows(text: Text, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text.content), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = [cell.replace("\xa0", " ").strip() for cell in raw]
            if any(cells) and not ("--" in raw[len(raw) // 2] and all(map(_RULE.fullmatch, cells))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("a cell never ends. Close its quotation mark.", text.location(line)) from None


def _heading(cell: str, names: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The column that a heading stands for, and the unit that it states."""

    def column(words: str) -> str | None:
        return names.get(re.sub(r"[\W_]", "", words.casefold()))

    if len(cell) > 80 or cell[:1].isdigit():
        return None, None
    if len(cell) > 2 and stated_unit(cell):
        return names.get("demand") or names.get("capacity"), cell
    if column(cell):
        return column(cell), None
    if bracketed := re.fullmatch(r"(.+?) *[(\[](.+)[)\]]", cell):
        return column(bracketed[1]), bracketed[2].strip()
    suffixed = re.fullmatch(r"(.+?)(?:[ _]in)?[ _]([^ _]+)", cell)
    suffixed = re.fullmatch(r"(?i)(.*[a-z])([kmgt]bps)", cell) or suffixed
    if suffixed and (stated_unit(suffixed[2]) or time_unit(suffixed[2])):
        return column(suffixed[1]), suffixed[2]
    return None, None


class _Header(NamedTuple):
    line: int
    cells: list[str]
    headings: list[tuple[str | None, str | None]]
    rows: Rows
    title: str


def _find_header(text: Text, columns: Columns, keys: Sequence[str] = tuple(ENDS)) -> _Header | None:
    names = {other.replace("_", ""): name for name, others in columns.items() for other in (name, *others)}
    for rows in grids(text):
        title = ""
        for line, cells in islice(rows, TITLE_ROWS):
            headings = [_heading(cell, names) for cell in cells]
            if set(keys) <= (found := {name for name, _ in headings} - {None}) and len(found) > 1:
                return _Header(line, cells, headings, rows, title)
            title += " ".join(cells)[:200] + "; "
    return None


def headings_in(text: Text, columns: Columns) -> dict[str, str]:
    """The columns that `find_table` would find, each with its heading as written."""
    header = _find_header(text, columns)
    pairs = zip(header.headings, header.cells, strict=True) if header else ()
    return {name: cell for (name, _), cell in pairs if name}


def find_table(
    text: Text, columns: Columns, required: Sequence[str], keys: Sequence[str] = tuple(ENDS)
) -> Table | None:
    """The table under the first row that has the headings of `keys`, source and target, if there is one."""
    if (header := _find_header(text, columns, keys)) is None:
        return None
    line, cells, headings, rows, title = header
    names = _checked(cells, [name for name, _ in headings], columns, required, text.location(line))
    ends = [names.index(end) for end in keys]
    below, rows = units_below(rows, lambda row: any(row[end] not in BLANKS for end in ends if end < len(row)))
    units = {name: below[column] for column, name in enumerate(names) if name and column in below}
    units |= {name: unit for name, unit in headings if name and unit}
    return Table(list(_body(text, rows, cells, names, keys)), units, text.location(line), text, title)


def units_below(rows: Rows, is_data: Callable[[list[str]], bool]) -> tuple[dict[int, str], Rows]:
    """The units, by column, in a row of nothing else under a header; and the other rows.

    Routers may be named gb or us, so the caller says which rows are data in any case.
    """
    if (first := next(rows, None)) is None:
        return {}, rows
    units = {column: cell.strip("()[]") for column, cell in enumerate(first[1]) if cell not in BLANKS}
    only_units = all(unit[:1].isalpha() and (stated_unit(unit) or time_unit(unit)) for unit in units.values())
    return (units, rows) if only_units and not is_data(first[1]) else ({}, chain([first], rows))


def _checked(
    cells: list[str],
    names: list[str | None],
    columns: Columns,
    required: Sequence[str],
    location: SourceLocation,
) -> list[str | None]:
    unknown = [cell for cell, name in zip(cells, names, strict=True) if cell and name is None]
    for name in columns:
        if names.count(name) > 1:
            both = " and ".join(
                quoted(cell) for cell, found in zip(cells, names, strict=True) if found == name
            )
            raise InputError(f"the columns {both} each give the {name}. Keep one.", location)
        if name in required and name not in names:
            raise InputError(f"no {name} column. The header must have: {','.join(required)}.", location)
    for cell in unknown:
        cure = suggest(cell, [name for name in columns if name not in names])
        warn(f"{location}: ignored the column {quoted(cell)}. {cure if cure.endswith('?') else ''}".strip())
    return names


def _body(
    text: Text, rows: Rows, header: list[str], names: list[str | None], keys: Sequence[str]
) -> Iterator[Row]:
    width = max(column for column, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if cells[0].startswith("#") and all(cells[:width]) and len(cells) == width:
            warn(
                f"{text.location(line)}: skipped as a comment. For a name that starts with #, write '# instead."
            )
        if cells == header or cells[0].startswith("#"):
            continue
        if any(cells[width:]):
            raise InputError(
                f"the row has more cells than the header's {width}. "
                "Put quotation marks around a cell that holds the delimiter.",
                text.location(line),
            )
        row = {name: unguarded(cell) for name, cell in zip(names, cells, strict=False) if name}
        if (all(map(row.get, keys)) and any(map(row.get, row.keys() & {"target", "interface"}))) or next(
            filter(None, cells)
        ).lower() not in TOTALS:
            yield Row(text.location(line), row)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def format_table(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """Rows in which no text can become a formula. `find_table` reads the text back unchanged."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    # A spreadsheet that expects another delimiter would start a cell at it, so such rows are quoted whole.
    careful = csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        (careful if any(re.search("[,;|]", str(cell)) for cell in cells) else writer).writerow(cells)
    return out.getvalue()


def table_file(path: Path, rows: Iterable[Sequence[object]]) -> str | bytes:
    """A workbook, TSV or CSV, as the suffix says."""
    if path.suffix.lower() == ".xlsx":
        # Its cells are marked as text, so they need no apostrophe, except against our own reader.
        return format_workbook(
            [
                f"'{cell}" if isinstance(cell, str) and cell[:1] in "'#" and _FORMULA.match(cell) else cell
                for cell in row
            ]
            for row in rows
        )
    return format_table(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
