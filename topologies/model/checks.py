"""The checks of areas, levels and routers' settings that hold for a network from any source."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.log import first_few, warn
from topologies.model.graph import joined_sets
from topologies.model.igp_config import BACKBONE, BOTH_LEVELS, split_levels
from topologies.model.network import Network


def check_igp(network: Network) -> None:
    """Raise an `InputError` for what no routers could run, and warn of areas that cannot reach each other."""
    is_ospf = network.domain.protocol == "ospf"
    for check in (_unknown_routers, _shared_addresses, _links, _limits, _ospf if is_ospf else _isis):
        for problem in check(network):
            raise InputError(problem, SourceLocation(network.origin))
    if is_ospf and len(network.areas) > 1:
        for problem in _broken_backbone(network):
            warn(f"{network.origin}: {problem}")


def _unknown_routers(network: Network) -> Iterator[str]:
    igp, known = network.igp, set(network.routers)
    uses = [(name, "has settings") for name in igp.routers]
    uses += [(own.router, f"advertises {own.prefix}") for own in igp.prefixes if own.router not in known]
    uses += [(end, "ends a virtual link") for link in igp.virtual_links for end in (link.first, link.second)]
    uses += [(name, f"is in the group {quoted(group)}") for group, own in igp.groups.items() for name in own]
    for name, use in uses:
        if name not in known:
            yield f"{quoted(name)} {use}, but there is no such router. {suggest(name, network.routers)}"
    for group, members in igp.groups.items():
        if group in known or group in network.aliases:
            yield f"a router and a group are both named {quoted(group)}. Rename the group."
        if not members:
            yield f"the group {quoted(group)} has no routers. List its exits."


def _shared_addresses(network: Network) -> Iterator[str]:
    owners = defaultdict(list)
    for name, settings in network.igp.routers.items():
        owners["router ID", settings.router_id].append(name)
        owners["loopback", settings.loopback].append(name)
    for (noun, address), names in owners.items():
        if address is not None and len(names) > 1:
            yield f"{quoted(names[0])} and {quoted(names[1])} have the same {noun}, {address}. Give each its own."


def _links(network: Network) -> Iterator[str]:
    is_ospf = network.domain.protocol == "ospf"
    first: dict[tuple[bool, str], int] = {}
    for number, arc in enumerate(network.arcs):
        # The routers of an IS-IS LAN need not all share the same levels.
        on_lan = is_ospf and arc.lan is not None
        known = first.setdefault((on_lan, arc.lan if on_lan and arc.lan else arc.link), number)
        if network.arc_areas[known] != network.arc_areas[number]:
            what, noun = "LAN" if on_lan else "link", "area" if is_ospf else "level"
            yield (
                f"{network.arcs[known]} is in {noun} {network.arc_areas[known]}, and {arc} on the same {what} is in "
                f"{noun} {network.arc_areas[number]}. Routers form no adjacency that way. Give the {what} one {noun}."
            )


def _limits(network: Network) -> Iterator[str]:
    for name, settings in network.igp.routers.items():
        if settings.max_paths is not None and settings.max_paths < 1:
            yield f"{quoted(name)} may install {settings.max_paths} paths. Allow it 1 or more."
    for arc in network.arcs:
        limit = network.igp.of(arc.source).max_link_metric
        metric = max(arc.weight, arc.level2_weight or 0) * network.domain.scale
        if limit is not None and arc.weight_known and metric > limit:
            yield (
                f"{arc} has the metric {metric}, but {quoted(arc.source)} can advertise at most {limit}. "
                "Lower the metric, or raise the limit."
            )


def _members(network: Network, area: str) -> list[str]:
    return [name for name, own in network.router_areas.items() if area in own]


def _ospf(network: Network) -> Iterator[str]:
    igp = network.igp
    if BACKBONE in igp.area_types:
        yield (
            f"area 0 ({first_few(_members(network, BACKBONE))}) is given the type {igp.area_types[BACKBONE]}. "
            "The backbone cannot be a stub area or an NSSA, so remove the type."
        )
    for link in igp.virtual_links:
        name = f"the virtual link from {quoted(link.first)} to {quoted(link.second)}"
        if link.first == link.second:
            yield f"{name} has the same router at both ends. Name the other border router."
        if link.area == BACKBONE or link.area in igp.area_types:
            kind = igp.area_types.get(link.area, "the backbone")
            yield f"{name} crosses area {link.area} ({kind}). Only a normal area other than 0 can carry one."
        for end in (link.first, link.second):
            if link.area not in network.router_areas[end]:
                yield f"{name} crosses area {link.area}, but {quoted(end)} is not in it. Name an area that has both."
    for own in (own for own in igp.prefixes if own.kind in ("e1", "e2") and own.area):
        if (
            igp.area_types.get(own.area or BACKBONE) != "nssa"
            or own.area not in network.router_areas[own.router]
        ):
            yield (
                f"{quoted(own.router)} sends the external route {own.prefix} into area {own.area} alone, but that is "
                "not one of its NSSAs. Remove the route's area."
            )
    if len(network.areas) > 1 and BACKBONE not in network.areas:
        areas = (f"area {area} has {', '.join(_members(network, area)[:4])}" for area in network.areas)
        yield (
            f"the backbone, area 0, is missing, and OSPF joins areas only through it: {first_few(areas, 4)}. "
            "Add the backbone's routers, or take one area with --area."
        )


def _isis(network: Network) -> Iterator[str]:
    igp = network.igp
    if igp.area_types or igp.virtual_links:
        yield "IS-IS has no stub areas, NSSAs or virtual links. Remove them, or make the protocol OSPF."
    for advertised in igp.prefixes:
        if advertised.kind in ("e1", "e2"):
            yield (
                f"{quoted(advertised.router)} advertises {advertised.prefix} as {advertised.kind}, which is a type "
                "of OSPF route. Remove the type."
            )
    for arc, level in zip(network.arcs, network.arc_areas, strict=True):
        if level not in ("1", "2", BOTH_LEVELS):
            yield f"{arc} is in level {quoted(level)}. Write 1, 2 or 1-2."
        here, there = igp.of(arc.source).isis_area, igp.of(arc.target).isis_area
        if "1" in split_levels(level) and here and there and here != there:
            yield (
                f"{quoted(arc.source)} is in area {here} and {quoted(arc.target)} in {there}, so they form no "
                "level 1 adjacency. Put their link in level 2, or give them one area."
            )


def _broken_backbone(network: Network) -> Iterator[str]:
    backbone = _members(network, BACKBONE)
    pairs = defaultdict(list)
    for arc, area in zip(network.arcs, network.arc_areas, strict=True):
        pairs[area].append((arc.source, arc.target))
    pairs[BACKBONE] += [(link.first, link.second) for link in network.igp.virtual_links]
    if len(parts := joined_sets(backbone, pairs[BACKBONE])) > 1:
        yield (
            f"the backbone is in {len(parts)} parts: nothing in area 0 joins {first_few(sorted(parts[1]))} to "
            f"{first_few(sorted(parts[0]))}. Routes do not pass between them without a link or a virtual link."
        )
    attached = Counter(area for name in backbone for area in network.router_areas[name])
    for area in network.areas:
        if not attached[area]:
            yield (
                f"area {area} ({first_few(_members(network, area), 5)}) has no router in the backbone, so it "
                "exchanges no routes with other areas. It needs a link or a virtual link to area 0."
            )
