"""What igplab says while it works. Both kinds go to the `igplab` logger."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("igplab")
_MUTED = ContextVar("muted", default=False)


def warn(text: str) -> None:
    """Say something that bears on the result, such as an assumption about the input."""
    if not _MUTED.get():
        LOGGER.warning("%s", text)


def progress(text: str, *, passing: bool = False) -> None:
    """Say what is under way. A passing line is soon outdated, and a terminal may overwrite it."""
    if not _MUTED.get():
        LOGGER.info("%s", text, extra={"passing": passing})


class _Collector(logging.Handler):
    def __init__(self, notes: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._notes = notes

    def emit(self, record: logging.LogRecord) -> None:
        self._notes.append(record.getMessage())


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Keep the notes said inside, for a result file."""
    notes: list[str] = []
    handler = _Collector(notes)
    LOGGER.addHandler(handler)
    try:
        yield notes
    finally:
        LOGGER.removeHandler(handler)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Drop the notes said inside, which have been said before."""

    def is_progress(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    LOGGER.addFilter(is_progress)
    try:
        yield
    finally:
        LOGGER.removeFilter(is_progress)


@contextmanager
def muted() -> Iterator[None]:
    """Drop all that this thread says inside, for one job among many."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


def abbreviate(names: Sequence[object], limit: int) -> str:
    """The first few of a list, for a message.

    >>> abbreviate(["A", "B", "C"], 2), abbreviate(["A", "B"], 2)
    ('A, B and 1 more', 'A, B')
    """
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(str, names[:limit])) + rest


def pluralize(count: int, noun: str) -> str:
    """
    >>> pluralize(1, "link"), pluralize(1200, "link")
    ('1 link', '1,200 links')
    """
    return f"{count:,} {noun if count == 1 else 'matrices' if noun == 'matrix' else noun + 's'}"


def first_few(items: Iterable[str], most: int = 3) -> str:
    """The first items of a list for a message, and the count of the rest.

    >>> first_few("ABCDE")
    'A; B; C; and 2 more'
    """
    listed = list(items)
    return "; ".join(listed[:most]) + (f"; and {len(listed) - most:,} more" if len(listed) > most else "")
