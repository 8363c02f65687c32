"""Adds capacities and other properties to links, for `--links` and `--reference-bandwidth`."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import format_rate
from topologies.files.text import read_text
from topologies.formats import link_table
from topologies.model.builder import NetworkBuilder, ParsedArc
from topologies.model.interfaces import same_interface
from topologies.overlays.matching import IDENTITY, LinkRow, NetworkLink, match_rows
from topologies.overlays.names import router_finder

_PROPERTIES = ("capacity", "delay", "srlg", "ifindex")


def apply_links(builder: NetworkBuilder, path: Path) -> None:
    """Merge a table of links. Its capacities, delays, SRLGs, names and interfaces replace the network's own."""
    text = read_text(path, link_table.sheet_score)
    if (found := link_table.read_rows(text)) is None:
        raise InputError("the table has no header. Start it with source,target,capacity.", text.location(1))
    find, between = router_finder(builder), defaultdict(list)
    for link in builder.links:
        for side, number in enumerate(link):
            arc, reverse = builder.arcs[number], builder.arcs[link[1 - side]] if len(link) > 1 else None
            between[arc.source, arc.target].append((arc, reverse))
    rows: dict[tuple[str, str], list[LinkRow]] = defaultdict(list)
    unknown: list[LinkRow] = []
    interfaces, matches = _lan_interfaces(builder), list[tuple[LinkRow, NetworkLink]]()
    for row in found[1]:
        ends = find(row[0].source) or "", find(row[0].target) or ""
        if not ends[1] and (arcs := interfaces.get((ends[0], row[0].target))):
            matches += (((replace(row[0], name=None),), (arc, None)) for arc in arcs)
        else:
            (rows[ends] if between.get(ends) else unknown).append(row)
    matches += match_rows(rows, between)
    # A row applies to the reverse direction too, unless that has its own row.
    for row, (_, back) in matches:
        if back and len(row) > 1:
            _copy(row[1], back)
    for row, (arc, _) in matches:
        _copy(row[0], arc)
    _share_on_lans(matches, interfaces)
    if unknown:
        first = unknown[0][0]
        why = "no link joins these routers."
        if missing := next((end for end in (first.source, first.target) if not find(end)), None):
            why = f"no router {quoted(missing)}. {suggest(missing, builder.routers)}"
        if not matches:
            raise InputError(f"{why} If the network has router IDs, name them with --names.", first.location)
        warn(
            f"{first.location}: ignored {pluralize(len(unknown), 'row')} for links that the network lacks. Here, {why}"
        )
    if differing := sum(row[0].weight not in (None, arc.weight) for row, (arc, _) in matches):
        warn(
            f"{path}: the weights in {pluralize(differing, 'row')} differ from the network's, which are kept."
        )
    if differing := sum(row[0].area not in (None, arc.area or builder.igp.area) for row, (arc, _) in matches):
        warn(f"{path}: the areas in {pluralize(differing, 'row')} differ from the network's, which are kept.")


def _lan_interfaces(builder: NetworkBuilder) -> dict[tuple[str, str], list[ParsedArc]]:
    """The arcs that leave by each interface on a LAN, by router and LAN."""
    interfaces: dict[tuple[str, str], list[ParsedArc]] = {}
    for arc in builder.arcs:
        if arc.lan is not None:
            interfaces.setdefault((arc.source, arc.lan), []).append(arc)
    return interfaces


def _share_on_lans(
    matches: list[tuple[LinkRow, NetworkLink]], interfaces: dict[tuple[str, str], list[ParsedArc]]
) -> None:
    """What a row says of an interface on a LAN holds for all arcs that leave by it."""
    stated: dict[tuple[str, str], list[ParsedArc]] = defaultdict(list)
    for row, link in matches:
        for side, arc in zip(row, link, strict=False):
            if arc and arc.lan is not None:
                stated[arc.source, arc.lan].append(side)
    for (router, lan), sides in stated.items():
        named = [side for side in sides if side.interface]
        for side in named:
            if not same_interface(side.interface or "", named[0].interface or ""):
                raise InputError(
                    f"{quoted(router)} has one interface on the LAN {quoted(lan)}, and the rows name "
                    f"{quoted(named[0].interface)} and {quoted(side.interface)}. Give one, or add an address column.",
                    side.location,
                )
        # A row for a slow neighbour has that neighbour's speed, so the fastest row has the interface's own.
        capacity = max(side.capacity or 0 for side in sides)
        address = next(filter(None, (side.address for side in sides)), None)
        ifindex = next(filter(None, (side.ifindex for side in sides)), None)
        for arc in interfaces[router, lan]:
            arc.ifindex = ifindex or arc.ifindex
            arc.capacity, arc.address = capacity or arc.capacity, address or arc.address
            arc.interface = named[0].interface if named else arc.interface


def _copy(row: ParsedArc, arc: ParsedArc) -> None:
    for key in (*_PROPERTIES, *IDENTITY):
        setattr(arc, key, getattr(row, key) or getattr(arc, key))
    arc.weight = arc.weight or row.weight


def apply_reference_bandwidth(builder: NetworkBuilder, reference: float, origin: str) -> None:
    """Give arcs without a capacity `reference` / cost, which inverts OSPF's automatic cost."""
    arcs = [arc for arc in builder.arcs if arc.capacity is None and arc.weight]
    for arc in arcs:
        arc.capacity = reference / (arc.weight or 1) / builder.igp.scale
    if arcs:
        warn(
            f"{origin}: took the capacities of {pluralize(len(arcs), 'arc')} as {format_rate(reference)} / cost. "
            "That is wrong where a cost was set by hand, or a link is faster than the reference."
        )
    derived = set(map(id, arcs))
    pairs = ([builder.arcs[number] for number in link] for link in builder.links if len(link) == 2)
    # On a LAN, each interface has a speed of its own.
    lopsided = [
        f"{there.source}-{there.target} has {format_rate(there.capacity or 0)} from {there.source} and "
        f"{format_rate(back.capacity or 0)} from {back.source}"
        for there, back in pairs
        if {id(there), id(back)} & derived and there.lan is None and there.capacity != back.capacity
    ]
    if lopsided:
        warn(
            f"{origin}: the two ends of {pluralize(len(lopsided), 'link')} disagree on its speed: "
            f"{first_few(lopsided, 5)}. Their routers may have different reference bandwidths, as vendors' defaults "
            "do. Give the real capacities with --links."
        )
