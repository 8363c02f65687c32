"""`show isis database detail` as text, from IOS, IOS-XR, NX-OS, Junos and FRR."""

import re
from collections.abc import Iterator
from dataclasses import replace

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.units import MAX_RATE, MIN_CAPACITY
from topologies.files.terminal_log import lines_of
from topologies.files.text import Text
from topologies.lsdb.isis import SYSTEM_ID, Lsp, Neighbour
from topologies.model.igp import IgpInstance
from topologies.vendors.cisco_style import vrf_name

SIGN = re.compile(
    r"IS-IS [^\n]{0,60}link.state database|LSP ?ID +(?:LSP Seq|Seq Number|PduLen)", re.IGNORECASE
)
LSP_ID = re.compile(r"(\S+)\.([0-9a-fA-F]{2})-([0-9a-fA-F]{2})")

_NODE = r"(?P<system>\S+)\.(?P<pseudonode>[0-9a-fA-F]{2})"
_METRIC = r"(?P<metric>[0-9]{1,9})"
_LSP = re.compile(LSP_ID.pattern + r" ?\*? (?:\d+ )?0x([0-9a-fA-F]+) 0x[0-9a-fA-F]+ (\(?\d+).* \d/\d/(\d)")
_JUNOS_LSP = re.compile(LSP_ID.pattern + r" Sequence: 0x([0-9a-f]+), Checksum: \S+ Lifetime: (\d+) secs()")
_LEVEL = re.compile(r"IS-IS (?:(\S+) \()?Level[- ]([12])\)? link.state database", re.IGNORECASE)
_PROCESS = re.compile(r"(?:Tag|Area) (\S+):$|IS-IS Process: (\S+) LSP database(?: VRF: (\S+))?")
_NEIGHBOURS = [
    re.compile(rf"Metric: {_METRIC} IS(?P<wide>-Extended)? {_NODE}"),
    re.compile(rf"(?:(?P<wide>Extended)|IS) Reachability: {_NODE} \(Metric: {_METRIC}\)"),
    re.compile(rf"(?:(?P<wide>Extended IS)|IS(?: Neighbor)?) : {_NODE} Metric : {_METRIC}"),
    re.compile(rf"(?:IPV4 Unicast )?(?P<wide>IS) neighbor: {_NODE} Metric: {_METRIC}"),
]
_CONTINUED = re.compile(rf"(?P<wide>){_NODE} Metric : {_METRIC}")
_OTHER_ENTRY = re.compile(r"Metric: \d|.*Reachability:|MtExtend|Extended IP|TopoId")
_ADDRESS = re.compile(r"(?:Local )?Interface IP Address(?:\(es\))? ?: ([\d.]+)")
_BANDWIDTH = re.compile(r"(?:Physical BW|Maximum Bandwidth) ?: ([\d.e+]+) \(?(kbits|Bytes)")
_ROUTER_ID = re.compile(r"(?:TE )?Router ID ?: ([\d.]+)")
_TOTAL = re.compile(r"Total Level-[12] LSP count: ([0-9]{1,9})|([0-9]{1,9}) LSPs$")
_HOST_ROW = re.compile(rf"^[ \t]*(?:[12*][ \t]+){{1,2}}({SYSTEM_ID.pattern})[ \t]+(\S+)[ \t]*$", re.MULTILINE)


def hostnames(text: Text) -> dict[str, str]:
    """From `show isis hostname`, if the log has it."""
    return dict(_HOST_ROW.findall(text.content))


def megabits(number: str, unit: str) -> float | None:
    try:
        rate = float(number) / 1000 if unit == "kbits" else float(number) * 8 / 1e6
    except ValueError:
        return None
    return rate if MIN_CAPACITY <= rate <= MAX_RATE else None


def read(text: Text) -> Iterator[Lsp]:
    """Each LSP is given out when it starts, and filled in afterwards."""
    igp, lsp, neighbour, count = IgpInstance("isis", "2"), None, None, 0
    for number, line in lines_of(text):
        if found := _PROCESS.match(line):
            process = found[1] or found[2]
            igp = replace(igp, process=None if process == "null" else process, vrf=vrf_name(found[3]))
        elif found := _LEVEL.match(line):
            igp, lsp, count = replace(igp, process=found[1] or igp.process, area=found[2]), None, 0
        elif found := _LSP.match(line) or _JUNOS_LSP.match(line):
            system, pseudonode, fragment, sequence, life, overload = found.groups()
            lsp = Lsp(igp, text.location(number), system, pseudonode.lower(), fragment, int(sequence, 16))
            lsp.purged, lsp.overloaded = life == "0" or life[0] == "(", overload == "1"
            neighbour, count = None, count + 1
            yield lsp
        elif (found := _TOTAL.match(line)) and count < (total := int(found[1] or found[2])):
            raise InputError(
                f"the output is cut short or edited: it counts {total} LSPs and has {count}. "
                'Turn paging off ("terminal length 0"), and save the whole output.',
                text.location(number),
            )
        elif lsp:
            neighbour = _fill(lsp, neighbour, line, text.location(number))


def _fill(lsp: Lsp, neighbour: Neighbour | None, line: str, location: SourceLocation) -> Neighbour | None:
    """Returns the IPv4 neighbour that the next lines may say more about."""
    for pattern in [*_NEIGHBOURS, _CONTINUED] if neighbour else _NEIGHBOURS:
        if found := pattern.match(line):
            wide = neighbour.wide if neighbour and pattern is _CONTINUED else bool(found["wide"])
            lsp.neighbours.append(
                Neighbour(location, found["system"], found["pseudonode"].lower(), int(found["metric"]), wide)
            )
            return lsp.neighbours[-1]
    if _OTHER_ENTRY.match(line):
        return None
    if found := re.match(r"Hostname ?: (\S+)", line):
        lsp.hostname = found[1]
    elif found := _ROUTER_ID.match(line):
        lsp.router_id = found[1]
    elif neighbour and (found := _ADDRESS.match(line)):
        neighbour.address = found[1]
    elif neighbour and (found := _BANDWIDTH.match(line)):
        neighbour.capacity = megabits(found[1], found[2])
    return neighbour
