"""Reads flow records from CSV, a piece of the file at a time."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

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


def _whole_lines(pieces: Iterable[str]) -> Iterator[str]:
    """Runs of lines that end in a newline. A line that is too long for a record is broken."""
    rest = ""
    for piece in pieces:
        end = (text := rest + piece).rfind("\n") + 1
        lines, rest = (text[:end], text[end:]) if len(text) - end < _LONGEST_LINE else (f"{text}\n", "")
        if lines:
            yield lines
    if rest:
        yield f"{rest}\n"


def _plain_columns(lines: str, layout: CsvLayout) -> dict[str, list[str]] | None:
    """The fields, if each line has the header's number of cells and no quotes.

    Most of nfdump's 48 columns are of no use. Cutting them out first is several times as fast as splitting each line.
    """
    data, width = np.frombuffer(lines.encode(), np.uint8), len(layout.cells)
    is_newline = data == ord("\n")
    ends, count = (
        np.flatnonzero(is_newline | (data == ord(layout.delimiter))) + 1,
        np.count_nonzero(is_newline),
    )
    if '"' in lines or len(ends) != count * width or not is_newline[ends[width - 1 :: width] - 1].all():
        return None
    wanted = np.array(sorted(set(layout.columns.values())))
    bounds = np.append(0, ends)[np.arange(count)[:, None] * width + np.stack([wanted, wanted + 1], 1).ravel()]
    lengths = np.diff(bounds.ravel(), prepend=0, append=len(data))
    kept = data[np.repeat(np.arange(len(lengths)) & 1 == 1, lengths)]
    cells = kept.tobytes().decode().replace("\n", layout.delimiter).split(layout.delimiter)[:-1]
    return {field: cells[wanted.searchsorted(at) :: len(wanted)] for field, at in layout.columns.items()}


def records(pieces: Iterable[str], layout: CsvLayout, file: SourceLocation) -> Iterator[Records]:
    """The records under a header, which may be repeated."""
    first, heading = 1, layout.cells[layout.columns["bytes"]]
    for lines in _whole_lines(pieces):
        columns = _plain_columns(lines, layout) if first > layout.line else None
        if columns and heading not in columns["bytes"]:
            yield Records(columns, range(first, first := first + len(columns["bytes"])))
            continue
        if rows := dict(_rows(first, lines, layout, file)):
            columns = {field: [row[at] for row in rows.values()] for field, at in layout.columns.items()}
            yield Records(columns, list(rows))
        first += lines.count("\n")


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
