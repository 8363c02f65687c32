"""FRRouting. It prints text in Cisco's layout, and also JSON."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import ADDRESS, INTERFACE
from topologies.vendors.frr import config, isis, ospf, routes, writer

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="FRR",
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    parse_routes=routes.parse,
    # show interface brief
    interface_rows=(rf"{INTERFACE} up \S+ {ADDRESS}/\d+",),
    config_reader=config.READER,
    writer=writer.WRITER,
)
