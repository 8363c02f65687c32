"""The rows of an operator's table of counters: which interface each is about, and when."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median_low
from typing import NamedTuple

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.files.table import ENDS, Columns, Row, Table
from topologies.files.timestamps import Moment, across_midnight, parse_moments, seconds_apart, spelled
from topologies.model.network import Network, normalize_name
from traffic.series import check_length


def _spellings(ways: tuple[str, ...], things: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{a}_{b}" for way in ways for thing in things for a, b in ((way, thing), (thing, way)))


_IN, _OUT = (
    ("in", "input", "inbound", "rx", "received", "ingress"),
    ("out", "output", "outbound", "tx", "sent", "egress"),
)
_RATES, _AMOUNTS = ("rate", "traffic", "load"), ("octets", "bytes", "counter")
COLUMNS: Columns = {
    "source": (
        *(heading for heading in ENDS["source"] if heading != "ingress"),
        "router",
        "device",
        "node",
        "host",
        "hostname",
    ),
    "target": (*(heading for heading in ENDS["target"] if heading != "egress"), "neighbour", "peer"),
    "interface": ("ifname", "ifdescr", "port", "link", "intf"),
    "in": (*_IN, *_spellings(_IN, _RATES)),
    "out": (*_OUT, *_spellings(_OUT, _RATES), *_RATES, "demand", "throughput", "value"),
    "in_octets": (*_spellings(_IN, _AMOUNTS), "ifhcinoctets", "ifinoctets"),
    "out_octets": (*_spellings(_OUT, _AMOUNTS), *_AMOUNTS, "ifhcoutoctets", "ifoutoctets"),
    "status": ("state", "oper", "oper_status", "ifoperstatus"),
    "time": ("timestamp", "datetime", "hour", "interval", "period", "epoch"),
    "date": ("day",),
}
_MOST_ABSENCES = 3
"""An interface is taken to be removed once its router has answered more often than this without it."""
_OUTSIDE = frozenset({"", "*", "edge", "external", "outside", "customer", "customers", "access"})


class CounterInterface(NamedTuple):
    router: int
    arcs: tuple[int, ...]
    """Those that leave by it: none at the edge, and several on a LAN."""
    label: str = ""
    """Tells a router's edge interfaces apart."""
    inward: bool = False
    """The row runs from outside to the router, so what it calls out comes in."""


Poll = dict[CounterInterface, tuple[Moment, Row]]


def _router(network: Network, name: str | None) -> int | None:
    if network.find_router(name or "") is None and normalize_name(name or "") in _OUTSIDE:
        return None
    return network.router(name or "")


def _interface_of(row: Row, network: Network) -> CounterInterface:
    """An interface that the network does not know, with no router at its other end, is at the edge."""
    with error_context(row.location):
        source, target = (_router(network, row.get(end)) for end in ENDS)
        label = row.get("interface") or ""
        if source is None:
            if target is None:
                raise InputError("the row names no router. Fill it in, or delete the row.")
            return CounterInterface(target, (), label, inward=True)
        own = (network.tails == source).nonzero()[0].tolist()
        arcs = own if target is None else network.arcs_between(row["source"], row["target"])
        names = {
            arc: {
                normalize_name(name) for name in (network.arcs[arc].interface, network.arcs[arc].link) if name
            }
            for arc in arcs
        }
        named = [arc for arc in arcs if normalize_name(label) in names[arc]]
        if target is None:
            if (
                label
                and not named
                and "target" not in row.cells
                and not any(network.arcs[arc].interface for arc in own)
            ):
                raise InputError(
                    f"the network does not say where {row['source']}'s interface {quoted(label)} leads. Add a "
                    "neighbor column, blank for the edge, or give the links' interfaces with --links."
                )
            return CounterInterface(
                source, tuple(named), "" if named else label or normalize_name(row.get("target") or "")
            )
        if len(arcs) > 1 and len(named) != 1:
            raise InputError(
                f"{len(arcs)} links lead from {quoted(row['source'])} to {quoted(row['target'])}. Name this one in "
                f"a link column. {suggest(label, [network.arcs[arc].link for arc in arcs])}"
            )
        return CounterInterface(source, tuple(named or arcs))


def _moments_of(rows: list[Row]) -> list[Moment]:
    written = [
        f"{row.get('date') or ''} {row.get('time') or ''}".replace("T00:00:00 ", " ").strip() for row in rows
    ]
    if any(written) and "" in written:
        raise InputError(
            "the time is missing, and other rows have one. Fill it in.", rows[written.index("")].location
        )
    if len(set(written)) < 2:
        return list(written)
    meanings = across_midnight(parse_moments(zip(written, (row.location for row in rows), strict=True)))
    return [meanings[cell] for cell in written]


def is_down(row: Row) -> bool:
    """By a word of the usual interfaces' states, or by ifOperStatus's number."""
    status = (row.get("status") or "up").lower()
    if re.search(r"down|shut|not ?(present|connect)|dormant|disable|testing|^[2-7]$|^(false|no|0)$", status):
        return True
    if re.search(r"\bup\b|connected|^(1|ok|active|true|yes)$", status):
        return False
    raise InputError(
        f"the status {quoted(row['status'])} is neither up nor down. Write one of those.", row.location
    )


def polls_of(table: Table, network: Network) -> list[tuple[str, Poll]]:
    """In the order of time. A poller takes a while to go round, so rows close in time are one poll."""
    known: dict[tuple[str | None, ...], CounterInterface] = {}
    rows = []
    for moment, row in zip(_moments_of(table.rows), table.rows, strict=True):
        if (key := tuple(map(row.get, ("source", "target", "interface")))) not in known:
            known[key] = _interface_of(row, network)
        rows.append((moment, known[key], row))
    moments = list(dict.fromkeys(moment for moment, _, _ in rows))
    if seconds_apart(moments) is not None:
        moments.sort()
    by_moment: dict[Moment, list[tuple[CounterInterface, Row]]] = defaultdict(list)
    for moment, interface, row in rows:
        by_moment[moment].append((interface, row))
    steps, reach = seconds_apart(moments), _usual_period(rows) / 2
    polls: list[tuple[str, Poll]] = []
    since = math.inf
    for number, moment in enumerate(moments):
        since += steps[number - 1] if steps and number else math.inf
        if since >= reach:
            polls.append((spelled(moment), {}))
            since = 0.0
        for interface, row in by_moment[moment]:
            if (first := polls[-1][1].setdefault(interface, (moment, row))[1]) is not row:
                raise InputError(
                    f"line {first.location.line} has this interface already. Keep one, or tell them apart with a time "
                    "or an interface column.",
                    row.location,
                )
    check_length(len(polls), len(network.routers), table.header)
    return polls


def expected_rows(polls: list[tuple[str, Poll]]) -> Iterator[dict[CounterInterface, Row]]:
    """For each poll, the interfaces that it should have, with their latest rows. Later polls have no say."""
    latest: dict[CounterInterface, Row] = {}
    absences: Counter[CounterInterface] = Counter()
    for _, poll in polls:
        answered = {port.router for port in poll}
        absences.update(port for port in latest if port.router in answered)
        for interface, (_, row) in poll.items():
            latest[interface], absences[interface] = row, 0
        latest = {port: row for port, row in latest.items() if absences[port] <= _MOST_ABSENCES}
        yield dict(latest)


def _usual_period(rows: list[tuple[Moment, CounterInterface, Row]]) -> float:
    """Between two readings of one interface. Infinite if none was read twice."""
    readings: dict[CounterInterface, list[Moment]] = defaultdict(list)
    for moment, interface, _ in rows:
        readings[interface].append(moment)
    steps = [
        step
        for times in readings.values()
        if seconds_apart(times)
        for step in seconds_apart(sorted(times)) or ()
    ]
    return median_low(steps) if steps else math.inf
