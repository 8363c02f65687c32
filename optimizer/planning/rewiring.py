"""Adds and removes links and routers, and keeps a network's areas, prefixes and routing tables consistent."""

from collections.abc import Sequence
from dataclasses import replace

from topologies.basics.errors import InputError
from topologies.basics.log import warn
from topologies.formats.igp_values import check_area, parse_area
from topologies.model.arc import Arc
from topologies.model.destinations import as_prefix
from topologies.model.igp_config import BACKBONE, BOTH_LEVELS, IgpConfig, RouterSettings
from topologies.model.network import Network
from topologies.model.routing_table import Route, RoutingTables


def area_to_join(network: Network, routers: Sequence[str], asked: str | None) -> str | None:
    """The `Arc.area` of new links at these routers: the one asked for, or else the one that they all are in."""
    is_isis, names = network.domain.protocol == "isis", " and ".join(dict.fromkeys(routers))
    word = "level" if is_isis else "area"
    apart = len({network.igp.of(name).isis_area for name in routers} - {None}) > 1
    if asked is not None:
        check_area(area := parse_area(asked), network.domain.protocol)
        if is_isis and apart and area != "2":
            raise InputError(
                f"{names} are in different IS-IS areas, so level 1 cannot join them. Write level 2."
            )
        return area
    if len(network.areas) == 1:
        return network.arcs[0].area
    shared = [area for area in network.areas if all(area in network.router_areas[name] for name in routers)]
    shared = [level for level in shared if not (is_isis and apart and level == "1")]
    if is_isis and len(shared) == 2:
        return BOTH_LEVELS
    if len(shared) > 1 and BACKBONE in shared:
        warn(
            f"Put the new link at {names} in the backbone. For another area, add area {shared[1]} to the edit."
        )
        return BACKBONE
    if len(shared) != 1:
        own = "; ".join(f"{name} is in {', '.join(network.router_areas[name]) or 'none'}" for name in routers)
        example = (shared or network.router_areas[routers[0]] or network.areas)[-1]
        raise InputError(
            f"the new link's {word} is not clear ({own}). Add it to the edit, as in {word} {example}."
        )
    return shared[0]


def with_arcs(network: Network, arcs: tuple[Arc, ...]) -> Network:
    """The network with other arcs. A prefix stays in its area, and what needs an area that a router left is dropped."""
    changed, config = replace(network, arcs=arcs), network.igp
    if [(arc.link, arc.source) for arc in arcs] == [(arc.link, arc.source) for arc in network.arcs]:
        return changed
    moved = {name for name in network.routers if changed.home_area(name) != network.home_area(name)}
    prefixes = tuple(
        replace(own, area=network.home_area(own.router))
        if own.router in moved
        and own.kind == "internal"
        and own.area is None
        and network.domain.protocol == "ospf"
        else own
        for own in config.prefixes
    )
    linked = set(zip((arc.source for arc in arcs), changed.arc_areas, strict=True))
    virtual_links = tuple(
        link for link in config.virtual_links if {(link.first, link.area), (link.second, link.area)} <= linked
    )
    changed = replace(changed, igp=replace(config, prefixes=prefixes, virtual_links=virtual_links))
    return replace(changed, igp=_within_areas(changed), tables=_renumbered_tables(network, arcs))


def _within_areas(network: Network) -> IgpConfig:
    routers = {}
    for name, own in network.igp.routers.items():
        areas = network.router_areas[name]
        routers[name] = replace(
            own,
            ranges=tuple(summary for summary in own.ranges if summary.area in areas),
            no_summary=own.no_summary.intersection(areas),
            default_costs={area: cost for area, cost in own.default_costs.items() if area in areas},
        )
    types = {area: kind for area, kind in network.igp.area_types.items() if area in network.areas}
    return replace(network.igp, routers=routers, area_types=types)


def _renumbered_tables(network: Network, arcs: Sequence[Arc]) -> RoutingTables:
    """The tables that settle an ECMP limit's ties, with the new numbers of their arcs, and without lost routes."""
    numbers = {(arc.link, arc.source): number for number, arc in enumerate(arcs)}
    new = {old: numbers.get((arc.link, arc.source)) for old, arc in enumerate(network.arcs)}
    if all(old == number for old, number in new.items()):
        return network.tables

    def renumbered(route: Route) -> Route | None:
        if any(hop.arc is not None and new[hop.arc] is None for hop in route.next_hops):
            return None
        hops = (hop if hop.arc is None else replace(hop, arc=new[hop.arc]) for hop in route.next_hops)
        return replace(route, next_hops=tuple(hops))

    return {
        name: {prefix: kept for prefix, route in table.items() if (kept := renumbered(route))}
        for name, table in network.tables.items()
        if network.igp.of(name).max_paths
    }


def with_router(network: Network, name: str, neighbour: str) -> Network:
    """The network with one more router, which is in a neighbour's IS-IS area and has no links yet."""
    routers = dict(network.igp.routers)
    if (isis_area := network.igp.of(neighbour).isis_area) is not None:
        routers[name] = RouterSettings(isis_area=isis_area, propagates=network.igp.of(neighbour).propagates)
    return replace(network, routers=(*network.routers, name), igp=replace(network.igp, routers=routers))


def without_router(network: Network, name: str) -> Network:
    """The network without a router that has no links left, and without all that the router advertises."""
    config = network.igp
    groups = {group: tuple(own for own in members if own != name) for group, members in config.groups.items()}
    config = replace(
        config,
        routers={router: own for router, own in config.routers.items() if router != name},
        prefixes=tuple(own for own in config.prefixes if own.router != name),
        groups={group: members for group, members in groups.items() if members},
    )
    return replace(
        network,
        routers=tuple(router for router in network.routers if router != name),
        positions={router: position for router, position in network.positions.items() if router != name},
        aliases={alias: router for alias, router in network.aliases.items() if router != name},
        igp=config,
        tables={router: table for router, table in network.tables.items() if router != name},
    )


def belongs_to(network: Network, target: str, router: str) -> bool:
    """Whether a demand's target lies in a prefix of one router's own, and not beyond it or at several routers."""
    if (prefix := as_prefix(target)) is None:
        return False
    covering = [own for own in network.igp.prefixes if prefix.subnet_of(own.prefix)]
    longest = max((own.prefix.prefixlen for own in covering), default=0)
    owners = {(own.router, own.kind) for own in covering if own.prefix.prefixlen == longest}
    return longest > 0 and owners == {(router, "internal")}
