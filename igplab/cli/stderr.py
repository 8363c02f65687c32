"""Prints progress, warnings and errors on standard error."""

import logging
import shutil
import sys
from contextlib import suppress

from topologies.basics.log import LOGGER

_STATUS_LINE_SECONDS = 2.0


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot move the cursor or change colours."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


class _StderrHandler(logging.Handler):
    """Prints log records. A terminal overwrites each status line; a log file gets one every 2 s."""

    def __init__(self) -> None:
        super().__init__()
        self._last_status_time = 0.0
        self._warnings_seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Print one record, unless it repeats a warning."""
        text = printable(("note: " if record.levelno == logging.WARNING else "") + record.getMessage())
        if record.levelno == logging.WARNING:
            # Several steps may read the same demands.
            if text in self._warnings_seen:
                return
            self._warnings_seen.add(text)
        transient = getattr(record, "transient", False)
        if transient and sys.stderr.isatty():
            _write(f"\x1b[K{text[: shutil.get_terminal_size().columns - 1]}\r")
        elif not transient or record.created >= self._last_status_time + _STATUS_LINE_SECONDS:
            self._last_status_time = record.created if transient else 0.0
            clear_line()
            _write(f"{text}\n")


def _write(text: str) -> None:
    # A closed terminal must not stop the clean-up.
    with suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)


def clear_line() -> None:
    """Erase the status line, if standard error is a terminal."""
    if sys.stderr.isatty():
        _write("\x1b[K")


def log_to_stderr() -> None:
    """Send igplab's progress and warnings to standard error."""
    LOGGER.handlers = [_StderrHandler()]
    LOGGER.setLevel(logging.INFO)


def print_error(text: str) -> None:
    """Print the error that ends a command."""
    LOGGER.error("error: %s", text)
