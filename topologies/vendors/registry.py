"""The only list of router platforms. Importing it loads no NumPy, so the command line's help may use it."""

import re
from collections import defaultdict
from collections.abc import Collection

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry
from topologies.vendors import bird, eos, frr, huawei, ios, iosxr, junos, nokia, nxos
from topologies.vendors.config_writer import ConfigWriter

PLATFORMS = Registry(
    "platform",
    {
        "frr": frr.PLATFORM,
        "ios": ios.PLATFORM,
        "iosxr": iosxr.PLATFORM,
        "nxos": nxos.PLATFORM,
        "junos": junos.PLATFORM,
        "eos": eos.PLATFORM,
        "nokia": nokia.PLATFORM,
        "huawei": huawei.PLATFORM,
        "bird": bird.PLATFORM,
    },
)
CONFIG_READERS = {
    name: platform.config_reader for name, platform in PLATFORMS.items() if platform.config_reader
}
CONFIG_WRITERS = Registry(
    "configuration format", {name: platform.writer for name, platform in PLATFORMS.items() if platform.writer}
)


def platform_name(name: str) -> str:
    """The registered name of a platform as a user writes it, or `name` itself if there is no such platform.

    >>> platform_name("IOS-XE"), platform_name("NX-OS")
    ('ios', 'nxos')
    """
    key = re.sub(r"[-_ ]", "", name.lower())
    return next((known for known, platform in PLATFORMS.items() if key in (known, *platform.aliases)), name)


def config_writer(name: str) -> ConfigWriter:
    """The writer that `--format` names."""
    key = platform_name(name)
    if key in PLATFORMS and key not in CONFIG_WRITERS:
        formats = ", ".join(CONFIG_WRITERS)
        raise InputError(
            f"igplab cannot write configuration for {PLATFORMS[key].title}. Use one of: {formats}."
        )
    return CONFIG_WRITERS.lookup(key)


def show_commands(protocol: str) -> str:
    """The commands that print a protocol's LSDB, each with its platforms, for an error message."""
    titles = defaultdict(list)
    for platform in PLATFORMS.values():
        if command := platform.show_commands.get(protocol):
            titles[command].append(platform.title)
    return " or ".join(f'"{command}" ({", ".join(names)})' for command, names in titles.items())


def recognised_database(protocol: str, platforms: Collection[str | None]) -> str:
    """For a refusal: whose database some output is, as far as that is known, and what prints all of it."""
    known = [own for name, own in PLATFORMS.items() if name in platforms and protocol in own.show_commands]
    whose = f" from {' and '.join(own.title for own in known)}" if known else ""
    commands = " or ".join(dict.fromkeys(f'"{own.show_commands[protocol]}"' for own in known))
    return (
        f"This is part of an {'OSPF' if protocol == 'ospf' else 'IS-IS'} database{whose}. "
        f"Save the whole output of {commands or show_commands(protocol)}."
    )
