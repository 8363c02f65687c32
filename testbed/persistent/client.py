"""The backend of a run whose lab a holder has."""

import json
import os
import socket
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from testbed.backends.base import HostBackend, Pipe, python_module
from testbed.backends.registry import create_backend
from testbed.backends.signals import uninterrupted
from testbed.persistent.daemon import STAY
from testbed.persistent.index import Entry, take_lock
from topologies.basics.errors import LabError, quoted


class _SocketPipe:
    def __init__(self, connection: socket.socket) -> None:
        self._connection, self._replies = connection, connection.makefile("rb")

    def write(self, data: bytes) -> None:
        self._connection.sendall(data)

    def lines(self) -> Iterator[bytes]:
        with suppress(OSError, ValueError):
            while line := self._replies.readline():
                yield line

    def close(self) -> None:
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._replies.close()
        self._connection.close()


def visit(entry: Entry) -> HostBackend:
    """For commands in its routers. That needs no agent, so a run may be using the lab."""
    facts = entry.read()
    host = create_backend(facts["backend"])
    host.visit(facts["handle"])
    return host


class PersistentBackend:
    """With `facts` it starts a new lab, which stays only after `keep`. Without, it joins one that is up."""

    def __init__(self, entry: Entry, facts: dict[str, Any] | None = None) -> None:
        self.entry, self._facts = entry, facts
        self._size = (0, 0)
        self._environment: dict[str, str] = {}
        self._holder: subprocess.Popen[bytes] | None = None
        self._host: HostBackend | None = None
        self._pipe: _SocketPipe | None = None
        self._lock: int | None = None
        self.stays = facts is None

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        self._size = routers, links
        if self._facts:
            # Here the user sees an image being built, and a refusal comes at once.
            host = create_backend(self._facts["backend"], self._facts["image"])
            try:
                host.prepare(routers, links)
            finally:
                host.stop()
        else:
            self._environment["name"] = self.entry.name
        return self._environment

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        pipe = self._spawn(self._facts, script) if self._facts else self._join()
        facts, self._host = self.entry.read(), visit(self.entry)
        self._environment |= facts["environment"] | {"name": self.entry.name}
        return pipe, facts["pids"]

    def _take_turn(self) -> None:
        self._lock = take_lock(self.entry.folder / "user")
        if self._lock is None:
            raise LabError(
                f"Another run is using the lab {quoted(self.entry.name)}. Wait for it, or start a second lab."
            )

    def _join(self) -> _SocketPipe:
        self._take_turn()
        connection = socket.socket(socket.AF_UNIX)
        self._pipe = _SocketPipe(connection)
        try:
            with self.entry.socket() as address:
                connection.connect(address)
        except OSError:
            raise LabError(
                f"The lab {quoted(self.entry.name)} does not answer. Take it down, and up again."
            ) from None
        return self._pipe

    def _spawn(self, facts: dict[str, Any], script: str) -> _SocketPipe:
        lock, (ours, theirs) = self.entry.claim(), socket.socketpair()
        self._pipe = _SocketPipe(ours)
        try:
            self._take_turn()
            # sudo remembers a password for its terminal, so the holder stays in that session, deaf to a hang-up.
            self._holder = subprocess.Popen(
                ["nohup", *python_module(f"{__package__}.daemon"), self.entry.name],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                pass_fds=[lock],
                process_group=0,
            )
        finally:
            os.close(lock)
            theirs.close()
        since = datetime.now(UTC).isoformat(timespec="seconds")
        request = {"facts": facts | {"since": since}, "size": self._size, "script": script}
        with suppress(OSError):
            self._pipe.write(json.dumps(request).encode() + b"\n")
        if error := json.loads(
            next(self._pipe.lines(), b'{"error": "The lab was taken down as it started."}')
        ).get("error"):
            raise LabError(error)
        return self._pipe

    def keep(self) -> None:
        """Have the lab stay up once this run has let go of it."""
        if self._pipe and self._host:
            with suppress(OSError):
                self._pipe.write(STAY)
                self.stays = True

    def run(self, router: int, command: Sequence[str], patience: float) -> tuple[int, str]:
        assert self._host
        return self._host.run(router, command, patience)

    def log(self, router: int) -> str:
        assert self._host
        return self._host.log(router)

    def stop(self) -> None:
        with uninterrupted():
            if self._pipe:
                self._pipe.close()
            if self._lock is not None:
                os.close(self._lock)
            if self._host:
                self._host.stop()
            if self._holder and self.stays:
                threading.Thread(target=self._holder.wait, daemon=True).start()
            elif self._holder:
                self._holder.wait()
            self._pipe = self._lock = self._host = self._holder = None
