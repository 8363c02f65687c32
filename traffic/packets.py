"""Turns a traffic matrix into the Ethernet frames that replay it in a lab."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from ipaddress import IPv4Address, IPv4Network

import numpy as np
from numpy.typing import NDArray

from topologies.model.network import Integers
from traffic.matrix import Matrix

FRAME_BYTES = 60
_RECEIVER = 2
_MIN_TTL = 64
_IP_HEADER = slice(14, 34)
_CHECKSUM, _SOURCE, _TARGET, _PORTS = slice(24, 26), slice(26, 30), slice(30, 34), slice(34, 38)


@dataclass(frozen=True)
class EdgeSubnet:
    """The subnet by which a router's own traffic enters and leaves the lab."""

    prefix: IPv4Network
    """The router has the first address. The second receives, and senders use every address but the router's."""
    router_mac: str


@dataclass(frozen=True, eq=False)
class Schedule:
    """The frames of one replay, in the order in which they are sent."""

    packets: Integers
    """How many frames go from each router (row) to each destination (column)."""
    pairs: Integers
    """For each frame, its flat index in `packets`."""
    frames: NDArray[np.uint8]

    @property
    def entries(self) -> Integers:
        """For each frame, the router at whose edge it enters."""
        return self.pairs // self.packets.shape[1]


def apportion(matrix: Matrix, packets: int, rng: np.random.Generator) -> Integers:
    """Share packets among the demands. Each gets its exact share, rounded up or down without bias."""
    if not matrix.total:
        return np.zeros(matrix.rates.shape, dtype=np.int64)
    sums = np.cumsum(matrix.rates.ravel())
    cumulative = np.floor(sums / sums[-1] * packets + rng.uniform(0.001, 0.999)).astype(np.int64)
    return np.diff(cumulative, prepend=0).reshape(matrix.rates.shape)


@cache
def _template(router_mac: str, ttl: int) -> bytes:
    from scapy.layers.inet import IP, UDP
    from scapy.layers.l2 import Ether

    # With every address given, scapy looks nothing up on the host. A zero UDP checksum means "none".
    frame = Ether(src="02:00:00:00:00:01", dst=router_mac)
    frame /= IP(src="0.0.0.0", dst="0.0.0.0", ttl=ttl, chksum=0)
    frame /= UDP(sport=0, dport=0, chksum=0)
    return bytes(frame / b"igplab".ljust(FRAME_BYTES - len(frame), b"\0"))


def _as_bytes(values: NDArray[np.integer], kind: str) -> NDArray[np.uint8]:
    return values.astype(kind).view(np.uint8).reshape(len(values), -1)


def _build_frames(
    edges: Sequence[EdgeSubnet],
    receivers: Sequence[IPv4Address],
    pairs: Integers,
    senders: Integers,
    ports: Integers,
) -> NDArray[np.uint8]:
    """One frame for each pair. scapy builds only a thousand a second, so its template is copied and patched."""
    addresses = np.array(
        [int(address) for address in receivers or [edge.prefix[_RECEIVER] for edge in edges]]
    )
    sources, targets = np.divmod(pairs, len(addresses))
    # It lets a packet visit every router once, and keeps one that loops from costing much.
    ttl = min(255, max(_MIN_TTL, len(edges) + 1))
    frames = np.array([np.frombuffer(_template(edge.router_mac, ttl), np.uint8) for edge in edges])[sources]
    if len(frames):
        first = np.array([int(edge.prefix.network_address) for edge in edges])
        frames[:, _SOURCE] = _as_bytes(first[sources] + senders, ">u4")
        frames[:, _TARGET] = _as_bytes(addresses[targets], ">u4")
        frames[:, _PORTS] = _as_bytes(ports, ">u2")
        total = np.ascontiguousarray(frames[:, _IP_HEADER]).view(">u2").sum(axis=1, dtype=np.int64)
        for _ in range(2):
            total = (total & 0xFFFF) + (total >> 16)
        frames[:, _CHECKSUM] = _as_bytes(~total & 0xFFFF, ">u2")
    return frames


def make_schedule(
    matrix: Matrix,
    edges: Sequence[EdgeSubnet],
    packets: int,
    seed: Sequence[int],
    flows: int | None = None,
    receivers: Sequence[IPv4Address] = (),
) -> Schedule:
    """Frames in proportion to the matrix, shuffled so that any part of the replay is in proportion too.

    By default each frame is a flow of its own, so ECMP hashing splits traffic evenly. With `flows`, each demand is that
    many flows of equal size. They depend only on the seed's first number, so they stay the same between replays.
    `receivers` has the address of each destination. The default is the second address of each router's edge.
    """
    rng = np.random.default_rng(seed)
    counts = apportion(matrix, packets, rng)
    pairs = np.repeat(np.arange(counts.size), counts.ravel())
    if flows is None:
        bits = rng.integers(1 << 62, size=len(pairs))
    else:
        rank = np.arange(len(pairs)) - np.searchsorted(pairs, pairs)
        names, which = np.unique(pairs * flows + rank % flows, return_inverse=True)
        digests = (hashlib.blake2b(f"{seed[0]}/{name}".encode(), digest_size=8).digest() for name in names)
        bits = (np.frombuffer(b"".join(digests), np.int64) & ((1 << 62) - 1))[which]
    order = rng.permutation(len(pairs))
    pairs, bits = pairs[order], bits[order]
    senders = _RECEIVER + (bits >> 40) % (edges[0].prefix.num_addresses - 3)
    ports = 1024 + np.column_stack([bits & 0xFFFFF, (bits >> 20) & 0xFFFFF]) % 64512
    return Schedule(counts, pairs, _build_frames(edges, receivers, pairs, senders, ports))


def make_probes(
    counts: Integers, edges: Sequence[EdgeSubnet], seed: Sequence[int], receivers: Sequence[IPv4Address] = ()
) -> Schedule:
    """One round of probes: `counts` flows for each pair, with one frame each.

    They come from the address that receives, so that a router's ICMP errors need no ARP.
    """
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(np.repeat(np.arange(counts.size), counts.ravel()))
    ports = rng.integers(1024, 65536, (len(pairs), 2))
    return Schedule(
        counts, pairs, _build_frames(edges, receivers, pairs, np.full(len(pairs), _RECEIVER), ports)
    )
