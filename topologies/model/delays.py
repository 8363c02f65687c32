"""The propagation delay of links, and limits on the delay between pairs of routers."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import numpy as np

from topologies.basics.errors import InputError, error_context, quoted
from topologies.basics.units import parse_time
from topologies.files.table import ENDS, find_table
from topologies.files.text import is_file_or_sheet, read_text
from topologies.model.graph import great_circle, shortest_lengths
from topologies.model.network import Floats, Network

DelayLimit: TypeAlias = float | Mapping[tuple[str, str], float]
"""A limit in seconds: one for all pairs of routers, or one for each (source, target)."""

ANY = "*"
"""Stands for every router in a `DelayLimit`."""
FIBRE_KM_PER_SECOND = 200_000.0
"""The speed of light in glass."""
_COLUMNS = {**ENDS, "limit": ("max_delay", "delay", "delay_limit", "sla", "latency", "max_latency", "max")}


def arc_delays(network: Network) -> Floats:
    """Each arc's delay in seconds: its own, or else that of a fibre along the great circle between its ends."""
    delays = []
    for arc in network.arcs:
        ends = [network.positions.get(arc.source), network.positions.get(arc.target)]
        if arc.delay is not None:
            delays.append(arc.delay)
        elif network.geographic and None not in ends:
            delays.append(float(great_circle(*np.array(ends).ravel())) / FIBRE_KM_PER_SECOND)
        else:
            raise InputError(
                f"the link {quoted(arc.link)} has no delay, and its routers have no coordinates. Give it a delay, "
                "in the network's file or with --links, or give its routers lat and lon."
            )
    return np.array(delays)


def has_delays(network: Network) -> bool:
    """Whether every arc has a delay, or coordinates from which one follows."""
    try:
        arc_delays(network)
    except InputError:
        return False
    return True


def shortest_delays(network: Network, down: Iterable[str] = ()) -> Floats:
    """The least delay on any path from each router (row) to each other (column). Infinite without a path."""
    return shortest_lengths(network, arc_delays(network), down)


def limit_table(network: Network, limit: DelayLimit) -> Floats:
    """The delay limit from each router (row) to each other (column), in seconds; infinite where there is none.

    A pair's limit also applies in the opposite direction, unless that has its own. A named router overrides `ANY`.
    """
    table = np.full((len(network.routers),) * 2, math.inf)

    def index(name: str) -> int | slice:
        return slice(None) if name == ANY and not network.has_router(name) else network.router(name)

    entries = limit if isinstance(limit, Mapping) else {(ANY, ANY): limit}
    for seconds in entries.values():
        if not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
            raise InputError(f"the delay limit is {seconds!r}. Make it a time above 0, such as 20ms.")
    directions = [(pair.count(ANY), reverse, pair) for pair in entries for reverse in (True, False)]
    for _, reverse, pair in sorted(directions, key=lambda direction: direction[:2], reverse=True):
        source, target = pair[::-1] if reverse else pair
        table[index(source), index(target)] = entries[pair]
    return table


def read_delay_limit(
    source: str | os.PathLike[str], network: Network, *, folder: Path = Path()
) -> DelayLimit:
    """Read a time such as "20ms", or a table of source,target,limit. A number without a unit is in ms."""
    path = folder / source
    if not is_file_or_sheet(path) and str(source).lstrip("+-. ")[:1].isdigit():
        return parse_time(source, "the delay limit", bare=1e-3)
    text = read_text(path)
    table = find_table(text, _COLUMNS, required=("source", "target", "limit"))
    if table is None or not table.rows:
        raise InputError("there are no limits. Write rows under source,target,limit.", text.location(1))
    unit, decimal = table.unit("limit", 1e-3, time=True), table.decimal("limit")
    limits: dict[tuple[str, str], float] = {}
    for row in table.rows:
        with error_context(row.location):
            ends = row["source"], row["target"]
            first, second = (name if name == ANY else network.routers[network.router(name)] for name in ends)
            seconds = parse_time(row["limit"], "the limit", bare=unit, decimal=decimal)
            if not seconds:
                raise InputError("the limit is 0. Make it a time above 0, such as 20ms.")
            if limits.setdefault((first, second), seconds) != seconds:
                raise InputError(f"{first} to {second} has another limit above. Keep one row.")
    return limits
