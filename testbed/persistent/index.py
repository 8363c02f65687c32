"""The index of this user's persistent labs: one folder for each, with its state, its socket and two locks."""

import fcntl
import json
import os
import re
import shutil
import signal
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from topologies.basics.errors import InputError, LabError, quoted, suggest
from topologies.model.arc import Arc
from topologies.model.network import Network

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,39}")
_MAX_SOCKET_PATH = 100
_STOP_TIMEOUT = 120.0

STATE_FILE, DAEMON_LOCK, RUN_LOCK = "lab.json", "holder", "user"
"""The files in a lab's folder. The daemon's lock file also holds its process id."""


def _root() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "igplab", "labs")


def name_from(text: str) -> str:
    """Make a valid name for a lab from any text.

    >>> name_from("sndlib/germany50"), name_from("Zürich core"), name_from("北京")
    ('sndlib-germany50', 'Z-rich-core', 'lab')
    """
    return re.sub(r"[^A-Za-z0-9._-]+", "-", text).strip("-._")[:30] or "lab"


def _is_locked(path: Path) -> bool:
    with suppress(FileNotFoundError), path.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def take_lock(path: Path) -> int | None:
    """Lock a file, and return the descriptor that holds the lock, or None if another process has it.

    It tries a few times, because a process that only tests the lock holds it for a moment.
    """
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
    for _ in range(5):
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return descriptor
        time.sleep(0.02)
    os.close(descriptor)
    return None


@dataclass(frozen=True)
class Entry:
    """A persistent lab's place in the index. The lab need not be running."""

    name: str

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            raise InputError(
                f"{quoted(self.name)} is not a valid name for a lab. Use up to 40 letters, digits, dots and dashes."
            )

    @property
    def folder(self) -> Path:
        """The folder with the lab's state, socket and locks."""
        return _root() / self.name

    @property
    def is_up(self) -> bool:
        """Whether the lab's daemon is running."""
        return _is_locked(self.folder / DAEMON_LOCK)

    @property
    def is_in_use(self) -> bool:
        """Whether a run is connected to the lab."""
        return _is_locked(self.folder / RUN_LOCK)

    def claim(self) -> int:
        """Reserve the name for a new lab, and return the lock that its daemon must hold."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = take_lock(self.folder / DAEMON_LOCK)
        except OSError as error:
            problem = f"{self.folder} cannot be written: {error.strerror}."
            raise LabError(f"{problem} Set XDG_STATE_HOME to a writable folder.") from None
        if lock is None:
            raise InputError(
                f"the lab {quoted(self.name)} is up already. Choose another --name, or run "
                f"`igplab lab down {self.name}`."
            )
        # A daemon that was killed leaves its process id here, and another process may have that id by now.
        os.ftruncate(lock, 0)
        for stale in (STATE_FILE, "socket"):
            (self.folder / stale).unlink(missing_ok=True)
        return lock

    def read(self) -> dict[str, Any]:
        """The lab's stored state: its settings, network, process ids and the backend's handle."""
        try:
            return dict(json.loads((self.folder / STATE_FILE).read_text()))
        except (OSError, ValueError):
            raise LabError(f"The lab {quoted(self.name)} is starting or stopping. Try again.") from None

    def network(self) -> Network:
        """The network that the lab was started with."""
        stored = self.read()["network"]
        arcs = tuple(Arc(**_loaded(Arc, arc)) for arc in stored.pop("arcs"))
        return Network(**_loaded(Network, stored), arcs=arcs)

    @contextmanager
    def socket_address(self) -> Iterator[str]:
        """The address of the daemon's socket. A path that is too long is shortened through /proc."""
        folder, path = os.open(self.folder, os.O_RDONLY), str(self.folder / "socket")
        try:
            yield path if len(os.fsencode(path)) < _MAX_SOCKET_PATH else f"/proc/self/fd/{folder}/socket"
        finally:
            os.close(folder)

    def take_down(self) -> None:
        """Stop the lab's daemon, and wait until it has removed the routers and the folder."""
        deadline = time.monotonic() + _STOP_TIMEOUT
        # While the lock is held, the process id can only be the daemon's.
        if self.is_up:
            with suppress(ProcessLookupError, FileNotFoundError):
                os.kill(int((self.folder / DAEMON_LOCK).read_text() or self.read()["pid"]), signal.SIGTERM)
        while self.is_up or (self.folder / STATE_FILE).exists():
            if not self.is_up:
                shutil.rmtree(self.folder, ignore_errors=True)
            elif time.monotonic() > deadline:
                raise LabError(f"The lab {quoted(self.name)} did not stop. Retry, then run `igplab clean`.")
            time.sleep(0.05)


def stored_network(network: Network) -> dict[str, Any]:
    """A network as JSON data, in the form that `Entry.network` reads."""
    # A field that takes no part in comparisons is only a hint for the readers.
    of_arcs = [field.name for field in fields(Arc) if field.compare]
    arcs = [_dumped(arc, of_arcs) for arc in network.arcs]
    return _dumped(network, ("name", "routers", "aliases", "domain", "igp")) | {"arcs": arcs}


def _dumped(value: Arc | Network, names: Iterable[str]) -> dict[str, Any]:
    kind: type = type(value)
    return {name: _adapter(kind, name).dump_python(getattr(value, name), mode="json") for name in names}


def _loaded(kind: type, stored: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _adapter(kind, name).validate_python(value) for name, value in stored.items()}


@cache
def _adapter(kind: type, field: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(kind)[field])


def entries() -> list[Entry]:
    """The labs that are up, in the order of their names."""
    found = (Entry(path.name) for path in sorted(_root().glob("*")) if _NAME.fullmatch(path.name))
    return [entry for entry in found if entry.is_up]


def find_entry(name: str | None) -> Entry:
    """The running lab with this name, or the only one if there is no name. Raises `InputError` otherwise."""
    up = {entry.name: entry for entry in entries()}
    if not up:
        raise InputError("no lab is up. Start one with `igplab lab up NETWORK`.")
    if name is None and len(up) > 1:
        raise InputError(f"{len(up)} labs are up. Name one: {', '.join(up)}.")
    if name is not None and name not in up:
        raise InputError(f"no lab {quoted(name)} is up. {suggest(name, up)}")
    return up[name or next(iter(up))]


def free_name(text: str) -> str:
    """A name, made from this text, that no running lab has."""
    base = name_from(text)
    names = (base, *(f"{base}-{number}" for number in range(2, 10_000)))
    return next(name for name in names if not Entry(name).is_up)
