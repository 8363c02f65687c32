"""Reads a folder of routers' configurations and output, at any depth."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, warn
from topologies.files.text import read_text
from topologies.lsdb.domain import Processes
from topologies.vendors.detect import RouterOutput, show_commands

MAX_FILES = 50_000
_NOT_OUTPUT = {
    ".csv", ".tsv", ".xlsx", ".xls", ".yaml", ".yml", ".md", ".html", ".xml", ".py", ".pyc", ".sh", ".j2", ".png",
    ".jpg", ".svg", ".pdf", ".zip", ".tar", ".tgz", ".pcap", ".npy", ".npz", ".bak", ".sav", ".orig", ".swp",
}  # fmt: skip


def read_folder(folder: Path, networks: Sequence[Path] = ()) -> Processes:
    """The routing processes in a folder. `networks` are the files of other formats that it is known to hold."""
    location = SourceLocation(str(folder))
    if networks:
        names = first_few(sorted(file.name for file in networks))
        raise InputError(f"this folder holds several networks: {names}. Name one of those files.", location)
    output, unreadable = RouterOutput(location, by_host_name=True), []
    for path in _files(folder):
        try:
            text = read_text(path)
        except InputError as error:
            unreadable.append(f"{path.relative_to(folder)} ({error.problem.partition('.')[0]})")
        else:
            output.add(text)
    if unreadable:
        warn(f"{folder}: skipped the files that cannot be read: {first_few(unreadable)}.")
    if (processes := output.processes()) is None:
        raise InputError(
            "this is a folder without any FRR configuration or link-state database. Name the network's file in it, "
            f'or save there each router\'s output of "show running-config" (FRR), or of {show_commands("ospf")}.',
            location,
        )
    return processes


def _files(folder: Path) -> Iterator[Path]:
    """The regular files that may be output, in order. Hidden ones, and folders that are links, are passed over."""
    count = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        count += len(names)
        if count > MAX_FILES:
            raise InputError(
                f"this folder has more than {MAX_FILES:,} files. Name the one that holds the routers' output.",
                SourceLocation(str(folder)),
            )
        for path in (Path(parent, name) for name in sorted(names)):
            is_hidden = path.name.startswith(".") or path.name.endswith("~")
            if not is_hidden and path.suffix.lower() not in _NOT_OUTPUT and path.is_file():
                yield path
