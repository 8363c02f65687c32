"""Reads LibreNMS's table of ports: the export of its web page, or the columns of its database."""

import re
from dataclasses import replace

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import muted
from topologies.files.table import Columns, Row, Table, find_table
from topologies.files.text import Text
from traffic.counters.rows import COLUMNS

_IN_THE_DATABASE: Columns = {
    "source": ("hostname", "device"),
    "interface": ("ifname", "port"),
    "ifdescr": (),
    "status": ("ifoperstatus",),
    "in": ("ifinoctets_rate",),
    "out": ("ifoutoctets_rate",),
}
_ON_THE_PAGE: Columns = {key: COLUMNS[key] for key in _IN_THE_DATABASE}
_BINARY = re.compile(r"(\d{1,4}(?:[.,]\d+)?) ?(|Ki|Mi|Gi|Ti)B?bps")
"""The page exports bits in powers of 1024, as in "95.37 MiBbps"."""


def read(text: Text) -> Table | None:
    """The table of rates, or None for any other file."""
    is_page = bool(re.search(r"(?i)device id\W+hostname\W.*in rate \(bps\)", text.head))
    if not is_page and not re.search(r"(?i)if(?:in|out)octets_rate", text.head):
        return None
    # Most of its many columns are of no use here, and need no note.
    with muted():
        columns = _ON_THE_PAGE if is_page else _IN_THE_DATABASE
        table = find_table(text, columns, required=("source",), keys=("source",))
    if table is None or not any(table.column("interface", "ifdescr")):
        raise InputError(
            "this table of LibreNMS names no routers and ports. Add the columns hostname and ifName.",
            text.location(1),
        )
    units = dict.fromkeys(("in", "out"), "bit/s" if is_page else "B/s")
    return replace(table, rows=[_plain(row) for row in table.rows], units=units)


def _plain(row: Row) -> Row:
    cells = {**row.cells, "status": "" if row.get("status") == "unknown" else row.cells.get("status", "")}
    for way in ("in", "out"):
        if found := _BINARY.fullmatch(cells.get(way, "")):
            power = ("", "Ki", "Mi", "Gi", "Ti").index(found[2])
            cells[way] = f"{float(found[1].replace(',', '.')) * 1024**power:.0f}"
        elif cells.get(way, "").endswith("Bbps"):
            raise InputError(f"{quoted(cells[way])} is not a rate. Export the table again.", row.location)
    return Row(row.location, cells)
