"""Cisco IOS and IOS-XE."""

from dataclasses import replace

from topologies.model.igp import IgpInstance
from topologies.vendors import cisco_style
from topologies.vendors.base import ConfigWriter


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    isis_command = f"isis metric {metric} {{level}}"
    return cisco_style.interface_commands(igp, interface, metric, isis_command)


PLATFORM = replace(cisco_style.PLATFORM, title="IOS", writer=ConfigWriter(_set_metric), aliases=("iosxe",))
