"""Finds the routing processes that a set of FRR configurations run together."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Literal, TypeVar

from topologies.configs.isis import read_isis
from topologies.configs.ospf import read_ospf
from topologies.configs.router import FrrConfiguration
from topologies.configs.wiring import Cables, listed
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import DEFAULT_ROUTE

_Tag = TypeVar("_Tag", str, str | None)


def find_processes(configs: Mapping[str, FrrConfiguration], cables: Cables | None = None) -> Processes:
    """The OSPF and IS-IS processes of some routers, by their names. Without `cables`, subnets show the wiring."""
    instances: dict[str, list[str | None]] = {}
    tags: dict[str, list[str]] = {}
    for name, config in configs.items():
        in_ospf = [port.ospf_instance for port in config.ports if any(own.area for own in port.ospf.values())]
        instances[name] = list(config.ospf or dict.fromkeys(in_ospf))
        tags[name] = list(dict.fromkeys(port.isis.process for port in config.ports if port.isis.process))
    found = _processes("ospf", configs, instances, lambda own: read_ospf(configs, own, cables))
    return found | _processes("isis", configs, tags, lambda own: read_isis(configs, own, cables))


def _processes(
    protocol: Literal["ospf", "isis"],
    configs: Mapping[str, FrrConfiguration],
    tags: Mapping[str, list[_Tag]],
    read: Callable[[Mapping[str, _Tag]], RoutingDomain],
) -> Processes:
    """A process's name means nothing to its neighbours, so names tell processes apart only where a router has two."""
    members: dict[_Tag, dict[str, _Tag]] = defaultdict(dict)
    names = Counter(tag for own in tags.values() for tag in own)
    several = any(len(own) > 1 for own in tags.values())
    for router, own in tags.items():
        for tag in own:
            members[tag if several else names.most_common(1)[0][0]][router] = tag
    return {
        IgpInstance(protocol, process=tag): _process(protocol, configs, read(own))
        for tag, own in members.items()
    }


def _process(protocol: str, configs: Mapping[str, FrrConfiguration], domain: RoutingDomain) -> Process:
    inside = set(domain.routers)
    if others := [name for name in configs if name not in inside]:
        domain.warnings.append(f"left out the routers that are not in this process: {listed(others)}.")
    _list_unmodelled(domain, protocol, configs)
    domain.configured = frozenset(configs)
    return Process(domain.sizes, domain.only, domain.warnings + domain.not_modelled)


def _list_unmodelled(domain: RoutingDomain, protocol: str, configs: Mapping[str, FrrConfiguration]) -> None:
    routers: dict[str, dict[str, None]] = defaultdict(dict)
    exits = {(own.router, own.prefix) for own in domain.prefixes}
    links = {end.subnet for end in domain.adjacencies if end.subnet}
    ports = {(end.router, end.interface) for end in domain.adjacencies}
    for name in domain.routers:
        config = configs[name]
        features = [feature for bears_on, feature in config.unmodelled if bears_on in (None, protocol)]
        # A static route that is advertised, and that leads out of the network, is an exit like any other.
        if any(
            (name, route.prefix) not in exits
            or (name, route.interface) in ports
            or (route.gateway and any(route.gateway in subnet for subnet in links))
            or (route.gateway and not any(route.gateway in subnet for subnet in config.connected))
            for route in config.static_routes
        ):
            only_default = all(route.prefix == DEFAULT_ROUTE for route in config.static_routes)
            features.append("A static default route" if only_default else "Static routing")
        if config.isis if protocol == "ospf" else config.ospf:
            features.append(f"{'IS-IS' if protocol == 'ospf' else 'OSPF'}, which runs beside this IGP,")
        if len(config.ospf if protocol == "ospf" else config.isis) > 1:
            features.append("A second process of this IGP")
        for feature in features:
            routers[feature][name] = None
    domain.not_modelled += [
        f"{feature} is not modelled, on {listed(own)}." for feature, own in routers.items()
    ]
