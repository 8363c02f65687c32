"""The routing protocols' packets, as a pcap file and as a timeline."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from testbed.measure.results import Convergence
from testbed.runtime.routers import LabRuntime

_FRESH_AGE = 2


class Packet(NamedTuple):
    wall_time: float
    time: float
    """By the clock that times route changes."""
    frame: bytes
    router: int
    """The one that received it."""


class Moment(NamedTuple):
    time: float
    event: str
    """One of detection, flooding and routes."""
    router: str
    detail: str


def take_packets(rig: LabRuntime) -> list[Packet]:
    return [
        Packet(wall, time, bytes.fromhex(frame), router)
        for wall, time, frame, router in rig.agent.call("captured")
    ]


def as_pcap(packets: Sequence[Packet]) -> bytes:
    from scapy.utils import RawPcapWriter

    out = io.BytesIO()
    writer = RawPcapWriter(out, linktype=1)
    writer.write_header(None)
    for packet in packets:
        seconds, microseconds = divmod(round(packet.wall_time * 1e6), 1_000_000)
        writer.write_packet(packet.frame, sec=seconds, usec=microseconds)
    return out.getvalue()


def timeline(rig: LabRuntime, packets: Sequence[Packet], convergence: Convergence) -> list[Moment]:
    """When routers first sent news, when each first heard any, and when each last changed a route."""
    routers, kind = rig.network.routers, rig.protocol.news
    names = {str(site.address): name for site, name in zip(rig.addressing.sites, routers, strict=True)}
    senders = {port.mac: routers[port.router] for port in rig.addressing.ports}
    news: set[tuple[str, int]] = set()
    known: set[tuple[str, int]] = set()
    moments: dict[tuple[str, str], Moment] = {}
    recent = (it for it in packets if it.time >= convergence.start - _FRESH_AGE - 1)
    advertised = ((it, each) for it in recent for each in rig.protocol.advertisements(it.frame))
    for packet, told in advertised:
        time, origin = packet.time - convergence.start, names[told.origin]
        sender = names[told.sender] if told.sender else senders[packet.frame[6:12].hex(":")]
        # An advertisement from just before the event may be sent again, while it is still young.
        if time < 0 or (origin, told.serial) in known:
            known.add((origin, told.serial))
            continue
        # A new adjacency also passes on old advertisements. News comes young, and from its own router.
        if sender == origin and told.age <= _FRESH_AGE:
            news.add((origin, told.serial))
            sent = Moment(time, "detection", origin, f"sent {kind} with {told.neighbours} neighbours")
            moments.setdefault(("detection", origin), sent)
        if (origin, told.serial) in news and origin != (receiver := routers[packet.router]):
            heard = Moment(time, "flooding", receiver, f"heard {origin}'s {kind[3:]} from {sender}")
            moments.setdefault(("flooding", receiver), heard)
    changes = (
        Moment(time, "routes", router, "last route change") for router, time in convergence.routers.items()
    )
    return sorted([*moments.values(), *changes])
