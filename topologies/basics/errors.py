"""The exceptions that igplab raises, the locations in files that they point to, and the parts of their messages."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class SourceLocation(NamedTuple):
    """Where some input came from: a file or an option, and the line if there is one."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


class IgplabError(Exception):
    """The base class of igplab's errors. The message says what is wrong, and what to do about it."""


class InputError(IgplabError):
    """A file, an option or an argument is wrong.

    Attributes:
        problem: What is wrong and what to do, without the location.
        place: The file and the line, if they are known.
    """

    def __init__(self, problem: str, place: SourceLocation | None = None) -> None:
        super().__init__(f"{place}: {problem}" if place else problem)
        self.problem = problem
        self.place = place


class LabError(IgplabError):
    """The host or the lab failed, so the run says nothing about the network."""


@contextmanager
def error_context(location: SourceLocation | None) -> Iterator[None]:
    """Attach a location to any `InputError` raised inside the block that does not have one yet."""
    try:
        yield
    except InputError as error:
        if error.place is not None or location is None:
            raise
        raise InputError(error.problem, location) from None


def quoted(text: object, limit: int = 60) -> str:
    """A user's text for a message: in quotation marks, shortened, and with control characters escaped."""
    escaped = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: limit + 1])
    return f'"{escaped}"' if len(escaped) <= limit else f'"{escaped[:limit]}…"'


def suggest(wrong: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """Advice for an unknown name: the nearest known name, or else `otherwise`, or else some names to choose from.

    >>> suggest("Chicgo", ["Boston", "Chicago"]), suggest("x", ["Boston"]), suggest("x", ["Boston"], "Check it.")
    ('Did you mean "Chicago"?', 'Use one of: Boston.', 'Check it.')
    """
    by_folded = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(wrong[:200].casefold(), by_folded, n=1):
        return f"Did you mean {quoted(by_folded[near[0]])}?"
    names = list(by_folded.values())
    choices = f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"
    return choices if otherwise is None else otherwise


def check_known(noun: str, known: Collection[str], *names: str) -> None:
    """Raise an `InputError` with a suggestion for the first of `names` that is not among the `known` ones."""
    for name in names:
        if name not in known:
            raise InputError(f"no {noun} {quoted(name)}. {suggest(str(name), known)}")
