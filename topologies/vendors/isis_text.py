"""`show isis database detail` as text.

All platforms print it in much the same layout. Each gives its own pattern for the two lines that differ most: the
header of an LSP, and a neighbour.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.units import MAX_RATE, MIN_CAPACITY
from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsp import SYSTEM_ID, Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance
from topologies.vendors.base import Matcher, Platform, matcher, vrf_name
from topologies.vendors.isis_layout import LSP_ID, METRIC, NODE, node_of

SIGNATURE = r"(?i)IS-IS [^\n]{0,60}link.state database|LSP ?ID +(?:LSP Seq|Seq Number|PduLen)"

_LEVEL = re.compile(r"IS-IS (?:(\S+) \()?Level[- ]([12])\)? link.state database", re.IGNORECASE)
_PROCESS = re.compile(r"(?:Tag|Area) (\S+):$|IS-IS Process: (\S+) LSP database(?: VRF: (\S+))?")
_NEXT_NEIGHBOUR = re.compile(rf"{NODE} Metric : {METRIC}")
"""A further neighbour in the same TLV, printed without the TLV's name."""
_OTHER_ENTRY = re.compile(
    r"Metric: \d|.*Reachability:|MtExtend|Extended IP|TopoId|IP (?:extended |external )?prefix"
)
_ADDRESS = re.compile(r"(?:(?:Local )?Interface IP Address(?:\(es\))? ?|IP address): ([\d.]+)")
_BANDWIDTH = re.compile(r"(?:Physical BW|Maximum [Bb]andwidth) ?: ([\d.e+]+) ?\(?(kbits|Bytes|[kMGT]bps)")
_ROUTER_ID = re.compile(r"(?:(?:TE )?Router ID ?|IP router id): ([\d.]+)")
_PREFIX = r"(?P<prefix>\d[\d.]{6,14}(?:/\d{1,2}| \d[\d.]{6,14}))"
_METRIC = r"(?P<metric>\d{1,10})"
_MATCH_PREFIX = matcher(
    (
        rf"(?:Extended )?IP Reachability: {_PREFIX} \(Metric: {_METRIC}\)(?P<down> Down)?",
        rf"Metric: {_METRIC} IP(?:-Extended|-External)?(?P<down>-Interarea)? {_PREFIX}",
        rf"(?:(?:Extended IP|IP Internal|IP External) : )?{_PREFIX} Metric : {_METRIC}(?: \(.*?(?P<down>D)\))?",
        rf"IP(?:V4 Unicast| IPV4 Unicast)? prefix: {_PREFIX} Metric: {_METRIC} \w+(?P<down> Down)?",
    )
)
"""An IPv4 prefix, as FRR, IOS, NX-OS and Junos print it."""
_AREA = re.compile(r"Area [Aa]ddress(?:\(es\))? ?: ([0-9a-fA-F.]+)")
_JUNOS_ATTRIBUTES = re.compile(r"Checksum: .*Attributes: \S+ <(.*)>")
_JUNOS_TLV = re.compile(rf"IS (?P<wide>extended )?neighbor: {NODE}, (?:\w+, )?Metric: default {METRIC}")
_PLACEHOLDER = re.compile(rf"{LSP_ID} \d+ 0x0+ \S+ \S+ none")
"""FRR lists the LSPs that it has heard of and not received."""
_TOTAL = re.compile(r"Total Level-[12] LSP count: ([0-9]{1,9})|([0-9]{1,9}) LSPs$")
_HOST_ROW = re.compile(rf"^[ \t]*(?:[12*][ \t]+){{1,2}}({SYSTEM_ID.pattern})[ \t]+(\S+)[ \t]*$", re.MULTILINE)


def hostnames(text: Text) -> dict[str, str]:
    """The host name of each system ID, if the log has the output of `show isis hostname`."""
    return dict(_HOST_ROW.findall(text.content))


def te_bandwidth(number: str, unit: str) -> float | None:
    """A link's maximum bandwidth in Mbit/s, from "kbits", "Bytes" or "Gbps". None if it cannot be a capacity."""
    try:
        rate = float(number) * {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "B": 8}[unit[0]] / 1e6
    except ValueError:
        return None
    return rate if MIN_CAPACITY <= rate <= MAX_RATE else None


def parse(text: Text, platforms: Collection[Platform]) -> Iterator[Lsp]:
    """Parse the LSPs of a log. Each is yielded at its header, and filled in afterwards."""
    match_header = matcher(own.isis_layout.header for own in platforms if own.isis_layout)
    match_neighbour = matcher(own.isis_layout.neighbour for own in platforms if own.isis_layout)
    igp, lsp, neighbour, count = IgpInstance("isis", "2"), None, None, 0
    for number, line in log_lines(text):
        if found := _PROCESS.match(line):
            process = found[1] or found[2]
            igp = replace(igp, process=None if process == "null" else process, vrf=vrf_name(found[3]))
        elif found := _LEVEL.match(line):
            igp, lsp, count = replace(igp, process=found[1] or igp.process, area=found[2]), None, 0
        elif found := match_header(line):
            lsp = Lsp(igp, text.location(number), *node_of(found), found["fragment"])
            lsp.sequence = int(found["sequence"], 16)
            bits = found.groupdict()
            lsp.overloaded, lsp.is_own = bits.get("overload") == "1", bool(bits.get("own"))
            lsp.attached = bits["attached"] != "0" if "attached" in bits else None
            lsp.purged = found["lifetime"] == "0" or found["lifetime"].startswith("(")
            neighbour, count = None, count + 1
            yield lsp
        elif _PLACEHOLDER.match(line):
            lsp, count = None, count + 1
        elif (found := _TOTAL.match(line)) and count < (total := int(found[1] or found[2])):
            raise InputError(
                f"the output is cut short or edited: it counts {total} LSPs and has {count}. "
                'Turn paging off ("terminal length 0"), and save the whole output.',
                text.location(number),
            )
        elif lsp:
            neighbour = _add_line(lsp, neighbour, line, text.location(number), match_neighbour)


def _add_line(
    lsp: Lsp, neighbour: Neighbour | None, line: str, location: SourceLocation, match_neighbour: Matcher
) -> Neighbour | None:
    """Add one line to an LSP. Returns the IPv4 neighbour whose sub-TLVs the next lines may be."""
    if found := match_neighbour(line) or (neighbour and _NEXT_NEIGHBOUR.match(line)):
        wide = neighbour.wide if neighbour and found.re is _NEXT_NEIGHBOUR else bool(found["wide"])
        neighbour = Neighbour(location, *node_of(found), int(found["metric"]), wide)
        lsp.neighbours.append(neighbour)
        lsp.from_frr |= "Reachability:" in line
    elif "." in line and (found := _MATCH_PREFIX(line)):
        if prefix := prefix_of(*found["prefix"].split()):
            lsp.prefixes.append(Reachability(prefix, int(found["metric"]), bool(found["down"])))
        return None
    elif found := _JUNOS_TLV.match(line):
        return _add_junos_tlv(lsp, found, location)
    elif found := _AREA.match(line):
        lsp.areas.append(found[1].lower())
    elif found := _JUNOS_ATTRIBUTES.match(line):
        lsp.overloaded, lsp.attached = "Overload" in found[1], "Attached" in found[1]
    elif _OTHER_ENTRY.match(line):
        return None
    elif found := re.match(r"Hostname ?: (\S+)", line):
        lsp.hostname = found[1]
    elif found := _ROUTER_ID.match(line):
        lsp.router_id = found[1]
    elif neighbour and (found := _ADDRESS.match(line)):
        neighbour.address = found[1]
    elif neighbour and (found := _BANDWIDTH.match(line)):
        neighbour.capacity = te_bandwidth(found[1], found[2])
    return neighbour


def _add_junos_tlv(lsp: Lsp, found: re.Match[str], location: SourceLocation) -> Neighbour:
    """Junos lists an LSP's neighbours, and then with `extensive` the TLVs that they came from, which say more."""
    neighbour = Neighbour(location, *node_of(found), int(found["metric"]), bool(found["wide"]))
    if not lsp.has_tlvs:
        lsp.neighbours, lsp.has_tlvs = [], True
    lsp.neighbours.append(neighbour)
    return neighbour
