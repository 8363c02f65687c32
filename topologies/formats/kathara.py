"""Reads Kathará and Netkit labs: lab.conf, with each machine's folder and start-up script."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from topologies.basics.errors import InputError
from topologies.basics.log import first_few, warn
from topologies.configs.linux_commands import commands
from topologies.configs.router import RouterConfiguration
from topologies.files.bytes import is_file
from topologies.files.text import Text, read_if_any
from topologies.formats.lab_processes import lab_processes
from topologies.formats.lab_wiring import wire
from topologies.formats.linux_router import (
    CONFIGURATIONS,
    DAEMON_FOLDERS,
    INTERFACES,
    read_linux_router,
)
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Processes

_SIGNATURE = re.compile(r"^[ \t]{0,80}\w[\w.-]{0,63}\[\d{1,4}\] ?=", re.MULTILINE)
_SETTING = re.compile(r"(?P<machine>\w[\w.-]{0,63})\[(?P<key>\w{1,40})\] ?= ?(?P<value>.*)")
_DOMAIN = re.compile(r"""["']?(?P<name>[\w.-]+)(?:/[\w:]+|,[\d.,]+)?["']?(?:[ \t]+#.*)?""")
_ABOUT_THE_LAB = re.compile(r"(?:LAB_\w+|machines) ?=")
_STARTS_DAEMONS = re.compile(r"frr|quagga|zebra|ospfd|isisd")
_TARGETS = [
    *(folder / name for folder in DAEMON_FOLDERS for name in (*CONFIGURATIONS, "daemons")),
    INTERFACES,
]


def is_lab(text: Text) -> bool:
    """Whether a file puts machines' interfaces into collision domains, as in r1[0]=A."""
    return _SIGNATURE.search(text.head) is not None


def read(text: Text) -> Processes | None:
    """Read the file if it `is_lab`. The machines with a configuration of FRR or Quagga are the routers."""
    if not is_lab(text):
        return None
    ends, executed = _settings(text)
    machines = list(dict.fromkeys(end.router for end in ends))
    configs: dict[str, RouterConfiguration] = {}
    idle, folder = [], text.path.parent
    for machine in machines:
        startups = (read_if_any(folder / f"{name}.startup") for name in ("shared", machine))
        script = "\n".join([*(own.content for own in startups if own), *executed.get(machine, ())])
        if config := read_linux_router(dict(_files(folder, machine, script)), [script]):
            configs[machine] = config
            is_started = any(_STARTS_DAEMONS.search(" ".join(words)) for words in commands(script))
            idle += [machine] if (config.ospf or config.isis) and not is_started else []
    cables, not_modelled = wire(ends, configs)
    if not (processes := lab_processes(configs, cables, machines, not_modelled)):
        raise InputError(
            "no machine of this Kathará lab runs OSPF or IS-IS on an interface. Keep each router's folder, with "
            "etc/frr or etc/quagga, and its .startup file beside this one.",
            text.location(),
        )
    if idle:
        warn(
            f"{text.location()}: no script starts the daemons on {first_few(idle, 6)}; took them to be running."
        )
    return processes


def _settings(text: Text) -> tuple[list[Adjacency], dict[str, list[str]]]:
    """Each interface with its collision domain, and each machine's `exec` commands."""
    ends: dict[tuple[str, int], Adjacency] = {}
    executed: dict[str, list[str]] = {}
    for number, words in text.words():
        line, location = " ".join(words), text.location(number)
        if _ABOUT_THE_LAB.match(line):
            continue
        found = _SETTING.fullmatch(line)
        if found and not found["key"].isdecimal():
            if found["key"] == "exec":
                executed.setdefault(found["machine"], []).append(found["value"])
            continue
        if not found or not (domain := _DOMAIN.fullmatch(found["value"])):
            raise InputError('this is no setting of a Kathará lab. Write MACHINE[0]="DOMAIN".', location)
        machine, index = found["machine"], int(found["key"])
        end = Adjacency(machine, domain["name"], location, on_segment=True, interface=f"eth{index}")
        if (first := ends.setdefault((machine, index), end)).to != end.to:
            raise InputError(
                f"eth{index} of {machine} is in another collision domain in {first.location}. Keep one.",
                location,
            )
    return list(ends.values()), executed


def _files(folder: Path, machine: str, script: str) -> Iterator[tuple[PurePosixPath, Path]]:
    """A machine's files, the later over the earlier: Netkit's shared ones, its own, and those that it copies."""
    for root in ("shared", machine):
        paths = ((target, folder / root / target.relative_to("/")) for target in _TARGETS)
        yield from ((target, path) for target, path in paths if is_file(path))
    for words in commands(script):
        if words[0] == "cp" and len(words) > 2 and words[-2].startswith(("/shared/", "/hostlab/")):
            source, target = folder / words[-2][1:].removeprefix("hostlab/"), PurePosixPath(words[-1])
            yield target / source.name if target in DAEMON_FOLDERS else target, source
