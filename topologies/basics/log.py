"""Warnings and progress messages, which both go to the `igplab` logger, and helpers for their wording."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("igplab")
NOT_MODELLED = "Not modelled: "
"""The start of a warning that a result lists under `not_modelled`, and not among its notes."""
_MUTED = ContextVar("muted", default=False)


def warn(text: str) -> None:
    """Log something that bears on the result, such as an assumption about the input. Reports list these as notes."""
    if not _MUTED.get():
        LOGGER.warning("%s", text)


def progress(text: str, *, transient: bool = False) -> None:
    """Log what is under way. A terminal may overwrite a `transient` line, such as "Point 3 of 9", with the next."""
    if not _MUTED.get():
        LOGGER.info("%s", text, extra={"transient": transient})


class _Collector(logging.Handler):
    def __init__(self, notes: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._notes = notes

    def emit(self, record: logging.LogRecord) -> None:
        self._notes.append(record.getMessage())


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Collect the warnings logged inside the block, for the `notes` of a result."""
    notes: list[str] = []
    handler = _Collector(notes)
    LOGGER.addHandler(handler)
    try:
        yield notes
    finally:
        LOGGER.removeHandler(handler)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Drop the warnings logged inside the block, as when an input is read for the second time."""

    def is_progress(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    LOGGER.addFilter(is_progress)
    try:
        yield
    finally:
        LOGGER.removeFilter(is_progress)


@contextmanager
def muted() -> Iterator[None]:
    """Drop every message that this thread logs inside the block, as for one job among many."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


def pluralize(count: int, noun: str) -> str:
    """A count and its noun.

    >>> pluralize(1, "link"), pluralize(1200, "link")
    ('1 link', '1,200 links')
    """
    return f"{count:,} {noun if count == 1 else 'matrices' if noun == 'matrix' else noun + 's'}"


def first_few(items: Iterable[str], limit: int = 3) -> str:
    """The first items of a list for a message, and the count of the rest.

    >>> first_few("ABCDE")
    'A; B; C; and 2 more'
    """
    listed = list(items)
    return "; ".join(listed[:limit]) + (f"; and {len(listed) - limit:,} more" if len(listed) > limit else "")
