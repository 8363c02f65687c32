"""The output and the commands of IOS, as far as IOS-XR, NX-OS, EOS and FRR follow them."""

from topologies.vendors.base import ADDRESS, IFINDEX, INTERFACE, CollectedCommands, Platform
from topologies.vendors.cisco_style import isis, ospf, redaction, routes


def ospf_databases(command: str, suffix: str = "") -> tuple[str, ...]:
    """A command for each type of LSA that is read."""
    kinds = ("router", "network", "summary", "asbr-summary", "external", "nssa-external", "opaque-area")
    return tuple(f"{command} {kind}{suffix}" for kind in kinds)


COLLECTION = CollectedCommands(
    terminal=("terminal length 0", "terminal width 511"),
    databases=(*ospf_databases("show ip ospf database"), "show isis hostname", "show isis database verbose"),
    configuration="show running-config",
    routing_part=redaction.routing_part,
    interfaces=(
        "show interfaces",
        "show ip ospf interface",
        "show ip ospf neighbor",
        "show snmp mib ifmib ifindex",
    ),
    routes=("show ip route",),
    igp_routes=("show ip route ospf", "show ip route isis"),
)
PLATFORM = Platform(
    title="Cisco",
    show_commands={
        "ospf": "show ip ospf database router",
        "isis": "show isis database detail",
        "routes": "show ip route",
    },
    ospf_parsers=ospf.PARSERS,
    isis_layout=isis.LAYOUT,
    parse_routes=routes.parse,
    interface_rows=(
        # show ip ospf interface brief
        rf"{INTERFACE}\*? \S+ \S+ (?:\S+ )?{ADDRESS}/\d+ \d+ [A-Za-z]",
        # show ip interface brief
        rf"{INTERFACE} {ADDRESS}(?:/\d+)? (?:YES|NO|[Uu]p)\b",
    ),
    interface_heading=rf"{INTERFACE} is (?:up|down|administratively)",
    interface_address=rf"(?:Internet|IP|Interface) [Aa]ddress(?: is|:)? {ADDRESS}",
    ifindex=rf"{INTERFACE}: Ifindex = {IFINDEX}",
    collection=COLLECTION,
)
"""What all platforms with Cisco's layout share. Each of them replaces the fields in which it differs."""
