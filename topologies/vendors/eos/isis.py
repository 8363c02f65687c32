"""EOS's `show isis database detail` as text."""

import re

from topologies.vendors.cisco_style.isis import LEVEL_HEADING
from topologies.vendors.eos import isis_json
from topologies.vendors.isis_draft import LspDraft
from topologies.vendors.isis_layout import (
    AREA,
    BANDWIDTH,
    IPV4,
    LIFETIME,
    LSP_ID,
    METRIC,
    NAME,
    NODE,
    PREFIX,
    PROTOCOLS,
    IsisLayout,
)

_STYLE = r"(?: \(Narrow metrics, unsupported\)|(?P<wide>)) ?:"
_RECEIVED_ID = r"(?P<system_id>[0-9a-fA-F.]{14})\.\w\w-\w\w"
_FLAGS = r"<(?=(?P<overload>[^>]*Overload)?)(?=(?P<attached>[^>]*DefaultAtt)?)[\w ,]*>"


def _mark_own(draft: LspDraft, _: re.Match[str]) -> None:
    draft.lsp.is_own = True


def _start_areas(draft: LspDraft, _: re.Match[str]) -> None:
    draft.tlv = "areas"


def _add_listed_area(draft: LspDraft, found: re.Match[str]) -> None:
    if draft.tlv != "areas":
        raise draft.damaged("this number belongs to another line")
    draft.add_area(found)


PARSERS = (isis_json.PARSER,)
LAYOUT = IsisLayout(
    platform="eos",
    marks=("Link State Database",),
    headings=(r"IS-?IS Instance: (?P<process>\S+)(?: VRF: (?P<vrf>\S+))?", LEVEL_HEADING),
    # Letters in the margin mark an unreachable node, or a host name that two systems have.
    # Older releases have no columns for the length and the received ID.
    header=(
        rf"(?:[HU] ?[HU]? )?{LSP_ID} (?P<sequence>\d{{1,10}}) \d+ {LIFETIME}(?: \d+)? L[12]"
        rf"(?: {_RECEIVED_ID})? {_FLAGS}"
    ),
    entries={
        rf"IS Neighbor{_STYLE} {NODE} Metric: {METRIC}": LspDraft.add_neighbour,
        rf"Reachability{_STYLE} {PREFIX} Metric: {METRIC} Type: \d(?: Up|(?P<down> Down))?": LspDraft.add_prefix,
    },
    entry_start=r"IS Neighbor|Reachability",
    other_entries=(
        r"(?:IS Neighbor|Reachability) ?\(MT|Reachability ?: [0-9a-fA-F]{0,4}:",
        r"(?:Application Specific |IPv6 )?Shared Risk Link Group|SRv6 Locator|Segment Binding",
        # EOS prints this for an entry that it cannot decode itself.
        r"IS Neighbor : None Metric: None",
    ),
    details={
        r"LSP generation remaining wait time: \d+ ms|Time remaining until refresh: \d+ s": _mark_own,
        rf"Hostname: {NAME}": LspDraft.set_hostname,
        rf"Area address(?:es)?: {AREA}": LspDraft.add_area,
        r"Area addresses:": _start_areas,
        AREA: _add_listed_area,
        rf"NLPID: {PROTOCOLS}": LspDraft.add_protocols,
        rf"TE IPv4 router ID: {IPV4}": LspDraft.set_router_id,
        rf"Interface address: {IPV4}": LspDraft.add_interface_address,
        rf"IPv4 Interface Address: {IPV4}": LspDraft.set_local_address,
        rf"IPv4 Neighbor Address: {IPV4}": LspDraft.set_remote_address,
        rf"Maximum link BW: {BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(
        r"Remaining lifetime|LSP received time|Authentication|Purge originator|Instance ID|Unsupported (?:sub-)?TLV",
        r"Topology:|Interface address: [0-9a-fA-F]{0,4}:|(?:Global |TE )?IPv6 |Route Tag|Area leader",
        r"Legend:|[HU] - ",
        # Traffic engineering
        r"Application Specific|(?:Standard|User-defined) applications|Administrative group|TE (?:default|class)",
        r"(?:Min/Max u|Average u|U)nidirectional|Maximum reservable|Unreserved BW|(?:Local|Remote) link (?:ID|id)",
        r"Interface Address|Neighbor Address|IPv4 (?:interface|neighbor) address|Group ID",
        # Segment routing
        r"Router Capabilities|SR (?:Prefix-SID|Local|Capability)|SR[GL]B Base|Maximum SID|Base MPLS|Algorithms?:",
        r"(?:LAN-)?Adj-sid|Flex Algo|(?:Ex|In)clude |Flags:|SRv6 |SID |Function length|Metric: \d+ Algorithm",
    ),
    mistakes={r"Instance +VRF +System Id +Type": "a table of IS-IS neighbours"},
)
