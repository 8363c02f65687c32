"""NX-OS's `show isis database detail`. It names a TLV on its first entry only."""

import re

from topologies.vendors.cisco_style.isis import LEVEL_HEADING
from topologies.vendors.isis_draft import OTHER_TLV, LspDraft, node_of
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
    IsisLayout,
)

_PREFIX_TLV = r"(?:(?P<tlv>Extended IP|IP Internal|IP External) ?: )?"


def _is_ipv4(draft: LspDraft, found: re.Match[str], kind: str) -> bool:
    """Note the TLV that an entry names or continues, and tell whether that is IPv4's. `kind` is "IS" or "IP"."""
    draft.tlv = found["tlv"] or draft.tlv
    if draft.tlv != OTHER_TLV and kind not in draft.tlv:
        raise draft.damaged("this entry continues a TLV that is not there")
    return draft.tlv != OTHER_TLV


def _add_neighbour(draft: LspDraft, found: re.Match[str]) -> None:
    if _is_ipv4(draft, found, "IS"):
        draft.start_neighbour(node_of(found), found["metric"], wide="Extended" in draft.tlv)


def _add_prefix(draft: LspDraft, found: re.Match[str]) -> None:
    if _is_ipv4(draft, found, "IP"):
        draft.advertise(
            found["prefix"], found["metric"], down="D" in found["bits"], wide="Extended" in draft.tlv
        )


LAYOUT = IsisLayout(
    platform="nxos",
    marks=("A/P/O/T",),
    headings=(r"IS-IS Process: (?P<process>\S+) LSP database(?: VRF: (?P<vrf>\S+))?", LEVEL_HEADING),
    header=rf"{LSP_ID} ?(?P<own>\*)? {SEQUENCE} {CHECKSUM} {LIFETIME} {BITS}/\d",
    entries={
        rf"(?:(?P<tlv>Extended IS|IS(?: Neighbor)?) ?: )?{NODE} Metric ?: {METRIC}(?: \([A-Z]\))?": _add_neighbour,
        rf"{_PREFIX_TLV}{PREFIX} Metric ?: {METRIC} \((?P<bits>[A-Z,/]+)\)": _add_prefix,
    },
    entry_start=r"Extended I[SP]|IP (?:In|Ex)ternal",
    other_entries=(r"MtExtend|TopoId: \d|MT-IP|IPv6 Prefi?x|[0-9a-fA-F]{0,4}:[0-9a-fA-F:.]*/\d",),
    details={
        rf"Hostname ?: {NAME}(?: Length ?: \d+)?": LspDraft.set_hostname,
        rf"Area Address ?: {AREA}": LspDraft.add_area,
        rf"NLPID ?: {PROTOCOLS}": LspDraft.add_protocols,
        rf"Router ID ?: {IPV4}": LspDraft.set_router_id,
        rf"IP Address ?: {IPV4}": LspDraft.add_interface_address,
        rf"Interface IP Address ?: ?{IPV4}": LspDraft.set_local_address,
        rf"IP Neighbor Address ?: ?{IPV4}": LspDraft.set_remote_address,
        rf"(?:Physical BW|Maximum [Bb]andwidth) ?: {BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(r"Instance ?:|Digest Offset|MT TopoId|TopoId:\d|Unknown (?:Sub-)?TLV|IPv6 Address|Auth",),
    mistakes={r"System ID +SNPA +Level +State": "a table of IS-IS neighbours"},
)
