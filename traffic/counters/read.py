"""Reads an operator's table of interface counters: rates, or octets at two polls or more."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import pluralize, warn
from topologies.basics.units import format_rate, parse_rate, parse_unit
from topologies.files.table import Row, Table, find_table, unit_in
from topologies.files.text import read_text
from topologies.files.timestamps import Moment, find_gaps, seconds_apart
from topologies.model.network import Network
from traffic.counters.cells import cell_of, octets_in
from traffic.counters.model import (
    TOPOLOGY_CHANGED,
    Counters,
    can_tell_wraps,
    counter_name,
    octets_between,
    rate_scales,
)
from traffic.counters.rows import COLUMNS, CounterInterface, Poll, expected_rows, is_down, polls_of

_APART = 0.25
"""The two ends of an arc contradict each other if they differ by this share, and by 1% of a large rate."""


@dataclass
class _Interval:
    network: Network
    time: str
    seen: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By place in `Counters.rates`: an arc as each of its ends counts it, or each edge interface of a router."""
    down: set[str] = field(default_factory=set)
    trouble: list[str] = field(default_factory=list)

    def add(self, interface: CounterInterface, way: str, rate: float) -> None:
        """An interface on a LAN does not tell its arcs apart, so it is left out."""
        network, leaves = self.network, (way == "out") != interface.inward
        if not interface.arcs:
            self.seen[len(network.arcs) + leaves * len(network.routers) + interface.router].append(rate)
        elif len(interface.arcs) == 1 and not math.isnan(rate):
            for arc in network.links[network.arcs[interface.arcs[0]].link]:
                if (arc == interface.arcs[0]) == leaves:
                    self.seen[arc].append(rate)

    def counters(self) -> Counters:
        network, arcs = self.network, len(self.network.arcs)
        rates = np.full(arcs + 2 * len(network.routers), np.nan)
        for location, values in self.seen.items():
            rates[location] = sum(values) / (len(values) if location < arcs else 1)
        floors = 0.01 * rate_scales(network, rates)
        for location, values in self.seen.items():
            if location < arcs and max(values) - min(values) > max(_APART * max(values), floors[location]):
                rates[location] = np.nan
                ends = " and ".join(map(format_rate, values))
                self.trouble.append(f"the two ends of {counter_name(network, location)} count {ends}")
        return Counters.of(network, rates, self.down, dict.fromkeys(self.trouble), self.time)


def read_counters(
    path: str | os.PathLike[str], network: Network, *, unit: str | None = None
) -> tuple[Counters, ...]:
    """Each interval of a table with the columns router,neighbor,in,out, where a blank neighbor is the edge.

    Columns such as in_octets hold running counts, and need a time. `unit` serves rates that state none.
    """
    with error_context(SourceLocation("--unit")):
        bare = None if unit is None else parse_unit(unit)
    text = read_text(Path(path))
    table = find_table(text, COLUMNS, required=("source",), keys=("source",))
    present = {name for row in table.rows for name in row.cells} if table else set()
    if table is None or not present & {"in", "out", "in_octets", "out_octets"}:
        raise InputError(
            "these are not counters. Give a table with the header router,neighbor,in,out for rates, or "
            "time,router,neighbor,in_octets,out_octets, and a row for each interface.",
            table.header if table else text.location(1),
        )
    has_rates = bool(present & {"in", "out"})
    polls = polls_of(table, network)
    intervals = list(
        _of_rates(table, polls, network, bare) if has_rates else _of_octets(table, polls, network)
    )
    for number, gap in find_gaps([time for time, _ in polls]).items():
        intervals[number - (not has_rates)].trouble.append(gap)
    downs = [
        {network.arcs[arc].link for port, (_, row) in poll.items() if is_down(row) for arc in port.arcs}
        for _, poll in polls
    ]
    for interval, down in zip(intervals, downs[not has_rates :], strict=True):
        interval.down = down
    # A controller sees later changes for itself.
    if not has_rates and downs[0] != downs[1]:
        intervals[0].trouble.append(f"{TOPOLOGY_CHANGED}: {', '.join(sorted(downs[0] ^ downs[1])[:3])}")
    found = tuple(interval.counters() for interval in intervals)
    _remark(table, network, {port.router for _, poll in polls for port in poll if not port.arcs}, found)
    return found


def _remark(table: Table, network: Network, edges: set[int], found: tuple[Counters, ...]) -> None:
    if not edges:
        warn(
            f"{table.text.location()} does not say what enters and leaves at each router, so the estimate is rough. "
            "Add a row for each router with a blank neighbor."
        )
    elif unseen := sorted(set(range(len(network.routers))) - edges):
        warn(
            f"{table.text.location()} has no edge row for {pluralize(len(unseen), 'router')}, "
            "so those counts are missing. "
            f"If no traffic enters or leaves at {network.routers[unseen[0]]}, say, give it an edge row of zeros."
        )
    if over := int(np.any([counters.arcs > 1.05 * network.capacities for counters in found], axis=0).sum()):
        warn(
            f"{table.text.location()}: the rate is above the capacity on {pluralize(over, 'arc')}. Check the units."
        )


def _of_rates(
    table: Table, polls: list[tuple[str, Poll]], network: Network, bare: float | None
) -> Iterator[_Interval]:
    stated = {way: table.unit(way, 0.0) or unit_in(table.title) for way in ("in", "out")}
    stated = {way: unit or stated["in"] or stated["out"] for way, unit in stated.items()}
    cells = (row.cells.get(way, "") for row in table.rows for way in stated)
    if bare is None and not stated["out"] and any(cell[-1:].isdigit() and cell != "0" for cell in cells):
        warn(f"{table.text.location()}: the rates have no unit; read as Mbit/s. For another, give --unit.")
    decimal = table.decimal("in", "out")
    for (time, poll), expected in zip(polls, expected_rows(polls), strict=True):
        interval = _Interval(network, time)
        for interface, (_, row) in poll.items():
            for way in sorted(stated.keys() & row.cells.keys()):
                cell = cell_of(row, way)
                if cell and re.match(r"[-−] ?[0.,]*[1-9]", cell):
                    # Pollers that subtract readings write this after a reset.
                    interval.trouble.append(_backwards(network, interface, row))
                    interval.add(interface, way, math.nan)
                elif cell:
                    with error_context(row.location):
                        rate = parse_rate(cell, way, bare=stated[way] or bare or 1.0, decimal=decimal)
                    interval.add(interface, way, rate)
                elif interface.label:
                    interval.add(interface, way, 0.0 if _is_shut_port(interface, row) else math.nan)
        # A router's edge is the sum of its interfaces, so it is missing if one of them is.
        for interface in expected.keys() - poll.keys():
            for way in stated.keys() & expected[interface].cells.keys():
                interval.add(interface, way, math.nan)
        yield interval


def _is_shut_port(interface: CounterInterface, row: Row) -> bool:
    return not interface.arcs and is_down(row)


def _backwards(network: Network, interface: CounterInterface, row: Row) -> str:
    return f"a counter of {network.routers[interface.router]} went backwards ({row.location})"


def _check_width(table: Table, network: Network, seconds: float) -> None:
    """A counter of 32 bits may go round between two polls, and nothing in its readings would show it."""
    largest = max(octets_in(row, way) or 0 for row in table.rows for way in ("in", "out"))
    most = network.capacities.max() * 1e6 / 8 * seconds
    if largest >> 32 or can_tell_wraps(most, 32):
        return
    risk = "can wrap unseen" if most >= 1 << 32 else "go so far round that a wrap looks like a reset"
    problem = f"counters of 32 bits {risk} in {seconds:g} s here. Poll ifHCInOctets and ifHCOutOctets."
    if most >= 1 << 32 and re.search(r"(?i)\bif(in|out)octets", table.text.head):
        raise InputError(problem, table.header)
    warn(f"{table.text.location()}: all counts fit in 32 bits, and {problem}")


def _of_octets(table: Table, polls: list[tuple[str, Poll]], network: Network) -> Iterator[_Interval]:
    moments = [next(iter(poll.values()))[0] for _, poll in polls]
    if not seconds_apart(moments):
        raise InputError(
            "running counts give rates only between two polls. Give two or more, with a date or seconds in a time "
            "column; or head the columns in and out, and give their unit, as in --unit B/5min.",
            table.header,
        )
    _check_width(table, network, min(seconds_apart(moments) or [0]))
    for ((_, earlier), _), ((time, later), expected) in pairwise(
        zip(polls, expected_rows(polls), strict=True)
    ):
        interval = _Interval(network, time)
        for interface, example in expected.items():
            for way in (way for way in ("in", "out") if f"{way}_octets" in example.cells):
                rate = math.nan
                if interface in earlier and interface in later:
                    rate = _rate(interval, interface, way, earlier[interface], later[interface])
                is_idle = (
                    math.isnan(rate) and interface in later and _is_shut_port(interface, later[interface][1])
                )
                interval.add(interface, way, 0.0 if is_idle else rate)
        yield interval


def _rate(
    interval: _Interval,
    interface: CounterInterface,
    way: str,
    earlier: tuple[Moment, Row],
    later: tuple[Moment, Row],
) -> float:
    network, first, last = interval.network, octets_in(earlier[1], way), octets_in(later[1], way)
    if first is None or last is None:
        return math.nan
    (seconds,) = seconds_apart([earlier[0], later[0]]) or [math.nan]
    capacity = network.capacities[list(interface.arcs) or network.tails == interface.router].sum()
    if (octets := octets_between(first, last, capacity * 1e6 / 8 * seconds)) is None:
        interval.trouble.append(_backwards(network, interface, later[1]))
        return math.nan
    return octets * 8 / 1e6 / seconds
