"""The routing protocols' packets, as a pcap file and as a timeline."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from testbed.measurement import Convergence
from testbed.rig import Rig

_PROTOCOL, _OSPF_TYPE = 23, 35
_OSPF, _UPDATE = 89, 4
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


def take_packets(rig: Rig) -> list[Packet]:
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


def _advertisements(packets: Sequence[Packet], since: float) -> Iterator[tuple[Packet, Any, Any]]:
    """Each LSA of each update, with the update's header."""
    from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd
    from scapy.layers.l2 import Ether

    for packet in packets:
        if packet.time < since or (packet.frame[_PROTOCOL], packet.frame[_OSPF_TYPE]) != (_OSPF, _UPDATE):
            continue
        # The later fragments of a large update have no OSPF header.
        if OSPF_LSUpd in (decoded := Ether(packet.frame)):
            router_lsas = (lsa for lsa in decoded[OSPF_LSUpd].lsalist if hasattr(lsa, "linklist"))
            yield from ((packet, decoded[OSPF_Hdr], lsa) for lsa in router_lsas)


def timeline(rig: Rig, packets: Sequence[Packet], convergence: Convergence) -> list[Moment]:
    """When routers first sent news, when each first heard any, and when each last changed a route."""
    routers = rig.network.routers
    names = {str(site.address): name for site, name in zip(rig.addressing.sites, routers, strict=True)}
    news: set[tuple[str, int]] = set()
    known: set[tuple[str, int]] = set()
    moments: dict[tuple[str, str], Moment] = {}
    for packet, header, lsa in _advertisements(packets, convergence.start - _FRESH_AGE - 1):
        time, origin = packet.time - convergence.start, names[lsa.adrouter]
        # An LSA from just before the event may be sent again, while it is still young.
        if time < 0 or (origin, lsa.seq) in known:
            known.add((origin, lsa.seq))
            continue
        # A new adjacency also passes on old LSAs. News comes young, and from its own router.
        if header.src == lsa.adrouter and lsa.age <= _FRESH_AGE:
            news.add((origin, lsa.seq))
            neighbours = sum(link.type == 1 for link in lsa.linklist)
            moments.setdefault(
                ("detection", origin),
                Moment(time, "detection", origin, f"sent an LSA with {neighbours} neighbours"),
            )
        if (origin, lsa.seq) in news and origin != (receiver := routers[packet.router]):
            heard = Moment(time, "flooding", receiver, f"heard {origin}'s LSA from {names[header.src]}")
            moments.setdefault(("flooding", receiver), heard)
    changes = (
        Moment(time, "routes", router, "last route change") for router, time in convergence.routers.items()
    )
    return sorted([*moments.values(), *changes])
