"""Runs show commands on the FRR daemons' VTY sockets. Starting vtysh would take 100 times as long."""

import socket
from collections.abc import Sequence
from contextlib import suppress

from .namespaces import Namespace, RouterError

_AT_ONCE = 8
_END = b"\0\0\0"
"""An answer ends with this and a status byte."""


class Vty:
    """A connection to one daemon of one router, opened on first use. Failures raise `RouterError`."""

    def __init__(self, namespace: Namespace, daemon: str, timeout: float) -> None:
        self._timeout = timeout
        self._router = namespace.router
        self._daemon = daemon
        self._path = str(namespace.folder / f"{daemon}.vty")
        self._socket: socket.socket | None = None

    def send(self, command: str) -> None:
        """Send a command without waiting for its output."""
        try:
            if self._socket is None:
                self._socket = socket.socket(socket.AF_UNIX)
                self._socket.settimeout(self._timeout)
                self._socket.connect(self._path)
                self._socket.sendall(b"enable\0")
                self.receive()
            self._socket.sendall(command.encode() + b"\0")
        except OSError:
            raise self._connection_error("is not running") from None

    def receive(self) -> str:
        """Wait for the output of the last command."""
        assert self._socket is not None
        answer = bytearray()
        try:
            while answer[-4:-1] != _END:
                if not (chunk := self._socket.recv(1 << 18)):
                    raise ConnectionResetError
                answer += chunk
        except TimeoutError:
            raise self._connection_error(f"gave no answer in {self._timeout:.0f} s") from None
        except OSError:
            raise self._connection_error("is not running") from None
        return answer[:-4].decode(errors="replace")

    def ask(self, command: str) -> str:
        """Run a command, and return its output."""
        self.send(command)
        return self.receive()

    def await_close(self) -> None:
        """Wait until the daemon closes the connection, as it does when it dies."""
        if self._socket is not None:
            with suppress(ConnectionError):
                self._socket.recv(1)

    def close(self) -> None:
        """Close the connection. The next command opens a new one."""
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _connection_error(self, problem: str) -> RouterError:
        self.close()
        return RouterError(self._router, f"its {self._daemon} {problem}")


def ask_all(commands: Sequence[tuple[Vty, str]], at_once: bool = False) -> list[str]:
    """Run commands in parallel. Unless `at_once`, only a few run at a time, so that the others can send hellos."""
    vtys, ahead = [vty for vty, _ in commands], len(commands) if at_once else _AT_ONCE
    answers = []
    try:
        for number, (vty, command) in enumerate(commands):
            vty.send(command)
            if number >= ahead:
                answers.append(vtys[number - ahead].receive())
        return answers + [vty.receive() for vty in vtys[len(answers) :]]
    except RouterError:
        # An answer left unread would be taken for that of the next command.
        for vty in vtys:
            vty.close()
        raise
