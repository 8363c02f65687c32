"""The finished points of sweeps, a file each, so that an interrupted sweep resumes."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from scenarios.results.serialize import Record
from scenarios.sweeps.axes import Job
from topologies.files.atomic import check_writable, write_atomically


def _plain(value: object) -> object:
    """For JSON, in a form that is the same in every process."""
    if is_dataclass(value):
        return [getattr(value, it.name) for it in fields(value) if it.compare]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(it, default=_plain) for it in value)
    return str(value)


class Store:
    """A point's file is named for all that went into it, so other inputs never meet an old result."""

    def __init__(self, folder: Path | None, job: Job) -> None:
        self._folder = folder
        situation, request = job
        limits = situation.delay_limits
        parts = [version("igplab"), replace(situation, max_delay=None), limits, repr(request)]
        self._inputs = json.dumps(parts, default=_plain)
        if folder:
            check_writable(folder / "point.json")

    def _path(self, folder: Path, point: Mapping[str, float]) -> Path:
        return (
            folder
            / f"{hashlib.sha256(f'{self._inputs}{sorted(point.items())}'.encode()).hexdigest()[:24]}.json"
        )

    def get(self, point: Mapping[str, float]) -> Record | None:
        """A file that is missing or damaged is worked out again."""
        try:
            kept = json.loads(self._path(self._folder, point).read_bytes()) if self._folder else None
        except (OSError, ValueError):
            return None
        return kept if isinstance(kept, dict) and kept.get("settings") == point else None

    def put(self, record: Record) -> None:
        if self._folder:
            write_atomically(self._path(self._folder, record["settings"]), json.dumps(record) + "\n")
