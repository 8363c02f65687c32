"""Recognises which of OSPF's show commands printed a file, so that a refusal can name it and the right one."""

import re
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.text import Text
from topologies.vendors import interfaces
from topologies.vendors.registry import PLATFORMS, show_commands

OSPFV3 = "a database of OSPFv3, which igplab does not read"
_SUMMARY = "a summary of the database, with no links in it"
_NEIGHBOURS = "a table of OSPF neighbours, which has no costs"
_INTERFACES = "a table of one router's OSPF interfaces"
_CISCO = ("ios", "iosxr", "nxos")

_OUTPUTS = (
    # What it is, the platforms that print it so, a word that is quick to find, and a pattern for the line with it.
    (OSPFV3, (*_CISCO, "huawei"), "OSPFv3 Router with ID", ""),
    (OSPFV3, ("ios",), " address-family ipv", r"OSPFv3 "),
    (OSPFV3, _CISCO, "Neighbor Interface ID: ", ""),
    (OSPFV3, ("junos",), "OSPF3 database", ""),
    (OSPFV3, ("junos",), "Adv Rtr", r"Seq +Age +Cksum"),
    (OSPFV3, ("junos",), "ospf3-database-information", ""),
    (OSPFV3, ("frr",), "Area Scoped Link State Database", ""),
    (OSPFV3, ("frr",), "areaScopedLinkStateDb", ""),
    (OSPFV3, ("eos",), "ospf3AreaLsaList", ""),
    (OSPFV3, ("nokia",), "Link State Database", r"OSPFv3 "),
    (OSPFV3, ("bird",), "network [", r"network \[[\d.]{7,15}-\d"),
    (OSPFV3, ("bird",), "stubnet ", r"stubnet \w{0,4}:"),
    (_SUMMARY, ("junos",), "Adv Rtr", r"Type +ID +Adv Rtr"),
    (_SUMMARY, ("junos",), "ospf-database-information", ""),
    (_SUMMARY, ("junos",), " Router LSAs", r"^ *\d+ Router LSAs"),
    (_SUMMARY, ("huawei",), "LinkState ID", "AdvRouter"),
    (_SUMMARY, ("nokia",), "Adv Rtr Id", "Link State Id"),
    (_SUMMARY, ("bird",), "LS ID", r"LS ID +Router +Sequence"),
    (_SUMMARY, ("frr",), '"lsId"', ""),
    (_SUMMARY, ("eos",), '"areaLsas"', ""),
    (_SUMMARY, ("frr",), "CkSum", "ADV Router"),
    (_SUMMARY, ("eos",), "OSPF Router with ID(", ""),
    (_SUMMARY, _CISCO, "ADV Router", "Link ID"),
    (_SUMMARY, _CISCO, "database summary", r"(?:Area|Process) \S+ database summary"),
    (_SUMMARY, _CISCO, " LSA summary", r"Router \S+ LSA summary"),
    (_NEIGHBOURS, ("eos",), "Neighbor ID", r"VRF +Pri"),
    (_NEIGHBOURS, ("eos",), '"ospfNeighborEntries"', ""),
    (_NEIGHBOURS, ("frr",), "RXmtL", "Neighbor ID"),
    (_NEIGHBOURS, ("nxos",), "Neighbor ID", r"State +Up Time"),
    (_NEIGHBOURS, ("ios", "iosxr"), "Neighbor ID", r"Pri +State +Dead Time"),
    (_NEIGHBOURS, ("junos",), "Pri  Dead", r"Interface +State +ID"),
    (_NEIGHBOURS, ("junos",), "ospf-neighbor-information", ""),
    (_NEIGHBOURS, ("huawei",), "Neighbor id", r"Area Id +Interface"),
    (_NEIGHBOURS, ("nokia",), "RetxQ", r"Rtr Id +State"),
    (_NEIGHBOURS, ("bird",), "DTime", "Router ID"),
    (_INTERFACES, ("ios", "iosxr"), "Nbrs F/C", ""),
    (_INTERFACES, ("bird",), "ECMP weight: ", ""),
    (_INTERFACES, ("junos",), "BDR ID", r"State +Area +DR ID"),
)


class OspfCommand(NamedTuple):
    """Some output that has no OSPFv2 links: what it is, the platforms that may have printed it, and where it is."""

    what: str
    platforms: tuple[str, ...]
    location: SourceLocation

    def refusal(self) -> InputError:
        """The error for an input that has nothing better."""
        known = [PLATFORMS[name] for name in self.platforms if name in PLATFORMS]
        whose = f" from {' or '.join(platform.title for platform in known)}" if known else ""
        commands = (f'"{own.show_commands["ospf"]}" ({own.title})' for own in known)
        return InputError(
            f"this is the wrong command's output{whose}: {self.what}. "
            f"Save the output of {' or '.join(commands) or show_commands('ospf')}.",
            self.location,
        )


def recognise(text: Text, only: str | None = None) -> OspfCommand | None:
    """The first kind of output in `_OUTPUTS` that a file has, or with `only` that kind."""
    content = text.content
    for what, platforms, word, pattern in _OUTPUTS:
        at = content.find(word) if only in (None, what) else -1
        while at >= 0:
            line = (
                content[max(0, at - 200) : at].rpartition("\n")[2] + content[at : at + 200].partition("\n")[0]
            )
            if re.search(pattern, line):
                proved = [name for name in platforms if interfaces.has_own_prompt(text, PLATFORMS[name])]
                location = text.location(content.count("\n", 0, at) + 1)
                return OspfCommand(what, tuple(proved) or platforms, location)
            at = content.find(word, at + 1)
    return None
