"""The tc qdiscs on the links: shapers that limit an arc to its capacity, and black holes for silent faults."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from testbed.backends.findings import HostError
from testbed.plan.types import Port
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
        runtime.agent.call("configure", tool="tc", batches=[(None, commands)])
    except LabError as error:
        raise HostError(
            f"Shaping needs the kernel modules sch_htb and cls_u32, and a trial of them failed. {error}",
            "Load them with modprobe, or set shaping: false. Loads, routes, faults and convergence work without them.",
        ) from None


def _queues(ports: Iterable[Port]) -> Iterator[tuple[Port, int | None, str]]:
    """The router and the name of each queue that these interfaces have. On a LAN, the bridge's port is a second."""
    for port in ports:
        yield port, port.router, port.name
        if port.lan is not None:
            yield port, None, port.switch_port


@contextmanager
def shaped(runtime: LabRuntime, packets_per_second: Floats) -> Iterator[None]:
    """Limit each of the network's channels that is up to its own rate, for the length of a `with` block."""
    channels, down = runtime.network.channels, set(runtime.interfaces(runtime.failures.down))
    ports, commands = [port for port in runtime.addressing.interfaces if port not in down], []
    for port, router, name in _queues(ports):
        channel = channels.receiving[port.peer] if router is None else channels.sending[port.arc]
        commands += [(router, line) for line in _shaper(name, packets_per_second[channel])]
    runtime.configure("tc", commands)
    try:
        yield
    finally:
        remove_qdiscs(runtime, ports)


def _configure_queues(runtime: LabRuntime, ports: Iterable[Port], *commands: str) -> None:
    queues = _queues(ports)
    runtime.configure("tc", ((router, line.format(name)) for _, router, name in queues for line in commands))


def add_black_holes(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Drop every packet that these interfaces send, or on a LAN receive, while their carrier stays up."""
    _configure_queues(runtime, ports, "qdisc add dev {} root pfifo limit 0")


def remove_qdiscs(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Remove the shaper or the black hole from each of these interfaces."""
    _configure_queues(runtime, ports, "qdisc del dev {} root")


def clear_qdiscs(runtime: LabRuntime) -> None:
    """Remove any shaper or black hole from every interface. Replacing it first makes the removal succeed."""
    commands = ("qdisc replace dev {} root pfifo", "qdisc del dev {} root")
    _configure_queues(runtime, runtime.addressing.interfaces, *commands)
