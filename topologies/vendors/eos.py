"""Arista EOS. It prints OSPF in Cisco's layout, and has one IS-IS metric for both levels."""

from dataclasses import replace

from topologies.model.igp import IgpInstance
from topologies.vendors import cisco_style
from topologies.vendors.base import ConfigWriter


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    return cisco_style.interface_commands(igp, interface, metric, f"isis metric {metric}")


# No show command is suggested, because its output is read only as far as it follows Cisco's layout.
PLATFORM = replace(
    cisco_style.PLATFORM,
    title="EOS",
    show_commands={},
    writer=ConfigWriter(_set_metric, has_level_metrics=False),
)
