"""Reads a file's bytes, decompressing gzip, up to a limit on size."""

import gzip
import os
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase, BufferedReader
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, suggest

MAX_BYTES = 64 * 2**20


def is_file(path: Path) -> bool:
    """Whether there is something to read at a path. Pipes count; a name too long for a path does not."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112


def is_folder(path: Path) -> bool:
    """Whether a path is a folder. A name that is too long for a path is not."""
    return os.path.isdir(path)  # noqa: PTH112


def plain_name(path: Path) -> str:
    """A file's name without any of its suffixes.

    >>> plain_name(Path("data/core.clab.yml"))
    'core'
    """
    return path.name.split(".")[0] or path.name


def check_bytes(size: int, location: SourceLocation) -> None:
    """Raise an `InputError` if a file's decompressed size is over the limit."""
    if size > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB, unpacked. Split it.", location)


@contextmanager
def reporting_damage(noun: str, location: SourceLocation) -> Iterator[None]:
    """Turn any failure of a library that parses a binary file into an `InputError`, and drop its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError, ModuleNotFoundError):
        raise
    # On a damaged file, openpyxl and NumPy let through whatever their own parts raise.
    except Exception:
        raise InputError(f"the {noun} is damaged or cut short. Save it again.", location) from None


@contextmanager
def open_bytes(path: Path) -> Iterator[BufferedIOBase]:
    """A file to read, decompressed if it is gzip. Every failure is an `InputError` that names the file."""
    location = SourceLocation(str(path))
    try:
        with _opened(path) as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except FileNotFoundError:
        advice = suggest(path.name, [file.name for file in path.parent.glob("*")], "Check the path.")
        raise InputError(f"no such file. {advice}", location) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short. Copy the file again.", location) from None
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot be read: {reason}. Name a file that you may read.", location) from None


def _opened(path: Path) -> BufferedReader:
    try:
        return path.open("rb")
    except ValueError as error:
        raise OSError(str(error)) from None


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the limit, as `open_bytes` gives it."""
    with open_bytes(path) as file:
        data = file.read(MAX_BYTES + 1)
    check_bytes(len(data), SourceLocation(str(path)))
    return data
