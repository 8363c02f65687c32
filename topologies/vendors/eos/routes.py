"""The routing tables of EOS: `show ip route`, as text and as JSON."""

import re
from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.json_document import json_documents, objects, scalar
from topologies.files.text import Text
from topologies.vendors.base import vrf_name
from topologies.vendors.cisco_style.route_rows import (
    PATH_TYPES,
    CodedTableReader,
    RoutePath,
    path_to,
    with_neighbour,
)
from topologies.vendors.shown_table import (
    IGP_KINDS,
    UNINSTALLED,
    Gateway,
    ShownForwarding,
    ShownTable,
    TableRows,
)
from topologies.vendors.table_commands import command_outputs
from topologies.vendors.table_text import IPV4

_KINDS = {
    "C": "connected", "S": "static", "K": "kernel", "O": "ospf", "O3": "ospfv3", "I": "isis", "B": "bgp",
    "R": "rip", "A B": "bgp", "A O": "ospf", "NG": "static", "V": "vxlan", "M": "martian", "DH": "dhcp",
    "DP": "dynamic policy", "G": "gribi", "RC": "route cache", "CL": "cbf",
}  # fmt: skip
_CODES = re.compile(
    r"(?P<source>A [BO]|[A-Z][A-Z3]?)(?: (?P<type>IA|[ENL][12]|[IE]))?(?P<leaked> L)?(?P<flags>[*%# ]*)"
)
_PATH = re.compile(
    r"(?:\[(?P<rank>\d+/\d{1,10})\] ?)?(?:\(source VRF \S+\) ?)?(?:"
    rf"(?:via (?P<address>{IPV4}|[\da-f]*:[\da-f:]*)|(?:is )?directly connected), (?P<interface>[A-Z][\w./-]*)"
    r"(?: \(egress VRF \S+\))?(?:,? [A-Za-z]\S* \S.*)?"
    r"|(?P<tunnel>via (?:(?:\S+ )?VTEP \S+ VNI|.*(?:[Tt]unnel index|[Nn]exthop ?[Gg]roup)) \S.*)|backup via \S.*"
    r"|via (?P<connected>[A-Z][\w./-]*), directly connected)?"
)
# EOS indents its rows by one space, and gives them no age.
_ROW = re.compile(rf"\n (?:O|I L[12]) [ A-Z12]{{1,8}}{IPV4}/\d+ \[\d+/\d+\]\s+via {IPV4}, [A-Z]\S+ *\n")
_JSON_TYPES = {
    "ospfintraarea": ("ospf", "intra-area"), "ospfinterarea": ("ospf", "inter-area"),
    "ospfexternaltype1": ("ospf", "e1"), "ospfexternaltype2": ("ospf", "e2"), "ospfnssaexternaltype1": ("ospf", "n1"),
    "ospfnssaexternaltype2": ("ospf", "n2"), "isislevel1": ("isis", "level-1"), "isislevel2": ("isis", "level-2"),
}  # fmt: skip
_TUNNEL = Gateway(None, "a tunnel")
_JSON_KINDS = ("ospfv3", "ospf", "isis", "bgp")


def parse(text: Text) -> Iterator[ShownTable]:
    """The routing tables in a file."""
    if _EosTableReader.claims(text.content):
        yield from _EosTableReader.parse(text)
    for output in command_outputs(text) if '"routeType"' in text.content else ():
        if '"vias"' in output.content and output.is_usable("show ip route | json"):
            for document in json_documents(output.as_text()):
                for vrf, routes in _json_vrfs(document):
                    rows = _json_rows(routes, output.location)
                    yield rows.table(output.location, output.heading.host, vrf_name(vrf))


class _EosTableReader(CodedTableReader):
    title, command = "EOS", "show ip route"

    @staticmethod
    def claims(content: str) -> bool:
        has_legend = "S - static, K - kernel" in content or "Gateway of last resort:" in content
        return has_legend or ("Codes:" not in content and _ROW.search(content) is not None)

    @staticmethod
    def source(codes: str) -> ShownForwarding | None:
        found = _CODES.fullmatch(codes)
        if found is None or (kind := _KINDS.get(found["source"])) is None:
            return None
        if found["leaked"] or "*" in found["flags"]:  # A star marks a route that is not in the hardware.
            return ShownForwarding("replicated" if found["leaked"] else UNINSTALLED)
        path_type = PATH_TYPES.get(found["type"], "intra-area" if kind == "ospf" else None)
        return ShownForwarding(kind, (), path_type)

    @staticmethod
    def path(words: str) -> RoutePath | None:
        if (found := _PATH.fullmatch(words)) is None:
            return None
        if interface := found["interface"] or found["connected"]:
            return path_to(found["rank"], found["address"], interface)
        # TI-LFA's tunnel only wraps the next hops below it. Any other takes the traffic off the IGP's path.
        is_tunnel = found["tunnel"] and not found["tunnel"].startswith("via TI-LFA")
        return RoutePath(found["rank"], _TUNNEL if is_tunnel else None)


def _json_vrfs(document: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The IPv4 routes of each VRF. Over eAPI, the output of each command is one item of `result`."""
    for result in (document, *objects(document.get("result"))):
        vrfs = result.get("vrfs")
        for name, vrf in vrfs.items() if isinstance(vrfs, dict) else ():
            routes = vrf.get("routes") if isinstance(vrf, dict) else None
            if isinstance(routes, dict) and routes and not any(":" in prefix for prefix in routes):
                yield name, routes


def _json_rows(routes: dict[str, Any], location: SourceLocation) -> TableRows:
    rows = TableRows()
    for prefix, route in routes.items():
        entry = route if isinstance(route, dict) else {}
        route_type, cost = scalar(entry, "routeType"), scalar(entry, "metric")
        if (
            not route_type
            or not isinstance(entry.get("vias"), list)
            or not re.fullmatch(r"\d{1,10}", cost or "0")
        ):
            raise InputError(
                f"this is a routing table of EOS, but the route to {quoted(prefix)} lacks its type, metric or next "
                "hops. Save show ip route | json again.",
                location,
            )
        name = route_type.lower()
        kind, path_type = _JSON_TYPES.get(name) or (
            next((own for own in _JSON_KINDS if own in name), name),
            None,
        )
        gateways = tuple(dict.fromkeys(_json_gateways(entry)))
        if kind in IGP_KINDS:
            gateways, path_type = with_neighbour(prefix, gateways), path_type if gateways else "discard"
        if entry.get("routeLeaked") or entry.get("hardwareProgrammed") is False:
            kind, path_type = "replicated" if entry.get("routeLeaked") else UNINSTALLED, None
        rows.add(prefix, cost, ShownForwarding(kind, gateways, path_type))
    return rows


def _json_gateways(holder: dict[str, Any]) -> Iterator[Gateway]:
    for via in objects(holder.get("vias")):
        tunnel = via.get("tunnelDescriptor")
        if isinstance(tunnel, dict) and scalar(tunnel, "tunnelType") == "TI-LFA":
            yield from _json_gateways(via)
        elif (interface := scalar(via, "interface")) != "Null0":
            yield Gateway(scalar(via, "nexthopAddr") or None, interface) if interface else _TUNNEL
