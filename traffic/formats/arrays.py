"""Matrices without names: NumPy files, and the shapes that they share with rows of numbers."""

import io
import math
import warnings
import zipfile
from typing import IO

import numpy as np

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.units import in_megabits
from topologies.files.bytes import check_bytes
from topologies.model.network import Floats
from traffic.formats.base import ParsedDemands, ReadContext

_MAGIC = b"\x93NUMPY"
_ESTIMATES = 5
"""Yin Zhang's original Abilene files follow each measured value with four estimates of it."""


def row_widths(size: int) -> tuple[int, int, int]:
    return size * size, size * (size - 1), _ESTIMATES * size * size


def as_matrices(values: Floats, context: ReadContext, location: SourceLocation) -> Floats:
    """In Mbit/s and the network's order, from one matrix, a stack of them, or one on each row."""
    size = context.size
    full, without_diagonal, with_estimates = row_widths(size)
    width = values.shape[-1] if values.ndim in (1, 2) else None
    if (values.shape[-2:] == (size, size) and values.ndim <= 3) or width == full:
        stack = values.reshape(-1, size, size)
    elif width == with_estimates:
        context.remarks["took every fifth value, as in the Abilene set, whose unit is --unit 100B/5min."] = (
            None
        )
        stack = values[..., ::_ESTIMATES].reshape(-1, size, size)
    elif width == without_diagonal:
        context.remarks["each row is read as a matrix without its diagonal."] = None
        stack = np.zeros((values.size // without_diagonal, size, size))
        stack[:, ~np.eye(size, dtype=bool)] = values.reshape(len(stack), -1)
    else:
        raise InputError(
            f"the numbers have the shape {' × '.join(map(str, values.shape)) or 'of one value'}, and the network has "
            f"{size} routers. Give {size} × {size}, or rows of {full:,}; for other routers, name them with --order.",
            location,
        )
    if not len(stack):
        raise InputError("there is no matrix in it. Check that it was saved.", location)
    return in_megabits(context.named(stack, location), context.bare())


def read_numpy(data: bytes, context: ReadContext, location: SourceLocation) -> ParsedDemands | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            values = _load(data, location)
    except (InputError, MemoryError):
        raise
    # A damaged header raises whatever Python's own parser does.
    except Exception:
        raise InputError("the file is damaged or cut short. Save it again.", location) from None
    if values is None:
        return None
    if len(wrong := np.argwhere(~(values >= 0) | np.isinf(values))):
        where = tuple(wrong[0].tolist())
        raise InputError(
            f"the value at {list(where)} is {values[where]}. Write a rate of 0 or more.", location
        )
    return ParsedDemands(as_matrices(values, context, location))


def _load(data: bytes, location: SourceLocation) -> Floats | None:
    if data.startswith(_MAGIC):
        return _array(io.BytesIO(data), location)
    if not data.startswith(b"PK\x03\x04") or b".npy" not in data[:400]:
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(entry.file_size for entry in archive.infolist()), location)
        if len(names := archive.namelist()) != 1:
            raise InputError(
                f"it holds {len(names)} arrays. Save the demands alone, with numpy.save.", location
            )
        return _array(io.BytesIO(archive.read(names[0])), location)


def _array(file: IO[bytes], location: SourceLocation) -> Floats:
    """The header is checked first: it could ask for any amount of memory, or for objects to be unpickled."""
    form = np.lib.format
    read_header = (
        form.read_array_header_1_0 if form.read_magic(file) == (1, 0) else form.read_array_header_2_0
    )
    shape, _, kind = read_header(file)
    if kind.kind not in "iuf":
        raise InputError(f"the array holds {kind.name}, not numbers. Save it as floats.", location)
    check_bytes(math.prod(shape) * kind.itemsize, location)
    file.seek(0)
    return form.read_array(file, allow_pickle=False).astype(np.float64)
