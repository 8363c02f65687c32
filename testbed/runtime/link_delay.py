"""The delays of a lab's links, and whether the relay that makes them has kept up."""

import time
from typing import NamedTuple

import numpy as np

from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import InputError, quoted
from topologies.basics.units import format_time
from topologies.model.delays import arc_delays
from topologies.model.network import Floats, Network

MAX_LINK_DELAY = 0.3
"""An OSPF packet must be acknowledged within a second, or it is sent again."""
_SHORTEST = 20e-6
"""A link this short gets no delay, because the relay's own lateness would be more."""
_LONGEST_PATH = 2.0


class RelayReport(NamedTuple):
    """The frames that the relay had no room for, and the seconds by which it sent the others late."""

    dropped: int = 0
    mean_lateness: float = 0.0
    worst_lateness: float = 0.0


def lab_delays(network: Network) -> Floats:
    """Each arc's delay in a lab. Raises `InputError` if one is not known, or cannot be built."""
    delays = arc_delays(network)
    for arc, delay in zip(network.arcs, delays.tolist(), strict=True):
        if delay > MAX_LINK_DELAY:
            raise InputError(
                f"the link {quoted(arc.link)} has a delay of {format_time(delay)}, and a lab's may be at most "
                f"{format_time(MAX_LINK_DELAY)}. Check its unit, or run without delay."
            )
        if arc.lan is not None and delay > _SHORTEST:
            raise InputError(
                f"the LAN {quoted(arc.lan)} has a delay, which the lab can give only to links between two routers. "
                "Give it a delay of 0, or run without delay."
            )
    return np.where(delays > _SHORTEST, delays, 0.0)


def longest_transit(runtime: LabRuntime) -> float:
    """The most seconds that a packet can take on any path without a loop, up to a limit."""
    if runtime.delays is None:
        return 0.0
    by_router = np.zeros(len(runtime.network.routers))
    np.maximum.at(by_router, runtime.network.tails, runtime.delays)
    return min(float(by_router.sum()), _LONGEST_PATH)


def relay_report(runtime: LabRuntime) -> RelayReport:
    """What the relay did since the last report. It has then sent all frames that are due."""
    report = RelayReport() if runtime.delays is None else RelayReport(**runtime.agent.call("relay_report"))
    runtime.relay_drops += report.dropped
    return report


def cross_one_link(runtime: LabRuntime) -> None:
    """Wait until each frame that is on a link now has reached its end, however late the relay is."""
    if runtime.delays is not None:
        relay_report(runtime)
        time.sleep(float(runtime.delays.max()) + 0.001)
        relay_report(runtime)
