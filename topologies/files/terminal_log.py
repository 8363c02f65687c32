"""Cleans a terminal log of pagers, escape codes, backspaces and time stamps."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from topologies.files.text import Text

_ESCAPES = re.compile(r"\x1b(?:\[[0-9;?]{0,20}[A-Za-z]|\][^\x07\n]{0,200}\x07|[=>]|\([A-Z])|\x07")
_PAGERS = re.compile(r"<?-{2,4} ?\(?more(?: \d{1,3}%)?\)? ?-{2,4}>?(?:\(\d{1,3}%\))?|\(END\)", re.IGNORECASE)
_NOKIA_PAGER = "Press any key to continue (Q to quit)"
PAGER = re.compile(f"{_PAGERS.pattern}|{re.escape(_NOKIA_PAGER)}", re.IGNORECASE)
"""Any router's prompt for the next page."""
_TIME_STAMPS = re.compile(
    r"^(?:\[[\w./ -]{0,20}\d\d:\d\d[\w:./ +-]{0,20}\]|(?:[\d./-]{8,10}[ T])?\d\d:\d\d:\d\d(?:[.,]\d{1,6})?Z?:? )",
    re.MULTILINE,
)
_LONGEST_LINE = 500
_NARROWEST_TERMINAL = 30

_Meaning = TypeVar("_Meaning")


def clean_log(text: Text) -> Text:
    r"""The text as the terminal showed it, with the same line numbers.

    >>> clean_log(Text(None, "R1#sg\bhow\n --More-- \b\b\b\b\b\b\b\b\b\b  LS age: 7")).content
    'R1#show\n  LS age: 7'
    """
    content = (
        _ESCAPES.sub("", text.content).replace("\xa0", " ").replace("^H", "\b").replace(_NOKIA_PAGER, "")
    )
    if "\b" in content:
        content = "\n".join(_apply_backspaces(line) if "\b" in line else line for line in content.split("\n"))
    if "--" in content or "(END)" in content:
        content = _PAGERS.sub("", content)
    return replace(text, content=_TIME_STAMPS.sub("", content))


def _apply_backspaces(line: str) -> str:
    first, *rest = line.split("\b")
    characters = list(first)
    for part in rest:
        characters[-1:] = part
    return "".join(characters)


@lru_cache(maxsize=1)
def log_lines(text: Text) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers, and with single spaces between words.

    Several parsers read each log in turn, so the last result is kept.
    """
    return [
        (number, words) for number, line in text.lines() if (words := " ".join(line[:_LONGEST_LINE].split()))
    ]


def statements(
    text: Text, parse: Callable[[str], _Meaning | None]
) -> Iterator[tuple[int, str, _Meaning | None]]:
    r"""The lines that are not blank, with their numbers, and with what `parse` makes of them or None.

    A line that means nothing is joined to the one before it, if they mean something together and the first either
    fills the terminal's width or means nothing alone.

    >>> log = Text(None, "cost" + " " * 30 + "1\n5\ncost\n  7\nend")
    >>> [cost and cost[1] for _, _, cost in statements(log, re.compile(r"cost +(\d+)").fullmatch)]
    ['15', '7', None]
    """
    lines = text.content.split("\n")
    width = max(_NARROWEST_TERMINAL, max(map(len, lines)))
    start, held, meaning = 0, "", None
    for number, line in enumerate(lines, 1):
        if not line or line.isspace():
            continue
        own = parse(line) if len(line) <= _LONGEST_LINE else None
        if own is None and held and len(held) + len(line) <= _LONGEST_LINE:
            # An editor may have removed a space from the end of the first part.
            gap = width - len(lines[number - 2])
            joined = held + " " * min(gap, 1) + line
            whole = parse(joined) if gap <= 1 or meaning is None else None
            if whole is not None or (gap == 0 and len(line) == width and meaning is None):
                held, meaning = joined, whole
                continue
        if held:
            yield start, held, meaning
        start, held, meaning = number, line, own
    if held:
        yield start, held, meaning
