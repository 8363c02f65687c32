"""The static, aggregate and generated routes of a Junos routing instance."""

from collections.abc import Iterator
from ipaddress import IPv4Network
from typing import NamedTuple

from topologies.configs import values
from topologies.configs.router import StaticRoute
from topologies.model.prefix_table import PrefixTable
from topologies.vendors.junos.config_instance import Keywords, RoutingInstance
from topologies.vendors.junos.config_interfaces import management_ports, unit_name
from topologies.vendors.junos.config_tree import ConfigNode

_SOURCES = {"static": "static", "aggregate": "aggregate", "generate": "aggregate"}
_PREFERENCES = {"static": 5, "aggregate": 130}
_ROUTE = Keywords(
    flags="discard reject receive install no-install readvertise no-readvertise resolve no-resolve retain no-retain "
    "active passive brief full",
    valued="next-hop next-table metric preference tag policy community",
)
_QUALIFIED = Keywords(valued="preference metric tag interface")
_WITHOUT_GATEWAY = ("discard", "reject", "receive", "next-table", "lsp-next-hop")


class OwnRoute(NamedTuple):
    """A route that an export policy can select. An aggregate is not `certain` if no local route contributes to it."""

    route: StaticRoute
    metric: int | None
    has_community: bool
    certain: bool


def own_routes(instance: RoutingInstance) -> list[OwnRoute]:
    """The routes under `routing-options` that can be active and may be advertised."""
    options = instance.node.at("routing-options")
    tables = [options, options.at("rib", f"{instance.vrf}.inet.0" if instance.vrf else "inet.0")]
    if not any(keyword in table for table in tables for keyword in _SOURCES):
        return []
    ports = [port for port in instance.ports.values() if not port.shutdown]
    subnets = {own.connected: port.name for port in ports for own in port.addresses}
    # An interface that gets its address from DHCP may reach any gateway.
    in_band = instance.ports.keys() - management_ports(instance.units)
    families = (instance.units[name].at("family", "inet") for name in in_band)
    has_dhcp = any("dhcp" in own or "dhcp-client" in own for own in families)
    connected, found = PrefixTable(subnets), list[OwnRoute]()
    for keyword, source in _SOURCES.items():
        for prefix, node, defaults in _entries(tables, keyword):
            tag, metric, preference = (
                _number(name, node, defaults) for name in ("tag", "metric", "preference")
            )
            preference = _PREFERENCES[source] if preference is None else preference
            route = StaticRoute(prefix, None, None, tag or 0, instance.vrf, preference, source)
            if source == "static":
                usable = _with_next_hop(instance, route, node, defaults, connected, has_dhcp=has_dhcp)
                found += [OwnRoute(own, metric, "community" in node, certain=True) for own in usable]
            else:
                local = (*subnets, *(own.route.prefix for own in found))
                has_local = keyword == "aggregate" and any(
                    own != prefix and own.subnet_of(prefix) for own in local
                )
                certain = has_local and "policy" not in node and "policy" not in defaults
                found.append(OwnRoute(route, metric, "community" in node, certain))
    return found


def _entries(tables: list[ConfigNode], keyword: str) -> Iterator[tuple[IPv4Network, ConfigNode, ConfigNode]]:
    for table in tables:
        defaults = _ROUTE.unfold(table.at(keyword, "defaults"))
        for prefix, node in table.at(keyword).entries("route", route_prefix).items():
            if prefix:
                yield prefix, _ROUTE.unfold(node), defaults


def route_prefix(text: str) -> IPv4Network | None:
    """A prefix, whose last octets may be left out, or None for one of IPv6.

    >>> str(route_prefix("172.16/12")), str(route_prefix("default")), route_prefix("::/0")
    ('172.16.0.0/12', '0.0.0.0/0', None)
    """
    if ":" in text:
        return None
    address, slash, length = ("0/0" if text == "default" else text).partition("/")
    if slash and not length:
        raise ValueError
    return values.prefix(address + ".0" * (3 - address.count(".")) * bool(slash), length)


def _number(keyword: str, *nodes: ConfigNode) -> int | None:
    given = (node.value(keyword, values.number) for node in nodes)
    return next((own for own in given if own is not None), None)


def _has(flag: str, opposite: str, node: ConfigNode, defaults: ConfigNode) -> bool:
    return (node.prevailing((flag, opposite)) or defaults.prevailing((flag, opposite))) == flag


def _with_next_hop(
    instance: RoutingInstance,
    route: StaticRoute,
    node: ConfigNode,
    defaults: ConfigNode,
    connected: PrefixTable[str],
    *,
    has_dhcp: bool,
) -> list[StaticRoute]:
    """A static route with its best next hop, or nothing if it is inactive, private or for management."""
    resolves = _has("resolve", "no-resolve", node, defaults) or has_dhcp
    usable = [route] if node.keys() & _WITHOUT_GATEWAY else []
    for keyword in ("next-hop", "qualified-next-hop"):
        for hop, settings in node.at(keyword).items():
            own = route._replace(
                distance=_number("preference", _QUALIFIED.unfold(settings)) or route.distance
            )
            if not hop[0].isdecimal() or ":" in hop:
                usable += [own._replace(interface=unit_name(hop))] * (unit_name(hop) in instance.ports)
            elif (
                port := connected.longest_match(gateway := node.parsed(keyword, hop, values.address))
            ) or resolves:
                usable += [] if management_ports([port or ""]) else [own._replace(gateway=gateway)]
    if usable and _has("no-readvertise", "readvertise", node, defaults):
        instance.note(None, "Static routing")
        return []
    return sorted(usable, key=lambda own: own.distance)[:1]
