"""The only list of router platforms. Importing it loads no NumPy, so the command line's help may use it."""

import re

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry
from topologies.vendors import eos, frr, ios, iosxr, junos, nxos
from topologies.vendors.base import ConfigWriter

PLATFORMS = Registry(
    "platform",
    {
        "frr": frr.PLATFORM,
        "ios": ios.PLATFORM,
        "iosxr": iosxr.PLATFORM,
        "nxos": nxos.PLATFORM,
        "junos": junos.PLATFORM,
        "eos": eos.PLATFORM,
    },
)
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
