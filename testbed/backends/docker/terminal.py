"""Runs a command in a container on this terminal, as `docker exec -it` does, without the docker program."""

import os
import shutil
import signal
import socket
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import docker
from docker.errors import APIError
from docker.utils.socket import STDERR, frames_iter


@contextmanager
def _raw_terminal() -> Iterator[None]:
    import termios
    import tty

    saved = termios.tcgetattr(0)
    tty.setraw(0)
    try:
        yield
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, saved)


def _send_input(connection: socket.socket) -> None:
    with suppress(OSError):
        while data := os.read(0, 1 << 16):
            connection.sendall(data)
        connection.shutdown(socket.SHUT_WR)


def interact(api: docker.APIClient, container: str, command: Sequence[str]) -> int:
    """Run a command in a container on this process's input and output, and return its exit status."""
    has_terminal = os.isatty(0) and os.isatty(1)
    execution = api.exec_create(
        container, list(command), stdin=True, tty=has_terminal, environment=["TERM=xterm", "VTYSH_PAGER=more"]
    )["Id"]
    attached = api.exec_start(execution, tty=has_terminal, socket=True)
    connection: Any = getattr(attached, "_sock", attached)
    connection.settimeout(None)
    if has_terminal:
        with suppress(APIError):
            api.exec_resize(execution, *reversed(shutil.get_terminal_size()))
    with _raw_terminal() if has_terminal else nullcontext():
        threading.Thread(target=_send_input, args=(connection,), daemon=True).start()
        for stream, data in frames_iter(connection, tty=has_terminal):
            out = (sys.stderr if stream == STDERR else sys.stdout).buffer
            try:
                out.write(data)
                out.flush()
            except BrokenPipeError:
                # Report it as a shell would. Output that is still buffered must not fail again at exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), out.fileno())
                return 128 + signal.SIGPIPE
    return int(api.exec_inspect(execution)["ExitCode"] or 0)
