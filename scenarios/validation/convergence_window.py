"""Predicts from the IGP's timers when the last route should change after an event."""

import math
from collections import Counter
from typing import NamedTuple

from testbed.frr.timers import Timers
from topologies.model.faults import FailureState
from topologies.model.network import Network


class Window(NamedTuple):
    """The earliest and the latest time for the last route change, in seconds after the event."""

    earliest: float
    latest: float


def default_allowance(network: Network) -> float:
    """The seconds allowed for flooding, SPF and FIB updates, given that all routers share the host's cores."""
    return 0.25 + 0.012 * len(network.routers)


def _detection_time(timers: Timers) -> Window:
    """How long a silent failure goes unnoticed. The last hello came up to one interval before it, or a little late."""
    hellos = Window(timers.dead - timers.hello - 0.2, timers.dead)
    if not timers.bfd:
        return hellos
    interval = timers.bfd_interval
    bfd = Window((timers.bfd_multiplier - 1.5) * interval, timers.bfd_multiplier * interval)
    return Window(min(hellos.earliest, bfd.earliest), min(hellos.latest, bfd.latest))


def _second_lsa_delay(timers: Timers) -> float:
    """A router's second LSA waits for its own throttle; if it still comes too soon, it is dropped and sent again."""
    too_soon = max(0.0, timers.lsa_min_arrival - timers.lsa_interval)
    return timers.lsa_interval + math.ceil(too_soon / timers.retransmit) * timers.retransmit


def _spf_hold_time(timers: Timers, runs: int) -> float:
    """The longest that SPF is held back, if up to `runs` came just before."""
    return min(timers.spf_hold * runs, timers.spf_max_hold)


def weight_window(timers: Timers, allowance: float, several: bool = False) -> Window:
    """The window after a router has been given a new weight, or `several` at once."""
    wait = _second_lsa_delay(timers) + _spf_hold_time(timers, 3) if several else _spf_hold_time(timers, 1)
    return Window(timers.spf_delay, timers.spf_delay + wait + allowance)


def fault_window(
    network: Network,
    timers: Timers,
    old: FailureState,
    new: FailureState,
    allowance: float,
    flaps: int = 0,
    drains_by_cost: bool = False,
) -> Window:
    """The window after a change of faults: detection, LSA throttling, the SPF delay and hold, and the allowance.

    A drain that sets one link's cost after another (`drains_by_cost`) may take two LSAs.
    """
    lost, regained = new.down - old.down, old.down - new.down
    earliest, latest = _detection_time(timers) if lost - new.cut else (0.0, 0.0)
    ends = Counter(arc.source for arc in network.arcs if arc.link in lost and arc.source not in new.crashed)
    if regained:
        # Each side must hear itself named in a hello, and the exchange of databases may have to be repeated.
        # The link coming up is one LSA, and the adjacency a second.
        latest = max(latest, 2 * timers.hello + timers.retransmit) + _second_lsa_delay(timers)
    elif max(ends.values(), default=0) > 1 or (drains_by_cost and old.drained != new.drained):
        latest += _second_lsa_delay(timers)
    runs = len(lost | regained) + len(old.drained ^ new.drained) + 4 * flaps
    return Window(
        earliest + timers.spf_delay, latest + timers.spf_delay + _spf_hold_time(timers, runs) + allowance
    )
