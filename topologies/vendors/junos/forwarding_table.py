"""Junos's `show route forwarding-table`, which has the installed next hops, but neither protocols nor metrics."""

import re

from topologies.vendors.junos.route_entries import is_unicast
from topologies.vendors.shown_table import FORWARDED, Gateway, ShownForwarding
from topologies.vendors.table_commands import CommandOutput
from topologies.vendors.table_text import IPV4, TableReader

_TABLE = re.compile(r"Routing table: (?P<name>\S+)\.(?P<family>[\w-]+)(?: \[Index \d+\])?")
_ROW = re.compile(
    rf"(?:(?P<prefix>default|{IPV4}/\d\d?) (?P<source>[a-z]{{4}}) \d+(?: |$))?"
    rf"(?:(?P<address>{IPV4}|[\da-f]*:[\da-f:.]*)(?: |$))?"
    r"(?:(?P<type>[a-z]{4}|(?:Push|Swap|Pop).*?) \d+ \d+(?: (?P<interface>\.?[a-z][\w./:-]*))?)?"
)


class ForwardingTableReader(TableReader):
    """Reads the rows of the family inet. Those that the kernel adds for ARP and broadcasts are not routes."""

    title, command = "Junos", "show route forwarding-table"
    part_of_route = re.compile(rf"{IPV4}[/ ]")

    def __init__(self, output: CommandOutput) -> None:
        super().__init__(output)
        self._route: tuple[int, str, str] | None = None
        self._gateways: list[Gateway] = []
        self._types: list[str] = []
        self._address: str | None = None

    @staticmethod
    def claims(content: str) -> bool:
        """Whether the output has this layout's column headings."""
        return re.search(r"Destination +Type +RtRef +Next hop", content) is not None

    def read_heading(self, line: str) -> bool:
        """Read the name of an instance and a family."""
        if table := _TABLE.fullmatch(line):
            self.start_table(table["name"], is_wanted=table["family"] == "inet")
        return table is not None

    def read_row(self, line: str) -> bool:
        """Read a prefix or a next hop. A long address has the rest of its next hop on the line below."""
        row = _ROW.fullmatch(line)
        if row is None or not (row["prefix"] or self._route):
            return False
        if row["prefix"]:
            self.end_route()
            prefix = "0.0.0.0/0" if row["prefix"] == "default" else row["prefix"]
            self._route, self._gateways, self._types = (self.line, prefix, row["source"]), [], []
        self._address = row["address"] or self._address
        if row["type"]:
            # Where the next hop is resolved, some releases show its MAC address.
            address = self._address if self._address and ":" not in self._address else None
            self._gateways += [Gateway(address, row["interface"])] if row["interface"] else []
            self._types.append(row["type"])
            self._address = None
        return True

    def end_route(self) -> None:
        """Add the present route, if a protocol or an interface gave it."""
        if self._route is None:
            return
        (line, prefix, source), self._route = self._route, None
        is_cut = (
            not self._types or self._types[-1] == "ulst" or self._types.count("ucst") > len(self._gateways)
        )
        if is_cut or self._address:
            raise self.error(f"the route to {prefix} lacks a next hop", line)
        if source == "intf":
            kind = "local" if "locl" in self._types else "connected"
            interfaces = (Gateway(None, own.interface) for own in self._gateways if kind == "connected")
            self.add_route(line, prefix, None, ShownForwarding(kind, tuple(interfaces)))
        elif source == "user" and is_unicast(prefix):
            self.add_route(
                line, prefix, None, ShownForwarding(FORWARDED, tuple(dict.fromkeys(self._gateways)))
            )
