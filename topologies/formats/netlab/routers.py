"""Turns the nodes of a transformed netlab topology into the configurations that netlab would give them."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache
from ipaddress import IPv4Interface

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.configs import values
from topologies.configs.policy import PolicyTerm
from topologies.configs.router import (
    InterfaceAddress,
    IsisInterface,
    OspfInterface,
    OspfProcess,
    ProcessName,
    Redistribution,
    RouterConfiguration,
    StaticRoute,
)
from topologies.files.yaml_document import Document
from topologies.formats.lab_processes import lab_processes
from topologies.formats.netlab.devices import DEVICES, Device
from topologies.formats.netlab.schema import (
    NetlabInterface,
    NetlabIsis,
    NetlabNode,
    NetlabOspf,
    NetlabRedistribution,
    NetlabTopology,
)
from topologies.formats.netlab.segments import find_segments
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Processes
from topologies.model.igp_config import AreaRange

UNMODELLED_MODULES = {
    "sr": "Segment routing",
    "srv6": "SRv6",
    "mpls": "MPLS",
    "eigrp": "EIGRP, which runs beside this IGP,",
    "ripv2": "RIP, which runs beside this IGP,",
    "vxlan": "VXLAN",
}
_KILOBITS = 1e-3
_defaults = cache(Device.defaults)


def read_transformed(document: Document) -> Processes:
    """The OSPF and IS-IS processes of a transformed topology. There are none if no node runs either for IPv4."""
    topology = document.validate(NetlabTopology)
    nodes = topology.nodes
    configs = {
        name: _Router(node, document.location("nodes", name)).configuration(topology.plugin)
        for name, node in nodes.items()
    }
    rates = {(name, port.ifname): port.bandwidth for name, node in nodes.items() for port in node.interfaces}
    cables = {}
    for number, members in enumerate(find_segments(nodes, document.text.location()), 1):
        for name, interface in members:
            capacity = rates[name, interface] * _KILOBITS or None
            cables[name, interface] = Adjacency(
                name, f"link {number}", configs[name].location, on_segment=True, capacity=capacity
            )
    return lab_processes(configs, cables, list(nodes))


class _Router:
    """Builds one node's configuration."""

    def __init__(self, node: NetlabNode, location: SourceLocation) -> None:
        self._node, self._device = node, DEVICES.get(node.device, Device())
        self._defaults = _defaults(self._device)
        self._config = RouterConfiguration(self._defaults.rules, location, runs_bgp="bgp" in node.module)

    def configuration(self, plugins: Sequence[str]) -> RouterConfiguration:
        node, config = self._node, self._config
        ports = [*filter(None, [node.loopback]), *node.interfaces]
        for port in ports:
            self._add_interface(port)
        outside_vrfs = [port for port in ports if port.vrf is None]
        if node.ospf:
            self._add_ospf(node.ospf, ProcessName(node.ospf.process), outside_vrfs)
        if node.isis:
            self._add_isis(node.isis, ProcessName(node.isis.instance), outside_vrfs)
        for name, vrf in node.vrfs.items():
            if vrf.ospf:
                self._add_ospf(vrf.ospf, ProcessName(vrf.vrfidx, name), vrf.ospf.interfaces)
            if vrf.isis:
                tag = f"isis_{name}" if self._device.platform == "iosxr" else vrf.isis.instance
                self._add_isis(vrf.isis, ProcessName(tag, name), vrf.isis.interfaces)
        config.static_routes = [
            StaticRoute(prefix, route.nexthop.ipv4, route.nexthop.intf, vrf=route.vrf)
            for route in node.routing.static
            for prefix in route.ipv4
        ]
        config.unmodelled += [(None, name) for key, name in UNMODELLED_MODULES.items() if key in node.module]
        if set(node.config) - set(plugins):
            config.unmodelled.append((None, "A custom configuration template"))
        if self._device.platform is None:
            config.unmodelled.append(
                (
                    None,
                    f"The device {quoted(node.device)}, whose defaults such as its ECMP limit are unknown,",
                )
            )
        return config

    def _add_interface(self, given: NetlabInterface) -> None:
        port = self._config.interface(given.ifname, self._config.location)
        port.vrf, port.shutdown = given.vrf, given.shutdown
        port.is_loopback = given.type == "loopback" or given is self._node.loopback
        if isinstance(given.ipv4, IPv4Interface):
            port.addresses = [InterfaceAddress(given.ipv4.ip, given.ipv4.network)]
        elif given.ipv4 or given.dhcp.client.ipv4:
            port.borrows_from = (self._node.loopback or given).ifname
        if given.bandwidth and self._device.bandwidth_unit:
            port.bandwidth = given.bandwidth * self._device.bandwidth_unit

    def _members(
        self, protocol: str, igp: NetlabOspf | NetlabIsis, ports: Sequence[NetlabInterface]
    ) -> Iterator[NetlabInterface]:
        """The interfaces on which a process routes IPv4. What the model leaves out about them is listed."""
        note = self._config.unmodelled.append
        if igp.af.ipv6:
            note((protocol, "IPv6 routing"))
        for given in ports if igp.af.ipv4 else ():
            port = self._config.interfaces.get(given.ifname)
            if port and getattr(given, protocol) and (port.addresses or port.borrows_from):
                if given.type == "tunnel":
                    note((protocol, "The path of a tunnel, which was taken as a link of its own,"))
                if given.type in ("svi", "vlan_member"):
                    note(
                        (protocol, "The path of a VLAN over its ports, which was taken as a link of its own,")
                    )
                yield given

    def _add_ospf(self, given: NetlabOspf, key: ProcessName, ports: Sequence[NetlabInterface]) -> None:
        if not (members := list(self._members("ospf", given, ports))):
            return
        (default_key, default), config = next(iter(self._defaults.ospf.items())), self._config
        is_named = default_key.tag is not None and self._device.platform != "frr"
        process = config.ospf[key if is_named else key._replace(tag=None)] = deepcopy(default)
        process.router_id, process.reference = given.router_id, given.reference_bandwidth or process.reference
        imports = given.imports | ({"default": given.default} if given.default else {})
        process.redistributed = {source: _redistribution(options) for source, options in imports.items()}
        self._add_areas(process, given)
        for port, own in ((port, port.ospf) for port in members if port.ospf):
            config.interfaces[port.ifname].ospf[None] = OspfInterface(
                own.area, own.cost, None, own.passive, own.network_type, own.timers.hello, own.timers.dead
            )
            if self._device.platform is None and own.cost is None and port.neighbors and not own.passive:
                name = f"The automatic cost of the device {quoted(self._node.device)}, for which IOS's was taken,"
                config.unmodelled.append(("ospf", name))

    def _add_areas(self, process: OspfProcess, given: NetlabOspf) -> None:
        for own in given.areas:
            if own.kind != "regular":
                process.area_types[own.area] = own.kind
                process.no_summary |= set() if own.inter_area else {own.area}
                cost = own.default.cost if own.default else None
                process.default_costs[own.area] = self._device.stub_cost if cost is None else cost
            if own.kind == "nssa" and own.default and given.is_border:
                process.nssa_defaults[own.area] = _redistribution(own.default)
            for entries, advertise in ((own.range, True), (own.filter, False)):
                for prefix, cost in ((entry.ipv4, entry.cost) for entry in entries if entry.ipv4):
                    process.ranges[own.area, prefix] = AreaRange(own.area, prefix, cost, advertise)
            if given.is_border and (own.external_range or own.external_filter):
                self._config.unmodelled.append(("ospf", "A range of external routes"))

    def _add_isis(self, given: NetlabIsis, key: ProcessName, ports: Sequence[NetlabInterface]) -> None:
        if not (members := list(self._members("isis", given, ports))):
            return
        (default_key, default), config = next(iter(self._defaults.isis.items())), self._config
        key = key if default_key.tag or self._device.platform is None else key._replace(tag=None)
        process = config.isis[key] = deepcopy(default)
        process.levels = values.levels(given.type)
        try:
            if given.net:
                values.add_net(process, given.net)
        except ValueError:
            problem = f"{quoted(given.net)} is no IS-IS NET. Write one such as 49.0001.0000.0000.0001.00."
            raise InputError(problem, config.location) from None
        process.redistributed = {
            (source, level): _redistribution(options)
            for source, options in given.imports.items()
            for level in sorted(self._device.imported_levels)
        }
        for port, own in ((port, port.isis) for port in members if port.isis):
            metric, levels = own.metric or own.cost, values.levels(own.type)
            config.interfaces[port.ifname].isis = IsisInterface(
                True, key.tag, dict.fromkeys("12", metric) if metric else {}, levels=levels,
                passive=process.levels if own.passive else frozenset(), point_to_point=bool(own.network_type),
            )  # fmt: skip


def _redistribution(given: NetlabRedistribution) -> Redistribution:
    policy = (PolicyTerm(True, understood=False),) if given.policy else None
    return Redistribution(given.cost, 1 if given.type == "e1" else 2, given.always, policy)
