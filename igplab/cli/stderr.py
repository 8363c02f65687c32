"""Progress, notes and errors, on standard error."""

import logging
import shutil
import sys
from contextlib import suppress

from topologies.basics.log import LOGGER

_SECONDS_BETWEEN_PASSING = 2.0


def printable(text: str) -> str:
    """Users' text cannot move the cursor or change colours."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


class _Messages(logging.Handler):
    """A terminal overwrites each passing line. A log file gets one now and then."""

    def __init__(self) -> None:
        super().__init__()
        self._last_passing = 0.0
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(("note: " if record.levelno == logging.WARNING else "") + record.getMessage())
        if record.levelno == logging.WARNING:
            # Several steps may read the same demands.
            if text in self._said:
                return
            self._said.add(text)
        passing = getattr(record, "passing", False)
        if passing and sys.stderr.isatty():
            _write(f"\x1b[K{text[: shutil.get_terminal_size().columns - 1]}\r")
        elif not passing or record.created >= self._last_passing + _SECONDS_BETWEEN_PASSING:
            self._last_passing = record.created if passing else 0.0
            clear_line()
            _write(f"{text}\n")


def _write(text: str) -> None:
    # A closed terminal must not stop the clean-up.
    with suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)


def clear_line() -> None:
    if sys.stderr.isatty():
        _write("\x1b[K")


def show_messages() -> None:
    LOGGER.handlers = [_Messages()]
    LOGGER.setLevel(logging.INFO)


def complain(text: str) -> None:
    LOGGER.error("error: %s", text)
