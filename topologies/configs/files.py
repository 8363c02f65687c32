"""Finds FRR configurations in files and terminal logs, and the router that each belongs to."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from topologies.basics.errors import InputError, quoted
from topologies.configs.parser import add_file
from topologies.configs.router import FrrConfiguration
from topologies.files.terminal_log import clean_log
from topologies.files.text import Text

_SIGNATURE = re.compile(r"\n(?:frr version |router (?:ospf|isis)\b|interface \S+(?: vrf \S+)?[ \t]*\n)")
_OTHER_VENDOR = re.compile(
    r"^(?:version \d|feature \w|! device:|!! IOS|interface (?:[A-Z][a-z]+[A-Za-z-]*\d|Loopback)"
    r"| +(?:ip|ipv4) address \S+ 255\.| +network \S+ \d\S+ area| +no switchport)",
    re.MULTILINE,
)
_PROMPT = re.compile(r"([\w.-]+)[#>] ?(\S.*)?$")
_DAEMONS = ("frr", "zebra", "ospfd", "isisd", "staticd", "bgpd", "ldpd", "mgmtd", "ospf6d", "vtysh")

_Lines = list[tuple[int, str]]


def has_configuration(text: Text) -> bool:
    """Whether a file has a configuration in the style that FRR shares with IOS."""
    return _SIGNATURE.search("\n" + text.content) is not None


class ConfigurationFiles:
    """The configurations in some files.

    Attributes:
        foreign: The files that have another vendor's configuration. They are not read.
    """

    def __init__(self) -> None:
        self.foreign: list[Text] = []
        self._found: dict[object, tuple[str, FrrConfiguration]] = {}

    def add(self, text: Text) -> None:
        """Add the configurations in a file. The files of single daemons in one folder belong to one router."""
        text = clean_log(text)
        if "frr version " not in text.content and _OTHER_VENDOR.search(text.content):
            self.foreign.append(text)
            return
        for number, (host, lines) in enumerate(_configurations(text)):
            is_daemons = text.name in _DAEMONS
            key = text.path.parent if is_daemons else (text.path, number)
            name = host or (_folder_name(text.path) if is_daemons else text.path.stem)
            add_file(self._found.setdefault(key, (name, FrrConfiguration()))[1], text, lines)

    def by_router(self) -> dict[str, FrrConfiguration]:
        """The configurations by host name, or without one by the name of the prompt, the file or the folder."""
        routers: dict[str, FrrConfiguration] = {}
        for fallback, config in self._found.values():
            name = config.hostname if config.hostname and config.hostname not in _DAEMONS else fallback
            if _settings(known := routers.setdefault(name, config)) != _settings(config):
                raise InputError(
                    f"this configuration and the one in {known.location} both belong to {quoted(name)}, and they "
                    "differ. Keep one, or give each router its own host name.",
                    config.location,
                )
        return routers


def _settings(config: FrrConfiguration) -> FrrConfiguration:
    ports = {name: replace(port, location=None) for name, port in config.interfaces.items()}
    return replace(config, location=None, interfaces=ports)


def _folder_name(path: Path) -> str:
    return next(
        (part for part in reversed(path.absolute().parts[:-1]) if part not in ("etc", "frr")), path.stem
    )


def _configurations(text: Text) -> Iterator[tuple[str | None, _Lines]]:
    """The lines of each configuration in a file, with the host of the prompt before it."""
    parts: list[tuple[str | None, _Lines]] = [(None, [])]
    for number, line in text.lines():
        if prompt := _PROMPT.match(line):
            parts.append((prompt[1], []))
            continue
        host, lines = parts[-1]
        if line.startswith("frr version ") and lines:
            parts.append((host if not _holds_one(lines) else None, []))
        parts[-1][1].append((number, line))
        if line.rstrip() == "end":
            parts.append((None, []))
    return ((host, lines) for host, lines in parts if _holds_one(lines))


def _holds_one(lines: _Lines) -> bool:
    return _SIGNATURE.search("".join(f"\n{line}" for _, line in lines) + "\n") is not None
