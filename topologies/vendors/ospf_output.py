"""`OspfOutput`: the LSAs in any number of files, and whose databases they are."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.text import Text
from topologies.lsdb import ospf
from topologies.lsdb.domain import Processes
from topologies.lsdb.lsa import Lsa
from topologies.vendors import interfaces
from topologies.vendors.registry import PLATFORMS, show_commands

_SECTIONS = {
    "summaries": r"(?<!ASBR-)Summary (?:Net(?:work)? )?Link States|\"summaryLinkStates|database extensive",
    "externals": r"AS External Link States|asExternalLinkStates|database extensive",
}


class OspfOutput:
    """The OSPF databases in some files.

    Attributes:
        is_seen: Whether any file had the output of a command that shows an OSPF database.
    """

    def __init__(self, location: SourceLocation, *, by_host_name: bool) -> None:
        self.is_seen = False
        self._location, self._by_host_name = location, by_host_name
        self._lsas: list[Lsa] = []
        self._sections: set[str] = set()
        self._router_ids: dict[str, set[str]] = defaultdict(set)
        self._file_names: dict[str, set[str]] = defaultdict(set)

    def add(self, text: Text) -> None:
        """Add the LSAs in a cleaned log, if it has any."""
        # Platforms that share a layout share its parser, which must run only once.
        parsers = dict.fromkeys(parser for own in PLATFORMS.values() for parser in own.ospf_parsers)
        if not (fitting := [parse for signature, parse in parsers if re.search(signature, text.content)]):
            return
        self.is_seen = True
        lsas = [lsa for parse in fitting for lsa in parse(text)]
        self._lsas += lsas
        self._sections |= {name for name, pattern in _SECTIONS.items() if re.search(pattern, text.content)}
        for host, router_id in interfaces.router_ids(text, list(PLATFORMS.values())):
            self._router_ids[host].add(router_id)
        self._file_names[text.name] |= {lsa.holder for lsa in lsas if lsa.holder}

    @property
    def has_links(self) -> bool:
        """Whether any LSA lists links, unlike those of a summary of the database."""
        return any(lsa.links for lsa in self._lsas)

    @property
    def aliases(self) -> dict[str, str]:
        """The router ID that each prompt's host name, and each file's name, stands for."""
        files = {
            name: min(ids) for name, ids in self._file_names.items() if len(ids) == 1 and self._by_host_name
        }
        return files | self._hosts()

    def processes(self, configured_names: Mapping[str, str]) -> Processes:
        """The processes. `configured_names` has the host name of each router ID that a configuration shows."""
        hosts = self._hosts()
        names = {router_id: host for host, router_id in hosts.items()} if self._by_host_name else {}
        names |= configured_names
        if twins := [name for name, count in Counter(names.values()).items() if count > 1]:
            ids = " and ".join(router_id for router_id, name in names.items() if name == twins[0])
            raise InputError(
                f"{quoted(twins[0])} has the router IDs {ids} in its database and its configuration. Save both again.",
                self._location,
            )
        context = ospf.OspfContext(names, self._sections)
        return ospf.find_processes(self._lsas, context, self._location, show_commands("ospf"))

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
