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

_CONTEXT = re.compile(r"(?:Process|Instance) ID.*|VRF.*|^Area \S+:", re.MULTILINE)
# An LSA that is being flushed stays joined to the one before it, and so differs from its live copies.
_LSA_START = re.compile(r"LS age: (?!3600)\d+\n")
_LSP_BODY = re.compile(r"( \d/\d/\d\n)((?:  \S.*\n|   .*\n)+)")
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
        for start, end in self._repeats(content):
            if start > position:
                parts.append(content[position:start])
                line += parts[-1].count("\n")
            starts.append(line)
            shifts.append(shifts[-1] + content.count("\n", start, end))
            position = end
        return _Excerpt(text.path, "".join([*parts, content[position:]]), None, tuple(starts), tuple(shifts))

    def _repeats(self, content: str) -> Iterator[tuple[int, int]]:
        """The start and the end of each stretch that can be skipped, in order."""
        headings = sorted(
            at for word in ("Link States", "link-state database") for at in _find_all(content, word)
        )
        context = ""
        for start, end in zip(headings, [*headings[1:], len(content)], strict=False):
            context = " ".join(_CONTEXT.findall(content, max(0, start - 300), start)[-2:]) or context
            title = content[content.rfind("\n", 0, start) + 1 : content.find("\n", start)]
            seen = self._seen[f"{context} {title}"]
            skip = _repeated_lsas if content[start] == "L" else _repeated_lsps
            yield from skip(content, start, end, seen)


def _find_all(content: str, word: str) -> Iterator[int]:
    at = -1
    while (at := content.find(word, at + 1)) >= 0:
        yield at


def _repeated_lsas(content: str, start: int, end: int, seen: set[str]) -> Iterator[tuple[int, int]]:
    """The last LSA under a heading always stays. It shows whose database this is, and other output may follow it."""
    first = _LSA_START.search(content, start, end)
    bodies = _LSA_START.split(content[start:end])[1:-1]
    if not first or not bodies:
        return
    if seen.issuperset(bodies):
        last = content.rfind(bodies[-1], start, end) + len(bodies[-1])
        if "not-reachable" not in content[start : first.start()] and _LSA_START.match(content, last):
            yield first.start(), last
            return
    marks = [found.start() for found in _LSA_START.finditer(content, start, end)]
    # IOS says on the line before an LSA that its router is "not-reachable". Such an LSA and that line both stay.
    before = content[start : marks[0]]
    for body, begin, stop in zip(bodies, marks, marks[1:], strict=False):
        if "not-reachable" not in body and "not-reachable" not in before:
            if body in seen:
                yield begin, stop
            seen.add(body)
        before = body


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
