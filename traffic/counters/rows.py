"""Matches the rows of a table of counters to interfaces, and groups them into polls."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import median_low
from typing import NamedTuple

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.files.table import ENDS, TIME_COLUMNS, Columns, Row, Table, compound_headings
from topologies.files.timestamps import (
    Timestamp,
    across_midnight,
    format_timestamp,
    parse_timestamps,
    seconds_apart,
)
from topologies.model.addresses import RouterFinder
from topologies.model.interfaces import interface_name, same_interface
from topologies.model.network import Network, normalize_name
from traffic.series import check_length

_ROUTER = ("router", "device", "node", "host", "hostname")
_IN = ("in", "input", "inbound", "rx", "received", "ingress")
_OUT = ("out", "output", "outbound", "tx", "sent", "egress")
_RATES, _AMOUNTS = ("rate", "traffic", "load"), ("octets", "bytes", "counter")
COLUMNS: Columns = {
    "source": (*(heading for heading in ENDS["source"] if heading != "ingress"), *_ROUTER),
    "target": (*(heading for heading in ENDS["target"] if heading != "egress"), "neighbour", "peer"),
    "interface": ("ifname", "port", "link", "intf"),
    "ifdescr": (),
    "in": (*_IN, *compound_headings(_IN, _RATES)),
    "out": (*_OUT, *compound_headings(_OUT, _RATES), *_RATES, "demand", "throughput", "value"),
    "in_octets": (*compound_headings(_IN, _AMOUNTS), "ifhcinoctets", "ifinoctets"),
    "out_octets": (*compound_headings(_OUT, _AMOUNTS), *_AMOUNTS, "ifhcoutoctets", "ifoutoctets"),
    "status": ("state", "oper", "oper_status", "ifoperstatus"),
    "sysuptime": (),
    **TIME_COLUMNS,
}
_MAX_MISSED_POLLS = 3
"""An interface counts as removed once its router has answered more polls than this without it."""
_OUTSIDE = frozenset({"", "*", "edge", "external", "outside", "customer", "customers", "access"})


class CounterInterface(NamedTuple):
    """The interface that a row is about: one toward other routers, or an edge interface toward customers."""

    router: int
    arcs: tuple[int, ...]
    """The arcs that leave by the interface: none at the edge, and several on a LAN."""
    label: str = ""
    """The name that tells one edge interface of a router from another."""
    inward: bool = False
    """Whether the row runs from outside to the router, so that its "out" is the router's ingress."""
    is_whole_lan: bool = False
    """Whether the row counts an interface on a LAN, and not only its traffic with one neighbour."""


Poll = dict[CounterInterface, tuple[Timestamp, Row]]
"""The rows of one round of polling, each with its own time."""
Polls = list[tuple[str, Poll]]
"""Polls in time order, each with its label."""


def label_of(row: Row) -> str:
    """The name of a row's interface, which is empty if it has none."""
    return row.get("interface") or row.get("ifdescr") or ""


def _router(network: Network, finder: RouterFinder, name: str | None) -> int | None:
    if not network.has_router(name or "") and normalize_name(name or "") in _OUTSIDE:
        return None
    return network.router(name or "") if (number := finder.find(name or "")) is None else number


def _on_named_lan(row: Row, network: Network) -> tuple[int, ...]:
    """The arcs of the interface whose row has a LAN's name as its neighbour."""
    source, lan = network.find_router(row.get("source") or ""), row.get("target")
    if source is None or lan is None or network.has_router(lan):
        return ()
    return tuple(
        arc for arc in (network.tails == source).nonzero()[0].tolist() if network.arcs[arc].lan == lan
    )


def interface_of(row: Row, network: Network, finder: RouterFinder) -> CounterInterface:
    """The interface of a row. One that the network does not know, and that has no neighbour, is at the edge."""
    with error_context(row.location):
        return _interface_of(row, network, finder)


def _interface_of(row: Row, network: Network, finder: RouterFinder) -> CounterInterface:
    if on_lan := _on_named_lan(row, network):
        return CounterInterface(int(network.tails[on_lan[0]]), on_lan, is_whole_lan=True)
    source, target = (_router(network, finder, row.get(end)) for end in ENDS)
    label = label_of(row)
    if source is None:
        if target is None:
            raise InputError("the row names no router. Fill it in, or delete the row.")
        return CounterInterface(target, (), label, inward=True)
    own = (network.tails == source).nonzero()[0].tolist()
    arcs = own if target is None else network.arcs_between(network.routers[source], network.routers[target])
    names = {arc: name for arc in own if label and (name := interface_name(network, arc))}
    by_link = [arc for arc in arcs if normalize_name(label) == normalize_name(network.arcs[arc].link)]
    labels = (label, row.get("ifdescr") or label)
    named = by_link or [
        arc for arc in arcs if arc in names and any(same_interface(names[arc], own) for own in labels)
    ]
    if target is None and not named:
        if label and "target" not in row.cells and not names:
            raise InputError(
                f"the network does not say where {row['source']}'s interface {quoted(label)} leads. Add a "
                "neighbor column, blank for the edge, or give the links' interfaces with --links."
            )
        return CounterInterface(source, (), label or normalize_name(row.get("target") or ""))
    if target is not None and len(arcs) > 1 and len(named) != 1:
        raise InputError(
            f"{len(arcs)} links lead from {quoted(row['source'])} to {quoted(row['target'])}. Name this one in "
            f"a link column. {suggest(label, [network.arcs[arc].link for arc in arcs])}"
        )
    if len({network.same_interface_arcs[arc] for arc in named}) > 1:
        raise InputError(
            f"{quoted(label)} may be any of several interfaces of {row['source']}. Add its neighbor."
        )
    arc = (named or arcs)[0]
    if network.arcs[arc].lan is not None and label and not by_link:
        return CounterInterface(source, network.same_interface_arcs[arc], is_whole_lan=True)
    return CounterInterface(source, (arc,))


def group_into_polls(table: Table, network: Network) -> Polls:
    """Group the rows of a table into polls. Polling takes a while, so rows close in time are one poll."""
    times, finder = table.times(), RouterFinder(network)
    parsed = across_midnight(parse_timestamps(times)) if len(dict(times)) > 1 else {}
    known: dict[tuple[str | None, ...], CounterInterface] = {}
    by_time: dict[Timestamp, list[tuple[CounterInterface, Row]]] = defaultdict(list)
    readings: dict[CounterInterface, list[Timestamp]] = defaultdict(list)
    for (time, _), row in zip(times, table.rows, strict=True):
        if (key := tuple(map(row.get, ("source", "target", "interface", "ifdescr")))) not in known:
            known[key] = interface_of(row, network, finder)
        by_time[stamp := parsed.get(time, time)].append((known[key], row))
        readings[known[key]].append(stamp)
    stamps = list(by_time) if seconds_apart(list(by_time)) is None else sorted(by_time)
    steps, window = seconds_apart(stamps), _poll_period(readings.values()) / 2
    polls: Polls = []
    elapsed = math.inf
    for number, stamp in enumerate(stamps):
        elapsed += steps[number - 1] if steps and number else math.inf
        if elapsed >= window:
            polls.append((format_timestamp(stamp), {}))
            elapsed = 0.0
        for interface, row in by_time[stamp]:
            if (first := polls[-1][1].setdefault(interface, (stamp, row))[1]) is not row:
                raise InputError(
                    f"line {first.location.line} has this interface already. Keep one, or tell them apart with a time "
                    "or an interface column.",
                    row.location,
                )
    check_length(len(polls), len(network.routers), table.header)
    return polls


def expected_rows(polls: Polls) -> Iterator[dict[CounterInterface, Row]]:
    """For each poll, the interfaces that it should have, each with its latest row. Only earlier polls count."""
    latest: dict[CounterInterface, Row] = {}
    missed: Counter[CounterInterface] = Counter()
    for _, poll in polls:
        responded = {port.router for port in poll}
        missed.update(port for port in latest if port.router in responded)
        for interface, (_, row) in poll.items():
            latest[interface], missed[interface] = row, 0
        latest = {port: row for port, row in latest.items() if missed[port] <= _MAX_MISSED_POLLS}
        yield dict(latest)


def _poll_period(readings: Iterable[list[Timestamp]]) -> float:
    """The median time between two readings of one interface. Infinite if none was read twice."""
    ordered = (sorted(times) for times in readings if seconds_apart(times))
    steps = [step for times in ordered for step in seconds_apart(times) or ()]
    return median_low(steps) if steps else math.inf
