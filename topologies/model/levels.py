"""What follows from the levels of IS-IS links: each router's area, and the levels of each link's subnet."""

from topologies.model.graph import joined_sets
from topologies.model.igp_config import split_levels
from topologies.model.network import Network


def isis_areas(network: Network) -> dict[str, str]:
    """Each router's area address, or else that of its level 1 neighbours.

    Where none of them has one, they are an area of their own, which goes by the name of one of them.
    """
    pairs = (
        (arc.source, arc.target)
        for arc, levels in zip(network.arcs, network.arc_areas, strict=True)
        if "1" in split_levels(levels)
    )
    found: dict[str, str] = {}
    for part in joined_sets(network.routers, pairs):
        known = {name: network.igp.of(name).isis_area for name in part}
        shared = min(filter(None, known.values()), default=min(part))
        found |= {name: area or shared for name, area in known.items()}
    return {name: found[name] for name in network.routers}


def subnet_areas(network: Network, arc: int) -> tuple[str, ...]:
    """The OSPF area or the IS-IS levels in which an arc's router advertises its subnet.

    A router that passes level 1 routes into level 2 includes its own subnets (RFC 1195, 3.2). FRR has all its subnets
    in both levels.
    """
    router, areas = network.arcs[arc].source, split_levels(network.arc_areas[arc])
    settings = network.igp.of(router)
    in_both = settings.follows_frr or (settings.propagates and "1" in areas)
    return network.router_areas[router] if network.domain.protocol == "isis" and in_both else areas
