"""A containerlab node, with the configuration that it starts with."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from topologies.basics.errors import InputError, quoted
from topologies.configs.linux_commands import add_script
from topologies.configs.reader import ConfigText
from topologies.configs.router import RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.files.bytes import is_file, is_folder
from topologies.files.terminal_log import clean_log
from topologies.files.text import read_if_any
from topologies.files.yaml_document import Document, as_list, as_mapping, read_document
from topologies.formats.containerlab.kinds import BRIDGES, KINDS
from topologies.formats.linux_router import (
    CONFIGURATIONS,
    DAEMON_FOLDERS,
    mentions_igp,
    read_linux_router,
)
from topologies.vendors.registry import CONFIG_READERS

_VARIABLE = re.compile(r"\$\{\w{1,80}:?[-=]([^{}]{0,200})\}")
_ACTION = re.compile(r"\{\{-? ?([^{}]{0,200}?) ?-?\}\}")
_EOS_PORTS = PurePosixPath("/mnt/flash/EosIntfMapping.json")
_CONFIG_SUFFIXES = (".conf", ".cfg", ".startup", ".boot", ".sh")


class LabNode:
    """A node. Its `settings` are its own over those of its group, its kind and the defaults."""

    def __init__(self, document: Document, name: str) -> None:
        topology = as_mapping(document.value("topology"))
        self.name, self._document = name, document
        places: list[tuple[str, ...]] = [("defaults",), ("nodes", name)]
        for section, key in (("groups", "group"), ("kinds", "kind")):
            chosen = next(filter(None, (_at(topology, place).get(key) for place in reversed(places))), "")
            places.insert(1, (section, _with_defaults(chosen)))
        self._places = {
            key: place for place in places for key, value in _at(topology, place).items() if value
        }
        self.settings = {key: _at(topology, place)[key] for key, place in self._places.items()}
        for key in ("binds", "exec"):
            self.settings[key] = [
                str(own) for place in places for own in as_list(_at(topology, place).get(key))
            ]
        self.kind = _with_defaults(self.settings.get("kind", "linux"))

    @property
    def is_bridge(self) -> bool:
        """Whether it is a bridge of the host, and no container."""
        return self.kind in BRIDGES

    def configuration(self, addresses: Mapping[str, str]) -> RouterConfiguration | None:
        """Its `startup-config`, or the FRR configuration that it binds. None if it has neither that can be read.

        `addresses` are those that the links give its endpoints.
        """
        if self.kind not in KINDS:
            return read_linux_router(self._bound_files(), self.settings["exec"])
        if (startup := self._startup()) is None:
            return None
        content = "\n".join([self._rendered(startup), *self._address_statements(startup, addresses)])
        return CONFIG_READERS[KINDS[self.kind].platform].parse([startup._replace(content=content)])

    def _address_statements(self, startup: ConfigText, addresses: Mapping[str, str]) -> Iterator[str]:
        """The addresses that come from outside its configuration, in that language."""
        kind = KINDS[self.kind]
        if self.kind == "cisco_iol" and ".partial" in self.settings["startup-config"]:
            for endpoint, address in addresses.items():
                yield from (
                    f"interface Ethernet{own}\n ip address {address}\n" for own in kind.port_numbers(endpoint)
                )
        elif kind.numbers is None:
            # cRPD takes the kernel's addresses.
            add_script(kernel := RouterConfiguration(PlatformRules("", "")), "\n".join(self.settings["exec"]))
            for port in kernel.interfaces.values():
                name = "lo0" if port.is_loopback else port.name
                for own in port.addresses:
                    path = ("interfaces", name, "unit 0", "family inet", f"address {own.ip}/{own.length}")
                    is_braced = "{" in startup.content
                    yield " {\n".join(path) + ";" + "\n}" * 4 if is_braced else f"set {' '.join(path)}"

    def port(self, endpoint: str, config: RouterConfiguration) -> str:
        """The name in its configuration of the port that an endpoint stands for."""
        if self.kind not in KINDS:
            return endpoint
        if mapping := read_if_any(self._bound_files().get(_EOS_PORTS)):
            ports = as_mapping(as_mapping(read_document(mapping).data).get("EthernetIntf"))
            endpoint = str(ports.get(endpoint, endpoint))
        return KINDS[self.kind].port(endpoint, config)

    def may_run_igp(self) -> bool:
        """Whether those of its files and commands that are not read mention OSPF or IS-IS, or are out of reach."""
        if startup := self._startup():
            return self.kind not in KINDS and mentions_igp(startup.content)
        bound = [
            path
            for target, path in self._bound_files().items()
            if target.suffix in _CONFIG_SUFFIXES and target.name not in CONFIGURATIONS
        ]
        contents = [*(text.content for text in map(read_if_any, bound) if text), *self.settings["exec"]]
        return "://" in str(self.settings.get("startup-config")) or any(map(mentions_igp, contents))

    def _path(self, written: str) -> Path:
        lab = str(as_mapping(self._document.data).get("name"))
        written = written.replace("__clabNodeDir__", "__clabDir__/__clabNodeName__")
        for variable, value in (("Dir", f"clab-{lab}"), ("LabName", lab), ("NodeName", self.name)):
            written = written.replace(f"__clab{variable}__", value)
        return self._document.text.path.parent / os.path.expanduser(_with_defaults(written))  # noqa: PTH111

    def _require(self, path: Path, key: str) -> Path:
        if not is_file(path):
            raise InputError(
                f"{quoted(self.name)} {'binds' if key == 'binds' else 'starts with'} {quoted(path, 200)}, which is "
                "no file. Keep the lab's folder together.",
                self._document.location("topology", *self._places[key], key),
            )
        return path

    def _bound_files(self) -> dict[PurePosixPath, Path]:
        files: dict[PurePosixPath, Path] = {}
        for bind in self.settings["binds"]:
            source, _, rest = _with_defaults(bind).partition(":")
            path, target = self._path(source), PurePosixPath(rest.partition(":")[0].strip())
            if target in DAEMON_FOLDERS and is_folder(path):
                files |= {target / file.name: file for file in sorted(path.glob("*"))}
            else:
                files[target] = path
        return {
            target: self._require(path, "binds") if target.name in CONFIGURATIONS else path
            for target, path in files.items()
        }

    def _startup(self) -> ConfigText | None:
        """The `startup-config`, unless it is a URL. One of several lines is the configuration itself."""
        given = self.settings.get("startup-config")
        if not isinstance(given, str):
            return None
        location = self._document.location("topology", *self._places["startup-config"], "startup-config")
        if "\n" in given or (" " in given and not is_file(self._path(given))):
            return ConfigText(self._document.text, given, (location.line or 0) + 1)
        if "://" in given or not (text := read_if_any(self._require(self._path(given), "startup-config"))):
            return None
        return ConfigText(text, clean_log(text).content)

    def _rendered(self, startup: ConfigText) -> str:
        """containerlab takes a configuration as a template. Its own templates only name the node and manage it."""
        known = {".ShortName": self.name, ".Hostname": self.name, ".MgmtIntf": "Management0"}
        lines = []
        for number, line in startup.lines():
            line = _ACTION.sub(lambda action: known.get(action[1], action[0]), line)
            if not all(re.search(r"Mgmt|MGMT|^end$|^else$", action) for action in _ACTION.findall(line)):
                raise InputError(
                    "this line is a template that only containerlab can fill in. Write its values, or give the "
                    'folder that "containerlab save" writes.',
                    startup.location(number),
                )
            lines.append("" if _ACTION.search(line) or "FXP0ADDR" in line else line)
        return "\n".join(lines)


def _at(topology: dict[str, Any], place: tuple[str, ...]) -> dict[str, Any]:
    for key in place:
        topology = as_mapping(topology.get(key))
    return topology


def _with_defaults(value: object) -> str:
    """A value in which each ${VARIABLE:=default} has its default."""
    return _VARIABLE.sub(r"\1", str(value))
