"""The output and the commands of IOS, as far as IOS-XR, NX-OS, EOS and FRR follow them."""

from topologies.vendors.base import ADDRESS, INTERFACE, Platform
from topologies.vendors.cisco_style import isis, ospf, routes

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
)
"""What all platforms with Cisco's layout share. Each of them replaces the fields in which it differs."""
