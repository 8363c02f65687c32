"""Lists the files in a folder at any depth, within limits."""

import os
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation

MAX_FILES = 50_000
MAX_FOLDER_BYTES = 4 * 2**30
_VERSION_CONTROL = ("CVS", "RCS")


def list_files(folder: Path) -> list[Path]:
    """The regular files, in order. Hidden ones, version control's, and folders that are links are passed over.

    Raises:
        InputError: The folder is past a limit. No file has been read by then.
    """
    files, count, size = [], 0, 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and name not in _VERSION_CONTROL
        )
        count += len(names) + len(folders)
        visible = (
            name for name in sorted(names) if not name.startswith(".") and not name.endswith(("~", ",v"))
        )
        found = (
            [] if count > MAX_FILES else [path for name in visible if (path := Path(parent, name)).is_file()]
        )
        files += found
        size += sum(path.stat().st_size for path in found)
        if count > MAX_FILES or size > MAX_FOLDER_BYTES:
            limit = f"{MAX_FILES:,} files" if count > MAX_FILES else f"{MAX_FOLDER_BYTES // 2**30} GiB"
            raise InputError(
                f"this folder holds more than {limit}, which is the limit. Name the one with the routers' files.",
                SourceLocation(str(folder)),
            )
    return files
