"""The routes on which routers other than FRR differ from each other, or from the model. A verdict lists them.

docs/reference/frr.md has the rule that the model follows for each.
"""

from collections import defaultdict
from collections.abc import Iterator

from topologies.basics.log import first_few
from topologies.model.igp_config import BACKBONE
from topologies.model.levels import isis_areas
from topologies.model.network import Network

_WITH_CISCOS_BORDER_RULE = ("ios", "iosxr", "nxos")


def vendor_differences(network: Network) -> Iterator[str]:
    """One sentence for each difference that could change a route of this network."""
    if all(own.follows_frr for own in network.igp.routers.values()) or len(network.areas) < 2:
        return
    if network.domain.protocol == "isis":
        if routers := _overloaded_exits(network):
            yield (
                f"The attached bit of {first_few(routers)}, which FRR sets despite the overload bit. The model follows "
                "it, and other vendors' routers may not."
            )
        return
    if prefixes := _contested_in_nssas(network):
        yield (
            f"The choice of exit for {first_few(prefixes)}, where one of several is in an NSSA. Vendors rank type 5 "
            "and type 7 LSAs differently, and a border router translates only the one that it uses."
        )
    if routers := _borders_off_the_backbone(network):
        yield (
            f"Summaries at {first_few(routers)}, in several areas without a backbone link. The model follows Cisco's "
            "rule for border routers (RFC 3509), which other vendors need not."
        )


def _contested_in_nssas(network: Network) -> list[str]:
    """The external prefixes with several exits, of which one is in an NSSA whose border router is not FRR."""
    igp, areas = network.igp, network.router_areas
    borders, exits = defaultdict(set), defaultdict(set)
    for router, own in areas.items():
        for area in own if len(own) > 1 and not igp.of(router).follows_frr else ():
            if igp.area_types.get(area) == "nssa":
                borders[area].add(router)
    for advertised in igp.prefixes:
        if advertised.kind in ("e1", "e2") and advertised.is_exit:
            exits[advertised.prefix].add(advertised.router)
    return [
        str(prefix)
        for prefix, routers in exits.items()
        if len(routers) > 1 and any(borders[area] - routers for router in routers for area in areas[router])
    ]


def _borders_off_the_backbone(network: Network) -> list[str]:
    """The routers of several areas that have no backbone neighbour, and whose rule for that is not known."""
    igp = network.igp
    linked = {
        arc.source for arc, area in zip(network.arcs, network.arc_areas, strict=True) if area == BACKBONE
    }
    linked |= {end for link in igp.virtual_links for end in (link.first, link.second)}
    return [
        router
        for router, areas in network.router_areas.items()
        if len(areas) > 1 and router not in linked
        if not igp.of(router).follows_frr and igp.of(router).platform not in _WITH_CISCOS_BORDER_RULE
    ]


def _overloaded_exits(network: Network) -> list[str]:
    """The overloaded FRR routers of both levels whose area has a level 1 router that is not FRR."""
    igp, levels, areas = network.igp, network.router_areas, isis_areas(network)
    mixed = {
        areas[name] for name, own in igp.routers.items() if levels[name] == ("1",) and not own.follows_frr
    }
    return [
        name
        for name, own in igp.routers.items()
        if own.overloaded and own.follows_frr and len(levels[name]) > 1 and areas[name] in mixed
    ]
