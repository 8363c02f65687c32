"""Finds the configurations in files and terminal logs, and the platform and the router of each."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import first_few, warn
from topologies.configs.reader import ConfigReader, ConfigText
from topologies.configs.router import RouterConfiguration
from topologies.files.text import Text

_PROMPT = (
    r"(?:[\w/]+:|[\w.-]+@)?(?P<host>[A-Za-z0-9][\w.-]*)[#>] ?"
    r"(?:(?:sh|dis|term|more|exit|quit|set cli|ping|trace|wr|vtysh).*)?(?=\n)"
)
_HEADER = (
    r"Building configuration|Current configuration ?:|frr version |! ?Command: show |!! IOS XR Conf|## Last c"
)
PROMPT_LINE = re.compile(rf"\n{_PROMPT}")
_CAPTION = r"[-#=*]{2,} ?(?:show|display) .*"
"""How scripts and `show tech-support` head each command's output. With one mark, it may be a mere comment."""
_BOUNDARY = re.compile(rf"\n(?:(?P<end>end[ \t]*(?=\n))|(?P<header>{_HEADER})|{_PROMPT}|{_CAPTION})")
_OTHER_PLATFORMS = {
    "Cisco ASA": r"ASA Version| +nameif \S",
    "Huawei or H3C": r" ?sysname \S",
    "Nokia": r"# (?:TiMOS|Generated .* by Nokia)|/?configure (?:\{|router|system)|set / |network-instance \S+ \{",
    "VyOS": r"(?://|/\*.*) (?:vyos|vyatta)-config-version|set interfaces ethernet |    ethernet eth\d+ \{",
    "Aruba or HP": r"!Version (?:ArubaOS|AOS)-CX|; \w+ Configuration Editor",
    "Dell": r"! Version (?:9|10)\.\d|interface ethernet ?\d+/\d+/\d+",
    "Brocade or Ruckus": r"ver V?\d+\.\d|interface (?:ve|ethernet) \d",
    "MikroTik": r"# .* by RouterOS",
    "FortiOS": r"#config-version=|config system global",
    "A10": r"!64-bit Advanced Core OS",
}
"""Platforms whose configurations are not read. Most are close enough to Cisco's or to Junos's to be misread."""
_DAEMONS = ("frr", "zebra", "ospfd", "isisd", "staticd", "bgpd", "ldpd", "mgmtd", "ospf6d", "vtysh")
_IN_A_DAEMONS_FILE = r"[ \t]*(?:ip |router|route-map |access-list |mpls )"
"""What bears on routing in the file of a daemon that has no interfaces, such as staticd."""
_KIND_OF_FILE = re.compile(r"(?i:show|sh|running|startup|config|juniper)(?:[-_. |].*)?")
_RUNNING = re.compile(r"^(?:Building configuration|Current configuration|! ?Command: show run)", re.MULTILINE)
_HEAD = 4096
_CERTAIN = 10


class Contents(Enum):
    """What a file holds."""

    CONFIGURATIONS = auto()
    OTHER = auto()
    BOTH = auto()


class _Source(NamedTuple):
    """One router's configuration before it is parsed. `name` is for the case that it has no host name."""

    name: str
    platform: str
    parts: list[ConfigText]


@cache
def _line(pattern: str) -> re.Pattern[str]:
    # A search for a newline is several times as fast as one for the start of a line.
    return re.compile(f"\n(?:{pattern})", re.MULTILINE)


class ConfigurationFiles:
    """The configurations in some files, for the platforms in `readers`.

    Attributes:
        foreign: The files with a configuration that is not read, by their platform.
    """

    def __init__(self, readers: Mapping[str, ConfigReader]) -> None:
        self.foreign: dict[str, list[Text]] = defaultdict(list)
        self._readers = readers
        self._signature = _line("|".join(dict.fromkeys(own.signature for own in readers.values())))
        self._sources: dict[object, _Source] = {}
        self._doubtful: set[Path] = set()

    def add(self, text: Text, platform: str | None = None) -> Contents:
        """Add the configurations in a cleaned log. The files of FRR's single daemons in one folder are one."""
        content = f"\n{text.content}\n"
        if not self._signature.search(content):
            if (
                text.name in _DAEMONS
                and text.path.suffix == ".conf"
                and _line(_IN_A_DAEMONS_FILE).search(content)
            ):
                source = self._sources.setdefault(text.path.parent, _Source(_name_of(text.path), "frr", []))
                source.parts.append(ConfigText(text, text.content))
                return Contents.CONFIGURATIONS
            return Contents.BOTH if self._is_foreign(text, content[:_HEAD]) else Contents.OTHER
        has_other_output = False
        for number, (host, part) in enumerate(self._parts(text, content)):
            own = f"\n{part.content}\n"
            if not self._signature.search(own):
                has_other_output |= part.content.strip().count("\n") > 0
            elif found := platform or self._platform(text, own):
                is_daemons = text.name in _DAEMONS
                key = text.path.parent if is_daemons else (text.path, number)
                name = host or _name_of(text.path)
                self._sources.setdefault(key, _Source(name, "frr" if is_daemons else found, [])).parts.append(
                    part
                )
        return Contents.BOTH if has_other_output else Contents.CONFIGURATIONS

    def _parts(self, text: Text, content: str) -> Iterator[tuple[str | None, ConfigText]]:
        """The stretches between prompts and between configurations, each with the host of the prompt before it."""
        host, start, line = None, 1, 1
        for found in _BOUNDARY.finditer(content):
            stop = found.end() if found["end"] else found.start()
            if found["header"] and not self._signature.search(content, start - 1, stop + 1):
                continue
            yield host, ConfigText(text, content[start:stop], line)
            resume = 1 + (found.start() if found["header"] else found.end())
            host, start, line = found["host"], resume, line + content.count("\n", start, resume)
        yield host, ConfigText(text, content[start:], line)

    def _platform(self, text: Text, content: str) -> str | None:
        for name, reader in self._readers.items():
            if _line(reader.banner).search(content, 0, _HEAD):
                return name
        if self._is_foreign(text, content):
            return None
        scores = {
            name: sum(weight for pattern, weight in reader.marks.items() if _line(pattern).search(content))
            for name, reader in self._readers.items()
            if _line(reader.signature).search(content)
        }
        best, *others = sorted(scores, key=lambda name: -scores[name])
        rival = scores[others[0]] if others else -1
        if rival == scores[best] or (rival > 0 and scores[best] < _CERTAIN):
            self._doubtful.add(text.path)
        return best

    def _is_foreign(self, text: Text, content: str) -> bool:
        if not _line("|".join(_OTHER_PLATFORMS.values())).search(content):
            return False
        title = next(title for title, pattern in _OTHER_PLATFORMS.items() if _line(pattern).search(content))
        self.foreign[title].append(text)
        return True

    def by_router(self) -> dict[str, RouterConfiguration]:
        """The configurations by host name, or without one by the name of the prompt, the file or the folder."""
        routers: dict[str, RouterConfiguration] = {}
        running, older = set(), []
        for source in sorted(self._sources.values(), key=lambda own: not _is_running(own)):
            config = self._readers[source.platform].parse(source.parts)
            if source.parts[0].file.path in self._doubtful:
                guess = f"The platform, which no line names and whose defaults were taken as {config.rules.title}'s,"
                config.unmodelled.append((None, guess))
            config.file_name = source.name
            name = config.hostname if config.hostname and config.hostname not in _DAEMONS else source.name
            if (known := routers.setdefault(name, config)) is config or _settings(known) == _settings(config):
                running |= {name} if _is_running(source) else set()
            elif name in running and not _is_running(source):
                older.append(str(config.location))
            else:
                raise InputError(
                    f"this configuration and the one in {known.location} both belong to {quoted(name)}, and they "
                    "differ. Keep one, or give each router its own host name.",
                    config.location,
                )
        if older:
            warn(f"Passed over {first_few(older)}, in favour of the same routers' running configurations.")
        files = {
            str(own.parts[0].location()): number
            for number, own in reversed(list(enumerate(self._sources.values())))
        }
        return dict(sorted(routers.items(), key=lambda item: files.get(str(item[1].location), 0)))


def _is_running(source: _Source) -> bool:
    """Whether it is what a router printed, and not a file that it starts from."""
    return _RUNNING.search(source.parts[0].content, 0, _HEAD) is not None


def _settings(config: RouterConfiguration) -> RouterConfiguration:
    ports = {name: replace(port, location=None) for name, port in config.interfaces.items()}
    return replace(config, location=None, interfaces=ports)


def _name_of(path: Path) -> str:
    """A file's name, or its folder's if it is named for its kind, as frr.conf and show_running-config.txt are."""
    if path.stem not in _DAEMONS and not _KIND_OF_FILE.fullmatch(path.stem):
        return path.name if path.suffix[1:].isdecimal() else path.stem
    return next(
        (part for part in reversed(path.absolute().parts[:-1]) if part not in ("etc", "frr", "quagga")),
        path.stem,
    )
