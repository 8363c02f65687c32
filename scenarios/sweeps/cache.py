"""Saves each finished point of a sweep in its own file, so that an interrupted sweep can resume."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import cast

import numpy as np

from scenarios.results.types import SweepPoint
from scenarios.sweeps.axes import Job
from topologies.files.atomic import check_writable, write_atomically


def _canonical(value: object) -> object:
    """A value in a form that JSON can hold, and that is the same in every process."""
    if is_dataclass(value):
        return [getattr(value, member.name) for member in fields(value) if member.compare]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(element, default=_canonical) for element in value)
    return str(value)


class PointCache:
    """The finished points in a folder. Without a folder, nothing is saved.

    A point's file is named by a hash of all its inputs, so a sweep with other inputs never gets an old result.
    """

    def __init__(self, folder: Path | None, job: Job) -> None:
        self._folder = folder
        instance, search = job
        limits = instance.delay_limits
        parts = [version("igplab"), replace(instance, max_delay=None), limits, repr(search)]
        # The routers' tables do not count in a network's equality, but they settle the ties of an ECMP limit.
        tables = instance.network.tables
        limited = (name for name in tables if instance.network.igp.of(name).max_paths)
        parts += ([name, list(tables[name].values())] for name in limited)
        self._inputs = json.dumps(parts, default=_canonical)
        if folder:
            check_writable(folder / "point.json")

    def _path(self, folder: Path, point: Mapping[str, float]) -> Path:
        digest = hashlib.sha256(f"{self._inputs}{sorted(point.items())}".encode()).hexdigest()
        return folder / f"{digest[:24]}.json"

    def get(self, point: Mapping[str, float]) -> SweepPoint | None:
        """The saved result of a point, or None if its file is missing or damaged."""
        try:
            stored = json.loads(self._path(self._folder, point).read_bytes()) if self._folder else None
        except (OSError, ValueError):
            return None
        is_intact = isinstance(stored, dict) and stored.get("settings") == point
        return cast(SweepPoint, stored) if is_intact else None

    def put(self, result: SweepPoint) -> None:
        """Save the result of one point."""
        if self._folder:
            write_atomically(self._path(self._folder, result["settings"]), json.dumps(result) + "\n")
