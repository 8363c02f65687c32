"""FRRouting. It prints text in Cisco's layout, and also JSON."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import ADDRESS, IFINDEX, INTERFACE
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
    ifindex=rf"Interface {INTERFACE} is .*(?:\n  .*){{0,12}}?\n  index {IFINDEX}",
    collection=cisco_style.COLLECTION._replace(
        terminal=("no terminal paginate",),
        databases=(
            *cisco_style.ospf_databases("show ip ospf database"),
            "show isis hostname",
            "show isis database detail",
        ),
        interfaces=("show interface", "show ip ospf interface", "show ip ospf neighbor"),
        from_shell="exec vtysh",
    ),
)
