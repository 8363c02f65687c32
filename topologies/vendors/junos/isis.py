"""Junos's `show isis database detail` and `extensive` as text.

Both list an LSP's neighbours and prefixes. `extensive` goes on to the packet's flags and its TLVs, which say more of
the neighbours: their metric style, addresses and bandwidth.
"""

import re

from topologies.vendors.isis_draft import LspDraft, node_of
from topologies.vendors.isis_layout import (
    AREA,
    BANDWIDTH,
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
from topologies.vendors.junos import isis_document

_UNICAST = r"(?:IPV4 Unicast ?)?"
_TLV_NEIGHBOUR = rf"IS (?P<wide>extended )?neighbor: {NODE}, (?:\w+, )?Metric: default {METRIC}"


def _refuse_after_tlvs(draft: LspDraft) -> None:
    if draft.summary is not None:
        raise draft.damaged("this line starts an LSP whose header is missing")


def _add_listed_neighbour(draft: LspDraft, found: re.Match[str]) -> None:
    _refuse_after_tlvs(draft)
    draft.start_neighbour(node_of(found), found["metric"], wide=True)


def _add_listed_prefix(draft: LspDraft, found: re.Match[str]) -> None:
    _refuse_after_tlvs(draft)
    draft.advertise(found["prefix"], found["metric"], down=found["bit"] == "Down", wide=True)


def _check_packet(draft: LspDraft, found: re.Match[str]) -> None:
    if (found["pseudonode"].lower(), found["fragment"]) != (draft.lsp.pseudonode, draft.lsp.fragment):
        raise draft.damaged("this is the packet of an LSP whose header is missing")


def _read_attributes(draft: LspDraft, found: re.Match[str]) -> None:
    isis_document.set_flags(draft.lsp, found["flags"])


def _start_tlvs(draft: LspDraft, _: re.Match[str] | None = None) -> None:
    if draft.summary is None:
        draft.summary, draft.lsp.neighbours, draft.neighbour = draft.lsp.neighbours, [], None


def _add_tlv_neighbour(draft: LspDraft, found: re.Match[str]) -> None:
    _start_tlvs(draft)
    draft.add_neighbour(found)


def _add_address(draft: LspDraft, found: re.Match[str]) -> None:
    """Only its indentation tells a neighbour's sub-TLV from TLV 132."""
    if draft.neighbour and draft.indent > draft.neighbour_indent:
        draft.set_local_address(found)
    else:
        draft.add_interface_address(found)


def _finish(draft: LspDraft) -> None:
    listed = {own.node for own in draft.summary or ()}
    if not draft.lsp.purged and listed - {own.node for own in draft.lsp.neighbours}:
        raise draft.damaged("the TLVs that end here lack a neighbour that their LSP lists")


PARSERS = (isis_document.PARSER,)
LAYOUT = IsisLayout(
    platform="junos",
    marks=("link-state database", ", Lifetime: "),
    headings=(rf"IS-IS level {LEVEL} link-state database:",),
    header=rf"{LSP_ID} Sequence: {SEQUENCE}, Checksum: (?:{CHECKSUM}|0), Lifetime: {LIFETIME} secs",
    bare_row=rf"{LSP_ID} {SEQUENCE} (?:{CHECKSUM}|0) \d+(?: L1| L2)+(?: Overload| Attached)*",
    total=rf"{TOTAL} LSPs",
    vrf_option=isis_document.INSTANCE_OPTION,
    entries={
        rf"{_UNICAST}IS neighbor: {NODE} Metric: {METRIC}": _add_listed_neighbour,
        rf"IP {_UNICAST}prefix: {PREFIX} Metric: {METRIC} (?:In|Ex)ternal (?P<bit>Up|Down)": _add_listed_prefix,
        rf"{_UNICAST}{_TLV_NEIGHBOUR}(?: SubTLV len: \d+)?": _add_tlv_neighbour,
    },
    entry_start=rf"{_UNICAST}IS (?:extended )?neighbor|IP {_UNICAST}prefix|Checksum:",
    other_entries=(
        r"(?:IP |V6 )?IPV(?:6 Unicast|[46] Multicast)|(?:V6|IPv6) prefix|SRv6 Locator|\S* ?SRLG",
        # These repeat the prefixes that are listed below the header.
        rf"{_UNICAST}IP (?:extended|external) prefix|IP prefix: \S+, ",
    ),
    details={
        rf"(?:Header|Packet): LSP ID: {LSP_ID}, Length: \d+ bytes(?:, Lifetime ?: \d+ secs)?": _check_packet,
        r"Checksum: \w+, Sequence: \w+, Attributes: \w+ <(?P<flags>[\w -]*)>": _read_attributes,
        r"TLVs:": _start_tlvs,
        rf"Hostname: {NAME}": LspDraft.set_hostname,
        rf"Area address: {AREA} \(\d+\)": LspDraft.add_area,
        rf"Speaks: {PROTOCOLS}": LspDraft.add_protocols,
        rf"IP router id: {IPV4}": LspDraft.set_router_id,
        rf"IP address: {IPV4}": _add_address,
        rf"Neighbor's IP address: {IPV4}": LspDraft.set_remote_address,
        rf"Maximum bandwidth: {BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(
        r"Two-way fragment|Allocated length|Remaining lifetime|Estimated free|Aging timer|Protocols:|NLPID:",
        r"Packet type|LSP Buffer Size|Authentication|No queued|Topology:|(?:Neighbor's )?IPv6 |\d+ bytes of subtlvs",
        r"Extended IS Reachability TLV, Type: 22,|ISIS instance: Default, Routing Instance: master|Administrative tag",
        # Traffic engineering
        r"Local interface index|(?:Current|Maximum) reservable|Priority \d|Administrative groups|Traffic engineering",
        # Segment routing
        r"IPV[46] Index|Node Segment|Start Index|(?:P2P|LAN) IP[vV][46] Adj-SID|Router Capability|SPRING |Node SID",
        r"(?:Node|Link) MSD|Base MPLS|Entropy Readable",
    ),
    finish=_finish,
    mistakes={r"Interface +System +L +State +Hold": "a table of IS-IS neighbours"},
)
