"""The list of this user's labs: a folder for each, which its holder keeps locked."""

import fcntl
import json
import os
import re
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from topologies.basics.errors import InputError, LabError, quoted, suggest
from topologies.model.network import Arc, Network

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,39}")
_LONGEST_SOCKET = 100
_STOP_PATIENCE = 120.0


def _root() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "igplab", "labs")


def name_from(text: str) -> str:
    """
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
    """A descriptor that holds it. A few tries outlast another process that is only looking."""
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
    name: str

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            raise InputError(
                f"{quoted(self.name)} cannot name a lab. Use up to 40 letters, digits, dots and dashes."
            )

    @property
    def folder(self) -> Path:
        return _root() / self.name

    @property
    def is_up(self) -> bool:
        return _is_locked(self.folder / "holder")

    @property
    def is_in_use(self) -> bool:
        return _is_locked(self.folder / "user")

    def claim(self) -> int:
        """The lock that the holder is to keep."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = take_lock(self.folder / "holder")
        except OSError as error:
            raise LabError(
                f"{self.folder} cannot be written: {error.strerror}. Set XDG_STATE_HOME."
            ) from None
        if lock is None:
            raise InputError(
                f"the lab {quoted(self.name)} is up already. Give this one another --name, or run "
                f"igplab lab down {self.name}."
            )
        # A holder that was killed has left its process id, which may be another's by now.
        os.ftruncate(lock, 0)
        for left in ("lab.json", "socket"):
            (self.folder / left).unlink(missing_ok=True)
        return lock

    def read(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / "lab.json").read_text()))
        except (OSError, ValueError):
            raise LabError(
                f"The lab {quoted(self.name)} is still starting, or going down. Try again."
            ) from None

    def network(self) -> Network:
        stored = self.read()["network"]
        arcs = tuple(Arc(**arc | {"srlg": tuple(arc["srlg"])}) for arc in stored["arcs"])
        return Network(stored["name"], tuple(stored["routers"]), arcs, aliases=stored["aliases"])

    @contextmanager
    def socket(self) -> Iterator[str]:
        """Its address. A socket's path must be short."""
        folder, path = os.open(self.folder, os.O_RDONLY), str(self.folder / "socket")
        try:
            yield path if len(os.fsencode(path)) < _LONGEST_SOCKET else f"/proc/self/fd/{folder}/socket"
        finally:
            os.close(folder)

    def take_down(self) -> None:
        deadline = time.monotonic() + _STOP_PATIENCE
        # While the lock is held, the process is the holder and no other.
        if self.is_up:
            with suppress(ProcessLookupError, FileNotFoundError):
                os.kill(int((self.folder / "holder").read_text() or self.read()["pid"]), signal.SIGTERM)
        while self.is_up or (self.folder / "lab.json").exists():
            if not self.is_up:
                shutil.rmtree(self.folder, ignore_errors=True)
            elif time.monotonic() > deadline:
                raise LabError(
                    f"The lab {quoted(self.name)} has not gone down. Try again, and then igplab clean."
                )
            time.sleep(0.05)


def stored_network(network: Network) -> dict[str, Any]:
    arcs = [asdict(arc) for arc in network.arcs]
    return {"name": network.name, "routers": network.routers, "arcs": arcs, "aliases": dict(network.aliases)}


def entries() -> list[Entry]:
    """Those that are up."""
    found = (Entry(it.name) for it in sorted(_root().glob("*")) if _NAME.fullmatch(it.name))
    return [entry for entry in found if entry.is_up]


def find_entry(name: str | None) -> Entry:
    """Without a name, the only one."""
    up = {entry.name: entry for entry in entries()}
    if not up:
        raise InputError("no lab is up. Start one with igplab lab up NETWORK.")
    if name is None and len(up) > 1:
        raise InputError(f"{len(up)} labs are up. Name one: {', '.join(up)}.")
    if name is not None and name not in up:
        raise InputError(f"no lab {quoted(name)} is up. {suggest(name, up)}")
    return up[name or next(iter(up))]


def free_name(text: str) -> str:
    base = name_from(text)
    return next(
        it for it in (base, *(f"{base}-{number}" for number in range(2, 10_000))) if not Entry(it).is_up
    )
