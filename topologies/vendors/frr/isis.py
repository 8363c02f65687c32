"""FRR's `show isis database detail` as text. The lines are those of isisd's isis_tlvs.c."""

from topologies.vendors.cisco_style.isis import AREA_HEADING, LEVEL_HEADING
from topologies.vendors.frr import isis_json
from topologies.vendors.isis_draft import LspDraft
from topologies.vendors.isis_layout import (
    AREA,
    BANDWIDTH,
    BITS,
    CHECKSUM,
    IPV4,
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

PARSERS = (isis_json.PARSER,)
LAYOUT = IsisLayout(
    platform="frr",
    marks=("link-state database", "PduLen"),
    headings=(AREA_HEADING, LEVEL_HEADING),
    header=rf"{LSP_ID} ?(?P<own>\*)? \d+ {SEQUENCE} {CHECKSUM} {LIFETIME} {BITS}",
    # FRR lists the LSPs that it has heard of and not received.
    bare_row=rf"{LSP_ID} \d+ 0x0+ \S+ \S+ none",
    total=rf"{TOTAL} LSPs",
    vrf_option=r" vrf (\S+)",
    entries={
        rf"(?:(?P<wide>Extended)|IS) Reachability: {NODE} \(Metric: {METRIC}\)": LspDraft.add_neighbour,
        rf"(?P<wide>Extended )?IP Reachability: {PREFIX} \(Metric: {METRIC}\)(?P<down> Down)?": LspDraft.add_prefix,
    },
    entry_start=r"(?:Extended |IS |IP )+Reach",
    other_entries=(r"(?:MT |MT IP |MT IPv6 |IPv6 )Reachability|(?:IPv6 )?Shared Risk|SRv6 Locator",),
    details={
        rf"Hostname: {NAME}": LspDraft.set_hostname,
        rf"Area Address: {AREA}": LspDraft.add_area,
        rf"Protocols Supported: {PROTOCOLS}": LspDraft.add_protocols,
        rf"TE Router ID: {IPV4}": LspDraft.set_router_id,
        rf"Local Interface IP Address\(es\): {IPV4}": LspDraft.set_local_address,
        rf"Remote Interface IP Address\(es\): {IPV4}": LspDraft.set_remote_address,
        rf"Maximum Bandwidth: {BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(
        r"(?:Global )?IPv[46] (?:Interface Address|TE Router ID|Source)|MT Router Info|Authentication|Subtlvs:",
        r"Purge Originator|Generator:|Received-From:|(?:Local|Remote) Interface IPv6|Sub-(?:Sub-)?TLVs",
        # Traffic engineering
        r"Maximum Reservable|Unreserved Bandwidth|\[\d\]:|Traffic Engineering|(?:Ext )?Admin\w* Group|Bit positions",
        r"Link (?:Local|Remote) ID|Inter-AS TE|(?:Anomalous|Normal) |Delay Variation|Unidir\. |SRLG Values",
        r"(?:Interface|Neighbor) IP(?:v6)? Address|Application Specific|L flag|(?:Standard|User Defined) Applications",
        # Segment routing
        r"Router Capability|Segment Routing|SR (?:Local|Algorithm|Prefix-SID)|\d+: (?:SPF|S-SPF|Strict|Flex)|SRv6",
        r"Node Maximum SID|(?:Lan-)?Adjacency-SID|Neighbor-ID|Flex-Algo|Metric-Type|Calc-Type|Priority",
    ),
    mistakes={
        r"System Id +Interface +L +State": "a table of IS-IS neighbours",
        r'"pdu-len"': "JSON of an older release, which leaves out LSPs and neighbours",
    },
)
