"""SR OS's `show router isis database detail`. A header or an entry takes several lines, below the name of its TLV."""

import re

from topologies.lsdb.lsp import Lsp
from topologies.vendors.base import Parser
from topologies.vendors.isis_draft import OTHER_TLV, LspDraft
from topologies.vendors.isis_layout import (
    AREA,
    BANDWIDTH,
    CHECKSUM,
    DOTTED,
    IPV4,
    LEVEL,
    LIFETIME,
    LSP_ID,
    METRIC,
    NAME,
    NODE,
    PROTOCOLS,
    SEQUENCE,
    TOTAL,
    IsisLayout,
)

_NEIGHBOURS, _PREFIXES = "TE IS Nbrs", "TE IP Reach"
_FIELDS = {
    _NEIGHBOURS: ("system", "pseudonode", "metric"),
    _PREFIXES: ("metric", "bits", "length", "address"),
}
"""The fields of an entry with a wide metric, in the order in which they are printed."""
_NARROW_NEIGHBOUR, _NARROW_PREFIX = ("narrow", "system", "pseudonode"), ("narrow", "address", "mask")
_FLAGS = r"(?P<flags>(?: ?\b(?:L1L2|L1|L2|ATT|OV)\b)+)"


def _read_sequence(draft: LspDraft, found: re.Match[str]) -> None:
    if draft.lsp.sequence:
        raise draft.damaged("this is the sequence number of an LSP whose header is missing")
    draft.lsp.sequence, draft.lsp.purged = (
        int(found["sequence"], 16),
        found["lifetime"].startswith(("0", "(")),
    )


def _read_flags(draft: LspDraft, found: re.Match[str]) -> None:
    lsp = draft.lsp
    lsp.attached, lsp.overloaded = (
        lsp.attached or "ATT" in found["flags"],
        lsp.overloaded or "OV" in found["flags"],
    )


def _read_system_id(draft: LspDraft, found: re.Match[str]) -> None:
    draft.lsp.system_id = found["id"]


def _refuse_half_an_entry(draft: LspDraft) -> None:
    if draft.fields:
        raise draft.damaged("a neighbour or a prefix lacks some of its lines here")


def _start_tlv(draft: LspDraft, found: re.Match[str]) -> None:
    _refuse_half_an_entry(draft)
    draft.tlv, draft.neighbour = found["tlv"], None


def _add_wide_field(draft: LspDraft, found: re.Match[str]) -> None:
    if draft.tlv == OTHER_TLV:
        return
    fields = _gather(draft, found, _FIELDS.get(draft.tlv, ()))
    if fields and draft.tlv == _NEIGHBOURS:
        draft.start_neighbour((fields["system"], fields["pseudonode"].lower()), fields["metric"], wide=True)
    elif fields:
        prefix = f"{fields['address']}/{fields['length']}"
        draft.advertise(prefix, fields["metric"], down="D" in fields["bits"], wide=True)


def _add_narrow_field(draft: LspDraft, found: re.Match[str]) -> None:
    is_neighbour = "Neighbor" in draft.tlv
    fields = _gather(draft, found, _NARROW_NEIGHBOUR if is_neighbour else _NARROW_PREFIX)
    if fields and is_neighbour:
        draft.start_neighbour((fields["system"], fields["pseudonode"].lower()), fields["narrow"], wide=False)
    elif fields:
        draft.advertise(f"{fields['address']} {fields['mask']}", fields["narrow"], down=False, wide=False)


def _gather(draft: LspDraft, found: re.Match[str], order: tuple[str, ...]) -> dict[str, str] | None:
    """Add a line's fields to the entry, and return them all once it is whole."""
    given = found.groupdict()
    names = (*draft.fields, *given)
    if names != order[: len(names)]:
        raise draft.damaged("this line is out of its place in a neighbour or a prefix")
    fields = draft.fields | given
    draft.fields, draft.neighbour = {} if names == order else fields, None
    return fields if names == order else None


def _finish(draft: LspDraft) -> None:
    _refuse_half_an_entry(draft)
    if draft.lsp.overloaded is None or not draft.lsp.sequence:
        raise draft.damaged("the LSP that ends here has no sequence number or no attributes")


PARSERS: tuple[Parser[Lsp], ...] = ()
LAYOUT = IsisLayout(
    platform="nokia",
    marks=("Displaying Level ",),
    headings=(
        r"(?:Rtr|Router) (?:Base|(?P<vrf>\S+)) ISIS Instance (?P<process>\d+) Database(?: \(detail\))?",
        rf"Displaying Level {LEVEL} database",
    ),
    header=rf"LSP ID ?: {LSP_ID} Level ?: L{LEVEL}",
    bare_row=rf"{LSP_ID} {SEQUENCE} {CHECKSUM} {LIFETIME} L[12](?:L2)?(?: ATT)?(?: OV)?",
    total=rf"Level \([12]\) LSP Count ?: {TOTAL}",
    entries={
        rf"Nbr ?: {NODE}": _add_wide_field,
        rf"Default Metric ?: {METRIC}": _add_wide_field,
        r"Control Info ?:(?P<bits>[ DS]*), prefLen (?P<length>\d\d?)": _add_wide_field,
        rf"Prefix ?: {IPV4}": _add_wide_field,
        r"Default Metric ?: \([IE]\) (?P<narrow>\d\d?)": _add_narrow_field,
        rf"Neighbor ?: {NODE}": _add_narrow_field,
        rf"IP Address ?: {IPV4}": _add_narrow_field,
        rf"IP Mask ?: (?P<mask>{DOTTED})": _add_narrow_field,
    },
    entry_start=r"LSP ID ?:|Sequence|Attributes|(?:Nbr|Neighbor) ?:|Default Metric|Control Info|Prefix ?: [\d.]*$",
    other_entries=(r"MT (?:IS|IP)|IPv6 Reach|SRv6 Locator|TE SRLGs",),
    details={
        rf"Sequence ?: {SEQUENCE} Checksum ?: {CHECKSUM} Lifetime ?: {LIFETIME}": _read_sequence,
        rf"Attributes ?:{_FLAGS} Max Area ?: \d+(?: Alloc Len ?: \d+)?": _read_flags,
        _FLAGS: _read_flags,
        r"SYS ID ?: (?P<id>[0-9a-fA-F.]{14}) SysID Len ?: \d+ Used Len ?: \d+": _read_system_id,
        rf"(?P<tlv>{_NEIGHBOURS}|{_PREFIXES}|IS Neighbors|(?:IP\S* )?(?:In|Ex)ternal Reach\.?) ?:": _start_tlv,
        rf"IS-Hostname ?: {NAME}": LspDraft.set_hostname,
        rf"Area Address ?: \(\d+\) {AREA}": LspDraft.add_area,
        rf"Protocols ?: {PROTOCOLS}": LspDraft.add_protocols,
        rf"Router ID ?: {IPV4}": LspDraft.set_router_id,
        rf"I/F Address ?: {IPV4}": LspDraft.add_interface_address,
        rf"IF Addr ?: {IPV4}": LspDraft.set_local_address,
        rf"Nbr IP ?: {IPV4}": LspDraft.set_remote_address,
        rf"MaxLink BW ?: {BANDWIDTH}": LspDraft.set_bandwidth,
    },
    harmless=(
        r"Version|SysID Len|TLVs ?:|Area Addresses|Supp Protocols|Router ID ?:$|I/F Addresses|Auth|Instance Id|ITID",
        r"Virtual Flag|(?:Delay|Expense|Error) Metric|MT Topology|MT ID|IPv6 |Metric: \(|Prefix ?: [\da-fA-F]*:",
        r"Sub TLV|LclId|RmtId|Resvble BW|Unresvd BW|BW\[\d\]|Admin Grp|TE Metric|TE APP|SABML|Delay |AdminTag",
        r"Router Cap|TE Node Cap|SR(?:v6)? (?:Cap|Alg)|SRGB|Node MSD|(?:LAN-)?(?:Adj|End(?:\.X)?)-SID|Prefix-SID",
    ),
    finish=_finish,
    mistakes={r"ISIS Instance \d+ Adjacency": "a table of IS-IS neighbours"},
)
