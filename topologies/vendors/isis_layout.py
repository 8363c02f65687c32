"""`IsisLayout`: how one platform prints LSPs as text."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from topologies.vendors.isis_draft import LspDraft

# The parts of which a layout's patterns are made.
NODE = r"(?P<system>\S+)\.(?P<pseudonode>[0-9a-fA-F]{2})"
LSP_ID = rf"{NODE}-(?P<fragment>[0-9a-fA-F]{{2}})"
SEQUENCE = r"(?P<sequence>0x[0-9a-fA-F]{1,8})"
CHECKSUM = r"0x[0-9a-fA-F]+"
LIFETIME = r"(?P<lifetime>\d+|\(\d+\))(?: ?\(\d+\))?"
"""A purged LSP shows 0, or in brackets the time until it is forgotten, or both."""
BITS = r"(?P<attached>\d)/\d/(?P<overload>\d)"
LEVEL = r"(?P<level>[12])"
TOTAL = r"(?P<total>\d{1,9})"
METRIC = r"(?P<metric>[0-9]{1,10})"
DOTTED = r"\d{1,3}(?:\.\d{1,3}){3}"
IPV4 = rf"(?P<address>{DOTTED})"
PREFIX = rf"(?P<prefix>{DOTTED}(?:/\d{{1,2}}| {DOTTED}))"
NAME = r"(?P<name>\S+)"
AREA = r"(?P<area>[0-9a-fA-F]{2}(?:\.?[0-9a-fA-F]{2})*)"
PROTOCOLS = r"(?P<protocols>(?:(?:0x\w\w(?:\(\w+\))?|IP(?:[vV][46])?|CLN[PS]|ISO|OSI|SPB),? ?)+)"
BANDWIDTH = r"(?P<rate>\d[\d.e+]{0,20}) ?\(?(?P<unit>[kKMGT]?bps|kbits/sec|Bytes/sec)\)?"

LineAction = Callable[[LspDraft, re.Match[str]], None]


@dataclass(frozen=True, eq=False)
class IsisLayout:
    """Every line that one platform prints in its IS-IS database.

    Patterns are regular expressions for a whole line whose runs of spaces are collapsed, except where they are said to
    be for its start. A line of an LSP that none of them fits is listed in a note, or is an error if it may be an entry.

    Attributes:
        platform: The platform's name in the registry.
        marks: Its output has at least one of these strings.
        headings: The lines above LSPs, with any of the groups `process`, `vrf` and `LEVEL`.
        header: The line that starts an LSP, by which the layout is recognised. It has `LSP_ID`, and whichever it
            shows of `SEQUENCE`, `LIFETIME`, `BITS`, `LEVEL`, `system_id` and the mark of the router's `own`.
        entries: The lines of IPv4 neighbours and prefixes, each with its action.
        entry_start: The start of any line that ought to be one of `entries` or `other_entries`.
        other_entries: The starts of the entries that are not IPv4's. Their sub-TLVs belong to no IPv4 link.
        details: The other lines that are read, each with its action.
        harmless: The starts of the lines that have no bearing on IPv4 shortest paths.
        finish: Completes an LSP after its last line, or raises an `InputError`.
        total: The line that counts a level's LSPs, with `TOTAL`.
        bare_row: A row that counts as an LSP and has no TLVs below it, as in a summary of the database.
        vrf_option: Finds the VRF in the command, for platforms whose output does not show it.
        proofs: For a layout that platforms share, the start of a heading that only one of them prints, by its name.
        mistakes: For the refusal of other IS-IS output: a pattern to search it for, and what that output is.
    """

    platform: str
    marks: tuple[str, ...]
    headings: tuple[str, ...]
    header: str
    entries: Mapping[str, LineAction]
    entry_start: str
    other_entries: tuple[str, ...]
    details: Mapping[str, LineAction]
    harmless: tuple[str, ...]
    finish: Callable[[LspDraft], None] | None = None
    total: str | None = None
    bare_row: str | None = None
    vrf_option: str | None = None
    proofs: Mapping[str, str] = field(default_factory=dict)
    mistakes: Mapping[str, str] = field(default_factory=dict)
