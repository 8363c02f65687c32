"""Converts a network to its result type: the routers, areas, LANs and exits that a map draws."""

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from scenarios.results import types
from scenarios.results.types import from_attributes
from topologies.model.igp_config import BACKBONE, BOTH_LEVELS, split_levels
from topologies.model.network import Network

_MAX_EXITS_NAMED = 4


def network_result(network: Network) -> types.NetworkResult:
    """What the report needs of a network, apart from its arcs."""
    exits = _exits_by_router(network)
    result: types.NetworkResult = {
        "name": network.name,
        "geographic": network.geographic,
        "routers": [_router_result(network, name, exits.get(name, [])) for name in network.routers],
        "links": len(network.links),
    }
    if _has_areas(network):
        result["areas"] = list(_area_results(network))
    if lans := _lan_results(network):
        result["lans"] = lans
    if links := network.igp.virtual_links:
        result["virtual_links"] = [from_attributes(types.VirtualLinkResult, link) for link in links]
    return result


def _has_areas(network: Network) -> bool:
    """IS-IS with both levels on every link, as by default, has nothing to tell apart."""
    return len(network.areas) > 1 and any(area != BOTH_LEVELS for area in network.arc_areas)


def _router_result(network: Network, name: str, exits: list[str]) -> types.RouterResult:
    result: types.RouterResult = {"name": name, "position": network.positions.get(name)}
    areas, settings = network.router_areas[name], network.igp.of(name)
    # RFC 3509: without the backbone, a router in several areas passes no routes between them.
    if len(areas) > 1 and (_has_areas(network) if network.domain.protocol == "isis" else BACKBONE in areas):
        result["border"] = True
    if settings.is_drained:
        result["drained"] = "overloaded" if settings.overloaded else "max-metric"
    if exits:
        result |= {"exit_for": exits[:_MAX_EXITS_NAMED], "exit_count": len(exits)}
    return result


def _exits_by_router(network: Network) -> dict[str, list[str]]:
    """Each router's groups, default and external routes, and the prefixes that another router has too."""
    advertisers = defaultdict(set)
    for advertised in network.igp.prefixes:
        if advertised.kind != "summary" and advertised.is_exit:
            advertisers[advertised.prefix].add(advertised.router)
    external = {each.prefix for each in network.igp.prefixes if each.kind in ("e1", "e2")}
    exits = defaultdict(list)
    for group, members in network.igp.groups.items():
        for router in members:
            exits[router].append(group)
    for prefix in sorted(advertisers, key=lambda prefix: (prefix.prefixlen, prefix)):
        if len(advertisers[prefix]) > 1 or prefix in external or not prefix.prefixlen:
            for router in advertisers[prefix]:
                exits[router].append(str(prefix))
    return exits


def _area_results(network: Network) -> Iterator[types.AreaResult]:
    """Each OSPF area; or IS-IS's level 2, and each set of routers that level 1 joins."""
    for area in sorted(network.areas, key=lambda area: (network.domain.protocol, area) != ("isis", "2")):
        routers = [name for name in network.routers if area in network.router_areas[name]]
        pairs = zip(network.arcs, network.arc_areas, strict=True)
        arcs = [arc for arc, own in pairs if area in split_levels(own)]
        if network.domain.protocol == "ospf":
            parts = [(area, _ospf_type(network, area, routers), routers)]
        elif area == "2":
            parts = [("", "level 2", routers)]
        else:
            joined = nx.connected_components(nx.Graph((arc.source, arc.target) for arc in arcs))
            members = ([name for name in routers if name in part] for part in joined)
            parts = [(network.igp.of(names[0]).isis_area or "", "level 1", names) for names in members]
        for name, kind, names in parts:
            inside = set(names)
            links = dict.fromkeys(arc.link for arc in arcs if arc.source in inside)
            yield {"name": name, "type": kind, "routers": names, "links": list(links)}


def _ospf_type(network: Network, area: str, routers: list[str]) -> str:
    if area not in network.igp.area_types:
        return "backbone" if area == BACKBONE else "normal"
    borders = [name for name in routers if BACKBONE in network.router_areas[name]]
    only_defaults = borders and all(area in network.igp.of(name).no_summary for name in borders)
    if network.igp.area_types[area] == "stub":
        return "totally stubby" if only_defaults else "stub"
    return "totally stubby NSSA" if only_defaults else "NSSA"


def _lan_results(network: Network) -> list[types.LanResult]:
    links: dict[str, dict[str, None]] = defaultdict(dict)
    kinds = {}
    for arc in network.arcs:
        if arc.lan is not None:
            links[arc.lan][arc.link] = None
            kinds[arc.lan] = arc.network_type or "broadcast"
    return [{"name": name, "type": kinds[name], "links": list(own)} for name, own in links.items()]
