"""The tc qdiscs on the links: shapers that limit an arc to its capacity, and black holes for silent faults."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from testbed.addressing import Port
from testbed.backends.findings import HostError
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import LabError
from topologies.model.network import Floats
from traffic.packets import FRAME_BYTES

# The queue and the burst absorb the host's jitter. Each fills once in a replay, which hides that much loss.
_QUEUE_SECONDS, _BURST_SECONDS = 0.02, 0.01
_MIN_QUEUE_PACKETS = 20


def _shaper(interface: str, packets_per_second: float) -> list[str]:
    rate = f"{max(8, round(packets_per_second * FRAME_BYTES * 8))}bit"
    burst = FRAME_BYTES * max(2, round(packets_per_second * _BURST_SECONDS))
    queue = max(_MIN_QUEUE_PACKETS, round(packets_per_second * _QUEUE_SECONDS))
    return [
        f"qdisc add dev {interface} root handle 1: htb default 1",
        f"class add dev {interface} parent 1: classid 1:1 htb rate {rate} burst {burst} cburst {burst} quantum 1514",
        f"qdisc add dev {interface} parent 1:1 pfifo limit {queue}",
        # Class 0 bypasses the shaper. OSPF and BFD mark their packets as internetwork control.
        f"filter add dev {interface} parent 1: protocol ip u32 match ip dsfield 0xc0 0xfc flowid 1:0",
        # IS-IS does not run over IP.
        f"filter add dev {interface} parent 1: protocol 802_2 u32 match u32 0 0 flowid 1:0",
    ]


def check_shaping(runtime: LabRuntime) -> None:
    """Raise `HostError` if the kernel cannot shape, as shown by a trial on the agent's side of an edge."""
    commands = [*_shaper("edge0", 1000), "qdisc del dev edge0 root"]
    try:
        runtime.agent.call("configure", router=None, tool="tc", commands=commands)
    except LabError as error:
        raise HostError(
            f"Shaping needs the kernel modules sch_htb and cls_u32, and a trial of them failed. {error}",
            "Load them with modprobe, or set shaping: false. Loads, routes, faults and convergence work without them.",
        ) from None


@contextmanager
def shaped(runtime: LabRuntime, packets_per_second: Floats) -> Iterator[None]:
    """Limit each arc that is up to its own rate, for the length of a `with` block."""
    ports = runtime.live_ports()
    commands = ((port, line) for port in ports for line in _shaper(port.name, packets_per_second[port.arc]))
    runtime.configure("tc", commands)
    try:
        yield
    finally:
        remove_qdiscs(runtime, ports)


def add_black_holes(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Drop every packet that leaves by these ports, while their carrier stays up."""
    runtime.configure("tc", ((port, f"qdisc add dev {port.name} root pfifo limit 0") for port in ports))


def remove_qdiscs(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Remove the shaper or the black hole from each of these ports."""
    runtime.configure("tc", ((port, f"qdisc del dev {port.name} root") for port in ports))
