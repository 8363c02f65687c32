"""Replays a schedule and reads the counters, keeping the host's faults apart from the network's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed.addressing import EDGE, Addressing
from testbed.remote import Agent
from topologies.network import Integers
from traffic.schedule import Schedule

_SLOWEST_RATE = 2_000


@dataclass(frozen=True, eq=False)
class Counts:
    """Packet counts: those of arcs are arrays, and the others are sums over all routers."""

    data: Integers
    control: Integers
    entered: int
    delivered: int
    dropped: int
    """By the host. A veth drops a packet only when the kernel's backlog is full."""

    def since(self, earlier: "Counts") -> "Counts":
        return Counts(**{name: value - getattr(earlier, name) for name, value in vars(self).items()})


def read_counts(agent: Agent, addressing: Addressing) -> Counts:
    routers: list[dict[str, Any]] = agent.call("counters")
    arcs = [routers[port.router][port.name] for port in addressing.ports]
    control = np.array([arc["control"] for arc in arcs])
    return Counts(
        data=np.array([arc["sent"] for arc in arcs]) - control,
        control=control,
        entered=sum(router[EDGE]["received"] for router in routers),
        delivered=sum(router[EDGE]["sent"] for router in routers),
        dropped=sum(counters["dropped"] for router in routers for counters in router.values()),
    )


@dataclass(frozen=True)
class Replay:
    counts: Counts
    seconds: float
    host_fault: str | None
    """Why the counts say nothing about the network, if they do not."""


def replay(agent: Agent, addressing: Addressing, schedule: Schedule, rate: float) -> Replay:
    packets = len(schedule.entries)
    agent.call("route_changes")
    before = read_counts(agent, addressing)
    payload = schedule.entries.astype("<u2").tobytes() + schedule.frames.tobytes()
    patience = 10 + packets / min(rate / 2, _SLOWEST_RATE)
    sending = agent.call("send", payload, count=packets, rate=rate, patience=patience)
    counts = _once_drained(agent, addressing).since(before)
    fault = None
    if sending["sent"] < packets:
        fault = f"it sent only {sending['sent']:,} of {packets:,} packets in {patience:.0f} s"
    elif lost := counts.dropped + max(0, packets - counts.entered):
        fault = f"its kernel dropped {lost:,} of {packets:,} packets"
    elif changes := len(agent.call("route_changes")):
        fault = f"{changes:,} routes changed during the replay, as they do when hellos are late"
    return Replay(counts, sending["seconds"], fault)


def _once_drained(agent: Agent, addressing: Addressing) -> Counts:
    """The counts once no packet is on its way."""
    counts = read_counts(agent, addressing)
    for _ in range(100):
        earlier, counts = counts, read_counts(agent, addressing)
        if counts.delivered == earlier.delivered and (counts.data == earlier.data).all():
            break
    return counts
