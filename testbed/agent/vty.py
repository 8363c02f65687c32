"""Asks FRR daemons `show` commands on the sockets that vtysh uses. A vtysh call costs 100 times more."""

import socket
from collections.abc import Sequence
from contextlib import suppress

from .namespaces import Namespace, RouterError

_PATIENCE = 20.0
_END = b"\0\0\0"
"""An answer ends with this and a status byte."""


class Vty:
    def __init__(self, namespace: Namespace, daemon: str) -> None:
        self._router = namespace.router
        self._daemon = daemon
        self._path = str(namespace.folder / f"{daemon}.vty")
        self._socket: socket.socket | None = None

    def send(self, command: str) -> None:
        try:
            if self._socket is None:
                self._socket = socket.socket(socket.AF_UNIX)
                self._socket.settimeout(_PATIENCE)
                self._socket.connect(self._path)
                self._socket.sendall(b"enable\0")
                self.receive()
            self._socket.sendall(command.encode() + b"\0")
        except OSError:
            raise self._lost("is not running") from None

    def receive(self) -> str:
        assert self._socket is not None
        answer = bytearray()
        try:
            while answer[-4:-1] != _END:
                if not (chunk := self._socket.recv(1 << 18)):
                    raise ConnectionResetError
                answer += chunk
        except TimeoutError:
            raise self._lost(f"gave no answer in {_PATIENCE:.0f} s") from None
        except OSError:
            raise self._lost("is not running") from None
        return answer[:-4].decode(errors="replace")

    def ask(self, command: str) -> str:
        self.send(command)
        return self.receive()

    def await_death(self) -> None:
        if self._socket is not None:
            with suppress(ConnectionError):
                self._socket.recv(1)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _lost(self, problem: str) -> RouterError:
        self.close()
        return RouterError(self._router, f"its {self._daemon} {problem}")


def ask_all(questions: Sequence[tuple[Vty, str]]) -> list[str]:
    """Ask all at once, so that the daemons work side by side."""
    terminals = [terminal for terminal, _ in questions]
    try:
        for terminal, command in questions:
            terminal.send(command)
        return [terminal.receive() for terminal in terminals]
    except RouterError:
        # An answer left unread would be taken for that of the next question.
        for terminal in terminals:
            terminal.close()
        raise
