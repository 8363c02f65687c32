"""Finds the arc that leaves a router by an interface that a user names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Interface, IPv4Network

from topologies.basics.errors import InputError, quoted
from topologies.model.network import Network

_INITIALS = {
    "be": "bundle-ether", "ge": "gigabitethernet", "xge": "xgigabitethernet", "tt": "tunnel-te", "ti": "tunnel-ip",
    "tf": "twentyfivegigabitethernet", "th": "twohundredgigabitethernet", "fh": "fourhundredgigabitethernet",
    "eh": "eighthundredgigabitethernet", "e": "ethernet", "ethernet-": "ethernet",
}  # fmt: skip
"""The short names that are not the start of the long one."""


_NOT_SHORT_FOR = {"eth-trunk": ("et", "eth"), "pos": ("po",), "twentyfivegigabitethernet": ("tw",)}
"""The starts of a long name that stand for another kind of interface."""


def same_interface(first: str, second: str) -> bool:
    """Whether two names are those of one interface. Either may be abbreviated, and case does not matter.

    >>> same_interface("Gi0/1", "GigabitEthernet 0/1"), same_interface("eth1", "eth10")
    (True, False)
    >>> same_interface("BE45", "Bundle-Ether45"), same_interface("ge-0/0/1", "ge-0/0/1.0")
    (True, True)
    """
    (short, number), (long, other_number) = sorted((_split(first), _split(second)))
    is_abbreviation = (
        bool(number)
        and len(short) > 1
        and long.startswith(short)
        and short not in _NOT_SHORT_FOR.get(long, ())
    )
    return number == other_number and (short == long or is_abbreviation)


@lru_cache(maxsize=2**16)
def _split(name: str) -> tuple[str, str]:
    # Nokia's ifDescr goes on after the name, as in "1/1/1, 10-Gig Ethernet".
    word = name.partition(",")[0].casefold().replace(" ", "")
    number = re.sub(r"^\D+", "", word)
    kind = re.sub("gige$", "gigabitethernet", word.removesuffix(number))
    # On Junos, a port without VLANs has its addresses on unit 0.
    return _INITIALS.get(kind, kind), number.removesuffix(".0")


def _as_address(text: str | None) -> IPv4Address | None:
    with suppress(ValueError):
        return IPv4Interface(text or "").ip
    return None


def interface_name(network: Network, number: int) -> str | None:
    """The name of the interface that an arc leaves by: its own, or else the one in its router's routing table."""
    arc = network.arcs[number]
    if arc.interface or arc.source not in network.tables:
        return arc.interface
    address = _as_address(arc.address)
    opposites = (network.arcs[other] for other in network.links[arc.link] if other != number)
    neighbour = next((_as_address(other.address) for other in opposites), None)
    for route in network.tables[arc.source].values():
        is_own_subnet = (
            route.kind == "connected"
            and isinstance(route.prefix, IPv4Network)
            and (route.prefix == arc.subnet if address is None else address in route.prefix)
        )
        for hop in route.next_hops:
            leads_there = hop.arc == number or (neighbour is not None and hop.address == str(neighbour))
            if hop.interface and (is_own_subnet or leads_there):
                return hop.interface
    return None


def arc_by_interface(network: Network, arcs: Sequence[int], interface: str) -> int | None:
    """Among the arcs from one router to another, the one that leaves by an interface, given its name or address.

    None if the network does not tell. It is an `InputError` if it shows that none of them does.
    """
    if (address := _as_address(interface)) is not None:
        known = {arc: network.arcs[arc].address for arc in arcs}
        matches = [arc for arc in arcs if _as_address(known[arc]) == address]
        # An IS-IS database shows a link's subnet, but not the addresses in it.
        matches += [arc for arc in arcs if not known[arc] and address in (network.arcs[arc].subnet or ())]
    else:
        known = {arc: interface_name(network, arc) for arc in arcs}
        matches = [arc for arc in arcs if known[arc] == interface]
        matches = matches or [arc for arc in arcs if same_interface(known[arc] or "", interface)]
    if not (candidates := matches or [arc for arc in arcs if not known[arc]]):
        first = network.arcs[arcs[0]]
        raise InputError(
            f"{first.source} does not reach {first.target} by {quoted(interface)}. "
            f"Use one of: {', '.join(map(str, known.values()))}."
        )
    # Among parallel links, a name that matches none may be a typing error, so it does not select the unnamed one.
    return candidates[0] if len(matches or arcs) == 1 else None


def arcs_by_position(network: Network, rows: Sequence[tuple[Sequence[int], str | None]]) -> list[int | None]:
    """Guess each row's arc, by taking the interface ethN as the Nth link in its router's database.

    A row has the arcs from one router to another, and an interface. N counts from 1, or from 0 if only that fits all
    rows. A guess is None if several arcs fit, and all are None if a row contradicts both numberings.
    """
    for first in (1, 0):
        fitting: list[list[int] | None] = []
        for arcs, interface in rows:
            named = re.fullmatch(r"(?:\S+-)?eth([0-9]{1,4})", interface or "")
            if named and all(network.arcs[arc].positions for arc in arcs):
                position = int(named[1]) + 1 - first
                fitting.append([arc for arc in arcs if position in (network.arcs[arc].positions or ())])
            else:
                fitting.append(None)
        if [] not in fitting:
            return [arcs[0] if arcs and len(arcs) == 1 else None for arcs in fitting]
    return [None] * len(rows)
