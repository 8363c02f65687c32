"""The output and the commands of IOS, as far as IOS-XR, NX-OS, EOS and FRR follow them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.lsdb.ospf import MAX_AGE, Lsa, RouterLink, sequence_number
from topologies.model.igp import IgpInstance, area_name
from topologies.vendors.base import (
    ADDRESS,
    INTERFACE,
    LSP_ID,
    METRIC,
    NODE,
    Parser,
    Platform,
    levels_to_set,
    vrf_name,
)

_SIGNATURE = r"OSPF Router with ID|(?:Router|Net|Network) Link States|Link connected to:|LS Type: ?[Rr]outer"
_PROCESS = re.compile(r"(?:Process|Instance) ID:? ([^\s,)]+)")
_VRF = re.compile(r"VRF(?: Name:)? ([^\s,)]+)")
_AREA = re.compile(r"Link States ?\(Area ([\d.]+)")
_NUMBER = re.compile(r"\d{1,9}\b", re.ASCII)


def _number(value: str) -> int | None:
    return int(found[0]) if (found := _NUMBER.match(value)) else None


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse `show ip ospf database router`. Each LSA is yielded at its first line, and filled in afterwards."""
    igp, lsa, age, vrf = IgpInstance(area="0"), None, 0, None
    for number, line in log_lines(text):
        key, _, value = line.partition(":")
        key, value = key.strip().lower(), value.strip()
        if key == "vrf name":
            vrf = value
        elif "OSPF Router with ID" in line:
            process, named = _PROCESS.search(line), _VRF.search(line)
            vrf = vrf_name(named[1] if named else vrf)
            igp, lsa, vrf = IgpInstance("ospf", "0", process[1] if process else None, vrf), None, None
        elif "Link States" in line:
            lsa = None
            igp = replace(igp, area=area_name(area[1])) if (area := _AREA.search(line)) else igp
        elif key.endswith("ls age"):
            lsa, age = None, MAX_AGE if "maxage" in value.lower() else _number(value) or 0
        elif key == "ls type":
            lsa = None
            if value.lower().startswith(("router", "network")):
                yield (lsa := Lsa(igp, text.location(number), value[0] in "Rr", age=age))
        elif lsa and key == "link connected to" and value:
            lsa.links.append(RouterLink(text.location(number), value))
        elif lsa and value:
            _set_field(lsa, key, value.split()[0])


def _set_field(lsa: Lsa, key: str, word: str) -> None:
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


def interface_commands(igp: IgpInstance, interface: str, metric: int, isis_command: str) -> list[str]:
    """The commands that set a metric under `interface`. Only the IS-IS command differs between platforms.

    In it, `{level}` stands for `level-1` or `level-2`, or for nothing if the level is not known.
    """
    keywords = (f"level-{level}" if level else "" for level in levels_to_set(igp))
    isis = dict.fromkeys(" ".join(isis_command.format(level=keyword).split()) for keyword in keywords)
    commands = [f"ip ospf cost {metric}"] if igp.protocol == "ospf" else list(isis)
    return ["configure terminal", f"interface {interface}", *(f" {command}" for command in commands), "end"]


PLATFORM = Platform(
    title="Cisco",
    show_commands={"ospf": "show ip ospf database router", "isis": "show isis database detail"},
    ospf_parsers=(Parser(_SIGNATURE, parse_ospf),),
    lsp_header=(
        rf"{LSP_ID} ?\*? (?:\d+ )?0x(?P<sequence>[0-9a-fA-F]+) 0x[0-9a-fA-F]+ (?P<lifetime>\(?\d+)"
        r".* \d/\d/(?P<overload>\d)"
    ),
    isis_neighbour=rf"Metric: {METRIC} IS(?P<wide>-Extended)? {NODE}",
    interface_rows=(
        # show ip ospf interface brief
        rf"{INTERFACE}\*? \S+ \S+ (?:\S+ )?{ADDRESS}/\d+ \d+ [A-Za-z]",
        # show ip interface brief
        rf"{INTERFACE} {ADDRESS}(?:/\d+)? (?:YES|NO|[Uu]p)\b",
    ),
    interface_heading=rf"{INTERFACE} is (?:up|down|administratively)",
    interface_address=rf"(?:Internet|IP|Interface) [Aa]ddress(?: is|:)? {ADDRESS}",
)
"""What all platforms with Cisco's layout share. Each of them replaces the fields in which it differs."""
