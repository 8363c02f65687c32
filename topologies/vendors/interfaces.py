"""Interface names and host names, from the other output that a log may hold beside the LSDB."""

import re
from collections.abc import Collection, Iterable, Iterator

from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.vendors.base import ADDRESS, OWN_ROUTER_ID, Platform, matcher

_IN_AN_LSA = (
    "LS ",
    "Link ",
    "(Link",
    "Advertising ",
    "TOS",
    "Checksum:",
    "Length:",
    "Options:",
    "Network Mask:",
)
"""Most lines of a large log start so. Passing them over is much faster than trying the patterns."""
_OWN_IN_JSON = re.compile(rf'(?:{{ ?)?"routerId": ?"{ADDRESS}"')
_OWN_ON_JUNOS = re.compile(rf"Router ?\*{ADDRESS} ")


def interface_names(found: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The name of the interface that has each address. An address on two different interfaces is left out."""
    names: dict[str, str | None] = {}
    for address, name in found:
        known = names.setdefault(address, name)
        names[address] = max(known, name, key=len) if known and _same_interface(known, name) else None
    return {address: name for address, name in names.items() if name}


def _same_interface(first: str, second: str) -> bool:
    """Whether one name abbreviates the other, as Gi0/1 does GigabitEthernet0/1."""
    return first[:2] == second[:2] and re.sub(r"^\D+", "", first) == re.sub(r"^\D+", "", second)


def addresses_and_names(text: Text, platforms: Collection[Platform]) -> Iterator[tuple[str, str]]:
    """Each address that the output shows for an interface, with the interface's name."""
    match_heading = matcher(platform.interface_heading for platform in platforms)
    match_address = matcher(platform.interface_address for platform in platforms)
    match_row = matcher(row for platform in platforms for row in platform.interface_rows)
    interface = None
    for _, line in log_lines(text):
        if line.startswith(_IN_AN_LSA):
            continue
        if found := match_heading(line):
            interface = found["interface"]
        elif interface and (found := match_address(line)):
            yield found["address"], interface
        # Every row has an address. Looking for a dot is much faster than trying each platform's patterns.
        elif "." in line and (found := match_row(line)):
            yield found["address"], found["interface"]


def router_ids(text: Text, platforms: Collection[Platform]) -> Iterator[tuple[str, str]]:
    """Each host whose prompt is in the log, with the OSPF router ID in the output that follows it."""
    match_prompt = matcher(platform.prompt for platform in platforms)
    host = None
    for _, line in log_lines(text):
        if line.startswith(_IN_AN_LSA):
            continue
        if "sh" in line and (found := match_prompt(line)):
            host = found["host"]
        elif host and (
            found := OWN_ROUTER_ID.match(line) or _OWN_IN_JSON.match(line) or _OWN_ON_JUNOS.match(line)
        ):
            yield host, found["address"]
