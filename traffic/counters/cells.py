"""Parses the cells of a table of counters: readings, octet counts and interface states."""

import re

from topologies.basics.errors import InputError, quoted
from topologies.basics.units import parse_number
from topologies.files.table import Row


def reading_in(row: Row, column: str) -> str | None:
    """A cell, or None if the reading is missing. Pollers write NaN or U for a reading that they missed."""
    cell = row.get(column)
    return None if cell is None or cell.lower().lstrip("-") in ("nan", "u") else cell


def parse_octets(row: Row, direction: str) -> int | None:
    """The octet counter of a row for "in" or "out", as an exact integer. None if the reading is missing."""
    if (cell := reading_in(row, f"{direction}_octets")) is None:
        return None
    digits = re.sub("[, ']", "", cell)
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", digits)
    digits = digits.replace(".", "") if is_grouped else digits.removesuffix(".0")
    # Scientific notation is accepted if no digit was rounded away.
    found = re.fullmatch(r"(\d)\.(\d+)[eE]\+?(\d\d?)", digits)
    if found and len(found[2].rstrip("0")) <= int(found[3]) <= len(found[2]):
        digits = found[1] + found[2][: int(found[3])]
    if re.fullmatch("[0-9]{1,20}", digits) and int(digits) < 1 << 64:
        return int(digits)
    advice = "A spreadsheet has rounded it; export the counts again" if parse_number(cell) else "Write one"
    raise InputError(
        f"{quoted(cell)} is not a count of octets. {advice} as an integer under 2^64.", row.location
    )


def _uptime(row: Row) -> float | None:
    """A row's sysUpTime, which counts hundredths of a second, in seconds."""
    if (cell := reading_in(row, "sysuptime")) is None:
        return None
    # Net-SNMP prints "Timeticks: (4200) 0:00:42.00".
    digits = found[1] if (found := re.search(r"\((\d+)\)", cell)) else re.sub("[, ']", "", cell)
    if (ticks := parse_number(digits)) is None:
        raise InputError(
            f"{quoted(cell)} is not a sysUpTime. Write its hundredths of a second.", row.location
        )
    return ticks / 100


def has_restarted(earlier: Row, later: Row, seconds: float) -> bool:
    """Whether sysUpTime has gone back between two readings, or is less than the time between them.

    It also wraps, after 497 days.
    """
    first, last = _uptime(earlier), _uptime(later)
    if first is None or last is None:
        return False
    has_wrapped = abs(last + 2**32 / 100 - first - seconds) < 0.1 * seconds + 5
    return not has_wrapped and (last < first or last < 0.9 * seconds - 1)


def is_down(row: Row) -> bool:
    """Whether a row's status says that the interface is down, as a word or as a value of ifOperStatus."""
    status = (row.get("status") or "up").lower()
    if re.search(r"down|shut|not ?(present|connect)|dormant|disable|testing|^[2-7]$|^(false|no|0)$", status):
        return True
    if re.search(r"\bup\b|connected|^(1|ok|active|true|yes)$", status):
        return False
    raise InputError(f"the status {quoted(row['status'])} is neither up nor down. Correct it.", row.location)
