"""OSPF databases as text: Cisco's layout, which FRR and EOS share, and Junos's."""

import re
from collections.abc import Iterator
from dataclasses import replace

from topologies.files.terminal_log import lines_of
from topologies.files.text import Text
from topologies.lsdb.ospf import MAX_AGE, Lsa, RouterLink, sequence_number
from topologies.model.igp import IgpInstance, area_name

CISCO = re.compile(
    r"OSPF Router with ID|(?:Router|Net|Network) Link States|Link connected to:|LS Type: ?(?:R|r)outer"
)
JUNOS = re.compile(r"OSPF (?:link state )?database, [Aa]rea|bits 0x\w+, link count \d")

_PROCESS = re.compile(r"(?:Process|Instance) ID:? ([^\s,)]+)")
_VRF = re.compile(r"VRF(?: Name:)? ([^\s,)]+)")
_AREA = re.compile(r"Link States ?\(Area ([\d.]+)")
_NUMBER = re.compile(r"\d{1,9}\b", re.ASCII)
_METRIC = re.compile(r"tos 0 metrics?|metric")

_JUNOS_AREA = re.compile(r"OSPF (?:link state )?database, [Aa]rea ([\d.]+)")
_JUNOS_LSA = re.compile(r"([A-Z][A-Za-z]+) ?\*?([\d.]+) (\S+) (0x[0-9a-f]+) ([0-9]{1,5})\b")
_JUNOS_COUNT = re.compile(r"bits \S+ link count ([0-9]{1,9})")
_JUNOS_LINK = re.compile(r"id (\S+), data (\S+), [Tt]ype (\w+)")
_JUNOS_METRIC = re.compile(r"(?:Default metric:|TOS 0 metric) ([0-9]{1,9})")
_JUNOS_INSTANCE = re.compile(r"^Instance: (\S+)|show ospf database.* instance (\S+)")


def vrf_name(name: str | None) -> str | None:
    return None if name in ("default", "master", "all") else name


def _number(value: str) -> int | None:
    return int(found[0]) if (found := _NUMBER.match(value)) else None


def read_cisco(text: Text) -> Iterator[Lsa]:
    """Each LSA is given out when it starts, and filled in afterwards."""
    igp, lsa, age, vrf = IgpInstance(area="0"), None, 0, None
    for number, line in lines_of(text):
        key, _, value = line.partition(":")
        key, value = key.strip().lower(), value.strip()
        if key == "vrf name":
            vrf = value
        elif "OSPF Router with ID" in line:
            process, named = _PROCESS.search(line), _VRF.search(line)
            igp = IgpInstance(
                "ospf", "0", process[1] if process else None, vrf_name(named[1] if named else vrf)
            )
            lsa = vrf = None
        elif "Link States" in line:
            lsa = None
            igp = replace(igp, area=area_name(area[1])) if (area := _AREA.search(line)) else igp
        elif key.endswith("ls age"):
            lsa, age = None, MAX_AGE if "maxage" in value.lower() else _number(value) or 0
        elif key == "ls type":
            lsa = None
            if value.lower().startswith(("router", "network")):
                yield (lsa := Lsa(igp, text.location(number), value[0] in "Rr", age=age))
        elif lsa and value:
            _fill(lsa, key, value, text, number)


def _fill(lsa: Lsa, key: str, value: str, text: Text, number: int) -> None:
    word = value.split()[0]
    if key == "link connected to":
        lsa.links.append(RouterLink(text.location(number), value))
    elif key == "link state id":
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
    elif lsa.links and _METRIC.fullmatch(key) and lsa.links[-1].metric is None:
        lsa.links[-1].metric = _number(word)


def read_junos(text: Text) -> Iterator[Lsa]:
    igp, lsa = IgpInstance(area="0"), None
    for number, line in lines_of(text):
        if "show ospf database" in line or line.startswith("Instance:"):
            found = _JUNOS_INSTANCE.search(line)
            igp = replace(igp, vrf=vrf_name(found[1] or found[2]) if found else None)
        elif found := _JUNOS_AREA.search(line):
            igp, lsa = replace(igp, area=area_name(found[1])), None
        elif found := _JUNOS_LSA.match(line):
            kind, name, advertiser, sequence, age = found.groups()
            lsa = None
            if kind in ("Router", "Network"):
                lsa = Lsa(igp, text.location(number), kind == "Router", name, advertiser, int(age))
                lsa.sequence = sequence_number(sequence)
                yield lsa
        elif lsa is None:
            continue
        elif found := _JUNOS_COUNT.match(line):
            lsa.link_count = int(found[1])
        elif found := _JUNOS_LINK.match(line):
            lsa.links.append(RouterLink(text.location(number), found[3], found[1], found[2]))
        elif lsa.links and (found := _JUNOS_METRIC.search(line)):
            lsa.links[-1].metric = int(found[1])
        elif line.startswith("attached router "):
            lsa.attached.append(line.split()[2])
