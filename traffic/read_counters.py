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

from topologies.errors import InputError, Place, at, quoted
from topologies.files.dates import Moment, gaps_in, seconds_apart
from topologies.files.table import Row, Table, find_table, unit_in
from topologies.files.text import read_text
from topologies.network import Network
from topologies.notes import counted, note
from topologies.units import format_rate, parse_number, parse_rate, parse_unit
from traffic.counters import Counters, counter_name, octets_between
from traffic.formats.counter_rows import COLUMNS, Interface, Poll, is_down, polls_of

_APART = 0.25
"""The two ends of an arc contradict each other if they differ by this share, and by 1% of the largest rate."""


@dataclass
class _Interval:
    network: Network
    time: str
    seen: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By place in `Counters.rates`: an arc as each of its ends counts it, or each edge interface of a router."""
    down: set[str] = field(default_factory=set)
    trouble: list[str] = field(default_factory=list)

    def add(self, interface: Interface, way: str, rate: float) -> None:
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
        for place, values in self.seen.items():
            rates[place] = sum(values) / (len(values) if place < arcs else 1)
        floor = 0.01 * np.nanmax(rates, initial=0)
        for place, values in self.seen.items():
            if place < arcs and max(values) - min(values) > max(_APART * max(values), floor):
                rates[place] = np.nan
                ends = " and ".join(map(format_rate, values))
                self.trouble.append(f"the two ends of {counter_name(network, place)} count {ends}")
        return Counters.of(network, rates, self.down, self.trouble, self.time)


def read_counters(
    path: str | os.PathLike[str], network: Network, *, unit: str | None = None
) -> tuple[Counters, ...]:
    """Each interval of a table with the columns router,neighbor,in,out, where a blank neighbor is the edge.

    Columns such as in_octets hold running counts, and need a time. `unit` serves rates that state none.
    """
    with at(Place("--unit")):
        bare = None if unit is None else parse_unit(unit)
    text = read_text(Path(path))
    table = find_table(text, COLUMNS, required=("source",), keys=("source",))
    present = {name for row in table.rows for name in row.cells} if table else set()
    if table is None or not present & {"in", "out", "in_octets", "out_octets"}:
        raise InputError(
            "these are not counters. Give a table with the header router,neighbor,in,out for rates, or "
            "time,router,neighbor,in_octets,out_octets, and a row for each interface.",
            table.header if table else text.place(1),
        )
    has_rates = bool(present & {"in", "out"})
    polls = polls_of(table, network)
    intervals = list(
        _of_rates(table, polls, network, bare) if has_rates else _of_octets(table, polls, network)
    )
    for number, gap in gaps_in([time for time, _ in polls]).items():
        intervals[number - (not has_rates)].trouble.append(gap)
    for interval, (_, poll) in zip(intervals, polls[not has_rates :], strict=True):
        for interface, (_, row) in poll.items():
            if is_down(row):
                interval.down.update(network.arcs[arc].link for arc in interface.arcs)
    found = tuple(interval.counters() for interval in intervals)
    _remark(table, network, found)
    return found


def _remark(table: Table, network: Network, found: tuple[Counters, ...]) -> None:
    if all(np.isnan(it.ingress).all() and np.isnan(it.egress).all() for it in found):
        note(
            f"{table.text.place()} does not say what enters and leaves at each router, so the estimate is rough. "
            "Add a row for each router with a blank neighbor."
        )
    elif unseen := np.flatnonzero(
        np.all([np.isnan(it.ingress) & np.isnan(it.egress) for it in found], axis=0)
    ).tolist():
        note(
            f"{table.text.place()} has no edge row for {counted(len(unseen), 'router')}, so those counts are missing. "
            f"If no traffic enters or leaves at {network.routers[unseen[0]]}, say, give it an edge row of zeros."
        )
    if over := int(np.any([it.arcs > 1.05 * network.capacities for it in found], axis=0).sum()):
        note(
            f"{table.text.place()}: the rate is above the capacity on {counted(over, 'arc')}. Check the units."
        )


def _of_rates(
    table: Table, polls: list[tuple[str, Poll]], network: Network, bare: float | None
) -> Iterator[_Interval]:
    stated = {way: table.unit(way, 0.0) or unit_in(table.title) for way in ("in", "out")}
    stated = {way: unit or stated["in"] or stated["out"] for way, unit in stated.items()}
    cells = (row.cells.get(way, "") for row in table.rows for way in stated)
    if bare is None and not stated["out"] and any(cell[-1:].isdigit() and cell != "0" for cell in cells):
        note(f"{table.text.place()}: the rates have no unit; read as Mbit/s. For another, give --unit.")
    decimal, everywhere = (
        table.decimal("in", "out"),
        {it: row for _, poll in polls for it, (_, row) in poll.items()},
    )
    for time, poll in polls:
        interval = _Interval(network, time)
        for interface, (_, row) in poll.items():
            for way in stated.keys() & row.cells.keys():
                with at(row.place):
                    cell, unit = _cell(row, way), stated[way] or bare or 1.0
                    if cell or interface.label:
                        rate = parse_rate(cell, way, bare=unit, decimal=decimal) if cell else math.nan
                        interval.add(interface, way, rate)
        # A router's edge is the sum of its interfaces, so it is missing if one of them is.
        for interface in everywhere.keys() - poll.keys():
            for way in stated.keys() & everywhere[interface].cells.keys():
                interval.add(interface, way, math.nan)
        yield interval


def _cell(row: Row, column: str) -> str | None:
    """Pollers write NaN or U for a reading that they missed."""
    cell = row.get(column)
    return None if cell is None or cell.lower().lstrip("-") in ("nan", "u") else cell


def _octets(row: Row, way: str) -> int | None:
    if (cell := _cell(row, f"{way}_octets")) is None:
        return None
    digits = cell.translate(dict.fromkeys(map(ord, ", '")))
    digits = (
        digits.replace(".", "")
        if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", digits)
        else digits.removesuffix(".0")
    )
    # An exponent will do if no digit was rounded away.
    if (found := re.fullmatch(r"(\d)\.(\d+)[eE]\+?(\d\d?)", digits)) and len(found[2].rstrip("0")) <= int(
        found[3]
    ) <= len(found[2]):
        digits = found[1] + found[2][: int(found[3])]
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 20 and int(digits) < 1 << 64):
        cure = "A spreadsheet has rounded it; export the counts again" if parse_number(cell) else "Write one"
        raise InputError(
            f"{quoted(cell)} is not a count of octets. {cure} as a whole number under 2^64.", row.place
        )
    return int(digits)


def _check_width(table: Table, network: Network, seconds: float) -> None:
    """A counter of 32 bits may go round between two polls, and nothing in its readings would show it."""
    largest = max(_octets(row, way) or 0 for row in table.rows for way in ("in", "out"))
    if largest >> 32 or network.capacities.max() * 1e6 / 8 * seconds < 1 << 32:
        return
    problem = (
        f"counters of 32 bits can wrap unseen in {seconds:g} s here. Poll ifHCInOctets and ifHCOutOctets."
    )
    if re.search(r"(?i)\bif(in|out)octets", table.text.head):
        raise InputError(problem, table.header)
    note(f"{table.text.place()}: all counts fit in 32 bits, and {problem}")


def _of_octets(table: Table, polls: list[tuple[str, Poll]], network: Network) -> Iterator[_Interval]:
    moments = [next(iter(poll.values()))[0] for _, poll in polls]
    if not seconds_apart(moments):
        raise InputError(
            "running counts give rates only between two polls. Give two or more, with a date or seconds in a time "
            "column; or head the columns in and out, and give their unit, as in --unit B/5min.",
            table.header,
        )
    _check_width(table, network, min(seconds_apart(moments) or [0]))
    everywhere = {it: row for _, poll in polls for it, (_, row) in poll.items()}
    for (_, earlier), (time, later) in pairwise(polls):
        interval = _Interval(network, time)
        for interface, example in everywhere.items():
            for way in (it for it in ("in", "out") if f"{it}_octets" in example.cells):
                rate = math.nan
                if interface in earlier and interface in later:
                    rate = _rate(interval, interface, way, earlier[interface], later[interface])
                interval.add(interface, way, rate)
        yield interval


def _rate(
    interval: _Interval,
    interface: Interface,
    way: str,
    earlier: tuple[Moment, Row],
    later: tuple[Moment, Row],
) -> float:
    network, first, last = interval.network, _octets(earlier[1], way), _octets(later[1], way)
    if first is None or last is None:
        return math.nan
    (seconds,) = seconds_apart([earlier[0], later[0]]) or [math.nan]
    capacity = network.capacities[list(interface.arcs) or network.tails == interface.router].sum()
    if (octets := octets_between(first, last, capacity * 1e6 / 8 * seconds)) is None:
        interval.trouble.append(
            f"a counter of {network.routers[interface.router]} went backwards ({later[1].place})"
        )
        return math.nan
    return octets * 8 / 1e6 / seconds
