"""Predicts from the IGP's timers when the last route should change after an event."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from testbed.frr.timers import Timers
from testbed.plan.protocols import is_flat
from topologies.model.arc import Arc
from topologies.model.delays import arc_delays, shortest_delays
from topologies.model.faults import FailureState
from topologies.model.network import Network

_EXTERNAL_DELAY, _ABR_TASK_DELAY, _REDISTRIBUTION_DELAY = 1.0, 7.0, 9.0
"""ospfd's fixed timers: OSPF_ASE_CALC_INTERVAL, OSPF_ABR_TASK_DELAY (5 s in FRR 10), and the delay after which a
router in an NSSA that has just started originates its external routes again."""
_TRIPS_TO_ADJACENCY = 10
"""How often hellos, database descriptions, requests and updates cross a link before its adjacency is full."""


class Window(NamedTuple):
    """The earliest and the latest time for the last route change, in seconds after the event."""

    earliest: float
    latest: float


def default_allowance(network: Network) -> float:
    """The seconds allowed for flooding, SPF and FIB updates, given that all routers share the host's cores."""
    return 0.25 + 0.012 * len(network.routers)


def flooding_time(network: Network, down: Iterable[str]) -> float:
    """The longest that news takes to cross a network whose links have their delays, and for its acknowledgement."""
    delays = shortest_delays(network, down)
    return float(delays[np.isfinite(delays)].max() + arc_delays(network).max())


def with_link_delays(
    window: Window, network: Network, old: FailureState, new: FailureState, changing: NDArray[np.bool_]
) -> Window:
    """A fault's window in a lab with delays, given the routers whose routes are `changing`.

    The last of those cannot change before the news has reached it. The allowance has the flooding under the old faults.
    """
    changed = [arc for arc in network.arcs if arc.link in old.down ^ new.down]
    origins = {arc.source for arc in changed} | (old.drained ^ new.drained) | (old.crashed ^ new.crashed)
    news = shortest_delays(network)[[network.router(name) for name in origins]].min(axis=0, initial=np.inf)[
        changing
    ]
    later = max(0.0, flooding_time(network, new.down) - flooding_time(network, old.down))
    later += _TRIPS_TO_ADJACENCY * arc_delays(network)[network.arcs_of(old.down - new.down)].max(initial=0.0)
    return Window(
        window.earliest + float(news[np.isfinite(news)].max(initial=0.0)), window.latest + float(later)
    )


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


def _later_rounds(network: Network, timers: Timers, allowance: float) -> float:
    """How long routes may go on changing after the first SPF runs, in a network that is not flat.

    A summary may cross two border routers, and each time it is flooded and SPF runs again. External routes wait
    for a fixed timer, and so does the task that translates an NSSA's routes and follows a virtual link.
    """
    if is_flat(network):
        return 0.0
    igp, is_ospf = network.igp, network.domain.protocol == "ospf"
    one_round = _second_lsa_delay(timers) + timers.spf_delay + timers.spf_max_hold + allowance
    # isisd withdraws a link and its subnet in two LSPs, and sets the attached bit in another.
    rounds = (2 if len(network.areas) > 1 else 0) if is_ospf else len(network.areas)
    seconds = (rounds + 2 * bool(igp.virtual_links)) * one_round
    has_externals = is_ospf and any(advertised.kind in ("e1", "e2") for advertised in igp.prefixes)
    if igp.virtual_links or (has_externals and "nssa" in igp.area_types.values()):
        seconds += _ABR_TASK_DELAY
    return seconds + _EXTERNAL_DELAY * has_externals


def _elections(network: Network, old: FailureState, new: FailureState) -> list[Arc]:
    """The arcs that fail or return on LANs and other broadcast networks."""
    changed = old.down ^ new.down
    return [arc for arc in network.arcs if arc.link in changed and (arc.lan is not None or arc.is_broadcast)]


def links_of_elections(network: Network, old: FailureState, new: FailureState) -> frozenset[str]:
    """The working links of the LANs that may have to elect a designated router after a change of faults."""
    lans = {arc.lan for arc in _elections(network, old, new) if arc.is_broadcast} - {None}
    return frozenset(arc.link for arc in network.arcs if arc.lan in lans) - new.down


def _adjacency_time(network: Network, timers: Timers, old: FailureState, new: FailureState) -> float:
    """What the adjacencies of LANs and virtual links add, which no carrier announces.

    The others on a LAN miss a router only after the dead interval. An interface that comes up waits as long
    before the election. New adjacencies then form, and the network LSA follows them.
    """
    rounds = bool(_elections(network, old, new)) + bool(network.igp.virtual_links and old.down != new.down)
    seconds = rounds * (timers.dead + 2 * timers.hello + timers.retransmit + _second_lsa_delay(timers))
    if old.crashed - new.crashed and network.domain.protocol == "ospf" and len(network.areas) > 1:
        seconds += _REDISTRIBUTION_DELAY if "nssa" in network.igp.area_types.values() else _ABR_TASK_DELAY
    return seconds


def weight_window(
    timers: Timers, allowance: float, several: bool = False, network: Network | None = None
) -> Window:
    """The window after a router has been given a new weight, or `several` at once. The default network is flat."""
    wait = _second_lsa_delay(timers) + _spf_hold_time(timers, 3) if several else _spf_hold_time(timers, 1)
    wait += _later_rounds(network, timers, allowance) if network else 0.0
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
    latest += _adjacency_time(network, timers, old, new) + _later_rounds(network, timers, allowance)
    runs = len(lost | regained) + len(old.drained ^ new.drained) + 4 * flaps
    return Window(
        earliest + timers.spf_delay, latest + timers.spf_delay + _spf_hold_time(timers, runs) + allowance
    )
