"""Recognises the output of any registered platform, and finds the routing processes in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, warn
from topologies.configs import processes as configured
from topologies.configs.files import ConfigurationFiles, has_configuration
from topologies.files.terminal_log import clean_log
from topologies.files.text import Text
from topologies.lsdb import isis, ospf
from topologies.lsdb.combine import combine
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.lsdb.interface_order import set_positions
from topologies.lsdb.lsa import Lsa
from topologies.lsdb.lsp import SYSTEM_ID, Lsp
from topologies.vendors import interfaces, isis_text
from topologies.vendors.base import Parser
from topologies.vendors.registry import PLATFORMS
from topologies.vendors.repeats import RepeatFilter

_SECTIONS = {
    "summaries": r"(?<!ASBR-)Summary (?:Net(?:work)? )?Link States|\"summaryLinkStates|database extensive",
    "externals": r"AS External Link States|asExternalLinkStates|database extensive",
}


def read(log: Text) -> Processes | None:
    """The routing processes in one terminal log, or None if it has no database and no configuration."""
    output = RouterOutput(log.location(), by_host_name=False)
    output.add(log)
    return output.processes()


class RouterOutput:
    """The databases and configurations in any number of files.

    `by_host_name` says whether OSPF routers take the host names of their prompts. If not, those are aliases.
    """

    def __init__(self, location: SourceLocation, *, by_host_name: bool) -> None:
        self._location, self._by_host_name = location, by_host_name
        self._platforms = list(PLATFORMS.values())
        self._repeats, self._configs = RepeatFilter(), ConfigurationFiles()
        self._lsas: list[Lsa] = []
        self._lsps: list[Lsp] = []
        self._protocols: set[str] = set()
        self._sections: set[str] = set()
        self._hostnames: dict[str, str] = {}
        self._addresses: list[tuple[str, str]] = []
        self._router_ids: dict[str, set[str]] = defaultdict(set)
        self._file_names: dict[str, set[str]] = defaultdict(set)

    def add(self, log: Text) -> None:
        """Add whatever a file has. A file that has nothing of use is passed over."""
        if _is_only_routes(log):
            return
        log = self._repeats.without_repeats(log)
        if has_configuration(log):
            self._configs.add(log)
        # Platforms that share a layout share its parser, which must run only once.
        ospf_parsers = dict.fromkeys(parser for own in self._platforms for parser in own.ospf_parsers)
        isis_parsers = dict.fromkeys(parser for own in self._platforms for parser in own.isis_parsers)
        isis_parsers[Parser(isis_text.SIGNATURE, partial(isis_text.parse, platforms=self._platforms))] = None
        for_ospf = [parse for signature, parse in ospf_parsers if re.search(signature, log.content)]
        for_isis = [parse for signature, parse in isis_parsers if re.search(signature, log.content)]
        text = clean_log(log)
        self._protocols |= {name for name, found in (("ospf", for_ospf), ("isis", for_isis)) if found}
        lsas = [lsa for parse in for_ospf for lsa in parse(text)]
        self._lsas += lsas
        self._lsps += [lsp for parse in for_isis for lsp in parse(text)]
        self._hostnames |= isis_text.hostnames(text)
        self._addresses += interfaces.addresses_and_names(text, self._platforms)
        if for_ospf:
            self._sections |= {
                name for name, pattern in _SECTIONS.items() if re.search(pattern, text.content)
            }
            for host, router_id in interfaces.router_ids(text, self._platforms):
                self._router_ids[host].add(router_id)
            self._file_names[text.name] |= {lsa.holder for lsa in lsas if lsa.holder}

    def processes(self) -> Processes | None:
        """The routing processes in all the files, or None if they had no database and no configuration."""
        configs, foreign = self._configs.by_router(), self._configs.foreign
        if not configs and not self._protocols and not foreign:
            return None
        if not self._protocols and (foreign or (len(configs) == 1 and not self._by_host_name)):
            what = (
                "not FRR's configuration, and igplab reads no other"
                if foreign
                else "one router's configuration"
            )
            raise InputError(
                f"this is {what}. Give a folder with the configurations of all FRR routers, or save the output of "
                f"{show_commands('ospf')}.",
                foreign[0].location() if foreign else self._location,
            )
        if foreign:
            names = first_few(text.path.name for text in foreign)
            warn(
                f"{self._location}: only FRR's configurations are read, so those in {names} were passed over."
            )
        settings = configured.find_processes(configs)
        has_database = any(lsa.links for lsa in self._lsas) or any(lsp.neighbours for lsp in self._lsps)
        if (not has_database and any(process.sizes for process in settings.values())) or not self._protocols:
            return settings
        state = self._databases(settings)
        for igp, process in list(state.items()):
            same = [other for other in settings if other.protocol == igp.protocol and not igp.vrf]
            same = [other for other in same if other.process == igp.process] or same
            if len(same) == 1:
                own = settings.pop(same[0])
                state[igp] = Process({**own.sizes, **process.sizes}, partial(_combined, process, own))
        # One router's configuration beside another protocol's database says nothing about a network.
        return state | {
            igp: process for igp, process in settings.items() if process.sizes and igp not in state
        }

    def _databases(self, settings: Processes) -> Processes:
        hosts = self._hosts()
        names = {router_id: host for host, router_id in hosts.items()} if self._by_host_name else {}
        for domain in (process.read(None) for igp, process in settings.items() if igp.protocol == "ospf"):
            names |= {str(own.router_id): name for name, own in domain.settings.items() if own.router_id}
        if twins := [name for name, count in Counter(names.values()).items() if count > 1]:
            ids = " and ".join(router_id for router_id, name in names.items() if name == twins[0])
            raise InputError(
                f"{quoted(twins[0])} has the router IDs {ids} in its database and its configuration. Save both again.",
                self._location,
            )
        hostnames = dict(self._hostnames)
        for domain in (process.read(None) for igp, process in settings.items() if igp.protocol == "isis"):
            hostnames |= {alias: name for alias, name in domain.aliases.items() if SYSTEM_ID.fullmatch(alias)}
        found = Processes()
        # A mere summary of one protocol is not an error if the output has the whole LSDB of the other.
        has_ospf, has_isis = any(lsa.links for lsa in self._lsas), any(lsp.neighbours for lsp in self._lsps)
        if has_ospf or ("ospf" in self._protocols and not has_isis):
            context = ospf.OspfContext(names, self._sections)
            found |= ospf.find_processes(self._lsas, context, self._location, show_commands("ospf"))
        if has_isis or ("isis" in self._protocols and not has_ospf):
            found |= isis.find_processes(self._lsps, hostnames, self._location, show_commands("isis"))
        files = {
            name: min(ids) for name, ids in self._file_names.items() if len(ids) == 1 and self._by_host_name
        }
        annotate = partial(_annotated, files | hosts, interfaces.interface_names(self._addresses))
        return {igp: own._replace(read=partial(annotate, own)) for igp, own in found.items()}

    def _hosts(self) -> dict[str, str]:
        """The OSPF router ID of each host whose prompt is in the output. A host with several is left out."""
        hosts = {host: min(ids) for host, ids in self._router_ids.items() if len(ids) == 1}
        owners: dict[str, str] = {}
        for host, router_id in hosts.items():
            if (twin := owners.setdefault(router_id, host)) != host:
                raise InputError(
                    f"{quoted(twin)} and {quoted(host)} have the same router ID, {router_id}. Give each its own.",
                    self._location,
                )
        return hosts


def _is_only_routes(log: Text) -> bool:
    """Whether a file is a routing table in JSON. A folder has a large one for each router, with nothing to read."""
    is_table = '"nexthops"' in log.head and '"protocol"' in log.head
    return is_table and not any(word in log.content for word in ("atabase", "LinkStates", "router "))


def _annotated(
    hosts: Mapping[str, str], interface_names: Mapping[str, str], process: Process, area: str | None
) -> RoutingDomain:
    domain = process.read(area)
    domain.aliases |= {host: domain.aliases[own] for host, own in hosts.items() if own in domain.aliases}
    set_positions(domain)
    for adjacency in domain.adjacencies:
        adjacency.interface = interface_names.get(adjacency.address or "")
    return domain


def _combined(databases: Process, configurations: Process, area: str | None) -> RoutingDomain:
    if area is not None and area not in databases.sizes:
        return configurations.read(area)
    settings = configurations.read(area)
    domain = combine(databases.read(area), settings)
    domain.configured = settings.configured
    return domain


def show_commands(protocol: str) -> str:
    """The commands that print a protocol's LSDB, each with its platforms, for an error message."""
    titles = defaultdict(list)
    for platform in PLATFORMS.values():
        if command := platform.show_commands.get(protocol):
            titles[command].append(platform.title)
    return " or ".join(f'"{command}" ({", ".join(names)})' for command, names in titles.items())
