"""Tells what each line of an IS-IS database is, and rejoins the lines that a terminal or a router wrapped."""

import re
from collections.abc import Collection, Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from topologies.lsdb.lsp import IPV6, SEGMENT_ROUTING
from topologies.vendors.base import Platform
from topologies.vendors.isis_draft import LspDraft
from topologies.vendors.isis_layout import DOTTED, LSP_ID, IsisLayout, LineAction

_LONGEST_LINE = 500
_NARROWEST_TERMINAL = 40
_MOST_PIECES = 6
_PROMPT = r"(?:[^\s#>]{0,80}[#>]|\[[^\s\]]{1,80}\](?!:)|\{[\w:-]{1,30}\}$|!)"
"""Any platform's prompt, or a comment that a script wrote between two commands."""
_COMMENTED_COMMAND = re.compile(r"[#!=*-]+ ?(?:show|display) ")
_FURNITURE = re.compile(r"LSP ?ID +(?:LSP )?(?:Seq|PduLen)|[-=]+$")
_LIKE_A_HEADER = re.compile(
    r"(?:\S )?[^\s:]+\.[0-9a-fA-F]{2}-\w*[ *\\]|.*\b0x\w+ 0x\w+ .*\d/\d/\d|.*(?i:link.state database)"
)
_METRIC_WORD = re.compile(r"(?:metric|cost) ?:", re.IGNORECASE)
_DESTINATION = re.compile(rf"\w\.[0-9a-fA-F]{{2}}\b|{DOTTED}")
_ID_ALONE = re.compile(rf"{LSP_ID}(?: ?\*)?(?: ?\\)?")
_OUT_OF_SCOPE = {
    IPV6: re.compile(r":[0-9a-fA-F]{0,4}/\d"),
    SEGMENT_ROUTING: re.compile(r"SRGB|Prefix.SID|Node SID|SRv6 Locator|Adj\w*.SID", re.IGNORECASE),
}


class LineKind(Enum):
    """What a line is. The first six frame the LSPs, and the others are inside one."""

    COMMAND = auto()
    PROMPT = auto()
    HEADING = auto()
    HEADER = auto()
    BARE_ROW = auto()
    TOTAL = auto()
    ENTRY = auto()
    DETAIL = auto()
    OTHER_ENTRY = auto()
    HARMLESS = auto()
    BROKEN_HEADER = auto()
    BROKEN_ENTRY = auto()
    UNKNOWN = auto()


_WHOLE = {
    LineKind.HEADING,
    LineKind.HEADER,
    LineKind.BARE_ROW,
    LineKind.TOTAL,
    LineKind.ENTRY,
    LineKind.DETAIL,
}
"""The kinds whose patterns fit a line to its end."""
_UNREAD = {LineKind.BROKEN_HEADER, LineKind.BROKEN_ENTRY, LineKind.UNKNOWN}


class DatabaseLine(NamedTuple):
    """A line's words, their kind, and the match, the layout and the action of the pattern that fits them."""

    words: str
    kind: LineKind
    found: re.Match[str] | None = None
    layout: IsisLayout | None = None
    action: LineAction | None = None
    out_of_scope: tuple[str, ...] = ()


class _Rule(NamedTuple):
    pattern: re.Pattern[str]
    kind: LineKind
    layout: IsisLayout | None = None
    action: LineAction | None = None


def _whole(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{pattern})\Z")


def _any_of(patterns: Iterable[str]) -> re.Pattern[str]:
    return re.compile(re.sub(r"\(\?P<\w+>", "(?:", "|".join(patterns)))


def _frame_rules(layout: IsisLayout) -> list[_Rule]:
    patterns = [(layout.bare_row, LineKind.BARE_ROW), (layout.header, LineKind.HEADER)]
    patterns += [(layout.total, LineKind.TOTAL), *((own, LineKind.HEADING) for own in layout.headings)]
    return [_Rule(_whole(pattern), kind, layout) for pattern, kind in patterns if pattern]


def _body_rules(layout: IsisLayout) -> list[_Rule]:
    return [
        *(_Rule(_whole(own), LineKind.ENTRY, layout, action) for own, action in layout.entries.items()),
        *(_Rule(_whole(own), LineKind.DETAIL, layout, action) for own, action in layout.details.items()),
        _Rule(_LIKE_A_HEADER, LineKind.BROKEN_HEADER),
        _Rule(_any_of(layout.other_entries), LineKind.OTHER_ENTRY, layout, LspDraft.skip_entry),
        _Rule(re.compile(layout.entry_start), LineKind.BROKEN_ENTRY),
        _Rule(_any_of(layout.harmless), LineKind.HARMLESS),
    ]


class IsisGrammar:
    """The patterns of all platforms. The routers of a level all print the same lines, so each is matched only once."""

    def __init__(self, platforms: Collection[Platform]) -> None:
        self.layouts = list(dict.fromkeys(own.isis_layout for own in platforms if own.isis_layout))
        self._frame = [_Rule(re.compile(own.prompt), LineKind.COMMAND) for own in platforms]
        self._frame.append(_Rule(_COMMENTED_COMMAND, LineKind.COMMAND))
        self._frame += [rule for layout in self.layouts for rule in _frame_rules(layout)]
        self._frame += [_Rule(_FURNITURE, LineKind.HARMLESS), _Rule(re.compile(_PROMPT), LineKind.PROMPT)]
        self._any_frame = _any_of(dict.fromkeys(rule.pattern.pattern for rule in self._frame))
        self._bodies: dict[IsisLayout | None, list[_Rule]] = {own: _body_rules(own) for own in self.layouts}
        self._bodies[None] = [_Rule(_LIKE_A_HEADER, LineKind.BROKEN_HEADER)]
        self._known: dict[IsisLayout | None, dict[str, DatabaseLine]] = {own: {} for own in self._bodies}

    def classify(self, line: str, layout: IsisLayout | None) -> DatabaseLine:
        """What a line is, below an LSP's header in a layout, or with None before any header."""
        known = self._known[layout]
        if (result := known.get(line)) is None:
            result = known[line] = self._match(" ".join(line[:_LONGEST_LINE].split()), layout)
        return result

    def _match(self, words: str, layout: IsisLayout | None) -> DatabaseLine:
        for rule in self._frame if self._any_frame.match(words) else self._bodies[layout]:
            if found := rule.pattern.match(words):
                subjects = () if rule.kind in _WHOLE else _subjects(words)
                return DatabaseLine(words, rule.kind, found, rule.layout, rule.action, subjects)
        if _METRIC_WORD.search(words) and _DESTINATION.search(words):
            return DatabaseLine(words, LineKind.BROKEN_ENTRY)
        return DatabaseLine(words, LineKind.BROKEN_HEADER if _ID_ALONE.fullmatch(words) else LineKind.UNKNOWN)

    def continues(self, previous: str, line: str, layout: IsisLayout | None) -> bool:
        """Whether a line that makes no sense alone would make sense as the end of the one before it."""
        joined = (self._match(f"{previous}{gap}{line}", layout) for gap in ("", " "))
        return any(own.kind in _WHOLE for own in joined)

    def rejoin(
        self, lines: Sequence[str], first: int, width: int, layout: IsisLayout | None
    ) -> tuple[DatabaseLine, int]:
        """The line that starts at index `first`, and the index after its last piece.

        `width` is the length of the longest line, which is the terminal's width if the terminal wrapped any.
        """
        line, end = self.classify(lines[first], layout), first + 1
        is_full = len(lines[first]) == width
        if not is_full and line.kind not in _UNREAD:
            return line, end
        if header := self._split_header(lines, first, layout):
            return header, end + 1
        if not _NARROWEST_TERMINAL <= width < _LONGEST_LINE or end == len(lines):
            return line, end
        last = end
        while last + 1 < min(len(lines), first + _MOST_PIECES) and len(lines[last]) == width:
            last += 1
        # An editor may have stripped the blanks at which a line was broken, so even a short line may go on.
        if is_full or self.classify(lines[end], layout).kind not in _WHOLE:
            for stop in range(last + 1, end, -1):
                whole = self.classify("".join(piece.ljust(width) for piece in lines[first:stop]), layout)
                if whole.kind in _WHOLE:
                    return whole, stop
        if line.kind in _WHOLE:
            return line, end
        while end <= last and len(lines[end - 1]) == width and self._is_tail(lines, end, layout):
            end += 1
        return self.classify("".join(lines[first:end]), layout), end

    def _split_header(
        self, lines: Sequence[str], first: int, layout: IsisLayout | None
    ) -> DatabaseLine | None:
        """IOS prints the rest of a header below a long LSP ID."""
        words = self.classify(lines[first], layout).words
        if first + 1 == len(lines) or not _ID_ALONE.fullmatch(words):
            return None
        header = self.classify(words.rstrip("\\") + " " + lines[first + 1], layout)
        return header if header.kind is LineKind.HEADER else None

    def _is_tail(self, lines: Sequence[str], index: int, layout: IsisLayout | None) -> bool:
        line = self.classify(lines[index], layout)
        if _ID_ALONE.fullmatch(line.words):
            return self._split_header(lines, index, layout) is None
        return line.kind is LineKind.UNKNOWN


def _subjects(words: str) -> tuple[str, ...]:
    return tuple(subject for subject, pattern in _OUT_OF_SCOPE.items() if pattern.search(words))
