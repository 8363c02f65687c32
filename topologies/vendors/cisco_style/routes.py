"""The routing tables of IOS and IOS-XE (`show ip route`), and of IOS-XR (`show route`)."""

import re
from collections.abc import Iterator

from topologies.files.text import Text
from topologies.vendors.cisco_style.route_rows import PATH_TYPES, CodedTableReader, RoutePath, path_to
from topologies.vendors.shown_table import ShownForwarding, ShownTable
from topologies.vendors.table_text import IPV4

_KINDS = {
    "C": "connected", "L": "local", "S": "static", "U": "static", "P": "static", "O": "ospf", "i": "isis",
    "B": "bgp", "D": "eigrp", "R": "rip", "E": "egp", "I": "igrp", "M": "mobile", "o": "odr", "H": "nhrp",
    "G": "nhrp", "g": "nhrp", "l": "lisp", "a": "application", "m": "omp", "n": "nat", "A": "subscriber",
    "r": "rpl", "t": "traffic engineering", "s": "local",
}  # fmt: skip
_CODES = re.compile(
    r"(?P<source>[A-Za-z])[* ]{0,2}(?P<type>IA|[ENL][12]|ia|su|EX|N[iod])?(?P<flags>[*+%&p ]*)"
)
_AGE = r"\d+:\d\d:\d\d|\d+[ywd]\d+[wdh]"
_PATH = re.compile(
    rf"(?:\[(?P<rank>\d+/\d{{1,10}})\](?: via (?P<address>{IPV4}|[\dA-Fa-f]*:[\dA-Fa-f:.]*)(?:%\S+)?(?: \([^()]+\))?)?"
    rf"|is directly connected|is a summary)(?:, (?:{_AGE}))?(?:, (?P<interface>[A-Za-z][\w./:-]*))?"
    r"(?: \(nexthop in vrf \S+\))?(?P<backup> \(!\))?"
)
# A table of one protocol may have no legend. Its rows have an age before the interface, unlike EOS's and FRR's.
_IGP_ROW = re.compile(
    rf"\n {{0,40}}+(?:O[ *][^\n]{{0,60}}\] via {IPV4}, (?:{_AGE}), |i[ *](?:L1|L2|ia) +{IPV4})"
)
_LOCAL_ROW = re.compile(rf"\sL {{1,12}}{IPV4}/32 is directly")
_DOTTED_MASK = re.compile(r"\.\d+ 255\.\d+\.\d+\.\d+ (?:\[|is directly)")
_OF_IOSXR = re.compile(rf"i - ISIS|is directly connected, (?:{_AGE}), \w+\d/\w+/\w+/\d|\(!\)")


def parse(text: Text) -> Iterator[ShownTable]:
    """The routing tables in a file."""
    if (
        "D - EIGRP" in text.content
        or "Gateway of last resort is" in text.content
        or _has_igp_row(text.content)
    ):
        yield from _CiscoTableReader.parse(text)


def _has_igp_row(content: str) -> bool:
    return _IGP_ROW.search(f"\n{content}") is not None


class _CiscoTableReader(CodedTableReader):
    command = "show ip route (on IOS-XR, show route)"

    @staticmethod
    def claims(content: str) -> bool:
        # The ASA has the same legend, and prints masks in place of lengths.
        if _DOTTED_MASK.search(content):
            return False
        has_legend = "D - EIGRP" in content or _LOCAL_ROW.search(content) is not None
        return _has_igp_row(content) or (has_legend and "Gateway of last" in content)

    @property
    def title(self) -> str:
        return "IOS-XR" if _OF_IOSXR.search(self.output.content) else "IOS"

    @staticmethod
    def source(codes: str) -> ShownForwarding | None:
        found = _CODES.fullmatch(codes)
        if found is None or (kind := _KINDS.get(found["source"])) is None:
            return None
        if "%" in found["flags"]:  # NHRP has replaced the next hops that are shown.
            return ShownForwarding("nhrp")
        if "+" in found["flags"]:  # The route is a copy of another VRF's.
            return ShownForwarding("replicated")
        return ShownForwarding(
            kind, (), PATH_TYPES.get(found["type"], "intra-area" if kind == "ospf" else None)
        )

    @staticmethod
    def path(words: str) -> RoutePath | None:
        found = _PATH.fullmatch(words)
        if found is None or not (found["address"] or found["interface"]):
            return None
        return (
            RoutePath() if found["backup"] else path_to(found["rank"], found["address"], found["interface"])
        )
