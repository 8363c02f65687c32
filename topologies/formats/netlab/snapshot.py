"""Reads netlab.snapshot.pickle as plain data. Nothing that a pickle names is imported or called."""

import io
import pickle
import pickletools
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.bytes import read_bytes, reporting_damage
from topologies.files.text import MAX_DEPTH, Text
from topologies.files.yaml_document import MAX_VALUES, Document, as_mapping

SUFFIX = ".pickle"


class _Ignored:
    """Stands for every class and function in a pickle. netlab's have its address pools, which are of no use here."""

    def __init__(self, *_: object) -> None:
        pass

    def __setstate__(self, _: object) -> None:
        pass


class _DataUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return _Ignored


def read_pickle(path: Path) -> Document:
    """The transformed topology in a snapshot."""
    data, location = read_bytes(path), SourceLocation(str(path))
    with reporting_damage("netlab snapshot", location):
        # The unpickler allocates memory up to any index that it is told to store at.
        if any("PUT" in code.name and int(at or 0) > len(data) for code, at, _ in pickletools.genops(data)):
            raise ValueError
        top = as_mapping(_DataUnpickler(io.BytesIO(data)).load())
    if "nodes" not in top:
        raise InputError("this is a pickle, but no netlab snapshot. Give the topology's YAML file.", location)
    kept = {key: top[key] for key in ("nodes", "plugin") if key in top}
    _check_size(kept, location)
    return Document(Text(path, ""), kept, {})


def _check_size(data: object, location: SourceLocation) -> None:
    """A small pickle can refer to one value many times, or to itself."""
    level, count = [data], 0
    for _ in range(MAX_DEPTH):
        groups = [
            own.values() if isinstance(own, dict) else own for own in level if isinstance(own, dict | list)
        ]
        if (count := count + sum(map(len, groups))) > MAX_VALUES:
            break
        if not (level := [member for group in groups for member in group]):
            return
    raise InputError(
        f"the snapshot is past the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values. Make the lab smaller.",
        location,
    )
