"""What a user adds to a network's file: the routers' names, a table of links, or a reference bandwidth."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.log import pluralize, warn
from topologies.basics.units import format_rate
from topologies.files.table import grids, unguarded
from topologies.files.text import Text, read_text
from topologies.formats import link_table
from topologies.lsdb.area import address_number
from topologies.model.builder import NetworkBuilder, ParsedArc, check_name
from topologies.model.network import normalize_name

_PROPERTIES = ("capacity", "delay", "srlg")
_IDENTITY = ("address", "interface", "name")
_NAME_HEADINGS = ("new.?name", "(?:host|router|node|device)?.?name", "host|router|node|device")


def _finder(builder: NetworkBuilder) -> Callable[[str], str | None]:
    names = dict.fromkeys(
        [*builder.routers, *(end for arc in builder.arcs for end in (arc.source, arc.target))]
    )
    exact = builder.aliases | {name: name for name in names}
    loose = {normalize_name(spelling): name for spelling, name in exact.items()}
    return lambda spelling: exact.get(spelling) or loose.get(normalize_name(spelling))


def apply_names(builder: NetworkBuilder, path: Path) -> None:
    """Each row has a router as the network spells it and its new name, in either order. The old one stays an alias."""
    find, new = _finder(builder), dict[str, str]()

    def rows(text: Text) -> Iterator[tuple[SourceLocation, str, str]]:
        lines = (
            (number, re.sub(r"#.*", "", line).split())
            for number, line in enumerate(text.content.split("\n"), 1)
        )
        for grid in (*grids(text), lines):
            header: list[str] = []
            for number, raw in grid:
                cells = [unguarded(cell).removesuffix("/32") for cell in raw]
                known = [column for column, cell in enumerate(cells) if find(cell)]
                if not known:
                    header = header if new else cells
                elif not raw[0].startswith("#"):
                    # A host name may be known too, from a prompt.
                    key = min(known, key=lambda column: address_number(cells[column]) is None)
                    if name := _name_in(raw, key, header):
                        yield text.location(number), find(cells[key]) or "", unguarded(name)
            if new:
                return

    text = read_text(
        path, lambda sheet: int(bool(re.search("name|router|host|node|device", sheet.sheet or "", re.I)))
    )
    taken: dict[str, str] = {}
    for location, old, name in rows(text):
        check_name(name, "router", location)
        if new.setdefault(old, name) != name:
            raise InputError(f"{quoted(old)} is named {quoted(new[old])} already. Keep one row.", location)
        if taken.setdefault(name, old) != old or (name != old and find(name) == name):
            raise InputError(f"two routers would be named {quoted(name)}. Give each its own name.", location)
    if not new:
        raise InputError(
            "no row has a router of the network. Write rows such as 10.0.0.1,Boston.", text.location()
        )
    builder.routers = {new.get(name, name): position for name, position in builder.routers.items()}
    builder.aliases = {alias: new.get(name, name) for alias, name in builder.aliases.items()} | new
    for arc in builder.arcs:
        arc.source, arc.target = new.get(arc.source, arc.source), new.get(arc.target, arc.target)
    if kept := [name for name in builder.routers if name not in taken]:
        warn(f"{path}: no name for {pluralize(len(kept), 'router')}, such as {quoted(kept[0])}.")


def _name_in(cells: list[str], key: int, header: list[str]) -> str | None:
    """The cell under the likeliest heading, or else the nearest one to the router's, to the right first."""
    for pattern in _NAME_HEADINGS:
        for column, heading in enumerate(header):
            if column != key and re.fullmatch(pattern, heading, re.IGNORECASE):
                return cells[column] if column < len(cells) else None
    return next(filter(None, [*cells[key + 1 :], *reversed(cells[:key])]), None)


def apply_links(builder: NetworkBuilder, path: Path) -> None:
    """The table's capacities, delays, risk groups, names and interfaces replace those of the network's own file."""
    text = read_text(path, link_table.fit)
    if (found := link_table.read_rows(text)) is None:
        raise InputError("no header. Start the table with source,target,capacity.", text.location(1))
    find, between = _finder(builder), defaultdict(list)
    for link in builder.links:
        for side, number in enumerate(link):
            arc = builder.arcs[number]
            between[arc.source, arc.target].append(
                (arc, builder.arcs[link[1 - side]] if len(link) > 1 else None)
            )
    rows: dict[tuple[str, str], list[tuple[ParsedArc, ...]]] = defaultdict(list)
    strays: list[_Row] = []
    for row in found[1]:
        ends = find(row[0].source) or "", find(row[0].target) or ""
        (rows[ends] if between.get(ends) else strays).append(row)
    matches = [match for ends, own in rows.items() for match in _match(own, between[ends])]
    # A row speaks for the way back too, unless its mirror does.
    for row, (_, back) in matches:
        if back and len(row) > 1:
            _copy(row[1], back)
    for row, (arc, _) in matches:
        _copy(row[0], arc)
    if strays:
        first = strays[0][0]
        lost = next((end for end in (first.source, first.target) if not find(end)), None)
        why = (
            f"no router {quoted(lost)}. {suggest(lost, builder.routers)}"
            if lost
            else "no link joins these routers."
        )
        if not matches:
            raise InputError(
                f"{why} If the network has router IDs, give their names with --names.", first.location
            )
        warn(
            f"{first.location}: ignored {pluralize(len(strays), 'row')} for links that the network lacks. Here, {why}"
        )
    if differing := sum(row[0].weight not in (None, arc.weight) for row, (arc, _) in matches):
        warn(
            f"{path}: the weights in {pluralize(differing, 'row')} differ from the network's own, which are kept."
        )


_Row = tuple[ParsedArc, ...]
_Link = tuple[ParsedArc, ParsedArc | None]


def _marks(link: _Row | _Link) -> set[tuple[int, str, object]]:
    return {
        (side, key, address_number(value) if key == "address" else value)
        for side, arc in enumerate(link)
        for key in _IDENTITY
        if arc and (value := getattr(arc, key))
    }


def _match(rows: list[_Row], links: list[_Link]) -> Iterator[tuple[_Row, _Link]]:
    """Rows to the parallel links of one pair: by address, interface or name, or else in order."""
    numbers = {mark: number for number, link in enumerate(links) for mark in _marks(link)}
    free, unmatched = dict(enumerate(links)), []
    for row in rows:
        number = min((numbers[mark] for mark in _marks(row) if numbers.get(mark) in free), default=None)
        if number is None:
            unmatched.append(row)
        else:
            yield row, free.pop(number)
    if not unmatched:
        return
    location, values = (
        unmatched[0][0].location,
        Counter((row[0].capacity, row[-1].capacity) for row in unmatched),
    )
    named = any(map(_marks, unmatched))
    if len(unmatched) == 1 and free and not named:
        unmatched *= len(free)
    if len(unmatched) != len(free):
        raise InputError(
            f"the table has {pluralize(len(rows), 'row')} for these routers, and the network "
            f"{pluralize(len(links), 'link')}. Give one row for each, with its address in an address column.",
            location,
        )
    if len(free) > 1 and (named or len(values) > 1):
        warn(f"{location}: matched the rows of parallel links in order. To be sure, add an address column.")
    yield from zip(unmatched, free.values(), strict=True)


def _copy(row: ParsedArc, arc: ParsedArc) -> None:
    for key in (*_PROPERTIES, *_IDENTITY):
        setattr(arc, key, getattr(row, key) or getattr(arc, key))
    arc.weight = arc.weight or row.weight


def apply_reference_bandwidth(builder: NetworkBuilder, reference: float, origin: str) -> None:
    """OSPF's automatic cost is the reference over the bandwidth, so each gives the other."""
    arcs = [arc for arc in builder.arcs if arc.capacity is None and arc.weight]
    for arc in arcs:
        arc.capacity = reference / (arc.weight or 1) / builder.igp.scale
    if arcs:
        warn(
            f"{origin}: took the capacities of {pluralize(len(arcs), 'arc')} as {format_rate(reference)} / cost. "
            "That is "
            "wrong where a cost was set by hand, or a link is faster than the reference."
        )
