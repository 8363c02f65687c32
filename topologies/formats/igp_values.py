"""Parses the values of IGP settings as people type them: areas, prefixes, addresses and network types."""

import re
from ipaddress import IPv4Address, IPv4Interface, IPv4Network

from topologies.basics.errors import InputError, check_known, quoted
from topologies.model.igp import area_name
from topologies.model.igp_config import BOTH_LEVELS

NETWORK_TYPES = ("point-to-point", "broadcast", "non-broadcast", "point-to-multipoint")
_SHORT_TYPES = {"p2p": "point-to-point", "nbma": "non-broadcast", "p2mp": "point-to-multipoint"}


def parse_area(text: object) -> str:
    """An OSPF area or an IS-IS level, in the form of `Arc.area`.

    >>> [parse_area(text) for text in ("0.0.1.0", "level-2-only", "L1L2", "level-1-2")]
    ['256', '2', '1-2', '1-2']
    """
    word = str(text).strip().lower().removesuffix("-only").removeprefix("area")
    # A column of numbers with blanks comes out of pandas as 1.0.
    word = re.sub(r"^(\d+)[.,]0+$", r"\1", word)
    if re.fullmatch(r"(?:l|level[- ]?)?1(?:[-/]l?|l)2", word):
        return BOTH_LEVELS
    if not re.fullmatch(r"[0-9]{1,10}", area := area_name(word)) or int(area) >= 2**32:
        raise InputError(
            f"{quoted(text)} is not an area. Write an OSPF area such as 1 or 0.0.0.1, or the IS-IS level 1, 2 or 1-2."
        )
    return area


def check_area(area: str | None, protocol: str) -> None:
    """Raise an `InputError` if the protocol has no such area or level."""
    if protocol == "isis" and area not in (None, "1", "2", BOTH_LEVELS):
        raise InputError(
            f"IS-IS has no level {area}. Write 1, 2 or 1-2. An area address is a router's isis_area."
        )
    if protocol == "ospf" and area == BOTH_LEVELS:
        raise InputError("1-2 is two IS-IS levels, and the protocol is OSPF. Add igp: {protocol: isis}.")


def parse_address(text: object) -> IPv4Address:
    """An IPv4 address, with or without /32."""
    try:
        return IPv4Address(str(text).removesuffix("/32"))
    except ValueError:
        raise InputError(f"{quoted(text)} is not an IPv4 address. Write one such as 192.0.2.1.") from None


def parse_prefix(text: object) -> IPv4Network:
    """An IPv4 prefix. An address alone is a host route."""
    try:
        interface = IPv4Interface(str(text))
    except ValueError:
        raise InputError(f"{quoted(text)} is not an IPv4 prefix. Write one such as 192.0.2.0/24.") from None
    if interface.ip != interface.network.network_address:
        raise InputError(f"the prefix {quoted(text)} has host bits set. Did you mean {interface.network}?")
    return interface.network


def parse_network_type(text: object) -> str:
    """OSPF's type of an interface, in the form of `Arc.network_type`."""
    word = re.sub(r"[ _]", "-", str(text).lower())
    check_known("network type", NETWORK_TYPES, name := _SHORT_TYPES.get(word, word))
    return name


def parse_yes_no(cell: str, what: str) -> bool:
    """A flag in a table's cell or a graph's attribute."""
    if cell.lower() not in ("yes", "true", "1", "no", "false", "0"):
        raise InputError(f"{what} {quoted(cell)} is neither yes nor no. Write one of them.")
    return cell.lower() in ("yes", "true", "1")


def parse_ifindex(text: object) -> int:
    """An interface's number in SNMP and in flow records."""
    if not (digits := str(text).strip().removesuffix(".0")).isdecimal() or not 0 < int(digits[:11]) < 1 << 32:
        raise InputError(f"{quoted(text)} is not an ifIndex. Write the interface's number in SNMP, from 1.")
    return int(digits)
