"""The readings in an operator's table of counters."""

import re

from topologies.basics.errors import InputError, quoted
from topologies.basics.units import parse_number
from topologies.files.table import Row


def cell_of(row: Row, column: str) -> str | None:
    """Pollers write NaN or U for a reading that they missed."""
    cell = row.get(column)
    return None if cell is None or cell.lower().lstrip("-") in ("nan", "u") else cell


def octets_in(row: Row, way: str) -> int | None:
    if (cell := cell_of(row, f"{way}_octets")) is None:
        return None
    digits = cell.translate(dict.fromkeys(map(ord, ", '")))
    digits = (
        digits.replace(".", "")
        if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", digits)
        else digits.removesuffix(".0")
    )
    # An exponent will do if no digit was rounded away.
    if (found := re.fullmatch(r"(\d)\.(\d+)[eE]\+?(\d\d?)", digits)) and len(found[2].rstrip("0")) <= int(
        found[3]
    ) <= len(found[2]):
        digits = found[1] + found[2][: int(found[3])]
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 20 and int(digits) < 1 << 64):
        cure = "A spreadsheet has rounded it; export the counts again" if parse_number(cell) else "Write one"
        raise InputError(
            f"{quoted(cell)} is not a count of octets. {cure} as a whole number under 2^64.", row.location
        )
    return int(digits)
