"""Reads Ansible's static inventories, in INI or YAML, with the group_vars and host_vars beside them."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios.collect.hosts import InventoryEntry
from topologies.basics.errors import InputError, SourceLocation
from topologies.files.text import Text, read_if_any
from topologies.files.yaml_document import Document, as_mapping, read_document

MAX_HOSTS = 10_000
_KEYS = {
    "host": ("ansible_host", "ansible_ssh_host"),
    "port": ("ansible_port", "ansible_ssh_port"),
    "user": ("ansible_user", "ansible_ssh_user"),
    "platform": ("ansible_network_os",),
    "snmp_port": ("snmp_port",),
}
_PASSWORDS = ("ansible_password", "ansible_ssh_pass", "ansible_ssh_password")
_SECTION = re.compile(r"\[([^\s:\]]+)(?::(vars|children))?\]\s*(?:[#;].*)?")
_RANGE = re.compile(r"\[(\d{1,6}|[a-z]):(\d{1,6}|[a-z])(?::([1-9]\d{0,5}))?\]")


@dataclass
class _Group:
    hosts: set[str] = field(default_factory=set)
    children: set[str] = field(default_factory=set)
    variables: dict[str, Any] = field(default_factory=dict)


class _Inventory:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.groups: dict[str, _Group] = defaultdict(_Group, all=_Group())
        self._hosts: dict[str, tuple[SourceLocation, dict[str, Any]]] = {}

    def add_hosts(
        self, pattern: str, variables: dict[str, Any], group: str, location: SourceLocation
    ) -> None:
        if with_port := re.fullmatch(r"((?:[^:\[]|\[[^\]]*\])+):(\d+)", pattern):
            pattern, variables = with_port[1], {"ansible_port": with_port[2], **variables}
        for name in _expanded(pattern):
            self._hosts.setdefault(name, (location, {}))[1].update(variables)
            self.groups[group].hosts.add(name)
            if len(self._hosts) > MAX_HOSTS:
                raise InputError(
                    f"there are more hosts than the limit of {MAX_HOSTS:,}. Split the inventory.", location
                )

    def _beside(self, kind: str, name: str) -> dict[str, Any]:
        """The variables in a group's or a host's own files. An encrypted file is passed over."""
        base, found = self._folder / kind / name.replace("/", "_"), dict[str, Any]()
        files = (
            sorted(base.glob("*"))
            if base.is_dir()
            else [Path(f"{base}{end}") for end in ("", ".yml", ".yaml")]
        )
        for text in filter(None, map(read_if_any, files)):
            found |= {} if text.content.startswith("$ANSIBLE_VAULT") else as_mapping(read_document(text).data)
        return found

    def entries(self) -> Iterator[InventoryEntry]:
        """Each host. A child group's variables win over its parent's, and those in files over the inventory's."""
        depths = dict.fromkeys(self.groups, 1) | {"all": 0}
        members = {name: set(group.hosts) for name, group in self.groups.items()} | {"all": set(self._hosts)}
        edges = [
            (name, child)
            for name, group in self.groups.items()
            for child in group.children
            if child in depths
        ]
        for _ in range(min(len(depths), 30)):
            for parent, child in edges:
                members[parent] |= members[child]
                depths[child] = max(depths[child], depths[parent] + 1)
        order = sorted(depths, key=lambda name: (depths[name], name))
        in_files = {name: self._beside("group_vars", name) for name in order}
        for host, (location, own) in self._hosts.items():
            groups = [name for name in order if host in members[name]]
            layers = [self.groups[name].variables for name in groups] + [in_files[name] for name in groups]
            merged = {
                key: value
                for layer in (*layers, own, self._beside("host_vars", host))
                for key, value in layer.items()
            }
            values = {key: next(filter(None, map(merged.get, names)), None) for key, names in _KEYS.items()}
            yield InventoryEntry(host, values, groups, location, any(map(merged.get, _PASSWORDS)))


def _expanded(pattern: str) -> Iterator[str]:
    """The names that a pattern stands for.

    >>> list(_expanded("pe[08:10]-[a:a]"))
    ['pe08-a', 'pe09-a', 'pe10-a']
    """
    if not (found := _RANGE.search(pattern[:300])) or found[1].isalpha() != found[2].isalpha():
        yield pattern
        return
    first, last = (ord(end) if end.isalpha() else int(end) for end in found.group(1, 2))
    for number in range(first, last + 1, int(found[3] or 1)):
        part = chr(number) if found[1].isalpha() else str(number).zfill(len(found[1]))
        yield from (pattern[: found.start()] + part + rest for rest in _expanded(pattern[found.end() :]))


def from_yaml(document: Document) -> list[InventoryEntry] | None:
    """The hosts of an inventory in YAML, or None if no key at the top has hosts or children."""
    tops = as_mapping(document.data)
    if not any(as_mapping(group).keys() & {"hosts", "children"} for group in tops.values()):
        return None
    inventory = _Inventory(document.text.path.parent)

    def add(*key: str) -> None:
        name, group = key[-1], as_mapping(document.value(*key))
        inventory.groups[name].variables.update(as_mapping(group.get("vars")))
        for host, variables in as_mapping(group.get("hosts")).items():
            inventory.add_hosts(host, as_mapping(variables), name, document.location(*key, "hosts", host))
        for child in as_mapping(group.get("children")):
            inventory.groups[name].children.add(child)
            add(*key, "children", child)

    for name in tops:
        add(name)
    return list(inventory.entries())


def from_ini(text: Text) -> list[InventoryEntry]:
    """The hosts of an inventory in INI, which may be a mere list of names."""
    inventory, group, kind = _Inventory(text.path.parent), "ungrouped", None
    for number, raw in text.lines():
        if (line := raw.strip())[:1] in "#;":
            continue
        if section := _SECTION.fullmatch(line):
            group, kind = section.groups()
            inventory.groups.setdefault(group, _Group())
        elif kind == "vars":
            key, _, value = line.partition("=")
            inventory.groups[group].variables[key.strip()] = (
                re.sub(r"\s[#;].*", "", value).strip().strip("'\"")
            )
        elif kind == "children":
            inventory.groups[group].children.add(line.split()[0])
        else:
            pattern, variables = _host_line(line, text.location(number))
            inventory.add_hosts(pattern, variables, group, text.location(number))
    return list(inventory.entries())


def _host_line(line: str, location: SourceLocation) -> tuple[str, dict[str, Any]]:
    try:
        pattern, *words = shlex.split(line, comments=True)
        if re.fullmatch(r"[\w.:\[\]-]+", pattern):
            return pattern, dict(word.split("=", 1) for word in words)
    except ValueError:
        pass
    raise InputError(
        "this is not a line of an inventory. Give a table with the header name,host,platform, Ansible's inventory, or "
        "Nornir's hosts.yaml.",
        location,
    )
