"""BIRD 1 and 2. igplab reads only `show ospf state` and `show ospf topology`.

They print a node for each router and network, with its LSAs run together, and with no counts or sequence numbers.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.terminal_log import statements
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsa import MAX_LINK_METRIC, LinkKind, Lsa, LsaKind, LsdbSource, RouterLink
from topologies.model.igp import area_name
from topologies.vendors.base import Parser, Platform
from topologies.vendors.ospf_text import IP, NUMBER, UNTERMINATED

_SIGNATURE = rf"area {IP}\s{{1,200}}(?:router|network) \[?\d"
_LINKS: dict[str, LinkKind] = {
    "vlink": "virtual", "router": "point-to-point", "network": "transit", "stubnet": "stub",
}  # fmt: skip
_ROUTES: dict[str, LsaKind] = {
    "xnetwork": "summary", "xrouter": "asbr-summary", "nssa-ext": "nssa", "external": "external",
}  # fmt: skip
_ENTRIES = [*_LINKS, *_ROUTES]
"""In the order in which a router's node lists them."""
_LINE = re.compile(
    rf"(?P<word>area|dr|{'|'.join(_ENTRIES)}) \[?(?P<id>{IP})\]?(?:/(?P<length>\d\d?))?"
    rf"(?: metric(?P<type2>2)? (?P<metric>{NUMBER})(?: via (?P<via>{IP}))?(?: tag \w+)?)?"
    rf"|distance (?P<distance>{NUMBER})|unreachable|other ASBRs",
    re.ASCII,
)
_OSPFV3 = re.compile(r"network \[[\d.]+-\d|(?:stubnet|xnetwork|address|external) \w*:")

_Line = tuple[SourceLocation, re.Match[str]]


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse each printout."""
    lsas = [lsa for lines in _printouts(text) for lsa in _printout(lines)]
    if lsas and not any(link.kind == "stub" for lsa in lsas for link in lsa.links):
        lsas[0].doubt = 'and others have no prefixes, which "show ospf state" would add'
    if lsas and text.content[-1].isdigit():
        lsas[-1].doubt = UNTERMINATED
    return iter(lsas)


def _printouts(text: Text) -> list[list[_Line]]:
    """Each run of known lines that starts with an area, unless it is OSPFv3's."""
    printouts: list[list[_Line]] = [[]]
    stray, is_ospfv3 = None, False
    for number, line, found in statements(text, lambda line: _LINE.fullmatch(" ".join(line.split()))):
        if found is None:
            if line[0].isspace() and printouts[-1] and not stray and text.content.endswith(line):
                raise _damaged("the last line is incomplete", text.location(number))
            stray = stray or text.location(number)
            if _OSPFV3.search(line):
                is_ospfv3, printouts[-1] = True, []
            continue
        if found["word"] == "area" and (stray or not printouts[-1]):
            printouts.append([])
            is_ospfv3 = False
        elif stray and printouts[-1]:
            raise _damaged("this line is not part of it", stray)
        if not is_ospfv3 and (printouts[-1] or found["word"] == "area"):
            printouts[-1].append((text.location(number), found))
        stray = None
    return printouts


def _printout(lines: list[_Line]) -> Iterator[Lsa]:
    source, area, at = LsdbSource("bird"), None, 0
    while at < len(lines):
        location, head = lines[at]
        end = at + 1
        if head["word"] == "area" or head[0] == "other ASBRs":
            area = area_name(head["id"]) if head["id"] else None
        elif head["word"] in ("router", "network") and not head["metric"]:
            while end < len(lines) and not _starts_a_node(lines, end, area):
                end += 1
            node = Lsa(source, area, location, "router", head["id"], head["id"])
            body = lines[at + 1 : end]
            yield from (
                _router(node, body) if head["word"] == "router" else [_network(node, head["length"], body)]
            )
        else:
            raise _damaged("this line belongs to no router", location)
        at = end


def _starts_a_node(lines: list[_Line], at: int, area: str | None) -> bool:
    """A network lists its routers by the same line that starts a router's node, but with no distance after it."""
    line, following = lines[at][1], lines[at + 1][1][0] if at + 1 < len(lines) else ""
    if line["word"] == "router" and not line["metric"]:
        return area is None or following.startswith(("distance", "unreachable"))
    return (
        line["word"] == "area"
        or line[0] == "other ASBRs"
        or (line["word"] == "network" and not line["metric"])
    )


def _router(node: Lsa, body: list[_Line]) -> Iterator[Lsa]:
    """The router's LSA, and its summaries and externals. An ASBR that is in none of the areas has only externals."""
    if node.area is not None:
        if not body or body[0][1]["word"]:
            raise _damaged("this router has no distance", node.location)
        node.unreachable = body[0][1][0] == "unreachable"
        node.source.holder = node.advertiser if body[0][1]["distance"] == "0" else node.source.holder
        body = body[1:]
        yield node
    rank = 0
    for location, line in body:
        word = line["word"]
        if word not in _ENTRIES[rank:] or not line["metric"]:
            raise _damaged("this line is out of place", location)
        rank, metric = _ENTRIES.index(word), int(line["metric"])
        prefix = prefix_of(line["id"], line["length"] or "32")
        if prefix is None or (word in _LINKS and metric > MAX_LINK_METRIC):
            raise _damaged("this line has a malformed value", location)
        if word in _LINKS:
            data = str(prefix.netmask) if word == "stubnet" else None
            node.links.append(RouterLink(location, _LINKS[word], line["id"], data, metric))
            continue
        node.is_border |= word.startswith("x")
        route = Lsa(node.source, None if word == "external" else node.area, location, _ROUTES[word])
        route.link_state_id = line["id"]
        route.advertiser, route.mask, route.metric = node.advertiser, line["length"], metric
        route.metric_type, route.forwarding_address = 2 if line["type2"] or word[0] == "x" else 1, line["via"]
        yield route


def _network(node: Lsa, length: str | None, body: list[_Line]) -> Lsa:
    """BIRD does not print the designated router's address, so a transit network goes by its own."""
    words = [line["word"] for _, line in body if not line["metric"]]
    if words != ["dr", None, *["router"] * (len(body) - 2)] or not length:
        raise _damaged("this network lacks its designated router, its distance or its routers", node.location)
    attached = [line["id"] for _, line in body[2:]]
    return replace(node, kind="network", advertiser=body[0][1]["id"], mask=length, attached=attached)


def _damaged(problem: str, location: SourceLocation) -> InputError:
    return InputError(
        f'BIRD\'s output is cut short or edited: {problem}. Save all of "birdc show ospf state" again.',
        location,
    )


PLATFORM = Platform(
    title="BIRD",
    show_commands={"ospf": "show ospf state all"},
    ospf_parsers=(Parser(_SIGNATURE, parse_ospf),),
)
