"""Skips the LSAs and LSPs that an earlier file had, before any line of them is parsed.

Every router of an area holds the same database, so all but a little of a folder of them is repeated.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from topologies.basics.errors import SourceLocation
from topologies.files.text import Text

_CONTEXT = re.compile(r'(?:Process|Instance) ID.*|VRF.*|^Area \S+:|"vrfName": ?"[^"]*"', re.MULTILINE)
# An LSA that is being flushed stays joined to the one before it, and so differs from its live copies.
_LSA_START = re.compile(r"LS age: (?!36\d\d)\d+\n")
_EOS_LSA_START = re.compile(r"LS Age: (?!36\d\d)\d+\n")
_JSON_LSA_START = re.compile(r'"lsaAge": ?(?!36\d\d)\d+,')
_ROUTES = re.compile(r"(?:(?:[A-Za-z][>= ][*qrb ] \d| +\*? +via \d).*\n)+")
_LSP_BODY = re.compile(r"( \d/\d/\d\n)((?:  \S.*\n|   .*\n)+)")
_UNREACHABLE = "not-reachable"
"""IOS says so on the line before an LSA. That line and the LSA both stay."""
_HOSTNAME = re.compile(r"  Hostname: .*\n")


@dataclass(frozen=True)
class _Excerpt(Text):
    """Parts of a file. `starts` has the first line of each part, and `shifts` how many lines were skipped before it."""

    starts: tuple[int, ...] = ()
    shifts: tuple[int, ...] = ()

    def location(self, line: int | None = None) -> SourceLocation:
        """The location in the whole file."""
        return super().location(line and line + self.shifts[bisect_right(self.starts, line) - 1])


class RepeatFilter:
    """Remembers the LSAs and LSPs of the files that have passed through it, by their text."""

    def __init__(self) -> None:
        self._seen: dict[str, set[str]] = defaultdict(set)

    def without_repeats(self, text: Text) -> Text:
        """The text without what is known already. Its locations still give the lines of the whole file."""
        content = text.content
        parts, starts, shifts, line, position = [], [1], [0], 1, 0
        for start, end in sorted([*self._repeats(content), *_routing_tables(content)]):
            if start < position:
                continue
            if start > position:
                parts.append(content[position:start])
                line += parts[-1].count("\n")
            starts.append(line)
            shifts.append(shifts[-1] + content.count("\n", start, end))
            position = end
        return _Excerpt(text.path, "".join([*parts, content[position:]]), None, tuple(starts), tuple(shifts))

    def _repeats(self, content: str) -> Iterator[tuple[int, int]]:
        """The start and the end of each stretch that can be skipped."""
        marks = ('":[', '": [') if '"lsaAge"' in content[:65536] else ("Link States", "link-state database")
        headings = sorted(at for mark in marks for at in _find_all(content, mark))
        context = ""
        for start, end in zip(headings, [*headings[1:], len(content)], strict=False):
            before = content[max(0, start - 300) : start]
            context = " ".join(_CONTEXT.findall(before)[-2:]) or context
            if content[start] == '"':
                seen = self._seen[context + before.rpartition('"')[2]]
                yield from _repeated_lsas(content, start, end, seen, _JSON_LSA_START)
                continue
            title = before.rpartition("\n")[2] + content[start : start + 100].partition("\n")[0]
            seen = self._seen[f"{context} {title}"]
            if content[start] == "L":
                mark = _EOS_LSA_START if "LS Age" in content[start : start + 200] else _LSA_START
                yield from _repeated_lsas(content, start, end, seen, mark)
            else:
                yield from _repeated_lsps(content, start, end, seen)


def _routing_tables(content: str) -> Iterator[tuple[int, int]]:
    """The rows of `show ip route`, which a router's log may have beside its database."""
    for at in _find_all(content, "Codes: K - "):
        if rows := _ROUTES.match(content, content.find("\n\n", at) + 2):
            yield rows.span()


def _find_all(content: str, word: str) -> Iterator[int]:
    at = -1
    while (at := content.find(word, at + 1)) >= 0:
        yield at


def _repeated_lsas(
    content: str, start: int, end: int, seen: set[str], mark: re.Pattern[str]
) -> Iterator[tuple[int, int]]:
    """The last LSA under a heading always stays. It shows whose database this is, and other output may follow it."""
    before, *bodies = mark.split(content[start:end])
    if len(bodies) < 2:
        return
    if seen.issuperset(bodies[:-1]) and _UNREACHABLE not in before:
        after = end - len(bodies[-1])
        yield start + len(before), content.rfind(mark.pattern[:6], start, after)
        return
    marks = [found.start() for found in mark.finditer(content, start, end)]
    for body, begin, stop in zip(bodies, marks, marks[1:], strict=False):
        if _UNREACHABLE not in before and body in seen:
            yield begin, stop
        # In JSON, only a whole member of a list can go.
        elif _UNREACHABLE not in body and (mark is not _JSON_LSA_START or _is_one_member(body)):
            seen.add(body)
        before = body


def _is_one_member(body: str) -> bool:
    return body.count("{") == body.count("}") and "".join(body[-80:].split()).endswith("},{")


def _repeated_lsps(content: str, start: int, end: int, seen: set[str]) -> Iterator[tuple[int, int]]:
    """An LSP's header and host name always stay, because their order and their count are checked."""
    for found in _LSP_BODY.finditer(content, start, end):
        header = content[content.rfind("\n", 0, found.start()) + 1 : found.start()].split()
        key = " ".join([*header[:1], *(word for word in header if word.startswith("0x")), found[2]])
        if key not in seen:
            seen.add(key)
        elif name := _HOSTNAME.search(content, *found.span(2)):
            yield found.start(2), name.start()
            yield name.end(), found.end(2)
        else:
            yield found.span(2)
