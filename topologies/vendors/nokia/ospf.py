"""`show router ospf database detail` on Nokia SR OS."""

from topologies.vendors.base import Parser
from topologies.vendors.ospf_text import HEX, IP, NUMBER, OspfLayout

_NTH = r"\(\d+\) ?:"
_LINES = (
    rf"Area Id : (?:(?P<own_area>{IP})|N/A) Adv Router Id : (?P<advertiser>{IP})",
    rf"Link State Id : (?P<link_state_id>{IP})(?: \(.*)?",
    r"LSA Type : (?P<kind>.+)",
    rf"Sequence No : (?P<sequence>{HEX}) Checksum : (?P<checksum>{HEX})",
    rf"Age : (?P<age>{NUMBER}) Length : (?P<length>{NUMBER})",
    r"Options :(?P<options>[\w /]*)",
    rf"Flags : (?P<flags>[A-Za-z][\w ,-]*) Link Count : (?P<link_count>{NUMBER})",
    rf"Link Type {_NTH} (?P<link_type>.+)",
    rf"(?:Nbr Rtr Id|DR Rtr Id|Network) {_NTH} (?P<link_id>{IP}) [\w/ ]+ {_NTH} (?P<link_data>{IP})",
    rf"No of TOS {_NTH} (?P<tos_count>{NUMBER}) Metric-0 {_NTH} (?P<metric>{NUMBER})",
    rf"Router Id {_NTH} (?P<attached>{IP})(?: Router Id {_NTH} (?P<attached_too>{IP}))?",
    rf"Network Mask : (?:(?P<mask>{IP})|N/A) (?:No of Adj Rtrs : \d+|Metric-0 : (?P<metric>{NUMBER})"
    rf"|Fwding Address : (?P<forwarding_address>{IP}))",
    rf"Metric Type : Type (?P<metric_type>[12]) Metric-0 : (?P<metric>{NUMBER})",
    r"Ext Route Tag : \w+|-+|=+|[\w ]{1,20} LSA for (?:Area|Network) .*",
    r"(?P<header>)(?:Rtr (?P<vrf>\S+) )?OSPF(?:v2 (?:Instance |\()(?P<process>\d+)\)?)? Link State Database.*",
    r"(?P<ospfv3>)(?:Rtr \S+ )?OSPFv3 .*",
    r"(?P<command>)\S+# /?show router (?:service-name )?\"?(?P<vrf>[\w.-]+)\"? ospf .*",
)

_LAYOUT = OspfLayout("nokia", _LINES, openers=frozenset({"advertiser"}), link_opener="link_type")
PARSERS = (Parser(r"Link State Id +:", _LAYOUT.parse),)
