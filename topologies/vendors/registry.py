"""The only list of router platforms. Importing it loads no NumPy, so the command line's help may use it."""

import re
from collections import defaultdict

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


def config_writer(name: str) -> ConfigWriter:
    """The writer that `--format` names. Letter case, spaces, dashes and underscores are ignored, as in IOS-XR."""
    key = re.sub(r"[-_ ]", "", name.lower())
    matches = (known for known in CONFIG_WRITERS if key in (known, *PLATFORMS[known].aliases))
    if key in PLATFORMS and key not in CONFIG_WRITERS:
        formats = ", ".join(CONFIG_WRITERS)
        raise InputError(
            f"igplab cannot write configuration for {PLATFORMS[key].title}. Use one of: {formats}."
        )
    return CONFIG_WRITERS.lookup(next(matches, name))


def show_commands(protocol: str) -> str:
    """The commands that print a protocol's LSDB, each with its platforms, for an error message."""
    titles = defaultdict(list)
    for platform in PLATFORMS.values():
        if command := platform.show_commands.get(protocol):
            titles[command].append(platform.title)
    return " or ".join(f'"{command}" ({", ".join(names)})' for command, names in titles.items())
