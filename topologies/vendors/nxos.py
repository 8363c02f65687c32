"""Cisco NX-OS. igplab reads its output, and does not write its configuration."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import ADDRESS, INTERFACE, METRIC, NODE

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="NX-OS",
    show_commands={"ospf": "show ip ospf database router detail", "isis": "show isis database detail"},
    isis_neighbour=rf"(?:(?P<wide>Extended IS)|IS(?: Neighbor)?) : {NODE} Metric : {METRIC}",
    # show ip interface brief
    interface_rows=(rf"{INTERFACE} {ADDRESS}(?:/\d+)? protocol-up\b",),
)
