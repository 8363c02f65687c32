"""Cisco IOS-XR."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import IFINDEX, INTERFACE, PROMPT
from topologies.vendors.iosxr import config, writer

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="IOS-XR",
    show_commands={
        "ospf": "show ospf database router",
        "isis": "show isis database detail",
        "routes": "show route",
    },
    prompt=rf"\S+:{PROMPT}",
    config_reader=config.READER,
    writer=writer.WRITER,
    ifindex=rf"ifName ?: {INTERFACE} +ifIndex ?: {IFINDEX}",
    collection=cisco_style.COLLECTION._replace(
        databases=(
            *cisco_style.ospf_databases("show ospf database"),
            "show isis hostname",
            "show isis database verbose",
        ),
        interfaces=("show interfaces", "show ospf interface", "show ospf neighbor", "show snmp interface"),
        routes=("show route",),
        igp_routes=("show route ospf", "show route isis"),
    ),
)
