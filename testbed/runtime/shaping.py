"""Queues on the links: those that limit an arc to its capacity, and those that swallow everything."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from testbed.addressing import Port
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import LabError
from topologies.model.network import Floats
from traffic.packets import FRAME_BYTES

# Enough to ride out the host's jitter. Both fill once in a replay, which hides that much loss.
_QUEUE_SECONDS, _BURST_SECONDS = 0.02, 0.01
_SHORTEST_QUEUE = 20


def _shaper(interface: str, packets_per_second: float) -> list[str]:
    rate = f"{max(8, round(packets_per_second * FRAME_BYTES * 8))}bit"
    burst = FRAME_BYTES * max(2, round(packets_per_second * _BURST_SECONDS))
    queue = max(_SHORTEST_QUEUE, round(packets_per_second * _QUEUE_SECONDS))
    return [
        f"qdisc add dev {interface} root handle 1: htb default 1",
        f"class add dev {interface} parent 1: classid 1:1 htb rate {rate} burst {burst} cburst {burst} quantum 1514",
        f"qdisc add dev {interface} parent 1:1 pfifo limit {queue}",
        # Class 0 passes the limit by. OSPF and BFD mark their packets as internetwork control.
        f"filter add dev {interface} parent 1: protocol ip u32 match ip dsfield 0xc0 0xfc flowid 1:0",
        # IS-IS does not run over IP.
        f"filter add dev {interface} parent 1: protocol 802_2 u32 match u32 0 0 flowid 1:0",
    ]


def check_shaping(rig: LabRuntime) -> None:
    """Try a shaper on the agent's side of an edge."""
    try:
        rig.agent.call(
            "configure",
            router=None,
            tool="tc",
            commands=[*_shaper("edge0", 1000), "qdisc del dev edge0 root"],
        )
    except LabError as error:
        raise LabError(
            f"Shaping needs the kernel's HTB and u32 (modules sch_htb and cls_u32), and this one lacks them: {error} "
            "Load them with modprobe, or set shaping: false. Loads, routes, faults and convergence work without them."
        ) from None


@contextmanager
def shaped(rig: LabRuntime, packets_per_second: Floats) -> Iterator[None]:
    ports = rig.ports(rig.network.links.keys() - rig.damage.down)
    rig.configure(
        "tc", ((port, line) for port in ports for line in _shaper(port.name, packets_per_second[port.arc]))
    )
    try:
        yield
    finally:
        unblock(rig, ports)


def block(rig: LabRuntime, ports: Iterable[Port]) -> None:
    """A queue with no room drops every packet, and the carrier stays up."""
    rig.configure("tc", ((port, f"qdisc add dev {port.name} root pfifo limit 0") for port in ports))


def unblock(rig: LabRuntime, ports: Iterable[Port]) -> None:
    rig.configure("tc", ((port, f"qdisc del dev {port.name} root") for port in ports))
