"""Turns a matrix into the frames that replay it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from ipaddress import IPv4Network

import numpy as np
from numpy.typing import NDArray

from topologies.network import Integers
from traffic.matrix import Matrix

FRAME_BYTES = 60
_IP_HEADER = slice(14, 34)
_CHECKSUM, _SOURCE, _TARGET, _PORTS = slice(24, 26), slice(26, 30), slice(30, 34), slice(34, 38)


@dataclass(frozen=True)
class Edge:
    """Where a router's own traffic enters and leaves."""

    prefix: IPv4Network
    """The router has its first address. Senders have all the others, and the second one receives."""
    router_mac: str


@dataclass(frozen=True, eq=False)
class Schedule:
    """Frames in the order of sending. Each has fresh ports, so each is a flow of its own."""

    packets: Integers
    """How many frames go from each router (row) to each other (column)."""
    entries: NDArray[np.uint16]
    """For each frame, the router at whose edge it enters."""
    frames: NDArray[np.uint8]


def apportion(matrix: Matrix, packets: int, dice: np.random.Generator) -> Integers:
    """Share packets among the demands. Each gets its exact share, rounded up or down without bias."""
    if not matrix.total:
        return np.zeros(matrix.rates.shape, dtype=np.int64)
    running = np.cumsum(matrix.rates.ravel())
    marks = np.floor(running / running[-1] * packets + dice.uniform(0.001, 0.999)).astype(np.int64)
    return np.diff(marks, prepend=0).reshape(matrix.rates.shape)


@cache
def _template(router_mac: str) -> bytes:
    from scapy.layers.inet import IP, UDP
    from scapy.layers.l2 import Ether

    # With every address given, scapy looks nothing up on the host. A zero UDP checksum means "none".
    frame = Ether(src="02:00:00:00:00:01", dst=router_mac) / IP(
        src="0.0.0.0", dst="0.0.0.0", ttl=255, chksum=0
    )
    frame /= UDP(sport=0, dport=0, chksum=0)
    return bytes(frame / b"igplab".ljust(FRAME_BYTES - len(frame), b"\0"))


def _as_bytes(values: NDArray[np.integer], kind: str) -> NDArray[np.uint8]:
    return values.astype(kind).view(np.uint8).reshape(len(values), -1)


def make_schedule(matrix: Matrix, edges: Sequence[Edge], packets: int, seed: Sequence[int]) -> Schedule:
    """Frames in proportion to the matrix, shuffled so that any stretch of them is in proportion too.

    scapy builds about a thousand frames a second, so it builds the template, and the addresses and
    ports are stamped into copies.
    """
    dice = np.random.default_rng(seed)
    counts = apportion(matrix, packets, dice)
    pairs = dice.permutation(np.repeat(np.arange(counts.size), counts.ravel()))
    sources, targets = np.divmod(pairs, len(edges))
    templates = np.array([np.frombuffer(_template(edge.router_mac), np.uint8) for edge in edges])
    frames = templates[sources]
    if len(frames):
        first = np.array([int(edge.prefix.network_address) for edge in edges])
        senders = dice.integers(2, edges[0].prefix.num_addresses - 1, len(frames))
        frames[:, _SOURCE] = _as_bytes(first[sources] + senders, ">u4")
        frames[:, _TARGET] = _as_bytes(first[targets] + 2, ">u4")
        frames[:, _PORTS] = _as_bytes(dice.integers(1024, 65536, (len(frames), 2)), ">u2")
        total = np.ascontiguousarray(frames[:, _IP_HEADER]).view(">u2").sum(axis=1, dtype=np.int64)
        for _ in range(2):
            total = (total & 0xFFFF) + (total >> 16)
        frames[:, _CHECKSUM] = _as_bytes(~total & 0xFFFF, ">u2")
    return Schedule(counts, sources.astype(np.uint16), frames)
