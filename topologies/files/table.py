"""Finds a table in a delimited file, with its title, units and totals, and writes tables that open safely."""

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


def compound_headings(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    """Each word of one list joined with each word of another, in both orders.

    >>> compound_headings(["src"], ["ip"])
    ('src_ip', 'ip_src')
    """
    return tuple(heading for a in first for b in second for heading in (f"{a}_{b}", f"{b}_{a}"))


_SOURCE = ("source", "src", "from", "origin", "ingress", "local", "a", "1")
_TARGET = ("target", "dst", "dest", "destination", "to", "egress", "remote", "neighbor", "b", "z", "2")
_ROUTER = ("router", "node", "device", "site", "end", "host", "pop", "pe", "name", "id")
ENDS: Columns = {
    "source": _SOURCE + compound_headings(_SOURCE, _ROUTER),
    "target": _TARGET + compound_headings(_TARGET, _ROUTER),
}
TIME_COLUMNS: Columns = {
    "time": ("timestamp", "datetime", "hour", "interval", "period", "epoch"),
    "date": ("day",),
}
BLANKS = frozenset({"", "-", "–", "—", "n/a", "N/A", "NA", "null", "NULL"})

TOTALS = frozenset({"total", "totals", "total:", "sum", "grand total"})

_DELIMITERS = ",;\t|"
_RULE = re.compile(r"(?::?-{2,}:?)?")
TITLE_ROWS = 30
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
# Without an apostrophe in front, a spreadsheet takes such a cell for a formula, or igplab for a comment.
_FORMULA = re.compile(r"'*[=+\-@#]")


@dataclass(frozen=True)
class Row:
    """One row of a table, by column name. `row[column]` is an `InputError` if the cell is empty."""

    location: SourceLocation
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        if not self.cells.get(column):
            raise InputError(f"the {column} is missing. Fill it in, or delete the row.", self.location)
        return self.cells[column]

    def get(self, column: str) -> str | None:
        """A cell, or None if it is blank or holds a mark such as "-" or "n/a"."""
        cell = self.cells.get(column, "")
        return None if cell in BLANKS else cell


@dataclass(frozen=True)
class Table:
    """The rows under a header. `header` is the header's location, and `title` is the text above it."""

    rows: list[Row]
    units: Mapping[str, str]
    """The unit in each heading that has one, such as "Gbps" in "capacity (Gbps)"."""
    header: SourceLocation
    text: Text
    title: str

    def column(self, *columns: str) -> list[str]:
        """All cells of one column or several, row by row. A missing cell is an empty string."""
        return [row.cells.get(column, "") for row in self.rows for column in columns]

    def decimal(self, *columns: str) -> str | None:
        """The decimal mark that the numbers in some columns show, if they do."""
        return table_decimal_mark(self.text, self.column(*columns))

    def unit(self, column: str, default: float, *, time: bool = False) -> float:
        """The size of the unit in a column's heading, in Mbit/s or with `time` in seconds; or else `default`."""
        if column not in self.units:
            return default
        if size := (time_unit if time else stated_unit)(self.units[column]):
            return size
        raise InputError(
            f"{quoted(self.units[column])} is not a unit of {column}. "
            f"Write {'ms, us or s' if time else 'kbit/s, Mbit/s or Gbit/s'} in the heading.",
            self.header,
        )

    def times(self) -> list[tuple[str, SourceLocation]]:
        """Each row's `TIME_COLUMNS` as one text, with the row's location. Either all rows have a time, or none."""
        joined = (f"{row.get('date') or ''} {row.get('time') or ''}" for row in self.rows)
        times = [time.replace("T00:00:00 ", " ").strip() for time in joined]
        locations = [row.location for row in self.rows]
        if any(times) and "" in times:
            raise InputError(
                "the time is missing, and other rows have one. Add it.", locations[times.index("")]
            )
        return list(zip(times, locations, strict=True))


def table_decimal_mark(text: Text, cells: Sequence[str]) -> str | None:
    """The decimal mark of a table's numbers, if they show it.

    A table with semicolons probably comes from a locale in which a point marks thousands, so 1.234 gets a warning.
    """
    mark = decimal_mark(cells)
    semicolons = mark is None and text.head.count(";") > text.head.count(",")
    if semicolons and (cell := next(filter(re.compile(r"[1-9]\d{0,2}\.\d{3}").fullmatch, cells), None)):
        warn(
            f"{text.location()}: read the point in {quoted(cell)} as a decimal point. If it marks thousands, "
            f"write {cell.replace('.', '')}."
        )
    return mark


def title_unit(title: str) -> float | None:
    """The size of the unit that a title names, in Mbit/s. A unit after a number is part of a rate, and does not count.

    >>> title_unit("Busy hour, Gbps"), title_unit("The 100 Gbps core")
    (1000.0, None)
    """
    words = re.split(r"[\s()\[\],;:]+", re.sub(r"(?<![\d:./-])\d{1,3}(?:\.\d+)? ?[A-Za-z/]+", "", title))
    units = (stated_unit(word.rstrip(".")) for word in words if re.search(r"(?i)ps\.?$|/s\.?$|.bit", word))
    return next(filter(None, units), None)


def delimited_rows(text: Text) -> Iterator[Rows]:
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
        raise InputError("a quoted cell never ends. Add the closing mark.", text.location(line)) from None


def _parse_heading(cell: str, names: Mapping[str, str]) -> tuple[str | None, str | None]:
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


def header_candidates(text: Text) -> Iterator[tuple[int, list[str], str, Rows]]:
    """Each row that could be a header: its line number, its cells, the title above it, and the rows below it."""
    for rows in delimited_rows(text):
        title = ""
        for line, cells in islice(rows, TITLE_ROWS):
            yield line, cells, title, rows
            title += " ".join(cells)[:200] + "; "


def _find_header(text: Text, columns: Columns, keys: Sequence[str] = tuple(ENDS)) -> _Header | None:
    names = {other.replace("_", ""): name for name, others in columns.items() for other in (name, *others)}
    for line, cells, title, rows in header_candidates(text):
        headings = [_parse_heading(cell, names) for cell in cells]
        if set(keys) <= (found := {name for name, _ in headings} - {None}) and len(found) > 1:
            return _Header(line, cells, headings, rows, title)
    return None


def find_headings(text: Text, columns: Columns) -> dict[str, str]:
    """The columns that `find_table` would find, each with its heading as written."""
    header = _find_header(text, columns)
    pairs = zip(header.headings, header.cells, strict=True) if header else ()
    return {name: cell for (name, _), cell in pairs if name}


def find_table(
    text: Text, columns: Columns, required: Sequence[str], keys: Sequence[str] = tuple(ENDS)
) -> Table | None:
    """The table under the first row that has a heading for each of `keys`, or None if there is no such row.

    It is an `InputError` if that header lacks one of the `required` columns.
    """
    if (header := _find_header(text, columns, keys)) is None:
        return None
    line, cells, headings, rows, title = header
    _check_header(header, columns, required, text.location(line))
    names = [name for name, _ in headings]
    ends = [names.index(end) for end in keys]
    below, rows = split_units_row(
        rows, lambda row: any(row[end] not in BLANKS for end in ends if end < len(row))
    )
    units = {name: below[column] for column, name in enumerate(names) if name and column in below}
    units |= {name: unit for name, unit in headings if name and unit}
    return Table(list(_body_rows(text, rows, cells, names, keys)), units, text.location(line), text, title)


def split_units_row(rows: Rows, is_data: Callable[[list[str]], bool]) -> tuple[dict[int, str], Rows]:
    """Split off a first row that holds only units. Returns those units by column, and the remaining rows.

    Routers may be named gb or us, so the caller says which rows are data in any case.
    """
    if (first := next(rows, None)) is None:
        return {}, rows
    units = {column: cell.strip("()[]") for column, cell in enumerate(first[1]) if cell not in BLANKS}
    only_units = all(unit[:1].isalpha() and (stated_unit(unit) or time_unit(unit)) for unit in units.values())
    return (units, rows) if only_units and not is_data(first[1]) else ({}, chain([first], rows))


def _check_header(
    header: _Header, columns: Columns, required: Sequence[str], location: SourceLocation
) -> None:
    names = [name for name, _ in header.headings]
    for name in columns:
        if len(cells := [cell for cell, found in zip(header.cells, names, strict=True) if found == name]) > 1:
            both = " and ".join(map(quoted, cells))
            raise InputError(f"the columns {both} each give the {name}. Keep one.", location)
        if name in required and not cells:
            raise InputError(f"no {name} column. The header must have: {','.join(required)}.", location)
    for cell, found in zip(header.cells, names, strict=True):
        if cell and found is None:
            advice = suggest(cell, [name for name in columns if name not in names], "")
            warn(f"{location}: ignored the column {quoted(cell)}. {advice}".strip())


def _body_rows(
    text: Text, rows: Rows, header: list[str], names: list[str | None], keys: Sequence[str]
) -> Iterator[Row]:
    width = max(column for column, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if cells[0].startswith("#") and all(cells[:width]) and len(cells) == width:
            warn(f"{text.location(line)}: skipped as a comment. If a name starts with #, write '# instead.")
        if cells == header or cells[0].startswith("#"):
            continue
        if any(cells[width:]):
            raise InputError(
                f"the row has more cells than the header's {width}. "
                "Put quotation marks around a cell that holds the delimiter.",
                text.location(line),
            )
        row = {name: unescape_cell(cell) for name, cell in zip(names, cells, strict=False) if name}
        # A row of totals is skipped, but a router may be named Total.
        is_data = all(map(row.get, keys)) and (row.get("target") or row.get("interface"))
        if is_data or next(filter(None, cells)).lower() not in TOTALS:
            yield Row(text.location(line), row)


def _escape_cell(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescape_cell(cell: str) -> str:
    """A cell without the apostrophe that `format_table` puts in front of text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def format_table(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """Rows as delimited text in which no cell can become a formula. `find_table` reads it back unchanged."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    # A spreadsheet that expects another delimiter would start a cell at it, so such rows are quoted whole.
    careful = csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = list(map(_escape_cell, row))
        (careful if any(re.search("[,;|]", str(cell)) for cell in cells) else writer).writerow(cells)
    return out.getvalue()


def table_file(path: Path, rows: Iterable[Sequence[object]]) -> str | bytes:
    """The content of a workbook, a TSV file or a CSV file, whichever the path's suffix names."""
    if path.suffix.lower() == ".xlsx":
        # A workbook's cells are marked as text, so only what igplab's own reader would change is escaped.
        return format_workbook(
            [_escape_cell(cell) if str(cell)[:1] in "'#" else cell for cell in row] for row in rows
        )
    return format_table(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
