"""The statements under `protocols ospf` in a Junos configuration."""

from collections.abc import Iterator, Sequence
from functools import partial
from ipaddress import IPv4Address

from topologies.configs import values
from topologies.configs.router import ConfiguredInterface, OspfInterface, OspfProcess, Redistribution
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.model.igp_config import AreaRange
from topologies.vendors.junos import config_vocabulary as vocabulary
from topologies.vendors.junos.config_export import export_chain, redistributed
from topologies.vendors.junos.config_instance import RoutingInstance
from topologies.vendors.junos.config_interfaces import is_point_to_point, management_ports, rate, unit_name
from topologies.vendors.junos.config_static import OwnRoute, route_prefix
from topologies.vendors.junos.config_tree import ConfigNode, StatementError

_NETWORK_TYPES = {
    "p2p": POINT_TO_POINT,
    "p2mp": POINT_TO_MULTIPOINT,
    "p2mp-over-lan": POINT_TO_MULTIPOINT,
    "nbma": "non-broadcast",
}
_REFERENCE = 100
_cost = partial(values.number, highest=values.MAX_COST)


def ospf_process(instance: RoutingInstance, routes: Sequence[OwnRoute]) -> OspfProcess:
    """The instance's OSPF process. Its interfaces get their settings."""
    node = instance.read(instance.node.at("protocols", "ospf"), vocabulary.OSPF, "ospf")
    process = OspfProcess(
        node.value("reference-bandwidth", rate) or _REFERENCE,
        rfc1583="no-rfc-1583" not in node,
        shutdown=node.is_disabled,
        forwards_to_gateways="forwarding-address-to-broadcast" in node,
    )
    if "overload" in node:
        process.max_metric = "timeout" not in instance.read(
            node["overload"], vocabulary.OSPF_OVERLOAD, "ospf"
        )
    instance.read(node.at("traffic-engineering"), vocabulary.TRAFFIC_ENGINEERING, "ospf")
    instance.read(node.at("spf-options"), vocabulary.SPF_OPTIONS, "ospf")
    areas = node.entries("area", values.area)
    for area, settings in areas.items():
        _add_area(instance, process, area, instance.read(settings, vocabulary.OSPF_AREA, "ospf"))
    _add_interfaces(instance, areas)
    attached = {
        own.area
        for port in instance.config.ports(instance.vrf)
        for own in port.ospf.values()
        if not own.shutdown
    }
    if len(attached) < 2 and not process.virtual_links:
        process.nssa_defaults.clear()
    policy = export_chain(instance, node, "ospf", routes).terms()
    process.redistributed = redistributed(instance, "ospf", policy, routes)
    return process


def _add_area(instance: RoutingInstance, process: OspfProcess, area: str, node: ConfigNode) -> None:
    if kind := node.prevailing(("stub", "nssa")):
        settings = instance.read(node[kind], vocabulary.OSPF_STUB, "ospf")
        process.area_types[area] = "stub" if kind == "stub" else "nssa"
        if settings.prevailing(("summaries", "no-summaries")) == "no-summaries":
            process.no_summary.add(area)
        default = instance.read(settings.get("default-lsa", settings), vocabulary.OSPF_STUB, "ospf")
        # Without a metric, a border router sends no default route.
        metric = default.value("default-metric", values.number)
        is_summary = kind == "stub" or (area in process.no_summary and "type-7" not in default)
        process.default_costs[area] = metric if is_summary else None
        if metric is not None and not is_summary:
            metric_type = default.value("metric-type", partial(values.number, lowest=1, highest=2))
            # Routers send type 1 by default, though the manual says type 2.
            process.nssa_defaults[area] = Redistribution(metric, metric_type or 1, always=True)
    for prefix, entry in node.entries("area-range", route_prefix).items():
        settings = instance.read(entry, vocabulary.OSPF_RANGE, "ospf")
        if prefix:
            cost = settings.value("override-metric", values.number)
            process.ranges[area, prefix] = AreaRange(area, prefix, cost, advertise="restrict" not in settings)
    process.virtual_links += _virtual_links(instance, node.at("virtual-link"))


def _virtual_links(instance: RoutingInstance, links: ConfigNode) -> Iterator[tuple[str, IPv4Address]]:
    """The transit area and the neighbour of each, which a command may give in either order."""
    for keyword, names in links.items():
        for name, entry in names.items():
            other = "transit-area" if keyword == "neighbor-id" else "neighbor-id"
            if keyword not in ("neighbor-id", "transit-area") or not entry.at(other):
                raise StatementError("virtual-link", entry.first_line)
            for second, settings in entry[other].items():
                given = ConfigNode()
                given.add((keyword, name), settings.first_line)
                given.add((other, second), settings.first_line)
                area, neighbour = (
                    given.value("transit-area", values.area),
                    given.value("neighbor-id", values.address),
                )
                if (
                    area
                    and neighbour
                    and not instance.read(settings, vocabulary.OSPF_INTERFACE, "ospf").is_disabled
                ):
                    yield area, neighbour


def _add_interfaces(instance: RoutingInstance, areas: dict[str, ConfigNode]) -> None:
    """An entry for one interface or address replaces `interface all`, and takes none of its settings."""
    entries: dict[str, tuple[str, ConfigNode]] = {}
    for area, node in areas.items():
        for name, entry in node.entries("interface", unit_name).items():
            is_primary = "secondary" not in instance.read(entry, vocabulary.OSPF_INTERFACE, "ospf")
            if is_primary and (name not in entries or entries[name][1].is_disabled):
                entries[name] = area, entry
    by_address = any(name[0].isdecimal() for name in entries)
    management = management_ports(instance.ports)
    for name, port in instance.ports.items():
        chosen: dict[IPv4Address | None, str] = {None: name if name in entries else "all"}
        if by_address:
            chosen |= {own.ip: str(own.ip) for own in port.addresses}
        for address, key in chosen.items():
            if key not in entries:
                continue
            area, entry = entries[key]
            if name in management:
                if not entry.is_disabled and port.addresses:
                    instance.note("ospf", vocabulary.MANAGEMENT)
            else:
                port.ospf[address] = _settings(instance, port, area, entry, is_own=key != "all")
                if key == "all":
                    instance.cover(port, entry, "ospf")
                elif address and not port.is_loopback and "passive" not in entry:
                    instance.note(
                        "ospf", "An interface that OSPF names by its address, as an export does not,"
                    )


def _settings(
    instance: RoutingInstance, port: ConfiguredInterface, area: str, entry: ConfigNode, *, is_own: bool
) -> OspfInterface:
    natural = POINT_TO_POINT if is_point_to_point(port.name, instance.units[port.name]) else BROADCAST
    network_type = entry.value("interface-type", _network_type) or natural
    settings = OspfInterface(
        area,
        passive="passive" in entry,
        network_type=BROADCAST if port.is_loopback else network_type,
        shutdown=entry.is_disabled,
    )
    hello, dead = entry.value("hello-interval", _cost), entry.value("dead-interval", _cost)
    hello = hello or (30 if network_type == "non-broadcast" else None)
    settings.hello, settings.dead = str(hello) if hello else None, str(dead) if dead else None
    cost = entry.value("metric", _cost)
    if is_own and not entry.is_inherited("metric"):
        settings.cost = cost
    else:
        settings.inherited_cost = cost
    return settings


def _network_type(text: str) -> str:
    if text not in _NETWORK_TYPES:
        raise ValueError
    return _NETWORK_TYPES[text]
