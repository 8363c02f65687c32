"""Connects a run to a persistent lab, whose routers belong to a daemon and so can outlive the run."""

import json
import os
import socket
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from testbed.backends.base import FilePipe, HostBackend, Pipe, python_module
from testbed.backends.registry import create_backend, prepare_host
from testbed.backends.signals import uninterrupted
from testbed.persistent import daemon
from testbed.persistent.index import RUN_LOCK, Entry, take_lock
from topologies.basics.errors import LabError, quoted

_RPC_VERSION = 6
"""Raise it when the agent's operations change, because a running lab keeps the agent that it started with."""


@contextmanager
def attached(entry: Entry) -> Iterator[HostBackend]:
    """The backend of a running lab, for commands in its routers. It needs no agent, so a run may go on."""
    state = entry.read()
    backend = create_backend(state["backend"])
    backend.attach(state["handle"])
    try:
        yield backend
    finally:
        backend.stop()


class PersistentBackend:
    """A `Backend` that passes the agent's requests through the daemon of a persistent lab.

    With `settings` it starts a new lab, which outlives the run only after `keep`. Without, it attaches to the
    running lab of `entry`.
    """

    def __init__(self, entry: Entry, settings: dict[str, Any] | None = None) -> None:
        self.entry, self._settings = entry, settings
        self.stays = settings is None
        """Whether the lab keeps running after `stop`."""
        self._size = (0, 0)
        self._environment: dict[str, str] = {}
        self._daemon: subprocess.Popen[bytes] | None = None
        self._connection: tuple[Pipe, HostBackend] | None = None
        self._cleanup = ExitStack()

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        """Prepare the host for a new lab. The mapping that it returns is completed by `start`."""
        self._size = routers, links
        if self._settings:
            # The daemon repeats this. Here the user sees an image being built, and any error comes at once.
            prepare_host(self._settings["backend"], routers, links, self._settings["image"])
        else:
            self._environment["name"] = self.entry.name
        return self._environment

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the daemon of a new lab, or connect to that of the running one."""
        pipe = self._spawn_daemon(self._settings, script) if self._settings else self._connect()
        state = self.entry.read()
        self._connection = pipe, self._cleanup.enter_context(attached(self.entry))
        self._environment |= state["environment"] | {"name": self.entry.name}
        return pipe, state["pids"]

    def _error(self, problem: str) -> LabError:
        return LabError(f"The lab {quoted(self.entry.name)} {problem}")

    def _lock_for_this_run(self) -> None:
        if (lock := take_lock(self.entry.folder / RUN_LOCK)) is None:
            raise self._error("is in use by another run. Wait for that run, or start a second lab.")
        self._cleanup.callback(os.close, lock)

    def _open_pipe(self, connection: socket.socket) -> Pipe:
        pipe = FilePipe(connection.makefile("wb"), connection.makefile("rb"))

        def close() -> None:
            # The shutdown wakes the thread that reads replies, which would otherwise block the closing.
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            with suppress(OSError), connection, pipe.replies:
                pipe.requests.close()

        self._cleanup.callback(close)
        return pipe

    def _connect(self) -> Pipe:
        remedy = f"Run `igplab lab down {self.entry.name}`, and bring it up again."
        if self.entry.read().get("rpc_version") != _RPC_VERSION:
            raise self._error(f"was started by another version of igplab. {remedy}")
        self._lock_for_this_run()
        pipe = self._open_pipe(connection := socket.socket(socket.AF_UNIX))
        try:
            with self.entry.socket_address() as address:
                connection.connect(address)
        except OSError:
            raise self._error(f"does not answer. {remedy}") from None
        return pipe

    def _spawn_daemon(self, settings: dict[str, Any], script: str) -> Pipe:
        lock, (ours, theirs) = self.entry.claim(), socket.socketpair()
        try:
            self._lock_for_this_run()
            pipe = self._open_pipe(ours)
            # sudo remembers a password by terminal, so the daemon stays in this session and ignores SIGHUP.
            self._daemon = subprocess.Popen(
                ["nohup", *python_module(daemon.__name__), self.entry.name],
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
        state = settings | {"since": since, "rpc_version": _RPC_VERSION}
        with suppress(OSError):
            pipe.write(json.dumps({"state": state, "size": self._size, "script": script}).encode() + b"\n")
        if (reply := next(pipe.lines(), None)) is None:
            raise self._error("was taken down while it was starting. Bring it up again.")
        if error := json.loads(reply).get("error"):
            raise LabError(error)
        return pipe

    def keep(self) -> None:
        """Ask the daemon to keep the lab running after this run has disconnected."""
        if self._connection:
            with suppress(OSError):
                self._connection[0].write(daemon.KEEP_RUNNING)
                self.stays = True

    def run(self, router: int, command: Sequence[str], timeout: float) -> tuple[int, str]:
        """Run a command in a router, through the backend that hosts it."""
        assert self._connection
        return self._connection[1].run(router, command, timeout)

    def log(self, router: int) -> str:
        """The end of a router's log, from the backend that hosts it."""
        assert self._connection
        return self._connection[1].log(router)

    def stop(self) -> None:
        """Disconnect. Unless the lab stays, also wait until the daemon has removed it."""
        with uninterrupted():
            self._cleanup.close()
            if self._daemon and self.stays:
                threading.Thread(target=self._daemon.wait, daemon=True).start()
            elif self._daemon:
                self._daemon.wait()
            self._connection = self._daemon = None
