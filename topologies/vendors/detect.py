"""Recognises the output of any registered platform, and finds the routing processes in it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from ipaddress import IPv4Address

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, warn
from topologies.configs import processes as configured
from topologies.configs.files import ConfigurationFiles, Contents
from topologies.configs.router import RouterConfiguration
from topologies.files.terminal_log import clean_log
from topologies.files.text import Text
from topologies.lsdb.combine import combine
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.lsdb.interface_order import set_positions
from topologies.lsdb.lsp import SYSTEM_ID
from topologies.vendors import interfaces
from topologies.vendors.ifindexes import ShownIfindexes
from topologies.vendors.isis_output import IsisOutput
from topologies.vendors.ospf_output import OspfOutput
from topologies.vendors.port_details import PortDetails
from topologies.vendors.registry import CONFIG_READERS, PLATFORMS, show_commands
from topologies.vendors.repeats import RepeatFilter

_FROM_A_ROUTER = re.compile(
    r"[#>] ?(?:sh|dis)|Codes:|Route Table|route-information|inet\.0|\"vrfs\"|OSPF|ospf|IS-IS|isis|LSP|LinkStates"
)
"""Other output of a router, such as a routing table, which belongs in such a folder and needs no note."""
CONFIG_TITLES = ", ".join(PLATFORMS[name].title for name in CONFIG_READERS)


def read(log: Text) -> Processes | None:
    """The routing processes in one terminal log, or None if it has no database and no configuration."""
    output = RouterOutput(log.location(), by_host_name=False)
    output.add(log)
    if (processes := output.processes()) is not None:
        return processes
    for platform in PLATFORMS.values():
        if platform.parse_routes and any(platform.parse_routes(log)):
            raise InputError(
                f'this is a routing table, as {platform.title} prints it for "{platform.show_commands["routes"]}", and '
                "it has no links. Give it with --routes, and as the network give the routers' configurations or the "
                f'output of "{platform.show_commands["ospf"]}".',
                log.location(),
            )
    return None


class RouterOutput:
    """The databases and configurations in any number of files.

    `by_host_name` says whether OSPF routers take the host names of their prompts. If not, those are aliases.
    """

    def __init__(self, location: SourceLocation, *, by_host_name: bool) -> None:
        self._location, self._by_host_name = location, by_host_name
        self._platforms = list(PLATFORMS.values())
        self._repeats, self._configs = RepeatFilter(), ConfigurationFiles(CONFIG_READERS)
        self._ospf, self._isis = OspfOutput(location, by_host_name=by_host_name), IsisOutput(location)
        self._ports, self._ifindexes = PortDetails(), ShownIfindexes(self._platforms)
        self._addresses: list[tuple[str, str]] = []

    def add(self, log: Text) -> bool:
        """Add whatever a file has. The result says whether it is from a router at all."""
        if _is_only_routes(log):
            return True
        text = clean_log(self._repeats.without_repeats(log))
        contents = self._configs.add(text)
        if contents is Contents.CONFIGURATIONS:
            return True
        self._ospf.add(text)
        self._isis.add(text)
        addresses = list(interfaces.addresses_and_names(text, self._platforms))
        self._addresses += addresses
        has_details = self._ports.add(text) | self._ifindexes.add(text)
        return bool(contents is Contents.BOTH or addresses or has_details or _FROM_A_ROUTER.search(text.head))

    def processes(self) -> Processes | None:
        """The routing processes in all the files, or None if they had no database and no configuration."""
        configs = self._configs.by_router()
        if (found := self._processes(configs)) is None:
            return None
        identified = partial(_identified, self._ifindexes, _own_addresses(configs))
        return {igp: own._replace(read=partial(identified, own)) for igp, own in found.items()}

    def _processes(self, configs: dict[str, RouterConfiguration]) -> Processes | None:
        foreign = self._configs.foreign
        has_output = self._ospf.is_seen or self._isis.is_seen
        if not configs and not has_output and not foreign:
            return None
        if foreign and not configs and not has_output:
            title, (text, *_) = next(iter(foreign.items()))
            raise InputError(
                f"this is a configuration of {title}, and igplab reads those of {CONFIG_TITLES}. Save the "
                f"router's database instead, with {show_commands('ospf')}.",
                text.location(),
            )
        if len(configs) == 1 and not has_output and not self._by_host_name:
            raise InputError(
                f"this is one {next(iter(configs.values())).rules.title} router's configuration. Give a folder with "
                f"the configurations of all routers, or save the output of {show_commands('ospf')}.",
                self._location,
            )
        for title, texts in foreign.items():
            names = first_few(text.path.name for text in texts)
            warn(f"{self._location}: configurations of {title} are not read, so {names} was passed over.")
        self._ports.apply(configs)
        settings = configured.find_processes(configs)
        has_database = self._ospf.has_links or self._isis.has_links
        if not settings and not has_database and (len(configs) > 1 or not has_output):
            titles = ", ".join(dict.fromkeys(config.rules.title for config in configs.values()))
            raise InputError(
                f"no configuration here ({titles}) runs OSPF or IS-IS on an IPv4 interface that is up. Check that "
                f"they are whole, or save the output of {show_commands('ospf')}.",
                self._location,
            )
        is_network = len(configs) > 1 or any(process.sizes for process in settings.values())
        if (is_network and not has_database) or not has_output:
            return settings
        state = self._databases(settings)
        for igp, process in list(state.items()):
            same = [other for other in settings if (other.protocol, other.vrf) == (igp.protocol, igp.vrf)]
            same = [other for other in same if settings[other].sizes] or same
            same = [other for other in same if other.process == igp.process] or same
            if len(same) == 1:
                own = settings.pop(same[0])
                state[igp] = Process({**own.sizes, **process.sizes}, partial(_combined, process, own))
        # One router's configuration beside another protocol's database says nothing about a network.
        return state | {
            igp: process for igp, process in settings.items() if process.sizes and igp not in state
        }

    def _databases(self, settings: Processes) -> Processes:
        router_ids: dict[str, str] = {}
        system_ids: dict[str, str] = {}
        for domain in (process.read(None) for igp, process in settings.items() if igp.protocol == "ospf"):
            router_ids |= {str(own.router_id): name for name, own in domain.settings.items() if own.router_id}
        for domain in (process.read(None) for igp, process in settings.items() if igp.protocol == "isis"):
            system_ids |= {
                alias: name for alias, name in domain.aliases.items() if SYSTEM_ID.fullmatch(alias)
            }
        found = Processes()
        # A mere summary of one protocol is not an error if the output has the whole LSDB of the other.
        if self._ospf.has_links or (self._ospf.is_seen and not self._isis.has_links):
            found |= self._ospf.processes(router_ids)
        if self._isis.has_links or (self._isis.is_seen and not self._ospf.has_links):
            found |= self._isis.processes(system_ids)
        annotate = partial(_annotated, self._ospf.aliases, interfaces.interface_names(self._addresses))
        return {igp: own._replace(read=partial(annotate, own)) for igp, own in found.items()}


def _is_only_routes(log: Text) -> bool:
    """Whether a file is a routing table in JSON. A folder has a large one for each router, with nothing to read."""
    is_table = '"nexthops"' in log.head and '"protocol"' in log.head
    return is_table and not any(word in log.content for word in ("atabase", "LinkStates", "router "))


def _annotated(
    hosts: Mapping[str, str], interface_names: Mapping[str, str], process: Process, area: str | None
) -> RoutingDomain:
    domain = process.read(area)
    domain.aliases |= {host: domain.aliases[own] for host, own in hosts.items() if own in domain.aliases}
    domain.is_from_databases = True
    set_positions(domain)
    for adjacency in domain.adjacencies:
        adjacency.interface = interface_names.get(adjacency.address or "")
    return domain


def _own_addresses(configs: Mapping[str, RouterConfiguration]) -> dict[IPv4Address, str]:
    """The router of each address that only one router has."""
    owners = defaultdict(set)
    for name, config in configs.items():
        for address in (own.ip for port in config.interfaces.values() for own in port.addresses):
            owners[address].add(name)
    return {address: names.pop() for address, names in owners.items() if len(names) == 1}


def _identified(
    ifindexes: ShownIfindexes, addresses: dict[IPv4Address, str], process: Process, area: str | None
) -> RoutingDomain:
    """A domain with what tells its routers and interfaces apart in counters and flow records."""
    domain = process.read(area)
    domain.addresses = addresses
    ifindexes.apply(domain)
    return domain


def _combined(databases: Process, configurations: Process, area: str | None) -> RoutingDomain:
    if area is not None and area not in databases.sizes:
        return configurations.read(area)
    settings = configurations.read(area)
    domain = combine(databases.read(area), settings)
    domain.configured = settings.configured
    return domain
