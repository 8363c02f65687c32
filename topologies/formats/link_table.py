"""A network as a table of links."""

import re
from collections import Counter

from topologies.draft import Draft, DraftArc, check_size
from topologies.errors import InputError, at, quoted
from topologies.files.table import ENDS, Columns, Row, Table, find_table
from topologies.files.text import Text
from topologies.notes import note
from topologies.units import parse_capacity, parse_time, parse_weight

WEIGHT_HEADINGS = ("cost", "metric", "ospf_cost", "igp_metric")
_COLUMNS: Columns = {
    **ENDS,
    "capacity": ("bandwidth", "bw", "speed", "cap"),
    "reverse_capacity": ("reverse_bandwidth",),
    "weight": WEIGHT_HEADINGS,
    "reverse_weight": ("reverse_cost", "reverse_metric"),
    "delay": ("latency",),
    "srlg": ("srlgs",),
    "name": ("link", "link_name"),
}


def read(text: Text) -> Draft | None:
    table = find_table(text, _COLUMNS, required=("source", "target"))
    if table is None:
        return None
    routers = {row.cells.get(end) for row in table.rows for end in ENDS}
    check_size(len(routers), len(table.rows), text.place())
    decimal = table.decimal("capacity", "reverse_capacity", "weight", "reverse_weight", "delay")
    links = [_link(table, row, decimal) for row in table.rows]
    _check_spellings([forward for forward, _ in links])
    draft = Draft(text.path.name.split(".")[0])
    ends = Counter((forward.source, forward.target) for forward, _ in links)
    lone = [
        forward
        for forward, _ in links
        if ends[forward.target, forward.source] != ends[forward.source, forward.target]
    ]
    if lone:
        if any(ends[target, source] for source, target in ends if source != target):
            note(
                f"{lone[0].place}: this row has no mirror, so every row is read as a two-way link, and rows that "
                "mirror each other as parallel links. If the rows are directions, add the missing one."
            )
        for link in links:
            draft.add_link(*link)
        return draft
    for row in table.rows:
        if row.get("reverse_weight") or row.get("reverse_capacity"):
            raise InputError(
                "every row has its mirror, so each row is one direction and has no reverse values. "
                "Put them in the mirror row.",
                row.place,
            )
    draft.add_arcs([forward for forward, _ in links])
    return draft


def _link(table: Table, row: Row, decimal: str | None) -> tuple[DraftArc, DraftArc]:
    def capacity(column: str) -> float | None:
        cell = row.get(column)
        unit = table.unit(column, table.unit("capacity", 1.0))
        return parse_capacity(cell, bare=unit, decimal=decimal) if cell else None

    def weight(column: str) -> int | None:
        return parse_weight(cell, decimal=decimal) if (cell := row.get(column)) else None

    with at(row.place):
        forward = DraftArc(row["source"], row["target"], row.place, capacity("capacity"), weight("weight"))
        if delay := row.get("delay"):
            unit = table.unit("delay", 1e-3, time=True)
            forward.delay = parse_time(delay, "delay", bare=unit, decimal=decimal)
        forward.srlg = tuple(filter(None, map(str.strip, re.split(r"[,;|]", row.get("srlg") or ""))))
        forward.name = row.get("name")
        return forward, forward.reversed(capacity("reverse_capacity"), weight("reverse_weight"))


def _check_spellings(arcs: list[DraftArc]) -> None:
    """A table declares no routers, so a slip of the shift key would add one in silence."""
    spellings: dict[str, str] = {}
    for arc in arcs:
        for name in (arc.source, arc.target):
            first = spellings.setdefault(" ".join(name.casefold().split()), name)
            if first != name:
                raise InputError(
                    f"{quoted(name)} and {quoted(first)} differ only in letter case or spaces. "
                    "Spell one router one way, and give two routers different names.",
                    arc.place,
                )
