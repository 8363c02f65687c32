"""Reads a folder of routers' configurations and output, at any depth."""

import re
from collections.abc import Sequence
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, pluralize, warn
from topologies.files.folders import list_files
from topologies.files.text import read_text
from topologies.lsdb.domain import Processes
from topologies.vendors.detect import CONFIG_TITLES, RouterOutput
from topologies.vendors.registry import show_commands

COLLECTED_COUNTERS = "counters.csv"
"""The table that `igplab collect` writes beside the routers' output."""
_NOT_OUTPUT = {
    ".csv", ".tsv", ".xlsx", ".xls", ".yaml", ".yml", ".md", ".html", ".py", ".pyc", ".sh", ".j2", ".png",
    ".jpg", ".svg", ".pdf", ".zip", ".tar", ".tgz", ".pcap", ".npy", ".npz", ".bak", ".sav", ".orig", ".swp",
}  # fmt: skip
_OF_ANOTHER_COMMAND = re.compile(r"(?i)(?:show|sh|display|vtysh)[-_ ](?!.*(?:run|conf|start|database|lsdb))")
_SMALLEST = 8
"""In bytes. A smaller file is what a failed backup, or a command without output, leaves."""


def read_folder(folder: Path, networks: Sequence[Path] = ()) -> Processes:
    """The routing processes in a folder. `networks` are the files of other formats that it is known to hold."""
    location = SourceLocation(str(folder))
    if networks:
        names = first_few(sorted(file.name for file in networks))
        raise InputError(f"this folder holds several networks: {names}. Name one of those files.", location)
    output, unreadable, others = RouterOutput(location, by_host_name=True), [], []
    empty: list[str] = []
    for path in list_files(folder):
        name = str(path.relative_to(folder))
        if path.suffix.lower() in _NOT_OUTPUT:
            others += [name] if name != COLLECTED_COUNTERS else []
        elif path.stat().st_size < _SMALLEST:
            (others if _OF_ANOTHER_COMMAND.match(path.name) else empty).append(name)
        else:
            try:
                text = read_text(path)
            except InputError as error:
                unreadable.append(f"{name} ({error.problem.partition('.')[0]})")
            else:
                others += [] if output.add(text) else [name]
    if unreadable:
        warn(f"{folder}: skipped the files that cannot be read: {first_few(unreadable)}.")
    if (processes := output.processes()) is None:
        raise InputError(
            "this is a folder without any router's configuration or link-state database. Name the network's file in "
            f"it, or save there each router's configuration ({CONFIG_TITLES}), or its output of "
            f"{show_commands('ospf')}.",
            location,
        )
    if empty:
        count = pluralize(len(empty), "empty file")
        warn(f"{folder}: skipped {count}: {first_few(empty)}. If a backup failed, that router is missing.")
    if others:
        count = pluralize(len(others), "file")
        warn(f"{folder}: skipped {count} without a configuration or a database: {first_few(others)}.")
    return processes
