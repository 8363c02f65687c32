"""Junos's `show route` as text, in its brief, terse and detailed layouts."""

import re
from abc import abstractmethod

from topologies.vendors.junos.route_entries import (
    JunosNextHop,
    RouteEntry,
    active_route,
    instance_of,
)
from topologies.vendors.shown_table import IGP_KINDS, Gateway
from topologies.vendors.table_commands import CommandOutput
from topologies.vendors.table_text import IPV4, TableReader

_PREFIX = rf"(?P<prefix>{IPV4}/\d\d?)"
_ADDRESS = rf"(?P<address>{IPV4}|[\da-f]*:[\da-f:.]*)"
_INTERFACE = r"(?P<interface>[a-z][\w./:-]*)"
_LABELS = r"(?:, (?:Push|Swap|Pop|SRV6)[^,]*)*"
_TABLE = re.compile(
    r"(?P<table>\S+): (?P<count>\d{1,9}) destinations, \d+ routes \(\d+ active, "
    r"(?P<held>\d{1,9}) holddown, (?P<hidden>\d{1,9}) hidden\)"
)
_NOTE = re.compile(r"[+@] = [AR]|A (?:V )?Destination |Restart (?:Complete|Pending)|Limit/Threshold:")
_ENDS_HERE = r"Discard|Reject|Receive|MultiRecv|Local"
_TERSE_PROTOCOLS = {
    "D": "Direct", "L": "Local", "S": "Static", "O": "OSPF", "I": "IS-IS", "B": "BGP", "R": "RIP", "A": "Aggregate",
    "E": "EVPN", "K": "Kernel",
}  # fmt: skip


class _JunosTableReader(TableReader):
    title, command = "Junos", "show route"
    part_of_route = re.compile(
        rf"(?:[*+@#?-] ?){{0,2}}(?:{IPV4}/|\[[\w-]+/\d)|(?:> ?)?(?:to \d|via )|Next hop: |\S+: \d+ dest"
    )

    def __init__(self, output: CommandOutput) -> None:
        super().__init__(output)
        self._route: tuple[int, str] | None = None
        self._entries: list[RouteEntry] = []

    @abstractmethod
    def read_entry(self, line: str) -> bool:
        """Take a line in, if it starts a prefix or an entry, or continues an entry."""

    def read_heading(self, line: str) -> bool:
        if table := _TABLE.fullmatch(line):
            instance = instance_of(table["table"])
            stated = int(table["count"]) - int(table["held"]) - int(table["hidden"])
            self.start_table(instance, is_wanted=instance is not None, stated=stated)
        return table is not None

    def read_row(self, line: str) -> bool:
        return not _TABLE.match(line) and not _NOTE.match(line) and self.read_entry(line)

    def start_route(self, prefix: str) -> None:
        """End the present prefix, and start another."""
        self.end_route()
        self._route, self._entries = (self.line, prefix), []

    def end_route(self) -> None:
        if self._route is None:
            return
        (line, prefix), self._route = self._route, None
        entries, self._entries = self._entries, []
        if defect := next(filter(None, (entry.defect for entry in entries)), None if entries else "no entry"):
            raise self.error(f"the route to {prefix} has {defect}", line)
        self.add_route(line, prefix, *active_route(prefix, entries))

    def _is_of_other_protocol(self, line: str) -> bool:
        """Whether a line gives more of a route whose details are not compared, such as BGP's AS path."""
        return self._entries[-1].kind not in IGP_KINDS and not self.part_of_route.match(line)


class BriefTableReader(_JunosTableReader):
    """Reads plain `show route`."""

    _ENTRY = re.compile(
        rf"(?:{_PREFIX} ?)?(?:(?P<active>[*+@#-]?)\[(?P<protocol>[\w-]+)/(?P<preference>\d+)(?:/-?\d+)?\] "
        r"(?:\w+ )?\d+:\d\d:\d\d(?:, metric (?P<metric>\d+))?(?P<rest>, \S+ \S.*)?)?"
    )
    _NEXT_HOP = re.compile(
        rf"(?P<marked>> ?)?(?:to {_ADDRESS} |Local )?via {_INTERFACE}{_LABELS}(?:, label-switched-path (?P<lsp>\S+))?"
    )

    @staticmethod
    def claims(content: str) -> bool:
        """Whether the output has an entry in this layout."""
        return re.search(r"\[[\w-]+/\d+(?:/-?\d+)?\] (?:\w+ )?\d+:\d\d:\d\d", content) is not None

    def read_entry(self, line: str) -> bool:
        """Read a prefix, an entry or a next hop."""
        if found := self._ENTRY.fullmatch(line):
            if found["prefix"]:
                self.start_route(found["prefix"])
            if found["protocol"] and self._route:
                has_tag = ", tag " in (found["rest"] or "")
                self._entries.append(
                    RouteEntry(
                        found["active"], found["protocol"], found["preference"], found["metric"], has_tag
                    )
                )
            return self._route is not None
        if not self._entries:
            return False
        if hop := self._NEXT_HOP.fullmatch(line):
            gateway = Gateway(None, hop["lsp"]) if hop["lsp"] else Gateway(hop["address"], hop["interface"])
            self._entries[-1].next_hops.append(JunosNextHop(gateway, bool(hop["marked"])))
        elif re.fullmatch(_ENDS_HERE, line):
            self._entries[-1].ends_here = True
        else:
            return self._entries[-1].kind not in IGP_KINDS and (line[0].isalpha() or line[0] == ">")
        return True


class TerseTableReader(_JunosTableReader):
    """Reads `show route terse`, which shows a next hop's address or its interface, but not both."""

    _HOP = rf"(?P<marked>>)?(?:{_ADDRESS}|(?P<end>{_ENDS_HERE})|(?P<interface>[a-z][\w/:-]*\.\d+))"
    _ENTRY = re.compile(
        rf"(?:(?P<active>[*+@#-]) )?(?:[?VIN] )?(?:{_PREFIX} )?(?P<protocol>[A-Z]) (?P<preference>\d+)"
        rf"(?: (?P<metric>\d+)(?: \d+)?)?(?: {_HOP})?(?P<rest> .*)?"
    )
    _NEXT_HOP = re.compile(rf"(?:(?:unverified|valid|invalid|unknown) )?{_HOP}")

    @staticmethod
    def claims(content: str) -> bool:
        """Whether the output has this layout's column headings."""
        return re.search(r"Destination +P +Prf +Metric", content) is not None

    def read_entry(self, line: str) -> bool:
        """Read an entry, or a further next hop."""
        if hop := self._ENTRY.fullmatch(line):
            protocol = _TERSE_PROTOCOLS.get(hop["protocol"], "other")
            # L also stands for LDP, whose preference is not 0.
            protocol = "LDP" if protocol == "Local" and hop["preference"] != "0" else protocol
            entry = RouteEntry(hop["active"], protocol, None, hop["metric"])
            if hop["rest"] and entry.kind in IGP_KINDS:
                return False
            if hop["prefix"]:
                self.start_route(hop["prefix"])
            self._entries += [entry] if self._route else []
        elif not self._entries or not (hop := self._NEXT_HOP.fullmatch(line)):
            return bool(self._entries) and self._is_of_other_protocol(line)
        if self._entries and (hop["address"] or hop["interface"]):
            gateway = Gateway(hop["address"], hop["interface"])
            self._entries[-1].next_hops.append(JunosNextHop(gateway, bool(hop["marked"])))
        elif self._entries and hop["end"]:
            self._entries[-1].ends_here = True
        return bool(self._entries)


class DetailTableReader(_JunosTableReader):
    """Reads `show route detail` and `show route extensive`, whose weights tell backups from equal-cost next hops."""

    _ROUTE = re.compile(rf"{_PREFIX} \(\d+ entr(?:y|ies), \d+ announced\)")
    _ENTRY = re.compile(
        r"(?P<active>[*+@#-]?)(?P<protocol>[\w-]+) Preference: (?P<preference>\d+)(?:/-?\d+)?"
    )
    _NEXT_HOP = re.compile(
        rf"Next hop: (?:{_ADDRESS} )?via {_INTERFACE}(?: weight 0x(?P<weight>[\da-f]+))?(?: balance \d+%)?"
        r"(?:, uflags \S+)?(?P<marked>, selected)?"
    )
    _AGE = re.compile(
        r"Age: (?:\w+ )?[\d:]+(?: Metric: (?P<metric>\d+))?(?: Metric2: \d+)?(?P<tag> Tag: \d+)?"
    )
    _FIELD = re.compile(
        r"(?!Next hop:|Age:)[A-Za-z][\w ()-]*:(?: |$)|Primary Routing Table |Label-switched-path "
    )

    @staticmethod
    def claims(content: str) -> bool:
        """Whether the output has a prefix and an entry in this layout."""
        return " announced)" in content and "Preference: " in content

    def read_entry(self, line: str) -> bool:
        """Read a prefix, an entry or one of an entry's fields."""
        if route := self._ROUTE.fullmatch(line):
            self.start_route(route["prefix"])
        elif self._route is None:
            return False
        elif entry := self._ENTRY.fullmatch(line):
            self._entries.append(RouteEntry(entry["active"], entry["protocol"], entry["preference"]))
        elif re.match(rf"{IPV4}/\d+ \(|\S+ Preference:", line):
            return False
        elif self._entries and self._entries[-1].kind in (*IGP_KINDS, "connected", "static"):
            return self._read_field(self._entries[-1], line)
        return True

    def _read_field(self, entry: RouteEntry, line: str) -> bool:
        if hop := self._NEXT_HOP.fullmatch(line):
            gateway, weight = Gateway(hop["address"], hop["interface"]), int(hop["weight"] or "0", 16)
            entry.next_hops.append(JunosNextHop(gateway, bool(hop["marked"]), weight))
        elif age := self._AGE.fullmatch(line):
            entry.metric, entry.has_tag = age["metric"], entry.has_tag or bool(age["tag"])
        elif line.startswith("Label-switched-path ") and entry.next_hops:
            entry.next_hops[-1] = entry.next_hops[-1]._replace(gateway=Gateway(None, line.split()[1]))
        else:
            entry.has_tag |= line.startswith("Tag: ")
            entry.ends_here |= re.match(rf"Next hop type: (?:{_ENDS_HERE}|Multicast)", line) is not None
            return entry.kind not in IGP_KINDS or self._FIELD.match(line) is not None
        return True
