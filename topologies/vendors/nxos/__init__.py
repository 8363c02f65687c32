"""Cisco NX-OS."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import ADDRESS, IFINDEX, INTERFACE
from topologies.vendors.nxos import config, isis, routes, writer

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="NX-OS",
    show_commands={**cisco_style.PLATFORM.show_commands, "ospf": "show ip ospf database router detail"},
    isis_layout=isis.LAYOUT,
    parse_routes=routes.parse,
    # show ip interface brief
    interface_rows=(rf"{INTERFACE} {ADDRESS}(?:/\d+)? protocol-up\b",),
    config_reader=config.READER,
    writer=writer.WRITER,
    ifindex=rf"{INTERFACE} +{IFINDEX} +\(0x",
    collection=cisco_style.COLLECTION._replace(
        databases=(
            *cisco_style.ospf_databases("show ip ospf database", " detail"),
            "show isis hostname",
            "show isis database detail",
        ),
        interfaces=(
            "show interface",
            "show ip ospf interface",
            "show ip ospf neighbors",
            "show interface snmp-ifindex",
        ),
    ),
)
