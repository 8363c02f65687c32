"""The routes that, on FRR, depend on the order of events or of interfaces. A verdict lists them as not modelled.

docs/reference/frr.md has the function in FRR's source behind each.
"""

from collections import defaultdict
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.model.arc import POINT_TO_MULTIPOINT
from topologies.model.igp_config import BACKBONE, VirtualLink
from topologies.model.network import Network
from topologies.model.vendor_differences import vendor_differences

_ONE_TRANSLATION = "several routers inside NSSAs advertise it, and the translator passes on one at most"
_LOST_PREFERENCE = (
    "it has three or more exits, and FRR may lose its preference for one in a router's own area"
)
_LOST_SUMMARY = "a virtual link does not pass on the ASBR summaries that are older than itself"


def order_dependent(network: Network) -> dict[IPv4Network | str, str]:
    """The external prefixes whose routes may depend on the order in which LSAs arrived, each with the reason."""
    exits: dict[IPv4Network, set[str]] = defaultdict(set)
    for advertised in network.igp.prefixes if len(network.areas) > 1 else ():
        if advertised.kind in ("e1", "e2") and advertised.is_exit:
            exits[advertised.prefix].add(advertised.router)
    areas = network.router_areas
    nssas = {area for area, kind in network.igp.area_types.items() if kind == "nssa"}
    preferring, borders = defaultdict(set), defaultdict(set)
    for router, own in areas.items():
        for area in set(own) - {BACKBONE} if network.igp.of(router).follows_frr else ():
            if not network.igp.of(router).rfc1583:
                preferring[area].add(router)
            if BACKBONE in own:
                borders[area].add(router)
    found: dict[IPv4Network | str, str] = {}
    for prefix, routers in exits.items():
        inner = (router for router in routers if BACKBONE not in areas[router])
        translated = [area for router in inner for area in nssas.intersection(areas[router])]
        if any(
            borders[area] & borders[other] for at, area in enumerate(translated) for other in translated[:at]
        ):
            found[prefix] = _ONE_TRANSLATION
        elif len(routers) > 2 and any(
            preferring[area] - routers for router in routers for area in areas[router]
        ):
            found[prefix] = _LOST_PREFERENCE
        elif _virtual_links_on_frr(network):
            found[prefix] = _LOST_SUMMARY
    return found


def left_out(network: Network) -> tuple[str, ...]:
    """A sentence for each thing in a network that could move traffic, and that the model does not have."""
    return (*network.igp.not_modelled, *frr_caveats(network), *vendor_differences(network))


def frr_caveats(network: Network) -> list[str]:
    """A sentence for each way in which the network's FRR routers may not have the predicted routes."""
    by_reason = defaultdict(list)
    for prefix, reason in order_dependent(network).items():
        by_reason[reason].append(str(prefix))
    sentences = [
        f"On FRR, the exit for {first_few(prefixes)} may depend on the order in which LSAs arrived: {reason}."
        for reason, prefixes in by_reason.items()
    ]
    multipoint = (arc.source for arc in network.arcs if arc.network_type == POINT_TO_MULTIPOINT)
    if routers := dict.fromkeys(name for name in multipoint if network.igp.of(name).follows_frr):
        sentences.append(
            "On FRR, a point-to-multipoint neighbour may drop out as a next hop if another path to it costs the same. "
            f"That concerns {first_few(routers, 5)}."
        )
    if links := [f"{link.first} to {link.second}" for link in _virtual_links_on_frr(network)]:
        sentences.append(
            "On FRR, a route over a virtual link may get the wrong interface, unless a summary in the transit area "
            f"offers the same path. That concerns {first_few(links)}."
        )
    return sentences


def _virtual_links_on_frr(network: Network) -> list[VirtualLink]:
    igp = network.igp
    return [
        link
        for link in igp.virtual_links
        if igp.of(link.first).follows_frr or igp.of(link.second).follows_frr
    ]
