"""`IsisLogReader`: the LSPs in the text of a terminal log, in any platform's `IsisLayout`.

Every line between a level's heading and its end is accounted for. It is read, or known to be harmless, or listed in
`unknown_lines`. A line that may be a header or an entry, and cannot be read, is an error.
"""

import re
from dataclasses import replace

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.text import Text
from topologies.lsdb.lsp import Lsp
from topologies.model.igp import IgpInstance
from topologies.vendors.base import vrf_name
from topologies.vendors.isis_draft import SAVE_AGAIN, LspDraft, node_of
from topologies.vendors.isis_layout import IsisLayout
from topologies.vendors.isis_lines import DatabaseLine, IsisGrammar, LineKind

_BROKEN = {
    LineKind.BROKEN_HEADER: "this line is like the header of an LSP or of a level, and cannot be read as one",
    LineKind.BROKEN_ENTRY: "this line is like a neighbour or a prefix, and cannot be read as one",
}


class IsisLogReader:
    """Reads one log.

    Attributes:
        lsps: The LSPs, in the order in which they were printed.
        summaries: The platforms that printed a database without its TLVs.
        unknown_lines: The lines inside databases that were passed over.
        has_heading: Whether there was a level's heading, even with nothing below it.
        has_no_level: Whether there were LSPs without a level's heading above them.
        is_open_ended: Whether the log ends inside a database, with no prompt or count of LSPs to show that it is whole.
    """

    def __init__(self, text: Text, grammar: IsisGrammar) -> None:
        self.lsps: list[Lsp] = []
        self.summaries: list[str] = []
        self.unknown_lines: list[SourceLocation] = []
        self.has_heading = self.has_no_level = self.is_open_ended = False
        self._text, self._grammar = text, grammar
        self._number = self._indent = self._margin = 0
        self._previous = ""
        self._draft: LspDraft | None = None
        self._held: list[tuple[int, int, DatabaseLine]] = []
        self._start_command(None)
        self._start_level(is_open=False)

    def read(self) -> None:
        """Read the log, and set the attributes."""
        lines = self._text.content.split("\n")
        width, index = max(map(len, lines)), 0
        while index < len(lines):
            raw, self._number = lines[index], index + 1
            if not raw or raw.isspace():
                index += 1
                continue
            self._indent = len(raw) - len(raw.lstrip())
            line, index = self._grammar.rejoin(lines, index, width, self._layout)
            self._take(line)
            self._previous = line.words
        self.is_open_ended = self._is_open and self._has_tlvs
        self._end_level()

    def _start_command(self, prompt: re.Match[str] | None) -> None:
        self._command, self._host = (prompt.string, prompt.groupdict().get("host")) if prompt else ("", None)
        self._igp = IgpInstance("isis")
        self._vrf: str | None = None
        self._layout: IsisLayout | None = None
        self._heading = ""
        self._owners: dict[str, str] = {}
        self._copies: dict[tuple[object, ...], Lsp] = {}

    def _start_level(self, *, is_open: bool) -> None:
        self._is_open, self._first, self._count, self._has_tlvs = is_open, len(self.lsps), 0, False
        self._bare_rows: IsisLayout | None = None

    def _take(self, line: DatabaseLine) -> None:
        kind, found, layout = line.kind, line.found, line.layout
        if kind is LineKind.ENTRY:
            self._resume()
            self._add(line)
        elif kind is LineKind.COMMAND:
            self._end_level()
            self._start_command(found)
        elif kind is LineKind.PROMPT:
            self._end_level()
        elif kind is LineKind.HEADING and found:
            self._read_heading(found)
        elif kind is LineKind.HEADER and found and layout:
            self._read_header(found, layout)
        elif kind is LineKind.BARE_ROW and self._is_open:
            self._resume()
            self._end_lsp()
            self._count, self._layout, self._bare_rows = self._count + 1, layout, layout
        elif kind is LineKind.TOTAL and found and self._is_open:
            self._check_total(int(found["total"]))
        elif self._is_open and (self._held or (kind is LineKind.UNKNOWN and self._indent <= self._margin)):
            self._hold(line)
        elif self._is_open:
            self._add(line)

    def _error(self, problem: str) -> InputError:
        return InputError(f"{problem}. {SAVE_AGAIN}", self._text.location(self._number))

    def _hold(self, line: DatabaseLine) -> None:
        """Keep a line back. Only what follows shows whether it interrupts the database, or starts other output."""
        if not self._held:
            self._refuse_a_tail(line)
        self._held.append((self._number, self._indent, line))

    def _resume(self) -> None:
        if not self._held:
            return
        held, place, self._held, self._previous = self._held, (self._number, self._indent), [], ""
        for self._number, self._indent, line in held:
            self._add(line)
        self._number, self._indent = place

    def _refuse_a_tail(self, line: DatabaseLine) -> None:
        if self._previous and self._grammar.continues(self._previous, line.words, self._layout):
            raise self._error("this line is the end of the one above it, which was wrapped")

    def _add(self, line: DatabaseLine) -> None:
        """Account for a line that does not frame LSPs."""
        draft = self._draft
        if line.kind in _BROKEN:
            raise self._error(_BROKEN[line.kind])
        if line.kind is LineKind.UNKNOWN:
            self._refuse_a_tail(line)
            self.unknown_lines.append(self._text.location(self._number))
        elif draft and line.action and line.found:
            draft.line, draft.indent, self._has_tlvs = self._number, self._indent, True
            line.action(draft, line.found)
        elif line.action:
            raise self._error("this line of an LSP has no header above it, so the output is damaged")
        if draft and line.out_of_scope:
            draft.lsp.out_of_scope.update(line.out_of_scope)

    def _read_heading(self, found: re.Match[str]) -> None:
        self._end_level()
        given = {key: value for key, value in found.groupdict().items() if value}
        if process := given.get("process"):
            self._igp = IgpInstance("isis", process=None if process == "null" else process)
        self._vrf = given.get("vrf", None if process else self._vrf)
        if "level" in given:
            self._igp, self._heading = replace(self._igp, area=given["level"]), found.string
            self.has_heading, self._is_open, self._margin = True, True, self._indent

    def _read_header(self, found: re.Match[str], layout: IsisLayout) -> None:
        self._resume()
        self._end_lsp()
        given = found.groupdict()
        if not self._is_open and self._igp.area and "level" not in given:
            raise self._error(
                "this LSP follows the end of a level and has no heading, so the output is damaged"
            )
        level = given.get("level") or self._igp.area
        self.has_no_level |= level is None
        vrf = self._vrf or self._vrf_in_command(layout)
        igp = IgpInstance("isis", level or "2", self._igp.process, vrf_name(vrf))
        lsp = Lsp(igp, self._text.location(self._number), *node_of(found), found["fragment"], vrf=vrf)
        proven = (name for name, start in layout.proofs.items() if re.match(start, self._heading))
        lsp.platform, lsp.system_id = next(proven, layout.platform), given.get("system_id")
        if sequence := given.get("sequence"):
            lsp.sequence = int(sequence, 16 if sequence.startswith("0x") else 10)
            lsp.purged = found["lifetime"].startswith(("0", "("))
        if "overload" in given:
            lsp.overloaded, lsp.attached = (given[bit] not in (None, "0") for bit in ("overload", "attached"))
        lsp.is_own = given.get("own") is not None
        self._draft = LspDraft(lsp, self._text, self._number, self._indent)
        self._layout, self._is_open, self._margin = layout, True, self._indent
        self._count += 1

    def _vrf_in_command(self, layout: IsisLayout) -> str | None:
        if not (self._command and layout.vrf_option):
            return None
        found = re.search(layout.vrf_option, self._command)
        return "default" if found is None else None if found[1] == "all" else found[1]

    def _end_lsp(self) -> None:
        if self._draft is None:
            return
        draft, self._draft = self._draft, None
        if self._layout and self._layout.finish:
            self._layout.finish(draft)
        lsp = draft.lsp
        lsp.is_own |= lsp.name == self._host and lsp.pseudonode == "00"
        self._refuse_another_copy(lsp)
        self.lsps.append(lsp)

    def _refuse_another_copy(self, lsp: Lsp) -> None:
        """One command prints each LSP once. Two that look alike are two routers', or lines that were repeated."""
        # Only a router's first LSP has its host name, which tells it from others that are shortened alike.
        if lsp.pseudonode == lsp.fragment == "00":
            self._owners[lsp.system] = lsp.system_id or lsp.name
        if not lsp.neighbours and not lsp.prefixes:
            return
        owner = self._owners.get(lsp.system, lsp.system)
        known = self._copies.setdefault((lsp.igp, owner, lsp.pseudonode, lsp.fragment), lsp)
        # Two routers with their own router IDs get a better error, when all the files have been read.
        if known is lsp or (known.router_id and lsp.router_id not in (None, known.router_id)):
            return
        contents = [
            ([(end.node, end.metric) for end in own.neighbours], own.prefixes) for own in (known, lsp)
        ]
        if contents[0] != contents[1] and (known.sequence == lsp.sequence or self._is_in_level(known)):
            raise InputError(
                f"this LSP of {quoted(lsp.name)} is also on line {known.location.line}, with other contents. If two "
                f"routers have that host name, give each its own. If not, lines were repeated or lost. {SAVE_AGAIN}",
                lsp.location,
            )

    def _is_in_level(self, lsp: Lsp) -> bool:
        return any(own is lsp for own in self.lsps[self._first :])

    def _check_total(self, total: int) -> None:
        self._resume()
        if self._count < total:
            raise self._error(
                f"the output is cut short or edited: it counts {total} LSPs and has {self._count}"
            )
        self._end_level()

    def _end_level(self) -> None:
        if self._held:
            self.unknown_lines.append(self._text.location(self._held[0][0]))
            self._held = []
        self._end_lsp()
        if not self._has_tlvs:
            for lsp in self.lsps[self._first :]:
                lsp.is_summary = True
                self.summaries.append(lsp.platform)
            self.summaries += [self._bare_rows.platform] if self._bare_rows else []
        self._start_level(is_open=False)
