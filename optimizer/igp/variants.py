"""Copies of a network that the model routes in its place: with all loopbacks, with drains, or with fewer arcs."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from optimizer.igp.features import limited_routers
from topologies.model.igp_config import AdvertisedPrefix
from topologies.model.network import Network
from topologies.model.routing_table import Route

_STAND_INS = int(IPv4Address("240.0.0.0"))
"""Reserved addresses (RFC 1112, 4), which no router advertises and only a default route covers."""


def stand_in_address(router: int) -> IPv4Address:
    """The address that the model uses for the loopback of the router with this number, if none is known."""
    return IPv4Address(_STAND_INS + router)


def with_loopbacks(network: Network) -> Network:
    """The network with a loopback on every router, and an area for every internal prefix."""
    settings, prefixes = dict(network.igp.routers), list(network.igp.prefixes)
    for number, name in enumerate(network.routers):
        if network.igp.of(name).loopback is None:
            settings[name] = replace(network.igp.of(name), loopback=stand_in_address(number))
            prefixes.append(AdvertisedPrefix(IPv4Network(stand_in_address(number)), name))
    for number, advertised in enumerate(prefixes):
        if advertised.kind == "internal" and not advertised.area:
            prefixes[number] = replace(advertised, area=network.home_area(advertised.router))
    return replace(network, igp=replace(network.igp, routers=settings, prefixes=tuple(prefixes)))


def with_drains(network: Network, drained: Collection[str]) -> Network:
    """The network with these routers in `max-metric`. In IS-IS a drain sets weights instead, for both levels."""
    if not drained:
        return network
    if network.domain.protocol == "isis":
        arcs = (replace(arc, level2_weight=None) if arc.source in drained else arc for arc in network.arcs)
        return replace(network, arcs=tuple(arcs))
    settings = {name: replace(network.igp.of(name), max_metric=True) for name in drained}
    return replace(network, igp=replace(network.igp, routers={**network.igp.routers, **settings}))


def with_arcs(network: Network, arcs: Sequence[int], weights: Sequence[int]) -> Network:
    """The network with only these arcs, in this order and with these weights. It routes as if the rest were down."""
    whole = with_loopbacks(network) if len(network.areas) > 1 else network
    numbers = {old: new for new, old in enumerate(arcs)}

    def renumbered(route: Route) -> Route:
        hops = (replace(hop, arc=numbers[hop.arc]) for hop in route.next_hops if hop.arc in numbers)
        return replace(route, next_hops=tuple(hops))

    limited = (network.routers[number] for number in limited_routers(network))
    tables = {
        name: {prefix: renumbered(route) for prefix, route in network.tables[name].items()}
        for name in limited
        if name in network.tables
    }
    pairs = zip((network.arcs[arc] for arc in arcs), weights, strict=True)
    kept = (arc if arc.weight == weight else replace(arc, weight=weight) for arc, weight in pairs)
    return replace(whole, arcs=tuple(kept), tables=tables)
