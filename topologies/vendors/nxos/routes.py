"""The routing tables of NX-OS: `show ip route`, as text and as JSON."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.json_document import json_documents, objects, scalar
from topologies.files.text import Text
from topologies.vendors.base import vrf_name
from topologies.vendors.shown_table import (
    IGP_KINDS,
    UNSELECTED,
    Gateway,
    ShownForwarding,
    ShownTable,
    TableRows,
)
from topologies.vendors.table_commands import CommandOutput, command_outputs
from topologies.vendors.table_text import IPV4, TableReader

_KINDS = {"direct": "connected", "am": "local", "hsrp": "local", "vrrp": "local", "vrrp_engine": "local",
          "vrrpv3": "local", "glbp": "local", "broadcast": "local"}  # fmt: skip
_PATH_TYPES = {
    "intra": "intra-area", "inter": "inter-area", "type-1": "e1", "type-2": "e2", "nssa type-1": "n1",
    "nssa type-2": "n2", "L1": "level-1", "L2": "level-2", "discard": "discard",
}  # fmt: skip
_VRF = re.compile(r'IP Route Table for (?:VRF|Context) "(.+)"')
_ROUTE = re.compile(rf"({IPV4}/\d\d?), ubest/mbest: (\d+)/\d+(?:[, ].*)?")
_NEXT_HOP = re.compile(
    rf"(?P<best>\*{{0,2}})via (?:vrf \S+, )?(?:(?P<address>{IPV4}|[\da-f]*:[\da-f:.]*)(?:/32)?(?:%[^\s,]+)?, )?"
    r"(?:(?P<interface>[A-Za-z][\w./:-]*), )?\[\d+/(?P<cost>\d{1,10})\], [\w:.]+, (?P<client>[a-z][^\s,]*)"
    r"(?:, (?P<type>(?:nssa )?[\w-]+))?(?:[, ].*)?"
)
_DETAIL = re.compile(
    r"(?:recursive next hop|client-specific data|extended route information|BGP-EVPN|MPLS\[\d+\]):"
)


class _Path(NamedTuple):
    """One next hop, with the protocol that gave it. The best ones forward unicast traffic."""

    is_best: bool
    cost: str | None
    kind: str
    path_type: str | None
    gateway: Gateway | None


def parse(text: Text) -> Iterator[ShownTable]:
    """The routing tables in a file."""
    if _NxosTableReader.claims(text.content):
        yield from _NxosTableReader.parse(text)
    for output in command_outputs(text) if '"ucast-nhops"' in text.content else ():
        if '"ucast-nhops"' in output.content and output.is_usable("show ip route | json"):
            for document in json_documents(output.as_text()):
                for vrf in _json_rows(document, "vrf"):
                    if (rows := _json_routes(vrf, output.location)).prefixes:
                        yield rows.table(
                            output.location, output.heading.host, vrf_name(scalar(vrf, "vrf-name-out"))
                        )


def _path(is_best: bool, cost: str | None, client: str, shown_type: str | None, gateway: Gateway) -> _Path:
    protocol = client.partition("-")[0]
    kind = _KINDS.get(protocol, protocol)
    path_type = _PATH_TYPES.get(shown_type or "") if kind in IGP_KINDS else None
    if gateway.interface == "Null0":
        return _Path(is_best, cost, kind, "discard" if kind in IGP_KINDS else None, None)
    # A connected route shows the router's own address as its next hop.
    is_own = kind in ("connected", "local")
    return _Path(is_best, cost, kind, path_type, Gateway(None, gateway.interface) if is_own else gateway)


def _route(paths: list[_Path]) -> tuple[str | None, ShownForwarding]:
    """The cost and the forwarding of a prefix. A loopback's address is both local and connected."""
    best = [path for path in paths if path.is_best]
    if not best:
        return None, ShownForwarding(UNSELECTED)
    first = min(best, key=lambda path: path.kind == "local")
    gateways = dict.fromkeys(path.gateway for path in best if path.gateway and path.kind == first.kind)
    return first.cost, ShownForwarding(first.kind, tuple(gateways), first.path_type)


@lru_cache(maxsize=4096)
def _text_path(line: str) -> _Path | None:
    if (hop := _NEXT_HOP.fullmatch(line)) is None:
        return None
    gateway = Gateway(hop["address"], hop["interface"])
    path = _path(hop["best"] == "*", hop["cost"], hop["client"], hop["type"], gateway)
    return None if path.kind in IGP_KINDS and not path.path_type else path


class _NxosTableReader(TableReader):
    title, command = "NX-OS", "show ip route"
    part_of_route = re.compile(rf"\*{{0,2}}via |{IPV4}/\d+, u")

    def __init__(self, output: CommandOutput) -> None:
        super().__init__(output)
        self._route: tuple[int, str, int] | None = None
        self._paths: list[_Path] = []

    @staticmethod
    def claims(content: str) -> bool:
        return "ubest/mbest" in content

    def read_heading(self, line: str) -> bool:
        if vrf := _VRF.fullmatch(line):
            self.start_table(vrf[1])
        elif is_other := line.startswith("IPv6 Routing Table"):
            self.start_table(is_wanted=False)
        return bool(vrf or is_other)

    def read_row(self, line: str) -> bool:
        if route := _ROUTE.fullmatch(line):
            self.end_route()
            self._route, self._paths = (self.line, route[1], int(route[2])), []
        elif self._route and (path := _text_path(line)):
            self._paths.append(path)
        else:
            return bool(self._route and _DETAIL.match(line))
        return True

    def end_route(self) -> None:
        if self._route is None:
            return
        (line, prefix, stated), self._route = self._route, None
        if (found := sum(path.is_best for path in self._paths)) != stated:
            raise self.error(f"the route to {prefix} has {found} of its {stated} best next hops", line)
        self.add_route(line, prefix, *_route(self._paths))


def _json_rows(parent: dict[str, Any], name: str) -> Iterator[dict[str, Any]]:
    """The rows of one of NX-OS's tables. Both the table and its rows are a list only where there are several."""

    def listed(value: object) -> list[dict[str, Any]]:
        return [value] if isinstance(value, dict) else objects(value)

    return (row for table in listed(parent.get(f"TABLE_{name}")) for row in listed(table.get(f"ROW_{name}")))


def _json_routes(vrf: dict[str, Any], location: SourceLocation) -> TableRows:
    rows = TableRows()
    for family in _json_rows(vrf, "addrf"):
        for route in _json_rows(family, "prefix") if scalar(family, "addrf") == "ipv4" else ():
            prefix, paths = scalar(route, "ipprefix") or "", list(map(_json_path, _json_rows(route, "path")))
            if not paths or not all(
                path.kind and re.fullmatch(r"\d{1,10}", path.cost or "") for path in paths
            ):
                raise InputError(
                    f"this is a routing table of NX-OS, but the route to {quoted(prefix)} lacks its protocol, metric "
                    "or next hops. Save show ip route | json again.",
                    location,
                )
            rows.add(prefix, *_route(paths))
    return rows


def _json_path(row: dict[str, Any]) -> _Path:
    gateway = Gateway(scalar(row, "ipnexthop", "ipv6nexthop"), scalar(row, "ifname"))
    is_best = str(row.get("ubest")).lower() == "true"
    return _path(
        is_best, scalar(row, "metric"), scalar(row, "clientname") or "", scalar(row, "type"), gateway
    )
