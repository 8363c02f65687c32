"""Huawei's `display isis lsdb verbose`. A plus sign marks the TLVs of wide metrics."""

import re

from topologies.lsdb.lsp import Lsp
from topologies.vendors.base import Parser
from topologies.vendors.isis_draft import LspDraft
from topologies.vendors.isis_layout import (
    AREA,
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

_IP = r"(?P<wide>\+)?IP-(?:Internal|External|Extended)(?P<down> ?\*)?"


def _check_source(draft: LspDraft, found: re.Match[str]) -> None:
    """The source is the LSP's own node again, by its host name if it has one."""
    if draft.tlv or found["pseudonode"].lower() != draft.lsp.pseudonode:
        raise draft.damaged("this is the source of an LSP whose header is missing")
    draft.tlv = "source"


PARSERS: tuple[Parser[Lsp], ...] = ()
LAYOUT = IsisLayout(
    platform="huawei",
    marks=("nformation for ISIS(",),
    headings=(
        r"Database [Ii]nformation for ISIS\((?P<process>\d+)\)",
        rf"(?:ISIS\(\d+\) )?Level-{LEVEL} Link State Database",
    ),
    header=rf"{LSP_ID} ?(?P<own>[*+])? {SEQUENCE} {CHECKSUM} {LIFETIME} \d+ {BITS}",
    total=rf"Total LSP\(s\): {TOTAL}",
    entries={
        rf"(?P<wide>\+)?NBR ID {NODE} COST: ?{METRIC}": LspDraft.add_neighbour,
        rf"{_IP} {PREFIX} COST: ?{METRIC}(?: Tag: ?\d+)?": LspDraft.add_prefix,
    },
    entry_start=r"\+?(?:NBR|IP-)",
    other_entries=(r"\+?MT |\+?IPV6\b|SRv6 Locator",),
    details={
        rf"SOURCE {NODE}": _check_source,
        rf"HOST NAME {NAME}": LspDraft.set_hostname,
        rf"AREA ADDR {AREA}": LspDraft.add_area,
        rf"NLPID {PROTOCOLS}": LspDraft.add_protocols,
        rf"Router ID {IPV4}": LspDraft.set_router_id,
        rf"INTF ADDR {IPV4}": LspDraft.add_interface_address,
    },
    harmless=(
        r"\*\(In TLV\)|ATT-Attached|Auth:|INTF ADDR V6|Topology |Extended Reach Attr|Redistribute List",
        r"Router Cap|Segment Routing|(?:Lan-)?(?:Adj|SRv6-X)-Sid|Prefix-Sid|SRv6 End|Function:|Block-Len",
    ),
    mistakes={
        r"Peer [Ii]nformation for ISIS\(": "a table of IS-IS neighbours",
        r"Route [Ii]nformation for ISIS\(": "a table of IS-IS routes",
    },
)
