"""FRR's `show ip route`, as text and as JSON.

A table may have hundreds of thousands of lines, so the text is split at the start of each route, and what lies
between two starts is parsed only the first time that it is seen.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, count, pairwise
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.json_document import json_documents, objects, scalar
from topologies.files.terminal_log import clean_log
from topologies.files.text import Text
from topologies.vendors.base import vrf_name
from topologies.vendors.shown_table import UNINSTALLED, UNSELECTED, Gateway, ShownForwarding, ShownTable
from topologies.vendors.table_commands import TableHeading, command_outputs

_KINDS = {
    "K": "kernel", "C": "connected", "L": "local", "S": "static", "R": "rip", "O": "ospf", "I": "isis",
    "B": "bgp", "E": "eigrp", "N": "nhrp", "T": "table", "t": "table", "v": "vnc", "V": "vnc", "A": "babel",
    "D": "sharp", "F": "pbr", "f": "openfabric",
}  # fmt: skip
_LEGEND = re.compile(r"Codes: +K +- +kernel +route")
_OTHER_PLATFORM = re.compile(r"Gateway of last|Codes:|ubest/mbest| destinations, |, \d+:\d\d:\d\d, [A-Z]")
_SELECTED = re.compile(r">\* +\d+\.\d+\.\d+\.\d+/\d+ +(?:\[\d+/\d+\] +via|is directly connected)")
# The possessive quantifiers halve the time of the split.
_ROUTE = re.compile(
    r"\n([A-Za-z](?:\[[0-9]++\]|)[>*qrtob ]{1,4}+)([0-9.]{7,15}+/[0-9]++) (?:\[[0-9]++/([0-9]{1,10}+)\] |)"
    r"(?=via |is d|unr)"
)
_NEXT_HOP = re.compile(
    r"(?P<flags>[*qrtob ]{0,4}?) ?(?:via (?P<address>[\da-f.:]+)(?:, (?!weight |label |src )(?P<via>[^\s,]+))?"
    r"|is directly connected, (?P<on>[^\s,]+)|unreachable)(?P<rest>[ ,].*)?"
)
_UPTIME = re.compile(r", (?:\d\d:\d\d:\d\d|\d+d\d\dh\d\dm|\d+w\d+d\d\dh)$")
_UNUSED = re.compile(r" (?:inactive|linkdown|\(recursive\))")
_PART_OF_A_ROUTE = re.compile(r"[A-Za-z]>[*qr ] ?\d|.*(?:\bvia \d|is directly conn|\[\d+/\d+\])")
_COMMAND = re.compile(
    r"^(?:[ \t]*(?:\S+@)?(?P<host>[\w.-]+)[^\s#>$]{0,80} ?[#>$] ?)?(?:(?P<shell>.{0,80})vtysh .{0,40}?-c ['\"])?"
    r"(?:do )?sh\w* +ip +ro\w*(?P<options>[^'\"\n]*)(?:['\"](?P<piped>.*))?$",
    re.MULTILINE,
)
_WHOLE_TABLE = re.compile(r"(?: ?(?:vrf (?P<vrf>\S+)|ospf|isis|json))*")
_VRF = re.compile(r"^(?:IPv4 unicast )?VRF (?P<vrf>\S+?)(?: table (?P<table>\d+))?: *$", re.MULTILINE)


def parse(text: Text) -> list[ShownTable]:
    """The tables in a file, if it has any. A line in a table that is not understood is an `InputError`."""
    tables: list[tuple[ShownTable, TableHeading]] = []
    if '"nexthops"' in text.content and '"protocol"' in text.content:
        tables += _json_tables(clean_log(text))
    if _is_of_frr(text.content):
        try:
            found = _text_tables(text)
        except InputError:
            found = []
        # Cleaning takes longer than parsing, and a file that a script saved does not need it.
        if not found or "\x1b" in text.content or "\b" in text.content:
            found = _text_tables(_cleaned(text))
        tables += found
    return [table for table, heading in tables if heading.is_usable(table.location, "show ip route")]


def _is_of_frr(content: str) -> bool:
    return bool(_LEGEND.search(content) or _SELECTED.search(content))


def _cleaned(text: Text) -> Text:
    """A log with single spaces, and without other platforms' tables, whose rows are much like FRR's."""
    lines = [" ".join(line.split()) for _, line in clean_log(text).lines()]
    for output in command_outputs(text):
        if _OTHER_PLATFORM.search(output.content) and not _is_of_frr(output.content):
            count = output.content.count("\n") - (output.line + output.content.count("\n") < len(lines))
            lines[output.line : output.line + count] = [""] * count
    return replace(text, content="\n".join(lines))


def _heading(above: str, before: TableHeading) -> TableHeading:
    """The heading of the table that follows some text. `before` is that of the table before it."""
    heading, start = TableHeading() if _LEGEND.search(above) else before, 0
    for command in _COMMAND.finditer(above):
        options = _WHOLE_TABLE.fullmatch(" ".join(command["options"].split()))
        is_whole = options is not None and not re.search(r"\| *(?:e?grep|head|tail)", command["piped"] or "")
        # In "docker exec r1 vtysh -c …", the prompt is not the router's.
        host = None if (command["shell"] or "").strip() not in ("", "sudo") else command["host"]
        heading, start = TableHeading(host, options and options["vrf"], is_whole), command.end()
    for found in _VRF.finditer(above, start):
        is_main = found["table"] in (None, "254")
        heading = heading._replace(vrf=found["vrf"] if is_main else f"table {found['table']}")
    return heading


def _text_tables(text: Text) -> list[tuple[ShownTable, TableHeading]]:
    pieces = _ROUTE.split(f"\n{text.content}")
    above, heads, prefixes, costs, bodies = pieces[0], pieces[1::4], pieces[2::4], pieces[3::4], pieces[4::4]

    def line_of(route: int) -> int:
        return above.count("\n") + route + 1 + sum(body.count("\n") for body in bodies[:route])

    def check_outside(between: str, first_line: int, *, needs_heading: bool) -> None:
        """Between two routes there must be a new table's heading. No part of a route may stand beside one."""
        lines = [
            (number, line) for number, line in enumerate(between.split("\n"), first_line) if line.strip()
        ]
        has_heading = any(pattern.search(between) for pattern in (_LEGEND, _COMMAND, _VRF))
        for number, line in lines[:1] + lines[-1:] * bool(heads):
            if _PART_OF_A_ROUTE.match(line.strip()) or (needs_heading and not has_heading):
                raise _not_a_route(line, text.location(number))

    if not heads:
        for number, content in text.lines():
            if _SELECTED.search(content):
                raise _not_a_route(content, text.location(number))
    check_outside(above, 0, needs_heading=False)
    numbers: dict[tuple[str, str], int] = defaultdict(count().__next__)
    choices = list(map(numbers.__getitem__, zip(heads, bodies, strict=True)))
    forwardings, trailers = [], {}
    for choice, key in enumerate(numbers):
        forwarding, trailer = _forwarding(*key)
        forwardings.append(forwarding)
        if trailer.strip():
            trailers[choice] = trailer
    ends = sorted({0, len(choices), *compress(count(1), map(trailers.__contains__, choices))})
    tables, heading, line = [], _heading(above, TableHeading()), line_of(0)
    for start, end in pairwise(ends):
        part = slice(start, end)
        columns = prefixes[part], costs[part], choices[part], forwardings
        tables.append(
            (ShownTable(text.location(line), heading.host, vrf_name(heading.vrf), *columns), heading)
        )
        if trailer := trailers.get(choices[end - 1], ""):
            line += end - start + "".join(bodies[part]).count("\n")
            if trailer == bodies[end - 1]:
                raise _not_a_route(trailer.partition("\n")[0], text.location(line_of(end - 1)))
            check_outside(trailer, line - trailer.count("\n") - 1, needs_heading=end < len(choices))
            heading = _heading(trailer, heading)
    return tables


def _not_a_route(line: str, location: SourceLocation) -> InputError:
    return InputError(
        f"{quoted(line.strip())} is in a routing table, but is not a whole route or next hop. Save show ip route "
        "again, with terminal length 0 and without wrapped lines.",
        location,
    )


def _forwarding(head: str, body: str) -> tuple[ShownForwarding, str]:
    """A route's forwarding, and the text after its last next hop."""
    lines, gateways, is_installed = body.split("\n"), [], False
    for at, line in enumerate(lines):
        if not (words := " ".join(line.split())):
            continue
        if (hop := _NEXT_HOP.fullmatch(words)) is None:
            break
        flags = hop["flags"] if at else head[1:]
        if "b" in flags:  # A backup next hop, which has no uptime.
            continue
        if not _UPTIME.search(words):
            break
        if ("*" in flags or "t" in flags) and not _UNUSED.search(hop["rest"] or ""):
            is_installed = True
            gateways.append(Gateway(hop["address"], hop["via"] or hop["on"]))
    else:
        at = len(lines)
    return _selected(_KINDS.get(head[0], head[0]), ">" in head, is_installed, gateways), "\n".join(lines[at:])


def _selected(kind: str, is_selected: bool, is_installed: bool, gateways: list[Gateway]) -> ShownForwarding:
    if not is_selected or not is_installed:
        return ShownForwarding(UNINSTALLED if is_selected else UNSELECTED)
    return ShownForwarding(kind, tuple(dict.fromkeys(filter(any, gateways))))


def _json_tables(text: Text) -> Iterator[tuple[ShownTable, TableHeading]]:
    starts = [0, *(command.start() for command in _COMMAND.finditer(text.content)), len(text.content)]
    line = 1
    for start, end in pairwise(starts):
        part = text.content[start:end]
        if '"nexthops"' in part:
            heading = _heading(part.partition("\n")[0], TableHeading())
            for document in json_documents(replace(text, content="\n" * (line - 1) + part)):
                by_vrf = {heading.vrf: document} if any("/" in key for key in document) else document
                for vrf, routes in by_vrf.items():
                    if table := _json_table(routes, text.location(line), heading.host, vrf):
                        yield table, heading
        line += part.count("\n")


def _json_table(
    routes: Any, location: SourceLocation, host: str | None, vrf: str | None
) -> ShownTable | None:
    if not isinstance(routes, dict):
        return None
    # A document that a script has encoded once more keeps zebra's escaped slashes.
    routes = {prefix.replace("\\/", "/"): entries for prefix, entries in routes.items()}
    listed = {prefix: entries for prefix, entries in routes.items() if re.fullmatch(r"[\d.]+/\d+", prefix)}
    if not any("protocol" in entry for entries in listed.values() for entry in objects(entries)):
        return None
    prefixes, costs, choices = [], [], []
    numbers: dict[ShownForwarding, int] = {}
    for prefix, entries in routes.items():
        for entry in objects(entries) or [{}]:
            kind, cost = scalar(entry, "protocol"), scalar(entry, "metric")
            if (
                not kind
                or not isinstance(entry.get("nexthops"), list)
                or not re.fullmatch(r"\d{1,10}", cost or "0")
            ):
                raise InputError(
                    f"the route to {quoted(prefix)} lacks its protocol, metric or next hops. "
                    "Save show ip route json again.",
                    location,
                )
            gateways = [
                Gateway(scalar(hop, "ip"), scalar(hop, "interfaceName"))
                for hop in objects(entry["nexthops"])
                if hop.get("fib") and not hop.get("recursive") and not hop.get("linkDown")
            ]
            forwarding = _selected(kind, bool(entry.get("selected")), bool(gateways), gateways)
            vrf = scalar(entry, "vrfName") or vrf
            prefixes.append(prefix)
            costs.append(cost)
            choices.append(numbers.setdefault(forwarding, len(numbers)))
    return ShownTable(location, host, vrf_name(vrf), prefixes, costs, choices, list(numbers))
