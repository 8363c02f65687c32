"""The routing processes of a lab, whose wiring is listed and whose nodes are not all routers."""

from collections.abc import Mapping, Sequence
from functools import partial

from topologies.basics.log import first_few, pluralize
from topologies.configs.processes import find_processes
from topologies.configs.router import RouterConfiguration
from topologies.configs.wiring import Cables
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.vendors.registry import PLATFORMS


def lab_processes(
    configs: Mapping[str, RouterConfiguration],
    cables: Cables,
    nodes: Sequence[str],
    not_modelled: Sequence[str] = (),
) -> Processes:
    """The processes in some configurations. Those of the `nodes` that have no neighbour in one are left out of it."""
    routers = {name: config for name, config in configs.items() if config.ospf or config.isis}
    hosts = [name for name in nodes if name not in routers]
    return {
        igp: process._replace(
            read=partial(_linked_routers, process, hosts, not_modelled),
            reasons=[*not_modelled, *process.reasons],
        )
        for igp, process in find_processes(routers, cables).items()
    }


def _linked_routers(
    process: Process, hosts: Sequence[str], not_modelled: Sequence[str], area: str | None
) -> RoutingDomain:
    domain = process.read(area)
    members = domain.routers
    domain.set_routers(members)
    domain.not_modelled += not_modelled
    routers = set(domain.routers)
    for name in routers:
        if domain.of(name).platform not in PLATFORMS:
            domain.update(name, platform=None)
    if others := [name for name in (*members, *hosts) if name not in routers]:
        count, examples = pluralize(len(others), "node"), first_few(others, 6)
        domain.warnings.append(f"left out {count} with no neighbour in this IGP, such as hosts: {examples}.")
    return domain
