"""Two polls of the routers' interface counters, and the rates between them."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from testbed.addressing import EDGE, Addressing
from testbed.runtime.routers import LabRuntime
from topologies.model.network import Network
from traffic.counters.model import Counters, octets_between
from traffic.packets import FRAME_BYTES

Source = Literal["direct", "snmp"]
_MOST_OCTETS = 1e9
"""More than any replay sends."""


class RouterPoll(NamedTuple):
    octets: Mapping[str, tuple[int, int]]
    """In and out, for each interface."""
    uptime: int = 0


Poll: TypeAlias = Mapping[int, RouterPoll]
"""Of each router that answered."""


def poll_directly(rig: LabRuntime) -> Poll:
    """From the kernels, without the packets that the routing protocols sent."""
    return {
        router: RouterPoll(
            {
                name: (it["received"] * FRAME_BYTES, (it["sent"] - it["control"]) * FRAME_BYTES)
                for name, it in ports.items()
            }
        )
        for router, ports in enumerate(rig.agent.call("counters"))
    }


def counters_between(
    network: Network,
    addressing: Addressing,
    polls: tuple[Poll, Poll],
    down: frozenset[str],
    megabits_per_packet: float,
) -> Counters:
    """A router whose links are all down is not expected to answer."""
    (earlier, later), trouble, sound = polls, [], set()
    for router, (name, site) in enumerate(zip(network.routers, addressing.sites, strict=True)):
        if router in earlier and router in later and later[router].uptime >= earlier[router].uptime:
            sound.add(router)
        elif any(network.arcs[port.arc].link not in down for port in site.ports):
            trouble.append(
                f"{name} {'has restarted' if router in earlier and router in later else 'did not answer'}"
            )

    def rate(router: int, interface: str, way: int) -> float:
        if router not in sound or any(interface not in poll[router].octets for poll in polls):
            return math.nan
        first, last = (poll[router].octets[interface][way] for poll in polls)
        # A hello that its daemon has counted, and the kernel not yet, takes a direct count back a little.
        if (
            octets := 0 if 0 < first - last <= 2 * FRAME_BYTES else octets_between(first, last, _MOST_OCTETS)
        ) is None:
            trouble.append(f"a counter of {network.routers[router]} went backwards")
            return math.nan
        return octets / FRAME_BYTES * megabits_per_packet

    arcs = np.array([rate(port.router, port.name, 1) for port in addressing.ports])
    ingress, egress = (
        np.array([rate(it, EDGE, way) for it in range(len(network.routers))]) for way in (0, 1)
    )
    return Counters(arcs, ingress, egress, down, tuple(dict.fromkeys(trouble)))
