"""The errors that igplab raises on purpose, and the places in files that they point to."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class SourceLocation(NamedTuple):
    """A file or an option, and a line where there is one."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


class IgplabError(Exception):
    """The root of igplab's errors. The message says what is wrong, and the cure."""


class InputError(IgplabError):
    """A file, an option or an argument is wrong."""

    def __init__(self, problem: str, place: SourceLocation | None = None) -> None:
        super().__init__(f"{place}: {problem}" if place else problem)
        self.problem = problem
        self.place = place


class LabError(IgplabError):
    """The host or the lab failed, so nothing is known about the network."""


@contextmanager
def error_context(place: SourceLocation | None) -> Iterator[None]:
    """Give a place to any `InputError` raised inside that has none yet."""
    try:
        yield
    except InputError as error:
        if error.place is not None or place is None:
            raise
        raise InputError(error.problem, place) from None


def quoted(text: object, limit: int = 60) -> str:
    """Users' text for a message: quoted, short, and without control characters."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: limit + 1])
    return f'"{shown}"' if len(shown) <= limit else f'"{shown[:limit]}…"'


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else a few to choose from.

    >>> suggest("Chicgo", ["Boston", "Chicago"])
    'Did you mean "Chicago"?'
    """
    by_folded = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(wrong[:200].casefold(), by_folded, n=1):
        return f"Did you mean {quoted(by_folded[near[0]])}?"
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"
