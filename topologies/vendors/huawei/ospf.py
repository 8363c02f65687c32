"""`display ospf lsdb` for each type of LSA, on Huawei VRP. H3C's Comware differs only in its capitals."""

from topologies.model.igp_config import OTHER_PLATFORM
from topologies.vendors.base import Parser
from topologies.vendors.ospf_text import HEX, IP, NUMBER, OspfLayout

_LINES = (
    r"Type ?: (?P<kind>Router|Network|Sum-Net|Sum-Asbr|External|NSSA|Opq-\w+)",
    rf"(?:(?P<on_huawei>)Ls id|LS ID) ?: (?P<link_state_id>{IP})",
    rf"Adv [Rr]tr ?: (?P<advertiser>{IP})",
    rf"L[Ss] [Aa]ge ?: (?P<age>{NUMBER})(?: ?\(.*)?",
    rf"Len ?: (?P<length>{NUMBER})",
    r"Options ?:(?P<options>[\w /]*)",
    rf"[Ss]eq# ?: (?P<sequence>{HEX})",
    rf"(?:chksum|Checksum) ?: (?P<checksum>{HEX})",
    rf"Link [Cc]ount ?: (?P<link_count>{NUMBER})",
    rf"(?:\* )?Link ID ?: (?P<link_id>{IP})",
    rf"Data ?: (?P<link_data>{IP})",
    r"Link [Tt]ype ?: (?P<link_type>\S+)",
    rf"(?:(?:Tos|TOS) 0 )?[Mm]etric ?: (?P<metric>{NUMBER})",
    rf"Net [Mm]ask ?: (?P<mask>{IP})",
    rf"Attached [Rr]outer:? (?P<attached>{IP})",
    r"E [Tt]ype ?: (?P<metric_type>[12])",
    rf"Forwarding [Aa]ddress ?: (?P<forwarding_address>{IP})",
    r"Opaque [Tt]ype ?: (?P<te_type>1)",
    r"(?P<te_bytes>[0-9a-f]{2}(?: [0-9a-f]{2}){3,15})",
    r"Priority ?: \w+|Tag ?: \d+",
    rf"(?P<header>)OSPF Process (?P<process>\d+) with Router ID (?P<holder>{IP})",
    rf"Area: (?P<area>{IP})",
    r"(?P<heading>)Link State Database",
    r"(?P<ospfv3>)OSPFv3 .*",
)

_LAYOUT = OspfLayout(OTHER_PLATFORM, _LINES, openers=frozenset({"kind"}), link_opener="link_id")
PARSERS = (Parser(r"Adv [Rr]tr +:", _LAYOUT.parse),)
