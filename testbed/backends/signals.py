"""Keeps Ctrl-C from interrupting a clean-up, or a command that has the terminal."""

import signal
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Defer SIGINT and SIGTERM until the end of a `with` block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = {kind: signal.signal(kind, lambda number, _: caught.append(number)) for kind in signals}
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
    if caught:
        signal.raise_signal(caught[0])


def run_in_foreground(command: Sequence[str]) -> int:
    """Run a command on this terminal and return its exit status. Ctrl-C goes to that command alone."""
    with subprocess.Popen(command) as process:
        while True:
            with suppress(KeyboardInterrupt):
                return process.wait()
