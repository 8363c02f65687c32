"""Juniper Junos."""

from topologies.vendors.base import ADDRESS, INTERFACE, PROMPT, Platform
from topologies.vendors.junos import config, isis, ospf, routes, writer

PLATFORM = Platform(
    title="Junos",
    show_commands={
        "ospf": "show ospf database extensive",
        "isis": "show isis database extensive",
        "routes": "show route",
    },
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    parse_routes=routes.parse,
    prompt=rf"\S+@{PROMPT}",
    # show interfaces terse
    interface_rows=(rf"{INTERFACE} up up inet {ADDRESS}/\d+",),
    # show ospf interface detail
    interface_heading=rf"{INTERFACE} (?:PtToPt|B?DR(?:other)?) \d",
    interface_address=rf"Type: \w+, [Aa]ddress(?: is|:)? {ADDRESS}",
    config_reader=config.READER,
    writer=writer.WRITER,
)
