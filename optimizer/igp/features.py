"""Tells a flat network, which the fast kernels can route, from one that needs the whole IGP."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from topologies.model.igp_config import BOTH_LEVELS
from topologies.model.network import Network


def limited_routers(network: Network) -> list[int]:
    """The numbers of the routers that have more arcs than they may use for one route."""
    limits = [network.igp.of(name).max_paths for name in network.routers]
    degrees = np.bincount(network.tails, minlength=len(limits))
    return [number for number, limit in enumerate(limits) if limit is not None and limit < degrees[number]]


def igp_features(network: Network, targets: Sequence[str] = ()) -> list[str]:
    """What a network and its demands have that plain shortest paths do not cover. A flat network has nothing."""
    settings, is_ospf = network.igp.routers.values(), network.domain.protocol == "ospf"
    found = {
        "several areas" if is_ospf else "two levels": len(network.areas) > 1
        and not _has_only_level_1_routes(network),
        "a LAN": len(network.channels.shared) or (is_ospf and _has_broadcast_on_frr(network)),
        "a drained router": any(router.is_drained for router in settings),
        "an ECMP limit": settings and limited_routers(network),
        "demands to prefixes or groups": targets,
        "a loopback that is not one router's own": not _has_plain_loopbacks(network),
    }
    return [feature for feature, present in found.items() if present]


def _has_broadcast_on_frr(network: Network) -> bool:
    """Whether an FRR router has a broadcast interface, beyond which it keeps only some equal-cost paths."""
    return network.has_broadcast_links and any(
        arc.is_broadcast and network.igp.of(arc.source).follows_frr for arc in network.arcs
    )


def _has_only_level_1_routes(network: Network) -> bool:
    """Whether every link is in both IS-IS levels, and no prefix is in level 2 alone."""
    return set(network.arc_areas) == {BOTH_LEVELS} and all(
        found.area != "2" for found in network.igp.prefixes
    )


def _has_plain_loopbacks(network: Network) -> bool:
    """Whether each known loopback is a host route that its router alone advertises, inside the IGP."""
    loopbacks = {int(own.loopback): name for name, own in network.igp.routers.items() if own.loopback}
    if not loopbacks:
        return True
    hosts = {
        (int(advertised.prefix.network_address), advertised.router, advertised.kind)
        for advertised in network.igp.prefixes
        if advertised.prefix.prefixlen == 32
    }
    owners = Counter(address for address, _, _ in hosts)
    return all(
        owners[address] == 1 and (address, name, "internal") in hosts for address, name in loopbacks.items()
    )
