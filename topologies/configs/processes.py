"""Finds the routing processes that a set of configurations run together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal

from topologies.configs.grouping import group_processes
from topologies.configs.isis import isis_attachments, read_isis
from topologies.configs.ospf import read_ospf
from topologies.configs.ospf_interfaces import ospf_attachments
from topologies.configs.redistribution import connected_routes, static_routes
from topologies.configs.router import ProcessName, RouterConfiguration, StaticRoute
from topologies.configs.vocabulary import UNKNOWN_IN_LINE
from topologies.configs.wiring import Cables, listed
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.prefix_table import PrefixTable

_Protocol = Literal["ospf", "isis"]
_ATTACHMENTS = {"ospf": ospf_attachments, "isis": isis_attachments}
_READERS = {"ospf": read_ospf, "isis": read_isis}
_FLOATING = 110
"""A static route with this administrative distance or more gives way to the IGP's."""


def find_processes(configs: Mapping[str, RouterConfiguration], cables: Cables | None = None) -> Processes:
    """The OSPF and IS-IS processes of some routers, by their names. Without `cables`, subnets show the wiring."""
    return _processes("ospf", configs, cables) | _processes("isis", configs, cables)


def _running(name: str, config: RouterConfiguration, protocol: _Protocol) -> list[ProcessName]:
    """The processes of a router that are not shut down and have an interface."""
    processes = config.ospf if protocol == "ospf" else config.isis
    return [
        key
        for key, own in processes.items()
        if not own.shutdown and any(_ATTACHMENTS[protocol](name, config, key))
    ]


def _processes(
    protocol: _Protocol, configs: Mapping[str, RouterConfiguration], cables: Cables | None
) -> Processes:
    names = {name: _running(name, config, protocol) for name, config in configs.items()}
    found = Processes()
    groups = group_processes(names, lambda name, key: _ATTACHMENTS[protocol](name, configs[name], key))
    for key, members in groups.items():
        domain = _READERS[protocol](configs, members, cables)
        for name, own in members.items():
            domain.update(name, platform=configs[name].rules.name, process=own.tag, vrf=own.vrf or "default")
            covered = (port.name for port in configs[name].ports(own.vrf) if protocol in port.under_wildcard)
            general = (port.name for port in configs[name].ports(own.vrf) if port.has_general_metric)
            domain.update(
                name, under_wildcard=tuple(covered), general_metric=tuple(general) * (protocol == "isis")
            )
        uses = Counter(configs[name].file_name for name in members)
        for name in members:
            if (alias := configs[name].file_name) and uses[alias] == 1 and alias not in configs:
                domain.aliases.setdefault(alias, name)
        if others := [name for name in configs if name not in members]:
            domain.warnings.append(f"left out the routers that are not in this process: {listed(others)}.")
        _list_unmodelled(domain, protocol, configs, members, names)
        domain.configured = frozenset(configs)
        found[IgpInstance(protocol, process=key.tag, vrf=key.vrf)] = Process(
            domain.sizes,
            domain.only,
            domain.warnings + domain.not_modelled,
            only_if_asked=key.vrf is not None,
        )
    return found


def _list_unmodelled(
    domain: RoutingDomain,
    protocol: _Protocol,
    configs: Mapping[str, RouterConfiguration],
    members: Mapping[str, ProcessName],
    running: Mapping[str, list[ProcessName]],
) -> None:
    routers: dict[str, dict[str, None]] = defaultdict(dict)
    other: _Protocol = "isis" if protocol == "ospf" else "ospf"
    for name, key in members.items():
        config = configs[name]
        features = [feature for bears_on, feature in config.unmodelled if bears_on in (None, protocol)]
        if any(own.vrf == key.vrf for own in _running(name, config, other)):
            features.append(f"{'IS-IS' if other == 'isis' else 'OSPF'}, which runs beside this IGP,")
        if any(own != key and own.vrf == key.vrf for own in running[name]):
            features.append("A second process of this IGP")
        if any(own.vrf != key.vrf for own in (*config.ospf, *config.isis)):
            features.append("The IGP of another VRF, which --process selects,")
        lines = []
        for feature in features:
            if feature.startswith(UNKNOWN_IN_LINE):
                lines.append(int(feature.removeprefix(UNKNOWN_IN_LINE)))
            else:
                routers[feature][name] = None
        if lines:
            numbers = ", ".join(map(str, sorted(set(lines))[:8])) + ", …" * (len(lines) > 8)
            routers["An unknown statement"][f"{name} (line{'s' * (len(lines) > 1)} {numbers})"] = None
    for name, feature in (
        *_static_routing(domain, configs, members),
        *_local_subnets(domain, configs, members),
    ):
        routers[feature][name] = None
    domain.not_modelled += [
        f"{feature} is not modelled, on {listed(own)}." for feature, own in routers.items()
    ]


def _static_routing(
    domain: RoutingDomain, configs: Mapping[str, RouterConfiguration], members: Mapping[str, ProcessName]
) -> Iterator[tuple[str, str]]:
    """The routers whose static routes are not all exits. An exit is advertised, and leads out of the network."""
    routes = {name: own for name, key in members.items() if (own := static_routes(configs[name], key.vrf))}
    wanted = {route.prefix for own in routes.values() for route in own}
    origins = defaultdict(set)
    for advertised in domain.prefixes if wanted else ():
        if advertised.prefix in wanted:
            origins[advertised.prefix].add(advertised.router)
    links = PrefixTable({end.subnet: True for end in domain.adjacencies if end.subnet})
    ports = {(end.router, end.interface) for end in domain.adjacencies}
    for name, own in routes.items():
        connected = PrefixTable(
            {route.prefix: True for route in connected_routes(configs[name], members[name].vrf)}
        )

        def is_exit(route: StaticRoute, name: str = name, connected: PrefixTable[bool] = connected) -> bool:
            leads_out = not route.gateway or (
                connected.matches(route.gateway) and not links.matches(route.gateway)
            )
            return name in origins[route.prefix] and (name, route.interface) not in ports and bool(leads_out)

        if others := [route for route in own if not is_exit(route)]:
            only_default = all(route.prefix == DEFAULT_ROUTE for route in others)
            yield name, "A static default route" if only_default else "Static routing"
        if any(route.distance >= _FLOATING and {name} < origins[route.prefix] for route in own):
            yield name, "A floating static route, which was taken to be advertised at all times,"


def _local_subnets(
    domain: RoutingDomain, configs: Mapping[str, RouterConfiguration], members: Mapping[str, ProcessName]
) -> Iterator[tuple[str, str]]:
    """The routers that are on a subnet which only others advertise. They deliver its traffic themselves."""
    origins = defaultdict(set)
    for advertised in domain.prefixes:
        origins[int(advertised.prefix.network_address), advertised.prefix.prefixlen].add(advertised.router)
    linked = {(end.router, end.interface) for end in domain.adjacencies}
    for name, key in members.items():
        ports = (port for port in configs[name].ports(key.vrf) if (name, port.name) not in linked)
        subnets = (
            (int(own.connected.network_address), own.length) for port in ports for own in port.addresses
        )
        if any(name not in origins[subnet] for subnet in subnets if subnet in origins):
            yield name, "Delivery on a connected subnet that only other routers advertise"
