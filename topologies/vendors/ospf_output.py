"""`OspfOutput`: the LSAs in any number of files, and whose databases they are."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, warn
from topologies.files.text import Text
from topologies.lsdb import ospf
from topologies.lsdb.domain import Processes
from topologies.lsdb.lsa import Lsa
from topologies.lsdb.ospf_copies import damaged
from topologies.vendors import interfaces
from topologies.vendors.base import note_unchecked
from topologies.vendors.ospf_commands import OSPFV3, OspfCommand, recognise
from topologies.vendors.registry import PLATFORMS

_SHOWS_EXTERNALS = re.compile(
    r"AS External Link States(?! *\(|\s{1,200}Link ID)|asExternalLinkStates(?![^}]{0,80}\"lsId)"
    r"|ospf database (?:extensive|detail)|lsdb ase"
)


class OspfOutput:
    """The OSPF databases in some files.

    Attributes:
        is_seen: Whether any file had the output of one of OSPF's show commands.
    """

    def __init__(self, location: SourceLocation, *, by_host_name: bool) -> None:
        self.is_seen = False
        self._location, self._by_host_name = location, by_host_name
        self._lsas: list[Lsa] = []
        self._shows_externals = False
        self._unchecked: dict[str, None] = {}
        self._other_output: list[OspfCommand] = []
        self._router_ids: dict[str, set[str]] = defaultdict(set)
        self._file_names: dict[str, set[str]] = defaultdict(set)

    def add(self, text: Text) -> None:
        """Add the LSAs in a cleaned log, if it has any."""
        # Platforms that share a layout share its parser, which must run only once.
        parsers = dict.fromkeys(parser for own in PLATFORMS.values() for parser in own.ospf_parsers)
        fitting = [parser for parser in parsers if re.search(parser.signature, text.content)]
        lsas = [lsa for parser in fitting for lsa in parser.parse(text)]
        self._unchecked |= dict.fromkeys(parser.unchecked for parser in fitting)
        if other := recognise(text, OSPFV3 if lsas else None):
            self._other_output.append(other)
        self.is_seen |= bool(fitting or other)
        if not fitting and not other:
            return
        self._lsas += lsas
        self._shows_externals = self._shows_externals or bool(_SHOWS_EXTERNALS.search(text.content))
        for host, router_id in interfaces.router_ids(text, list(PLATFORMS.values())):
            self._router_ids[host].add(router_id)
        self._file_names[text.name] |= {lsa.source.holder for lsa in lsas if lsa.source.holder}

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
        if not self.has_links:
            raise self._refusal()
        note_unchecked(self._unchecked, self._location)
        if ospfv3 := [str(own.location) for own in self._other_output if own.what == OSPFV3]:
            warn(
                f"{self._location}: OSPFv3 is not read, so its databases were passed over: {first_few(ospfv3)}."
            )
        return ospf.find_processes(self._lsas, ospf.OspfContext(names, self._shows_externals))

    def _refusal(self) -> InputError:
        """Why there are no links."""
        if self._other_output and all(own.fault for own in self._lsas):
            return self._other_output[0].refusal()
        if faulty := next((lsa for lsa in self._lsas if lsa.fault), None):
            return damaged(faulty)
        kinds = " and ".join(dict.fromkeys(lsa.kind for lsa in self._lsas))
        what = f"{kinds} LSAs alone, with no links" if kinds else "OSPF output with no LSA in it"
        platforms = tuple(dict.fromkeys(lsa.source.platform for lsa in self._lsas))
        return OspfCommand(what, platforms, self._location).refusal()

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
