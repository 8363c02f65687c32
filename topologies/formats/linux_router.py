"""Reads a lab's FRR or Quagga router from the files that the lab puts into its container."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

from topologies.basics.log import warn
from topologies.configs.linux_commands import add_interfaces_file, add_script, commands
from topologies.configs.reader import ConfigText
from topologies.configs.router import RouterConfiguration
from topologies.files.text import Text, read_if_any
from topologies.vendors.registry import CONFIG_READERS

NodeFiles = Mapping[PurePosixPath, Path]
"""The lab's file for each path inside a container."""

DAEMON_FOLDERS = tuple(map(PurePosixPath, ("/etc/frr", "/etc/quagga", "/etc/zebra")))
CONFIGURATIONS = ("frr.conf", "Quagga.conf", "zebra.conf", "staticd.conf", "ospfd.conf", "isisd.conf")
INTERFACES = PurePosixPath("/etc/network/interfaces")
_INTEGRATED = CONFIGURATIONS[:2]
_IGP = re.compile(r"(?<![A-Za-z])(?:ospf(?:v?2)?|isis)(?![A-Za-z\d])", re.IGNORECASE)


def mentions_igp(content: str) -> bool:
    """Whether a configuration in any language seems to have OSPF or IS-IS."""
    return _IGP.search(content) is not None


def read_linux_router(files: NodeFiles, scripts: Iterable[str]) -> RouterConfiguration | None:
    """The configuration after the `scripts`, and the files that they run. None if there is no routing daemon's."""
    found = {target.name: target for target in reversed(list(files)) if target.name in CONFIGURATIONS}
    texts = {
        name: text for name in CONFIGURATIONS if name in found and (text := read_if_any(files[found[name]]))
    }
    # The daemons ignore their own files if there is an integrated one.
    whole = {name: text for name, text in texts.items() if name in _INTEGRATED and mentions_igp(text.content)}
    if not (texts := whole or texts):
        return None
    config = CONFIG_READERS["frr"].parse([ConfigText(text, text.content) for text in texts.values()])
    folder = found[next(iter(texts))].parent
    if folder in DAEMON_FOLDERS[1:]:
        _use_quaggas_units(config, texts.values())
    if daemons := read_if_any(files.get(folder / "daemons")):
        _drop_disabled(config, daemons)
    if interfaces := read_if_any(files.get(INTERFACES)):
        add_interfaces_file(config, interfaces.content)
    for script in scripts:
        add_script(config, script)
        for first, *_ in commands(script):
            if called := read_if_any(files.get(PurePosixPath("/", first))):
                add_script(config, called.content)
    return config


def _use_quaggas_units(config: RouterConfiguration, texts: Iterable[Text]) -> None:
    """Quagga's `bandwidth` is in kbit/s. It assumes 10 Mbit/s without one, and a reference of 100 Mbit/s."""
    config.rules = replace(config.rules, assumed_speed=10)
    for port in config.interfaces.values():
        port.bandwidth = port.bandwidth and port.bandwidth / 1000
    if not any("reference-bandwidth" in text.content for text in texts):
        for process in config.ospf.values():
            process.reference = 100


def _drop_disabled(config: RouterConfiguration, daemons: Text) -> None:
    """A daemon runs only if the file `daemons` turns it on."""
    settings = dict(re.findall(r"""^[ \t]{0,80}(\w{1,20})=["']?(\w*)""", daemons.content, re.MULTILINE))
    for daemon, processes in (("ospfd", config.ospf), ("isisd", config.isis)):
        if processes and settings.get(daemon, "no") in ("no", "0", ""):
            warn(f"{daemons.path} does not start {daemon}, so its configuration was left out.")
            processes.clear()
