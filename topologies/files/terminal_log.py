"""Cleans a terminal log of pagers, escape codes, backspaces and time stamps."""

import re
from dataclasses import replace
from functools import lru_cache

from topologies.files.text import Text

_ESCAPES = re.compile(r"\x1b(?:\[[0-9;?]{0,20}[A-Za-z]|\][^\x07\n]{0,200}\x07|[=>]|\([A-Z])|\x07")
_PAGERS = re.compile(r"<?-{2,4} ?\(?more(?: \d{1,3}%)?\)? ?-{2,4}>?(?:\(\d{1,3}%\))?|\(END\)", re.IGNORECASE)
_TIME_STAMPS = re.compile(
    r"^(?:\[[\w./ -]{0,20}\d\d:\d\d[\w:./ +-]{0,20}\]|(?:[\d./-]{8,10}[ T])?\d\d:\d\d:\d\d(?:[.,]\d{1,6})?Z?:? )",
    re.MULTILINE,
)
_LONGEST_LINE = 500


def clean_log(text: Text) -> Text:
    r"""The text as the terminal showed it, with the same line numbers.

    >>> clean_log(Text(None, "R1#sg\bhow\n --More-- \b\b\b\b\b\b\b\b\b\b  LS age: 7")).content
    'R1#show\n  LS age: 7'
    """
    content = _ESCAPES.sub("", text.content).replace("\xa0", " ").replace("^H", "\b")
    if "\b" in content:
        content = "\n".join(_apply_backspaces(line) if "\b" in line else line for line in content.split("\n"))
    return replace(text, content=_TIME_STAMPS.sub("", _PAGERS.sub("", content)))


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
