"""Reads a file's bytes, unpacked and within the limit on size."""

import gzip
import os
import zlib
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, suggest

MAX_BYTES = 64 * 2**20


def is_file(path: Path) -> bool:
    """Whether there is something to read at a path. Pipes count; a name too long for a path does not."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


def plain_name(path: Path) -> str:
    """
    >>> plain_name(Path("data/core.clab.yml"))
    'core'
    """
    return path.name.split(".")[0] or path.name


def check_bytes(size: int, location: SourceLocation) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB, unpacked. Split it.", location)


def read_bytes(path: Path) -> bytes:
    location = SourceLocation(str(path))
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = gzip.GzipFile(fileobj=file).read(MAX_BYTES + 1) if packed else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        cure = suggest(path.name, [file.name for file in path.parent.glob("*")])
        cure = cure if cure.endswith("?") else "Check the path."
        raise InputError(f"no such file. {cure}", location) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short. Copy the file again.", location) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}. Name a file that you may read.", location) from None
    check_bytes(len(data), location)
    return data
