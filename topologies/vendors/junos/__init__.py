"""Juniper Junos."""

from topologies.vendors.base import ADDRESS, IFINDEX, INTERFACE, PROMPT, CollectedCommands, Platform
from topologies.vendors.junos import config, isis, ospf, redaction, routes, writer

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
    ifindex=rf" *Logical interface {INTERFACE} \(Index \d+\) \(SNMP ifIndex {IFINDEX}",
    collection=CollectedCommands(
        terminal=("set cli screen-length 0", "set cli screen-width 511"),
        databases=("show ospf database extensive", "show isis database extensive"),
        configuration="show configuration | display set",
        routing_part=redaction.routing_part,
        interfaces=(
            "show interfaces",
            "show interfaces terse",
            "show ospf interface detail",
            "show ospf neighbor",
        ),
        routes=("show route table inet.0", "show route forwarding-table family inet"),
        igp_routes=("show route table inet.0 protocol ospf", "show route table inet.0 protocol isis"),
        from_shell="exec cli",
    ),
)
