"""Reads flow records from CSV, a piece of the file at a time."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.table import header_candidates
from topologies.files.text import Text
from traffic.flows.fields import IN_CSV, Records

_LONGEST_LINE = 1 << 20
_NOT_A_RECORD = re.compile(
    r"\W*(?:Summary|flows\W+bytes|START|END|No matching flows|Total)|\s*#|[\W_]*$", re.I
)
"""nfdump ends with a summary, and pmacct may mark each period."""


class CsvLayout(NamedTuple):
    """A header's line, its cells, the delimiter, and the column of each field."""

    line: int
    cells: list[str]
    delimiter: str
    columns: dict[str, int]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def find_layout(head: Text) -> CsvLayout | None:
    """The layout, if a header near the start has the bytes of a flow and its exporter or its destination."""
    for line, cells, _, _ in header_candidates(Text(head.path, head.head.rpartition("\n")[0] or head.head)):
        names = [_plain(cell) for cell in cells[:500]]
        found = {
            field: [names.index(own) for own in map(_plain, own) if own in names]
            for field, own in IN_CSV.items()
        }
        if found["bytes"] and (found["exporter"] or found["destination"]):
            delimiter = max(",;\t|", key=head.head.split("\n")[line - 1].count)
            return CsvLayout(line, cells, delimiter, {field: own[0] for field, own in found.items() if own})
    return None


def _whole_lines(pieces: Iterable[str], file: SourceLocation) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, without the last newline, each after the number of its first line."""
    line, rest = 1, ""
    for piece in pieces:
        lines, newline, rest = (rest + piece).rpartition("\n")
        if newline:
            yield line, lines
            line += lines.count("\n") + 1
        if len(rest) > _LONGEST_LINE:
            raise InputError(
                "this line is far too long for a record. Export the flows again.", file._replace(line=line)
            )
    if rest:
        yield line, rest


def records(pieces: Iterable[str], layout: CsvLayout, file: SourceLocation) -> Iterator[Records]:
    """The records under a header."""
    width, delimiter = len(layout.cells), layout.delimiter
    for first, lines in _whole_lines(pieces, file):
        count = lines.count("\n") + 1
        # Splitting all lines at once is several times as fast as the csv module. The newlines stay in the first column.
        cells = (
            []
            if first <= layout.line or '"' in lines
            else lines.replace("\n", f"{delimiter}\n").split(delimiter)
        )
        starts = "".join(cells[::width])
        if len(cells) == count * width and starts.count("\n") == count - 1 and layout.cells[0] not in starts:
            cells[::width] = starts.split("\n")
            yield Records(
                {field: cells[at::width] for field, at in layout.columns.items()}, range(first, first + count)
            )
        elif rows := dict(_rows(first, lines, layout, file)):
            columns = {field: [row[at] for row in rows.values()] for field, at in layout.columns.items()}
            yield Records(columns, list(rows))


def _rows(first: int, lines: str, layout: CsvLayout, file: SourceLocation) -> Iterator[tuple[int, list[str]]]:
    is_summary = False
    for number, line in enumerate(lines.split("\n"), first):
        if number <= layout.line or is_summary or _NOT_A_RECORD.match(line):
            is_summary = re.match(r"\W*flows\W+bytes", line) is not None
            continue
        try:
            cells = next(csv.reader([line], delimiter=layout.delimiter, skipinitialspace=True))
        except csv.Error:
            cells = []
        if len(cells) < len(layout.cells) - layout.cells.count("") or any(cells[len(layout.cells) :]):
            raise InputError(
                f"this record has {len(cells)} fields, and the header has {len(layout.cells)}. If the file was cut "
                "short or is still being written, delete the line.",
                file._replace(line=number),
            )
        if cells[layout.columns["bytes"]].strip() != layout.cells[layout.columns["bytes"]]:
            yield number, cells
