"""`show ip ospf database` in the layout of IOS, which IOS-XR, NX-OS, EOS and FRR follow."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.lsdb.lsa import MAX_AGE, NP_BIT, Lsa, LsaKind, RouterLink, lsa_kind, sequence_number
from topologies.model.igp import IgpInstance, area_name
from topologies.model.igp_config import AreaType
from topologies.vendors.base import OWN_ROUTER_ID, Parser, vrf_name

_SIGNATURE = r"OSPF Router with ID|(?:Router|Net|Network) Link States|Link connected to:|LS Type: ?[Rr]outer"
_PROCESS = re.compile(r"(?:Process|Instance) ID:? ([^\s,)]+)")
_VRF = re.compile(r"VRF(?: Name:)? ([^\s,)]+)")
_AREA = re.compile(r"Link States ?\(Area ([\d.]+)")
_NUMBER = re.compile(r"\d{1,9}\b", re.ASCII)


def _number(value: str) -> int | None:
    return int(found[0]) if (found := _NUMBER.match(value)) else None


def area_type(heading: str) -> AreaType | None:
    """The type that FRR shows beside an area's ID."""
    return "nssa" if "[NSSA]" in heading else "stub" if "[Stub]" in heading else None


@lru_cache
def kind_under(heading: str, name: str) -> LsaKind | None:
    """An LSA's kind. FRR gives both kinds of summary one name, and IOS both kinds of external; the heading differs."""
    kind, listed = lsa_kind(name), lsa_kind(heading.replace("Summary ASB ", "ASBR "))
    return listed if (kind, listed) in (("summary", "asbr-summary"), ("external", "nssa")) else kind


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse the `show ip ospf database` commands. Each LSA is yielded at its type, and filled in afterwards."""
    igp, lsa, vrf, holder, heading = IgpInstance(area="0"), None, None, None, ""
    before_type: list[tuple[str, str]] = []
    for number, line in log_lines(text):
        if line.startswith(("Checksum:", "Length:", "LS Flags:", "Number of TOS")):
            continue
        key, _, value = line.partition(":")
        key, value = key.strip().lower(), value.strip()
        if key == "vrf name":
            vrf = value
        elif "OSPF Router with ID" in line:
            process, named, own = _PROCESS.search(line), _VRF.search(line), OWN_ROUTER_ID.search(line)
            vrf, holder = vrf_name(named[1] if named else vrf), own["address"] if own else None
            igp, lsa, vrf = IgpInstance("ospf", "0", process[1] if process else None, vrf), None, None
        elif "Link States" in line:
            lsa, heading, before_type = None, line, []
            igp = replace(igp, area=area_name(area[1])) if (area := _AREA.search(line)) else igp
        elif "Adv Router is not-reachable" in line:
            lsa, before_type = None, [("unreachable", "yes")]
        elif key.endswith("ls age"):
            lsa, before_type = (
                None,
                [*(own for own in before_type if own[0] == "unreachable"), ("ls age", value)],
            )
        elif key == "ls type":
            lsa = None
            if kind := kind_under(heading, value):
                scope = replace(igp, area=None) if kind == "external" else igp
                lsa = Lsa(scope, text.location(number), kind, holder=holder, area_type=area_type(heading))
                lsa.from_frr = value.endswith("-LSA")
                for field in before_type:
                    _set_header_field(lsa, *field)
                yield lsa
            before_type = []
        elif lsa is None:
            before_type += [(key, value)] * (key in ("options", "flags"))
        elif key == "link connected to" and value:
            lsa.links.append(RouterLink(text.location(number), value))
        elif value:
            _set_field(lsa, key, value)
        else:
            lsa.is_border |= key == "area border router"
            lsa.is_boundary |= key == "as boundary router"


def _set_header_field(lsa: Lsa, key: str, value: str) -> None:
    bits = int(found[0], 16) if (found := re.match(r"0x[0-9a-fA-F]{1,2}\b", value)) else None
    if key == "ls age":
        lsa.age = MAX_AGE if "maxage" in value.lower() else _number(value) or 0
    elif key == "unreachable":
        lsa.unreachable = True
    elif key == "flags":
        lsa.is_border, lsa.is_boundary = bool((bits or 0) & 1), bool((bits or 0) & 2)
    elif bits is None and "Type 7/5" in value:
        lsa.options = 0 if "No Type 7/5" in value else NP_BIT
    else:
        lsa.options = bits


def _set_field(lsa: Lsa, key: str, value: str) -> None:
    word = value.split()[0]
    if key == "link state id":
        lsa.link_state_id = word
    elif key == "advertising router":
        lsa.advertiser = word
    elif key == "ls seq number":
        lsa.sequence = sequence_number(word)
    elif key == "number of links":
        lsa.link_count = _number(word)
    elif key == "attached router":
        lsa.attached.append(word)
    elif lsa.links and key.startswith("(link id)"):
        lsa.links[-1].link_id = word
    elif lsa.links and key.startswith("(link data)"):
        lsa.links[-1].data = word
    elif lsa.links and key in ("tos 0 metric", "tos 0 metrics", "metric") and lsa.links[-1].metric is None:
        lsa.links[-1].metric = _number(word)
    elif key == "network mask":
        lsa.mask = word
    elif lsa.kind not in ("router", "network"):
        _set_route_field(lsa, f"{key}: {value.lower()}")


def _set_route_field(lsa: Lsa, line: str) -> None:
    if line.startswith("metric type: "):
        lsa.metric_type = 1 if line.startswith("metric type: 1") else 2
    elif found := re.search(r"forward address: (\S+)", line):
        lsa.forwarding_address = found[1]
    elif lsa.metric is None and (found := re.search(r"\bmetric: (\d{1,9})", line)):
        lsa.metric = int(found[1])


PARSERS = (Parser(_SIGNATURE, parse_ospf),)
