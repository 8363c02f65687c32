"""`show isis database detail` and `verbose` in the layout of IOS and IOS-XR."""

from topologies.model.igp_config import OTHER_PLATFORM
from topologies.vendors.isis_draft import LspDraft
from topologies.vendors.isis_layout import (
    AREA,
    BANDWIDTH,
    BITS,
    CHECKSUM,
    IPV4,
    LEVEL,
    LIFETIME,
    LSP_ID,
    METRIC,
    NAME,
    NODE,
    PREFIX,
    PROTOCOLS,
    SEQUENCE,
    TOTAL,
    IsisLayout,
)

LEVEL_HEADING = rf"(?i:IS-?IS Level[- ]{LEVEL} link.state database):?"
AREA_HEADING = r"Area (?![Aa]ddresses:)(?P<process>\S+):"
_IP = r"IP(?P<wide>-Extended|(?=\S* \S+/))?(?:-Ext(?:ernal)?)?(?P<down>-Interarea|-InAr)?"
"""IOS prints a wide metric's prefix with its length, and a narrow one's with its mask."""

LAYOUT = IsisLayout(
    platform=OTHER_PLATFORM,
    proofs={"iosxr": r"IS-IS \S+ \(Level", "ios": r"IS-IS Level-\d (?:Link State Database:|LSP )"},
    marks=("ink State Database", "ink-State Database", "LSP Seq Num"),
    headings=(
        r"Tag (?P<process>\S+):",
        AREA_HEADING,
        LEVEL_HEADING,
        rf"IS-IS Level-{LEVEL} LSP \S+",
        rf"IS-IS (?P<process>\S+) \(Level-{LEVEL}\) Link State Database",
    ),
    header=rf"{LSP_ID} ?(?P<own>\*)? {SEQUENCE} {CHECKSUM} {LIFETIME}(?: ?/ ?(?:\d+|\*))? {BITS}(?: \(\d+\))?",
    total=rf"Total Level-[12] LSP count: {TOTAL}(?: Local Level-[12] LSP count: \d+)?",
    entries={
        rf"Metric: ?{METRIC} IS(?P<wide>-Extended)? {NODE}": LspDraft.add_neighbour,
        rf"Metric: ?{METRIC} {_IP} {PREFIX}": LspDraft.add_prefix,
    },
    entry_start=r"Metric:",
    other_entries=(
        r"Metric: ?\d+ (?:IPv6|MT \(|(?:IS|IP)\S* \(MT|ES |CLNS |Prefix )",
        r"(?:Application Specific |ASLA |IPv6 |MPLS |TE )?SRLG|SRv6 Locator|SID Binding|L2 Bundle",
    ),
    details={
        rf"Hostname: ?{NAME}": LspDraft.set_hostname,
        rf"Area Address: ?{AREA}": LspDraft.add_area,
        rf"NLPID: ?{PROTOCOLS}": LspDraft.add_protocols,
        rf"Router ID: ?{IPV4}": LspDraft.set_router_id,
        rf"IP Address: ?{IPV4}": LspDraft.add_interface_address,
        rf"Interface IP Address: ?{IPV4}": LspDraft.set_local_address,
        rf"Neighbor IP Address: ?{IPV4}": LspDraft.set_remote_address,
        rf"Physical (?:LINK )?BW: ?{BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(
        r"Auth|TLV \d+:|LSP MTU|Total LSP count|Topology:|MT:|IPv[46] \(0x|(?:Interface |Neighbor )?IP[vV]6 ",
        # Traffic engineering
        r"Admin\. Weight|(?:Extended )?Affinity|Ext Admin Group|0x[0-9a-fA-F]{8}\b|Reservable |\[\d\]:",
        r"(?:Global|Sub) ?[Pp]ool BW|Local Interface ID|Uni Link |Link (?:Average|Min/Max|Delay|Loss|Maximum SID)",
        r"ASLA|Application Specific|Standard Applications|User Defined App|Bit mask|Appl spec |L flag",
        # Segment routing, and the attributes of prefixes
        r"Router (?:CAP|Cap)|Segment Routing|SR (?:Local|Algorithm)|SRv6|SRH |(?:Node-|Link-)?MSD|Node Maximum SID",
        r"Label Imposition|Algorithm:|Flex[- ][aA]lgo|M:\d|(?:LAN[- ])?(?:ADJ-SID|Adjacency SID)",
        r"(?i:(?:LAN )?END(?:\.X)? SID)",
        r"SID Structure|Block Length|Prefix-SID|Prefix-attr|Prefix Attribute|Source Router ID|(?:Route )?Admin\.? Tag",
    ),
    mistakes={
        r"System Id +(?:Type +Interface +IP Address|Interface +SNPA +State)": "a table of IS-IS neighbours",
        r"IS-IS (?:TID \d+ )?(?:\S+ )?paths to (?:IPv4 Unicast \()?[Ll]evel-[12]": "the IS-IS topology table",
    },
)
