"""Reads matrices without router names: NumPy files, and the shapes that they share with rows of numbers."""

import io
import math
import zipfile
from typing import IO

import numpy as np

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.units import in_megabits
from topologies.files.bytes import check_bytes, reporting_damage
from topologies.model.network import Floats
from traffic.formats.base import ParsedDemands, ReadContext

_MAGIC = b"\x93NUMPY"
_ESTIMATES = 5
"""Yin Zhang's original Abilene files follow each measured value with four estimates of it."""


def row_widths(size: int) -> tuple[int, int, int]:
    """The lengths that a matrix may have as one row: in full, without its diagonal, and with estimates."""
    return size * size, size * (size - 1), _ESTIMATES * size * size


def as_matrices(values: Floats, context: ReadContext, location: SourceLocation) -> Floats:
    """A stack of matrices in Mbit/s and the network's order, from one matrix, a stack, or one on each row."""
    size = context.size
    full, without_diagonal, with_estimates = row_widths(size)
    width = values.shape[-1] if values.ndim in (1, 2) else None
    if (values.shape[-2:] == (size, size) and values.ndim <= 3) or width == full:
        stack = values.reshape(-1, size, size)
    elif width == with_estimates:
        context.warnings.append(
            "took every fifth value, as in the Abilene set, whose unit is --unit 100B/5min."
        )
        stack = values[..., ::_ESTIMATES].reshape(-1, size, size)
    elif width == without_diagonal:
        context.warnings.append("each row is read as a matrix without its diagonal.")
        stack = np.zeros((values.size // without_diagonal, size, size))
        stack[:, ~np.eye(size, dtype=bool)] = values.reshape(len(stack), -1)
    else:
        raise InputError(
            f"the numbers have the shape {' × '.join(map(str, values.shape)) or 'of one value'}, and the network has "
            f"{size} routers. Give {size} × {size}, or rows of {full:,}; for other routers, name them with --order.",
            location,
        )
    if not len(stack):
        raise InputError("the file holds no matrix. Check that it was saved.", location)
    return in_megabits(context.in_network_order(stack, location), context.default_unit())


def read_numpy(data: bytes, context: ReadContext, location: SourceLocation) -> ParsedDemands | None:
    """Read a .npy file, or a .npz file with one array. None for any other content."""
    with reporting_damage("file", location):
        values = _load(data, location)
    if values is None:
        return None
    if len(wrong := np.argwhere(~(values >= 0) | np.isinf(values))):
        where = tuple(wrong[0].tolist())
        raise InputError(f"the value at {list(where)} is {values[where]}. Write 0 or more.", location)
    return ParsedDemands(as_matrices(values, context, location))


def _load(data: bytes, location: SourceLocation) -> Floats | None:
    if data.startswith(_MAGIC):
        return _array(io.BytesIO(data), location)
    if not data.startswith(b"PK\x03\x04") or b".npy" not in data[:400]:
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(entry.file_size for entry in archive.infolist()), location)
        if len(names := archive.namelist()) != 1:
            raise InputError(f"the file holds {len(names)} arrays. Save the demands alone.", location)
        return _array(io.BytesIO(archive.read(names[0])), location)


def _array(file: IO[bytes], location: SourceLocation) -> Floats:
    """Read an array after checking its header, which could ask for any amount of memory, or for unpickling."""
    form = np.lib.format
    is_first_version = form.read_magic(file) == (1, 0)
    shape, _, kind = (form.read_array_header_1_0 if is_first_version else form.read_array_header_2_0)(file)
    if kind.kind not in "iuf":
        raise InputError(f"the array holds {kind.name}, not numbers. Save it as floats.", location)
    check_bytes(math.prod(shape) * kind.itemsize, location)
    file.seek(0)
    return form.read_array(file, allow_pickle=False).astype(np.float64)
