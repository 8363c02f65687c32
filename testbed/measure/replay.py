"""Replays a schedule and reads the counters, keeping the host's faults apart from the network's."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed.addressing import EDGE
from testbed.runtime.convergence import await_convergence
from testbed.runtime.routers import LabRuntime
from testbed.runtime.shaping import shaped
from topologies.basics.errors import LabError
from topologies.basics.log import warn
from topologies.model.network import Floats, Integers
from traffic.packets import Schedule

_TRIES = 3
_SLOWEST_RATE = 2_000
_STALLS_PER_SECOND = 0.4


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


def read_counts(rig: LabRuntime) -> Counts:
    routers: list[dict[str, Any]] = rig.agent.call("counters")
    arcs = [routers[port.router][port.name] for port in rig.addressing.ports]
    control = np.array([arc["control"] for arc in arcs])
    # A link without a carrier drops the hellos of a daemon that has yet to notice.
    up = set(range(len(arcs))) - set(rig.network.arcs_of(rig.damage.down))
    return Counts(
        data=np.array([arc["sent"] for arc in arcs]) - control,
        control=control,
        entered=sum(router[EDGE]["received"] for router in routers),
        delivered=sum(router[EDGE]["sent"] for router in routers),
        dropped=sum(router[EDGE]["dropped"] for router in routers) + sum(arcs[it]["dropped"] for it in up),
    )


@dataclass(frozen=True)
class Replay:
    counts: Counts
    seconds: float


def replay(
    rig: LabRuntime, schedule: Schedule, rate: float, capacity: Floats | None, before: Callable[[], object]
) -> Replay:
    """With `capacity`, each arc is limited to that share of the rate.

    If the host fails, it is tried more slowly. `before` is called ahead of each try.
    """
    packets = len(schedule.pairs)
    for tries_left in reversed(range(_TRIES)):
        before()
        with nullcontext() if capacity is None else shaped(rig, capacity * rate):
            result, fault = _try(rig, schedule, rate, None if capacity is None else capacity.min() * rate)
        if fault is None:
            break
        # A daemon that died is the likelier cause, and the better message.
        await_convergence(rig)
        if not tries_left:
            raise LabError(
                f"The host cannot keep up: {fault}. This is not the network's loss. "
                "Free the host, or lower the rate (in a scenario, lab: {rate: 5000})."
            )
        rate /= 2
        warn(f"The host could not keep up: {fault}. Replaying at {rate:,.0f} packets a second.")
    if result.seconds > 1.25 * packets / rate + 0.2:
        warn(
            f"The host sent {packets / result.seconds:,.0f} packets a second, short of {rate:,.0f}. "
            "The replay took longer, and it dropped nothing."
        )
    return result


def _try(
    rig: LabRuntime, schedule: Schedule, rate: float, slowest_arc: float | None
) -> tuple[Replay, str | None]:
    """Also returns why the counts say nothing about the network, if they do not."""
    agent, packets = rig.agent, len(schedule.pairs)
    agent.call("route_changes")
    before = read_counts(rig)
    payload = schedule.entries.astype("<u2").tobytes() + schedule.frames.tobytes()
    patience = 10 + packets / min(rate / 2, _SLOWEST_RATE)
    sending = agent.call(
        "send", payload, count=packets, rate=rate, smooth=slowest_arc is not None, patience=patience
    )
    counts = _once_drained(rig, min(1.0, 0.02 + 2 / slowest_arc) if slowest_arc else 0.0).since(before)
    fault = None
    if sending["sent"] < packets:
        fault = f"it sent only {sending['sent']:,} of {packets:,} packets in {patience:.0f} s"
    elif lost := counts.dropped + max(0, packets - counts.entered):
        fault = f"its kernel dropped {lost:,} of {packets:,} packets"
    elif sending["stalls"] > 1 + _STALLS_PER_SECOND * sending["seconds"]:
        fault = f"it stalled {sending['stalls']} times, and each stall lets the links' queues drain"
    elif changes := len(agent.call("route_changes")):
        fault = f"{changes:,} routes changed during the replay, as they do when hellos are late"
    return Replay(counts, sending["seconds"]), fault


def _once_drained(rig: LabRuntime, stillness: float) -> Counts:
    """The counts once they have stood still for longer than any queue waits between two packets."""
    counts = read_counts(rig)
    for _ in range(100):
        time.sleep(stillness)
        earlier, counts = counts, read_counts(rig)
        if counts.delivered == earlier.delivered and (counts.data <= earlier.data).all():
            break
    return counts
