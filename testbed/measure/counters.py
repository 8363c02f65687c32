"""Turns two polls of the routers' interface counters into the rates between them."""

import math
from typing import Literal

import numpy as np

from testbed.collectors.polls import Poll
from testbed.plan.types import EDGE, Addressing
from topologies.model.network import Network
from traffic.counters.model import Counters, octets_between
from traffic.packets import FRAME_BYTES

Source = Literal["direct", "snmp"]
"""Where counters are read: in the routers' kernels, or from their snmpd."""
_IN, _OUT = 0, 1
_MAX_OCTETS = 1e9
"""More octets than any replay sends. A larger step in a counter is a reset, not a wrap."""


def counters_between(
    network: Network, addressing: Addressing, polls: tuple[Poll, Poll], down: frozenset[str], scale: float
) -> Counters:
    """The rates between two polls, at `scale` Mbit/s for each packet. A rate that is not known is NaN.

    A router that restarted or did not answer is reported as an anomaly, unless all its links are `down`.
    """
    (earlier, later), anomalies, valid = polls, [], set()
    for router, name in enumerate(network.routers):
        answered = router in earlier and router in later
        if answered and later[router].uptime >= earlier[router].uptime:
            valid.add(router)
        elif any(network.arcs[port.arc].link not in down for port in addressing.routers[router].ports):
            anomalies.append(f"{name} has restarted" if answered else f"{name} did not answer")

    def rate(router: int, interface: str, direction: int) -> float:
        if router not in valid or any(interface not in poll[router].octets for poll in polls):
            return math.nan
        first, last = (poll[router].octets[interface][direction] for poll in polls)
        # A direct count steps back a little if the daemon has counted a hello that the kernel has not yet sent.
        octets = (
            0
            if 0 < first - last <= 2 * FRAME_BYTES
            else octets_between(first, last, _MAX_OCTETS, is_64_bit=True)
        )
        if octets is None:
            anomalies.append(f"a counter of {network.routers[router]} went backwards")
            return math.nan
        return octets / FRAME_BYTES * scale

    # An interface on a LAN counts all its neighbours together.
    arcs = np.array(
        [rate(port.router, port.name, _OUT) if port.lan is None else math.nan for port in addressing.ports]
    )
    channels = np.full(len(network.channels.capacities), math.nan)
    for port in (port for lan in addressing.lans for port in lan.interfaces):
        channels[network.channels.sending[port.arc]] = rate(port.router, port.name, _OUT)
        channels[network.channels.receiving[port.peer]] = rate(port.router, port.name, _IN)
    ingress = np.array([rate(router, EDGE, _IN) for router in range(len(network.routers))])
    egress = np.array([rate(router, EDGE, _OUT) for router in range(len(network.routers))])
    return Counters(arcs, ingress, egress, down, tuple(dict.fromkeys(anomalies)), lans=channels[len(arcs) :])
