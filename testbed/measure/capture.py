"""The captured IGP and BFD packets, as a pcap file and as the timeline of an event."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from testbed.measure.results import Convergence
from testbed.runtime.routers import LabRuntime
from topologies.basics.log import pluralize

_MAX_FRESH_AGE = 2
"""An advertisement that is older than this many seconds was not originated for the event."""


class Packet(NamedTuple):
    """A control packet, as it arrived at a router."""

    wall_time: float
    time: float
    """The time on the agent's clock, which also timestamps route changes."""
    frame: bytes
    router: int


class TimelineEntry(NamedTuple):
    """Something that one router did during an event, `time` seconds after its start."""

    time: float
    event: str
    """One of "detection", "flooding" and "routes"."""
    router: str
    detail: str


def take_packets(runtime: LabRuntime) -> list[Packet]:
    """Fetch the packets that the agent has captured since the last call."""
    captured = runtime.agent.call("captured")
    return [Packet(wall, time, bytes.fromhex(frame), router) for wall, time, frame, router in captured]


def as_pcap(packets: Sequence[Packet]) -> bytes:
    """The contents of a pcap file that holds these packets."""
    from scapy.utils import RawPcapWriter

    out = io.BytesIO()
    writer = RawPcapWriter(out, linktype=1)
    writer.write_header(None)
    for packet in packets:
        seconds, microseconds = divmod(round(packet.wall_time * 1e6), 1_000_000)
        writer.write_packet(packet.frame, sec=seconds, usec=microseconds)
    return out.getvalue()


def timeline(runtime: LabRuntime, packets: Sequence[Packet], convergence: Convergence) -> list[TimelineEntry]:
    """When each router first originated a new LSA or LSP, first received one, and last changed a route."""
    routers, pdu = runtime.network.routers, runtime.driver.pdu_name
    names = runtime.addressing.names_by_router_id(runtime.network)
    names_by_mac = {port.mac: routers[port.router] for port in runtime.addressing.ports}
    new: set[tuple[str, int]] = set()
    old: set[tuple[str, int]] = set()
    firsts: dict[tuple[str, str], TimelineEntry] = {}
    recent = (packet for packet in packets if packet.time >= convergence.start - _MAX_FRESH_AGE - 1)
    flooded = ((packet, lsa) for packet in recent for lsa in runtime.driver.advertisements(packet.frame))
    for packet, lsa in flooded:
        time, origin = packet.time - convergence.start, names[lsa.origin]
        sender = names[lsa.sender] if lsa.sender else names_by_mac[packet.frame[6:12].hex(":")]
        # An advertisement from just before the event may be retransmitted while it is still fresh.
        if time < 0 or (origin, lsa.sequence) in old:
            old.add((origin, lsa.sequence))
            continue
        # A new adjacency also floods old advertisements. A new one is fresh, and comes from its originator.
        if sender == origin and lsa.age <= _MAX_FRESH_AGE:
            new.add((origin, lsa.sequence))
            detail = f"sent an {pdu} with {pluralize(lsa.neighbours, 'neighbour')}"
            firsts.setdefault(("detection", origin), TimelineEntry(time, "detection", origin, detail))
        if (origin, lsa.sequence) in new and origin != (receiver := routers[packet.router]):
            detail = f"received {origin}'s {pdu} from {sender}"
            firsts.setdefault(("flooding", receiver), TimelineEntry(time, "flooding", receiver, detail))
    last_changes = convergence.routers.items()
    changes = (TimelineEntry(time, "routes", router, "last route change") for router, time in last_changes)
    return sorted([*firsts.values(), *changes])
