"""Arista EOS."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.eos import config, isis, ospf, routes, writer

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="EOS",
    show_commands={**cisco_style.PLATFORM.show_commands, "ospf": "show ip ospf database detail"},
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    parse_routes=routes.parse,
    config_reader=config.READER,
    writer=writer.WRITER,
    collection=cisco_style.COLLECTION._replace(
        databases=("show ip ospf database detail", "show isis database detail")
    ),
)
