"""Sends a schedule of packets and counts them, and never reports an overloaded host as loss in the network."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from testbed.measure.budgets import REPLAY_RATE
from testbed.plan.types import EDGE
from testbed.runtime.convergence import await_convergence
from testbed.runtime.link_delay import cross_one_link, relay_report
from testbed.runtime.routers import LabRuntime
from testbed.runtime.shaping import shaped
from topologies.basics.errors import LabError
from topologies.basics.log import warn
from topologies.model.network import Floats, Integers
from traffic.packets import Schedule

_ATTEMPTS = 3
_SLOWEST_RATE = 2_000
"""The sender's timeout allows for a host that manages only this many packets a second."""
_MAX_STALLS_PER_SECOND = 0.4
_MAX_LATENESS, _MAX_SHAPED_LATENESS = 0.05, 0.005
"""A relay that is later than this on average would make hellos late, or would fill the shapers' queues in bursts."""


@dataclass(frozen=True, eq=False)
class PacketCounts:
    """The kernels' packet counts."""

    sent: Integers
    """For each arc, the packets that it carried, without those of the IGP and BFD."""
    control: int
    """The packets that the IGP and BFD sent."""
    entered: int
    left: Integers
    """For each router, the packets that left the lab there."""
    dropped: int
    """The packets that the host dropped. A veth drops one only when the kernel's backlog is full."""

    @property
    def forwarded(self) -> Integers:
        """The replayed packets on each arc. A daemon also counts hellos that a dead link drops, hence the clip."""
        return self.sent.clip(0)

    @property
    def delivered(self) -> int:
        """The packets that left the lab."""
        return int(self.left.sum())

    def since(self, earlier: "PacketCounts") -> "PacketCounts":
        """The counts between an earlier reading and this one."""
        return PacketCounts(**{name: value - getattr(earlier, name) for name, value in vars(self).items()})


class Replay(NamedTuple):
    """The packets that one replay moved, and the time that it took to send them."""

    counts: PacketCounts
    seconds: float


def overload_error(symptom: str, lower_setting: str) -> LabError:
    """The error for a host that cannot send traffic as fast as it was asked to."""
    remedy = f"Stop other work on the host, or ask less of it (in a scenario, lab: {{{lower_setting}}})."
    return LabError(f"The host cannot keep up: {symptom}. This is not the network's loss. {remedy}")


def replay(
    runtime: LabRuntime,
    schedule: Schedule,
    rate: float,
    capacity_shares: Floats | None = None,
    before_attempt: Callable[[], object] = lambda: None,
) -> Replay:
    """Send a schedule at `rate` packets a second. With `capacity_shares`, shape each channel to its share of that.

    An infinite rate is as fast as the host can.
    If the host cannot keep up, the replay is repeated at half the rate. The third failure is a `LabError`.
    """
    for attempts_left in reversed(range(_ATTEMPTS)):
        before_attempt()
        limits = None if capacity_shares is None else capacity_shares * rate
        with nullcontext() if limits is None else shaped(runtime, limits):
            result, overload = _attempt(runtime, schedule, rate, None if limits is None else limits.min())
        if overload is None:
            break
        # If a daemon has died, that is the likelier cause, and this raises the better error.
        await_convergence(runtime)
        if not attempts_left:
            raise overload_error(overload, "rate: 5000")
        rate = (rate if math.isfinite(rate) else REPLAY_RATE) / 2
        warn(f"The host could not keep up: {overload}. Replaying at {rate:,.0f} packets a second.")
    if math.isfinite(rate) and result.seconds > 1.25 * len(schedule.pairs) / rate + 0.2:
        warn(
            f"The host sent {len(schedule.pairs) / result.seconds:,.0f} packets a second, short of {rate:,.0f}. "
            "The replay took longer, but the host dropped no packets."
        )
    return result


def _attempt(
    runtime: LabRuntime, schedule: Schedule, rate: float, lowest_limit: float | None
) -> tuple[Replay, str | None]:
    """Replay once. The second result says how the host was overloaded, if it was: the counts are then invalid."""
    agent, packets, smooth = runtime.agent, len(schedule.pairs), lowest_limit is not None
    agent.call("route_changes")
    before = _read_counts(runtime)
    relay_report(runtime)
    relay_drops = runtime.relay_drops
    payload = schedule.entries.astype("<u2").tobytes() + schedule.frames.tobytes()
    timeout = 10 + packets / min(rate / 2, _SLOWEST_RATE)
    sender = agent.call("send", payload, count=packets, rate=rate, smooth=smooth, timeout=timeout)
    interval = min(1.0, 0.02 + 2 / lowest_limit) if lowest_limit else 0.0
    relay = relay_report(runtime)
    counts, overload = _read_settled_counts(runtime, interval).since(before), None
    if sender["sent"] < packets:
        overload = f"it sent only {sender['sent']:,} of {packets:,} packets in {timeout:.0f} s"
    elif dropped := counts.dropped + max(0, packets - counts.entered):
        overload = f"its kernel dropped {dropped:,} of {packets:,} packets"
    elif dropped := runtime.relay_drops - relay_drops:
        overload = f"the relay that delays the links dropped {dropped:,} packets"
    elif relay.mean_lateness > (_MAX_SHAPED_LATENESS if smooth else _MAX_LATENESS):
        overload = f"the relay that delays the links ran {relay.mean_lateness * 1e3:.0f} ms late"
    elif sender["stalls"] > 1 + _MAX_STALLS_PER_SECOND * sender["seconds"]:
        overload = f"the sender stalled {sender['stalls']} times, and each stall lets the links' queues empty"
    elif changes := len(agent.call("route_changes")):
        overload = f"{changes:,} routes changed during the replay, as happens when hellos are late"
    return Replay(counts, sender["seconds"]), overload


def _read_counts(runtime: LabRuntime) -> PacketCounts:
    addressing, routers = runtime.addressing, runtime.agent.call("counters")
    arcs = [routers[port.router][port.name] for port in addressing.ports]
    edges = [interfaces[EDGE] for interfaces in routers]
    sent = np.array([arc["sent"] - arc["control"] for arc in arcs])
    left = np.array([edge["sent"] for edge in edges])
    frames = iter(runtime.agent.call("frames") if addressing.counted_apart else ())
    for port in addressing.counted_apart:
        sent[port.arc] = next(frames)
    for port in addressing.lan_exits:
        left[port.router] += next(frames)
    # A link that is down drops the hellos of a daemon that has not noticed yet, which is not the host's fault.
    live = {port.ifindex: arcs[port.arc] for port in runtime.live_ports()}
    return PacketCounts(
        sent=sent,
        control=sum(arcs[port.arc]["control"] for port in addressing.interfaces),
        entered=sum(edge["received"] for edge in edges),
        left=left,
        dropped=sum(interface["dropped"] for interface in (*edges, *live.values())),
    )


def _read_settled_counts(runtime: LabRuntime, interval: float) -> PacketCounts:
    """Read the counts once the queues are empty, which is when no packet has moved for `interval` seconds."""
    counts = _read_counts(runtime)
    for _ in range(100):
        time.sleep(interval)
        cross_one_link(runtime)
        earlier, counts = counts, _read_counts(runtime)
        if counts.delivered == earlier.delivered and not counts.since(earlier).forwarded.any():
            break
    return counts
