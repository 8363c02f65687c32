"""Turns a table of interface counters, which has rates or else octets at two polls or more, into `Counters`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from statistics import fmean

import numpy as np

from topologies.basics.errors import InputError, error_context, quoted
from topologies.basics.log import pluralize, warn
from topologies.basics.units import format_rate, has_unitless_rate, parse_rate
from topologies.files.table import Row, Table, title_unit
from topologies.files.timestamps import find_gaps, seconds_apart
from topologies.model.network import Network
from traffic.counters.cells import has_restarted, is_down, parse_octets, reading_in
from traffic.counters.listings import MeanRates, check_matches, is_listing, without_double_counts
from traffic.counters.model import (
    TOPOLOGY_CHANGED,
    Counters,
    channel_counter,
    count_counters,
    counter_name,
    octets_between,
    rate_scales,
    wrap_is_detectable,
)
from traffic.counters.rows import CounterInterface, Poll, Polls, expected_rows, group_into_polls

_MAX_DISAGREEMENT = 0.25
"""The two ends of an arc contradict each other if they differ by this share, and by 1% of a large rate."""


@dataclass
class _Interval:
    """The readings of one interval, while the rows of a table are being added up."""

    network: Network
    time: str
    rates_by_index: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By index in `Counters.rates`: an arc's rate as each of its ends counts it, or the rate of each edge interface."""
    by_interface: dict[tuple[CounterInterface, str], float] = field(default_factory=dict)
    down: set[str] = field(default_factory=set)
    anomalies: list[str] = field(default_factory=list)
    topology_changed: bool = False

    def add(self, interface: CounterInterface, way: str, rate: float) -> None:
        """Record a rate for "in" or "out". An interface on a LAN counts all its arcs together."""
        network, leaves = self.network, (way == "out") != interface.inward
        self.by_interface[interface, way] = rate
        if not interface.arcs:
            index = len(network.arcs) + leaves * len(network.routers) + interface.router
            self.rates_by_index[index].append(rate)
        elif interface.is_whole_lan:
            # A LAN interface's two channels are adjacent, with the one that sends first.
            channel = int(network.channels.sending[interface.arcs[0]]) + (not leaves)
            self.rates_by_index[channel_counter(network, channel)].append(rate)
        elif not math.isnan(rate):
            for arc in network.links[network.arcs[interface.arcs[0]].link]:
                if (arc == interface.arcs[0]) == leaves:
                    self.rates_by_index[arc].append(rate)

    def add_reset(self, interface: CounterInterface, row: Row) -> None:
        """Record the anomaly that a counter was reset."""
        router = self.network.routers[interface.router]
        self.anomalies.append(f"a counter of {router} went backwards ({row.location})")

    def counters(self) -> Counters:
        """The interval's rates. An arc whose two ends contradict each other gets none."""
        network, arcs = self.network, len(self.network.arcs)
        rates = np.full(count_counters(network), np.nan)
        for index, values in self.rates_by_index.items():
            rates[index] = sum(values) / (len(values) if index < arcs else 1)
        floors = 0.01 * rate_scales(network, rates)
        for index, values in self.rates_by_index.items():
            tolerance = max(_MAX_DISAGREEMENT * max(values), floors[index])
            if index < arcs and max(values) - min(values) > tolerance:
                rates[index] = np.nan
                ends = " and ".join(map(format_rate, values))
                self.anomalies.append(f"the two ends of {counter_name(network, index)} count {ends}")
        counters = Counters.of(network, rates, self.down, dict.fromkeys(self.anomalies), self.time)
        return replace(counters, topology_changed=self.topology_changed)


def to_counters(
    table: Table, network: Network, default_unit: float | None = None, *, is_64_bit: bool = False
) -> tuple[Counters, ...]:
    """The `Counters` of each interval. `is_64_bit` says that all running counts are known to have 64 bits."""
    has_rates = any("in" in row.cells or "out" in row.cells for row in table.rows)
    if names_alone := is_listing(table):
        table = without_double_counts(table, network)
    polls = group_into_polls(table, network)
    parsed = (
        _from_rates(table, polls, network, default_unit)
        if has_rates
        else _from_octets(table, polls, network, is_64_bit)
    )
    intervals = list(parsed)
    if names_alone:
        check_matches(network, _mean_rates(intervals), table.header)
    for number, gap in find_gaps([time for time, _ in polls]).items():
        intervals[number - (not has_rates)].anomalies.append(gap)
    downs = [
        {network.arcs[arc].link for port, (_, row) in poll.items() if is_down(row) for arc in port.arcs}
        for _, poll in polls
    ]
    for interval, down in zip(intervals, downs[not has_rates :], strict=True):
        interval.down = down
    # A later change shows as a difference between the `down` of two intervals.
    if not has_rates and downs[0] != downs[1]:
        intervals[0].topology_changed = True
        intervals[0].anomalies.append(f"{TOPOLOGY_CHANGED}: {', '.join(sorted(downs[0] ^ downs[1])[:3])}")
    found = tuple(interval.counters() for interval in intervals)
    _warn_about_table(table, network, polls, found)
    return found


def _mean_rates(intervals: list[_Interval]) -> MeanRates:
    readings: dict[CounterInterface, dict[str, list[float]]] = defaultdict(lambda: {"in": [], "out": []})
    for interval in intervals:
        for (interface, way), rate in interval.by_interface.items():
            readings[interface][way] += [] if math.isnan(rate) else [rate]
    return {
        interface: np.array([fmean(rates) if rates else math.nan for rates in own.values()])
        for interface, own in readings.items()
    }


def _warn_about_table(table: Table, network: Network, polls: Polls, found: tuple[Counters, ...]) -> None:
    """Warn of routers that have no edge row, and of rates that suggest a wrong unit."""
    file = table.header.file
    edges = {port.router for _, poll in polls for port in poll if not port.arcs}
    if not edges:
        warn(
            f"{file} does not say what enters and leaves at each router, so the estimate is rough. "
            "Add a row for each router with a blank neighbor."
        )
    elif missing := sorted(set(range(len(network.routers))) - edges):
        warn(
            f"{file} has no edge row for {pluralize(len(missing), 'router')}, such as {network.routers[missing[0]]}, "
            "so those counts are missing. If no traffic enters or leaves there, add an edge row of zeros."
        )
    ports = (port for _, poll in polls for port in poll if port.arcs and not port.is_whole_lan)
    if arc := next((network.arcs[port.arcs[0]] for port in ports if network.arcs[port.arcs[0]].lan), None):
        warn(
            f"{file}: {arc} crosses a LAN, and its row is read as the traffic between those two routers alone. If it "
            f"counts the whole interface, add the interface's name, or write {quoted(arc.lan)} as the neighbor."
        )
    limits = 1.05 * network.channels.capacities
    if over := int(np.any([counters.channel_rates(network) > limits for counters in found], axis=0).sum()):
        warn(f"{file}: the rate is above the capacity on {pluralize(over, 'arc')}. Check the units.")


def _from_rates(
    table: Table, polls: Polls, network: Network, default_unit: float | None
) -> Iterator[_Interval]:
    stated = {way: table.unit(way, 0.0) or title_unit(table.title) for way in ("in", "out")}
    stated = {way: unit or stated["in"] or stated["out"] for way, unit in stated.items()}
    if default_unit is None and not stated["out"] and has_unitless_rate(table.column("in", "out")):
        warn(f"{table.text.location()}: the rates have no unit; read as Mbit/s. For another, give --unit.")
    units = {way: unit or default_unit or 1.0 for way, unit in stated.items()}
    decimal = table.decimal("in", "out")
    for (time, poll), expected in zip(polls, expected_rows(polls), strict=True):
        interval = _Interval(network, time)
        for interface, (_, row) in poll.items():
            for way in sorted(stated.keys() & row.cells.keys()):
                cell = reading_in(row, way)
                if cell and re.match(r"[-−] ?[0.,]*[1-9]", cell):
                    # Pollers that subtract readings write this after a reset.
                    interval.add_reset(interface, row)
                    interval.add(interface, way, math.nan)
                elif cell:
                    with error_context(row.location):
                        rate = parse_rate(cell, f'the "{way}" value', bare=units[way], decimal=decimal)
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


def _check_width(table: Table, network: Network, seconds: float) -> None:
    """Warn or refuse if 32-bit counters could wrap between two polls, which their readings would not show."""
    max_octets = network.capacities.max() * 1e6 / 8 * seconds
    if wrap_is_detectable(max_octets, 32):
        return
    risk = "can wrap unseen" if max_octets >= 1 << 32 else "advance so far that a wrap looks like a reset"
    problem = f"counters of 32 bits {risk} in {seconds:g} s here. Poll ifHCInOctets and ifHCOutOctets."
    if max_octets >= 1 << 32 and re.search(r"(?i)\bif(in|out)octets", table.text.head):
        raise InputError(problem, table.header)
    warn(f"{table.text.location()}: all counts fit in 32 bits, and {problem}")


def _from_octets(table: Table, polls: Polls, network: Network, is_64_bit: bool) -> Iterator[_Interval]:
    if not (steps := seconds_apart([next(iter(poll.values()))[0] for _, poll in polls])):
        raise InputError(
            "running counts give rates only between two polls. Give two or more, with a date or seconds in a time "
            "column; or head the columns in and out, and give their unit, as in --unit B/5min.",
            table.header,
        )
    is_64_bit |= any((parse_octets(row, way) or 0) >> 32 for row in table.rows for way in ("in", "out"))
    if not is_64_bit:
        _check_width(table, network, min(steps))
    expectations = islice(expected_rows(polls), 1, None)
    for ((_, earlier), (time, later)), expected in zip(pairwise(polls), expectations, strict=True):
        interval = _Interval(network, time)
        for interface, example in expected.items():
            for way in (way for way in ("in", "out") if f"{way}_octets" in example.cells):
                rate = math.nan
                if interface in earlier and interface in later:
                    rate = _rate(interval, interface, way, (earlier, later), is_64_bit)
                if math.isnan(rate) and interface in later and _is_shut_port(interface, later[interface][1]):
                    rate = 0.0
                interval.add(interface, way, rate)
        yield interval


def _rate(
    interval: _Interval, interface: CounterInterface, way: str, polls: tuple[Poll, Poll], is_64_bit: bool
) -> float:
    """An interface's mean rate between two polls, in Mbit/s. NaN if a reading is missing or the counter was reset."""
    (start, first_row), (end, last_row) = (poll[interface] for poll in polls)
    network, first, last = interval.network, parse_octets(first_row, way), parse_octets(last_row, way)
    if first is None or last is None:
        return math.nan
    (seconds,) = seconds_apart([start, end]) or [math.nan]
    if has_restarted(first_row, last_row, seconds):
        interval.anomalies.append(f"{network.routers[interface.router]} has restarted")
        return math.nan
    capacity = network.capacities[list(interface.arcs[:1]) or network.tails == interface.router].sum()
    if (octets := octets_between(first, last, capacity * 1e6 / 8 * seconds, is_64_bit=is_64_bit)) is None:
        interval.add_reset(interface, last_row)
        return math.nan
    return octets * 8 / 1e6 / seconds
