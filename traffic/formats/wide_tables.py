"""Handles the extra rows and columns of a wide table, which has a column for each router or for each pair."""

from collections.abc import Callable

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.units import stated_unit
from topologies.files.table import BLANKS, TOTALS, Rows, split_units_row
from traffic.formats.base import ReadContext

Line = tuple[int, list[str]]


def to_front(cells: list[str], column: int, front: int = 0) -> list[str]:
    """A row with one column moved to the index `front`."""
    return [*cells[:front], *(cells[column : column + 1] or [""]), *cells[front:column], *cells[column + 1 :]]


def split_common_unit(
    rows: Rows, is_data: Callable[[list[str]], bool], location: SourceLocation
) -> tuple[float | None, Rows]:
    """Split off a row of units under a header. Returns the unit's size in Mbit/s, if any, and the other rows."""
    units, rows = split_units_row(rows, is_data)
    sizes = set(filter(None, map(stated_unit, units.values())))
    if len(sizes) > 1:
        raise InputError("the columns have different units. Give all demands in one.", location)
    return next(iter(sizes), None), rows


def drop_extra_columns(
    header: list[str], rows: list[Line], is_known: Callable[[int], bool], context: ReadContext
) -> tuple[list[str], list[Line]]:
    """Drop columns of totals or of text. A column of numbers stays, since its heading may be a misspelt name."""

    def is_text(column: int) -> bool:
        cells = (cells[column] for _, cells in rows if column < len(cells))
        return not any(cell[0].isdigit() or cell[0] in "+-.,#" for cell in cells if cell not in BLANKS)

    others = [column for column, heading in enumerate(header) if heading and not is_known(column)]
    totals = {column for column in others if header[column].lower() in TOTALS}
    texts = [column for column in others if column not in totals and is_text(column)]
    for column in texts:
        context.warnings.append(f"ignored the column {quoted(header[column])}, which has no numbers.")
    if not (dropped := totals.union(texts)):
        return header, rows

    def kept(cells: list[str]) -> list[str]:
        return [cell for column, cell in enumerate(cells) if column not in dropped]

    return kept(header), [(line, left) for line, cells in rows if any(left := kept(cells))]
