"""Atomic writes: a file is written completely, or left as it was."""

import errno
import os
import secrets
from pathlib import Path

from topologies.basics.errors import IgplabError, InputError, LabError, SourceLocation


def check_writable(path: Path) -> None:
    """Raise an `InputError` now if a path cannot be written, so that no work is lost to it later."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if path.is_dir():
        raise InputError("this is a folder. Name a file in it.", SourceLocation(str(path)))
    if not _is_stream(path) and (not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write in {folder}. Name a writable folder.", SourceLocation(str(path)))


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file through a temporary one beside it. Missing folders are created, and the mode is kept."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> IgplabError:
    """The error for a failed write: a `LabError` if the disk is full, and otherwise an `InputError`."""
    problem = f"cannot be written: {error.strerror}. Free some disk space, or name another path."
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    return LabError(f"{path}: {problem}") if is_full else InputError(problem, SourceLocation(str(path)))


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, is written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".igplab-{secrets.token_hex(4)}")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
