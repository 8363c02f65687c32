"""`Host`: a router to log in to, and the checks on what an inventory says of it."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.vendors.base import CollectedCommands
from topologies.vendors.registry import PLATFORMS, platform_name

COLLECTED = {name: platform.collection for name, platform in PLATFORMS.items() if platform.collection}
_MAKERS = re.compile(r"^(?:cisco|arista|juniper|nokia|alcatel|huawei)[-_ ](?=.)|_ssh$")
_OTHER_NAMES = {
    "xe": "ios", "xr": "iosxr", "juniper": "junos", "arista": "eos", "sros": "nokia", "vrp": "huawei",
    "vrpv8": "huawei", "ce": "huawei", "frrouting": "frr", "cumulus": "frr", "vtysh": "frr",
}  # fmt: skip
"""What Ansible, NAPALM, netmiko and scrapli call the platforms, without the maker's name."""
_WORD = re.compile(r"[\w:][\w.:%@\\-]{0,252}", re.ASCII)


class InventoryEntry(NamedTuple):
    """What an inventory says of one device. `values` may have a host, a platform, a port, a user and an snmp_port."""

    name: str
    values: Mapping[str, object]
    groups: Collection[str]
    location: SourceLocation
    has_password: bool = False


class Host(NamedTuple):
    """A router. What is None is left to SSH's own configuration."""

    name: str
    address: str
    platform: str
    port: int | None = None
    user: str | None = None
    snmp_port: int = 161

    @property
    def commands(self) -> CollectedCommands:
        """Its platform's commands."""
        return COLLECTED[self.platform]

    @property
    def file_name(self) -> str:
        """Its name as that of a file, without a suffix."""
        return re.sub(r"[^\w.-]|^\.", "_", self.name)[:200]


def known_platform(name: object) -> str | None:
    """The platform that a name stands for, if igplab can log in to it.

    >>> [known_platform(name) for name in ("cisco.iosxr.iosxr", "juniper_junos", "nxos_ssh", "IOS-XE", "linux")]
    ['iosxr', 'junos', 'nxos', 'ios', None]
    """
    plain = _MAKERS.sub("", str(name).lower().rpartition(".")[2])
    return known if (known := _OTHER_NAMES.get(plain) or platform_name(plain)) in COLLECTED else None


def as_host(entry: InventoryEntry, platform: str) -> Host:
    """A host whose values are safe as arguments of ssh. A value that is not is never quoted, as it may be a secret."""

    def word(key: str) -> str | None:
        if (value := entry.values.get(key) or (entry.name if key == "host" else None)) is None:
            return None
        if not isinstance(value, str) or not _WORD.fullmatch(value) or (key == "host" and "@" in value):
            raise InputError(
                f"the {key} of {quoted(entry.name)} is not a plain name or address. Remove spaces and templates.",
                entry.location,
            )
        return value

    def port(key: str) -> int | None:
        if (value := entry.values.get(key)) is None:
            return None
        if (
            not re.fullmatch(r"[0-9]{1,5}", digits := str(value).removesuffix(".0"))
            or not 0 < int(digits) < 1 << 16
        ):
            raise InputError(
                f"the {key} of {quoted(entry.name)} is not a port. Write a number up to 65535.",
                entry.location,
            )
        return int(digits)

    # Ansible often takes the user from a template, which is then left to SSH's configuration.
    user = None if str(entry.values.get("user")).startswith(("{{", "$ANSIBLE_VAULT")) else word("user")
    return Host(entry.name, word("host") or "", platform, port("port"), user, port("snmp_port") or 161)
