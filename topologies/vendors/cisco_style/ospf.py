"""`show ip ospf database` in the layout of IOS, which IOS-XR, NX-OS, EOS and FRR follow."""

from topologies.model.igp_config import OTHER_PLATFORM
from topologies.vendors.base import Parser
from topologies.vendors.ospf_text import HEX, IP, NUMBER, OspfLayout

_SIGNATURE = r"OSPF Router with ID|Link States|Link connected to:|LS Type: ?[Rr]outer"
_NAME = r"[^\s,()]+"

_HEADER = (
    r"(?P<unreachable>)Adv Router is not-reachable.*",
    rf"LS [aA]ge: ?(?P<age>MAXAGE|{NUMBER})(?: ?\(.*)?",
    r"Options: ?(?P<options>0x\w+ \((?:No )?TOS-capability.*)(?P<on_nxos>)",
    r"Options: ?(?P<options>.*)",
    r"LS Flags: 0x.*(?P<on_frr>)",
    r"Flags: (?P<flags>0x[0-9a-f]{1,2})(?: ?:.*)?",
    r"LS [Tt]ype: ?(?P<kind>.+)",
    rf"Link State ID: ?(?P<link_state_id>{IP})(?: ?\(.*)?",
    r"Advertising Router: ?(?P<advertiser>\S+)",
    rf"LS Seq Number: ?(?P<sequence>{HEX})",
    rf"Checksum: ?(?P<checksum>{HEX})",
    rf"Length: ?(?P<length>{NUMBER})",
)
_BODY = (
    r"Link connected to: ?(?P<link_type>.+)",
    r"\(Link ID\) [^:]+: ?(?P<link_id>\S+)",
    rf"\(Link Data\) (?:[^:]+: ?)?(?P<link_data>{IP})",
    rf"Number of (?:TOS|(?P<on_ios>)MTID) [Mm]etrics: ?(?P<tos_count>{NUMBER})",
    rf"(?:(?:TOS|MTID):? 0 )?Metrics?: ?(?P<metric>{NUMBER})",
    rf"Number of [Ll]inks: ?(?P<link_count>{NUMBER})",
    r"(?P<border>)Area [Bb]order [Rr]outer",
    r"(?P<boundary>)AS (?:[Bb]oundary|border) [Rr]outer",
    rf"(?:Network )?Mask: ?(?P<mask>{IP}|/\d\d?)",
    r"Attached Router: ?(?P<attached>\S+)",
    r"Metric Type: ?(?P<metric_type>[12])(?: \(.*)?",
    rf"(?:NSSA: )?Forward(?:ing)? Address: ?(?P<forwarding_address>{IP})",
)
_TRAFFIC_ENGINEERING = (
    rf"Link[ -]I[Dd] ?: (?P<te_link_id>{IP})",
    rf"(?:Interface Address ?:|Local Interface IP Address\(es\): \d+ #0:) (?P<te_address>{IP})",
    r"Maximum [Bb]andwidth ?: (?P<te_bandwidth>[\d.e+]+)(?: \(Bytes/sec\))?",
    r"Maximum link BW: (?P<te_bandwidth>[\d.]+ [kKMGT]?bps)",
)
_HARMLESS = (
    r"(?:TOS|MTID):? \d+(?: Metrics?: \d+)?",
    r"External Route Tag: ?\d+",
    r"Routing Bit Set on this LSA.*|Delete flag is set for this LSA.*|Exception Flag: .*",
    r"Virtual [Ll]ink [Ee]ndpoint|Unconditional NSSA translator",
)
_HEADINGS = (
    r"(?P<ospfv3>)OSPFv3 .*",
    rf"(?P<header>)(?P<on_eos>)OSPF Router with ID\((?P<holder>{IP})\) \((?:Instance|Process) ID (?P<process>\d+)\)"
    rf"(?: \(VRF (?P<vrf>{_NAME})\))?",
    rf"(?P<header>)OSPF Router with ID ?\((?P<holder>{IP})\)"
    rf"(?: ?\((?:Process|Instance) ID:? (?P<process>{_NAME})(?:(?:,|\))? \(?VRF (?P<vrf>{_NAME}))?\))?",
    r"(?P<preface>)(?:VRF Name: (?P<vrf>\S+)|OSPF Instance: (?P<process>\d+))",
    r"(?P<command>)(?P<on_iosxr>)\S*/CPU\d:[\w.-]+# ?sh.*",
    # FRR lists the LSAs that it is flushing, with some of their fields.
    r"(?P<command>)MaxAge Link States:",
    r"(?P<heading>[\w -]{1,40}(?:Link States|Opaque-LSA|NSSA External(?= \())"
    r"(?: ?\(Area (?P<area>[\d.]{1,15})(?: \[\w+\])?\))?)",
)

_LAYOUT = OspfLayout(
    OTHER_PLATFORM,
    (*_HEADER, *_BODY, *_HARMLESS, *_TRAFFIC_ENGINEERING, *_HEADINGS),
    openers=frozenset({"unreachable", "age", "kind"}),
    link_opener="link_type",
)
PARSERS = (Parser(_SIGNATURE, _LAYOUT.parse),)
