"""`read_inventory`: the routers in a plain table, in Ansible's inventory, or in Nornir's."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from scenarios.collect import ansible_inventory
from scenarios.collect.hosts import COLLECTED, Host, InventoryEntry, as_host, known_platform
from topologies.basics.errors import InputError, SourceLocation, check_known, error_context, quoted
from topologies.basics.log import first_few, muted, pluralize, warn
from topologies.files.table import Columns, find_table
from topologies.files.text import Text, read_if_any, read_text
from topologies.files.yaml_document import Document, as_list, as_mapping, read_document

_COLUMNS: Columns = {
    "name": ("router", "device", "node"),
    "host": ("address", "ip", "ip_address", "management_ip"),
    "hostname": (),
    "platform": ("os", "device_type", "network_os"),
    "port": ("ssh_port",),
    "user": ("username",),
    "snmp_port": (),
    "group": (),
    "password": ("secret", "community"),
}
_OF_NORNIR = {"host": "hostname", "platform": "platform", "port": "port", "user": "username"}


def _from_table(text: Text) -> list[InventoryEntry] | None:
    # A row may hold a password, so no cell is quoted in a note.
    with muted():
        tables = (
            find_table(text, _COLUMNS, required=(), keys=(key,)) for key in ("name", "hostname", "host")
        )
        if (table := next(filter(None, tables), None)) is None:
            return None
    entries = []
    for row in table.rows:
        if (name := row.get("name") or row.get("hostname") or row.get("host")) is None:
            raise InputError("the row names no router. Fill it in, or delete the row.", row.location)
        values = {key: row.get(key) for key in _COLUMNS} | {"host": row.get("host") or row.get("hostname")}
        entries.append(
            InventoryEntry(name, values, [row.get("group") or "all"], row.location, bool(row.get("password")))
        )
    return entries


def _beside(document: Document, name: str) -> dict[str, Any]:
    texts = (read_if_any(document.text.path.with_name(name + suffix)) for suffix in (".yaml", ".yml"))
    return next((as_mapping(read_document(text).data) for text in texts if text), {})


def _from_nornir(document: Document) -> Iterator[InventoryEntry]:
    """A host's own values come first, then those of its groups and their parents in order, and last the defaults."""
    groups, defaults = _beside(document, "groups"), _beside(document, "defaults")

    def inherited(member: object, seen: list[str]) -> list[str]:
        for name in map(str, as_list(as_mapping(member).get("groups"))):
            if name not in seen:
                seen.append(name)
                inherited(groups.get(name), seen)
        return seen

    for name, host in as_mapping(document.data).items():
        own = inherited(host, [])
        layers = [defaults, *(as_mapping(groups.get(group)) for group in reversed(own)), as_mapping(host)]
        merged = {key: value for layer in layers for key, value in layer.items() if value is not None}
        data = {key: value for layer in layers for key, value in as_mapping(layer.get("data")).items()}
        values = {key: merged.get(theirs) for key, theirs in _OF_NORNIR.items()} | {
            "snmp_port": data.get("snmp_port")
        }
        yield InventoryEntry(name, values, own, document.location(name), "password" in merged)


def _entries(text: Text) -> list[InventoryEntry]:
    if text.path.suffix.lower() in (".yaml", ".yml", ".json") or re.search(r"(?m)^[\w.-]+: *$", text.head):
        document = read_document(text)
        if not all(own is None or isinstance(own, dict) for own in as_mapping(document.data).values()):
            raise InputError(
                "this YAML is not a list of hosts. Give Ansible's static inventory, or Nornir's hosts.yaml. For a "
                'plugin, save the output of "ansible-inventory --list --yaml".',
                text.location(),
            )
        found = ansible_inventory.from_yaml(document)
        return list(_from_nornir(document)) if found is None else found
    return ansible_inventory.from_ini(text) if (rows := _from_table(text)) is None else rows


def read_inventory(path: Path, platform: str | None = None, limit: Collection[str] = ()) -> list[Host]:
    """The routers to log in to. `platform` is for hosts without one, and `limit` chooses hosts and groups by name."""
    choices, file = f"Use one of: {', '.join(COLLECTED)}.", SourceLocation(str(path))
    if platform is not None and known_platform(platform) is None:
        raise InputError(
            f"igplab cannot log in to {quoted(platform)}. {choices}", SourceLocation("--platform")
        )
    entries = _entries(read_text(path))
    with error_context(SourceLocation("--limit")):
        check_known(
            "host or group", {name for entry in entries for name in (entry.name, *entry.groups)}, *limit
        )
    hosts, others = dict[str, Host](), []
    for entry in (own for own in entries if not limit or {own.name, *own.groups} & set(limit)):
        if (known := known_platform(entry.values.get("platform") or platform)) is None:
            others.append(entry.name)
            continue
        host = as_host(entry, known)
        if hosts.setdefault(host.file_name.casefold(), host) is not host:
            raise InputError(
                f"{quoted(entry.name)} is listed already. Give each router one entry.", entry.location
            )
    if not hosts:
        raise InputError(
            f"no host here has a platform that igplab can log in to. Add it, or give --platform. {choices}",
            file,
        )
    if others:
        warn(
            f"{path}: passed over {pluralize(len(others), 'host')} without a known platform: "
            f"{first_few(others)}. {choices}"
        )
    if any(entry.has_password for entry in entries):
        warn(f"{path}: its passwords are not used. Use a key, or set IGPLAB_SSH_PASSWORD.")
    return list(hosts.values())
