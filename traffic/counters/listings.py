"""Chooses the rows that count a link or the network's edge, in a table that lists routers' interfaces by name alone.

Such a table says nothing of neighbours, so each interface that the network does not have is taken to be at the edge.
That is wrong for a loopback, for a port and its own subinterfaces, and for a link whose name did not match.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, warn
from topologies.files.table import Row, Table
from topologies.model.addresses import RouterFinder
from topologies.model.interfaces import interface_name
from topologies.model.network import Floats, Network
from traffic.counters.rows import CounterInterface, interface_of, label_of

_NOT_FORWARDING = re.compile(
    r"(?i)(?:lo(?:opback)?|nu(?:ll)?|voip-null|inloopback|mgmt(?:eth)?|ma(?:nagement)?|mg|meth|fxp|me|vme|bme|jsrv"
    r"|dsc|lsi|mtun|pim[de]|(?:lc|pfe|pfh)-|tunnel-te|docker)(?: ?\d.*|\.\d+)?|.*-(?:mpls|aal5|atm) layer"
)
_BUNDLE = re.compile(r"(?i)(?:ae|be|bundle-ether|po|port-channel|eth-trunk|bond|lag-?)\d[\d.]*")
_READINGS = ("in", "out", "in_octets", "out_octets")
_ALIKE = 0.05

MeanRates = Mapping[CounterInterface, Floats]
"""What each interface received and sent, on average."""


def is_listing(table: Table) -> bool:
    """Whether a table names interfaces and no neighbours."""
    return not any("target" in row.cells for row in table.rows) and any(map(label_of, table.rows))


def of_own_routers(table: Table, network: Network) -> Table:
    """A monitoring system's table without the devices that are not the network's routers."""
    finder = RouterFinder(network)
    others = {name for name in dict.fromkeys(table.column("source")) if finder.find(name) is None}
    rows = [row for row in table.rows if row.cells.get("source", "") not in others]
    names, cure = (
        first_few(map(quoted, sorted(others))),
        "Give routers' other names or addresses with --names.",
    )
    if not rows:
        raise InputError(f"no device here is a router of the network: {names}. {cure}", table.header)
    if others:
        warn(
            f"{table.header.file}: left out the devices that are not routers of the network: {names}. {cure}"
        )
    return replace(table, rows=rows)


def without_double_counts(table: Table, network: Network) -> Table:
    """A listing in which each packet is counted once. An interface that forwards nothing becomes an edge of zeros."""
    finder, by_router = RouterFinder(network), defaultdict[int, dict[str, bool]](dict)
    routers = {}
    for key, row in {(row.get("source"), label_of(row)): row for row in reversed(table.rows)}.items():
        interface = interface_of(row, network, finder)
        routers[key[0]], by_router[interface.router][key[1]] = interface.router, bool(interface.arcs)
    doubles = {(router, name) for router, own in by_router.items() for name in _counted_twice(own)}
    idle = {
        (router, name)
        for router, own in by_router.items()
        for name, is_core in own.items()
        if not is_core and _NOT_FORWARDING.fullmatch(name)
    }
    rows = []
    for row in table.rows:
        if (own := (routers[row.get("source")], label_of(row))) in idle:
            rows.append(
                Row(row.location, {**row.cells, **{way: "0" for way in _READINGS if way in row.cells}})
            )
        elif own not in doubles:
            rows.append(row)
    return replace(table, rows=rows)


def _counted_twice(is_core: Mapping[str, bool]) -> Iterator[str]:
    """A port counts its subinterfaces too. If one of them is a link, they are kept, and otherwise the port is."""
    units = defaultdict[str, list[str]](list)
    for name in is_core:
        port, _, unit = name.rpartition(".")
        units[port] += [name] if unit.isdecimal() and port in is_core else []
    for port, own in units.items():
        if any(is_core[name] for name in own):
            yield port
        elif own and not is_core[port]:
            yield from own


def check_matches(network: Network, rates: MeanRates, location: SourceLocation) -> None:
    """Refuse a listing in which a link may have been taken for the edge, and warn if a bundle's members may have."""
    counted = {arc: rate for port, rate in rates.items() for arc in port.arcs}
    edges = defaultdict[int, dict[str, Floats]](dict)
    for port, rate in rates.items():
        if not port.arcs and not _NOT_FORWARDING.fullmatch(port.label):
            edges[port.router][port.label] = rate
    for number, arc in enumerate(network.arcs):
        if number in counted or not (own := edges.get(int(network.tails[number]))):
            continue
        far = (
            None
            if arc.lan
            else next((counted.get(other) for other in network.links[arc.link] if other != number), None)
        )
        # Where the far end was counted, its rates show whether this end is among the unknown interfaces.
        if suspects := [name for name, rate in own.items() if far is None or _is_alike(rate, far[::-1])]:
            name = interface_name(network, number)
            raise InputError(
                f"no counter matches {arc.source}'s interface {f'{quoted(name)} ' if name else ''}to {arc.target}, and "
                f"{first_few(map(quoted, suspects))} would be taken for traffic at the edge. Give the link's "
                "interface with --links, or add a neighbor column that is blank for the edge.",
                location,
            )
    if bundles := list(_bundles_with_members(network, rates, edges)):
        warn(
            f"{location.file}: the members of {first_few(bundles)} may be listed too, and would then count as "
            "traffic at the edge. Leave them out."
        )


def _is_alike(first: Floats, second: Floats) -> bool:
    both = ~np.isnan(first + second)
    return bool(second[both].any() and np.allclose(first[both], second[both], rtol=_ALIKE))


def _bundles_with_members(
    network: Network, rates: MeanRates, edges: Mapping[int, Mapping[str, Floats]]
) -> Iterator[str]:
    """The bundles whose traffic the router's other unknown interfaces are enough to account for."""
    for port, rate in rates.items():
        name = (interface_name(network, port.arcs[0]) or "") if port.arcs else port.label
        if _BUNDLE.fullmatch(name) and np.nansum(rate):
            others = [
                own for label, own in edges.get(port.router, {}).items() if not _BUNDLE.fullmatch(label)
            ]
            if others and not (np.nansum(others, axis=0) < (1 - _ALIKE) * rate).any():
                yield f"{network.routers[port.router]} {name}"
