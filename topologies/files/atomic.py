"""Writes a file whole or not at all."""

import errno
import os
import secrets
from pathlib import Path

from topologies.basics.errors import IgplabError, InputError, LabError, SourceLocation


def check_writable(path: Path) -> None:
    """Refuse an output path now, so that no work is lost to it later."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if path.is_dir():
        raise InputError("this is a folder. Name a file in it.", SourceLocation(str(path)))
    if not _is_stream(path) and (not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(
            f"cannot write in {folder}. Name a folder that you may write in.", SourceLocation(str(path))
        )


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> IgplabError:
    """A full disk is the host's fault, and the rest the path's."""
    problem = f"cannot be written: {error.strerror}. Make room, or name another place."
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    return LabError(f"{path}: {problem}") if is_full else InputError(problem, SourceLocation(str(path)))


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, is written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".igplab-{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
