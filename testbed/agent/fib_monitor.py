"""Reads the routers' FIBs over netlink, and timestamps each change."""

import errno
import selectors
import socket
import struct
import threading
import time
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from .namespaces import Namespace, enlarge_buffer

# From linux/netlink.h and linux/rtnetlink.h.
_HEADER = struct.Struct("IHHII")
_ROUTE = struct.Struct("BBBBBBBBI")
_NEXT_HOP = struct.Struct("HBBi")
_ERROR, _DONE, _NEW_ROUTE, _DELETE_ROUTE, _GET_ROUTE = 2, 3, 24, 25, 26
_DUMP_REQUEST, _REPLACED = 0x301, 0x100
_DESTINATION, _INTERFACE, _GATEWAY, _MULTIPATH = 1, 4, 5, 9
_MAIN_TABLE, _UNICAST, _KERNEL_PROTOCOL, _DEAD = 254, 1, 2, 1
_STATIC_PROTOCOLS = (3, 4, 196)
"""Those of `ip route add`, of `proto static`, and of FRR's staticd."""
_IPV4_ROUTE_GROUP = 0x40
_SAMPLE_SECONDS = 0.25

LEAVES, DISCARDS = -1, -2
"""The next hop of a route by which traffic leaves the lab, and that of one that discards it."""
Hops = list[int]
"""The numbers of the arcs that a route uses, in order."""
_Gateway = tuple[int, str]
"""A next hop's interface index and address."""


class _Route(NamedTuple):
    prefix: str
    protocol: int
    gateways: list[_Gateway] | None
    """None if the route discards traffic."""


def _records(data: bytes, start: int, end: int, length: str) -> Iterator[tuple[int, int]]:
    """Split netlink data into its records, which each begin with their length, on 4-byte boundaries."""
    while start + 4 <= end and (size := struct.unpack_from(length, data, start)[0]):
        yield start, start + size
        start += (size + 3) & ~3


def _attributes(data: bytes, start: int, end: int) -> dict[int, bytes]:
    records = _records(data, start, end, "H")
    return {struct.unpack_from("H", data, first + 2)[0]: data[first + 4 : last] for first, last in records}


def _gateway(ifindex: int, attributes: Mapping[int, bytes]) -> _Gateway:
    return ifindex, socket.inet_ntoa(attributes.get(_GATEWAY, bytes(4)))


def _parse(data: bytes, start: int, end: int) -> _Route | None:
    """A route of the main table. With nexthop_compat_mode, the kernel expands next-hop groups."""
    _, length, _, _, table, protocol, _, kind, flags = _ROUTE.unpack_from(data, start)
    if table != _MAIN_TABLE:
        return None
    attributes = _attributes(data, start + _ROUTE.size, end)
    gateways = []
    if paths := attributes.get(_MULTIPATH):
        for first, last in _records(paths, 0, len(paths), "H"):
            _, state, _, ifindex = _NEXT_HOP.unpack_from(paths, first)
            if not state & _DEAD:
                gateways.append(_gateway(ifindex, _attributes(paths, first + _NEXT_HOP.size, last)))
    elif _INTERFACE in attributes and not flags & _DEAD:
        gateways.append(_gateway(struct.unpack("i", attributes[_INTERFACE])[0], attributes))
    prefix = f"{socket.inet_ntoa(attributes.get(_DESTINATION, bytes(4)))}/{length}"
    return _Route(prefix, protocol, gateways if kind == _UNICAST else None)


def _messages(data: bytes, lengths: Container[int]) -> Iterator[tuple[int, _Route | None]]:
    """Each message's type, and its route if that has one of these prefix lengths. Most routes are to links."""
    for start, end in _records(data, 0, len(data), "I"):
        kind = _HEADER.unpack_from(data, start)[1]
        is_wanted = kind in (_NEW_ROUTE, _DELETE_ROUTE) and data[start + _HEADER.size + 1] in lengths
        yield kind, _parse(data, start + _HEADER.size, end) if is_wanted else None


def _processor_time() -> tuple[int, int]:
    """The host's idle time and its whole time so far, in ticks."""
    ticks = [int(word) for word in Path("/proc/stat").read_text().split(maxsplit=9)[1:9]]
    return ticks[3] + ticks[4], sum(ticks)


def _open(namespace: Namespace, groups: int) -> socket.socket:
    with namespace.entered():
        netlink = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        netlink.bind((0, groups))
    return netlink


class FibMonitor:
    """Monitors every router's routes to some prefixes, which it knows by their numbers, in a thread of its own.

    `arcs` gives the arc that each next hop stands for. Traffic to any other next hop leaves the lab.
    """

    def __init__(
        self, namespaces: Sequence[Namespace], prefixes: Sequence[str], arcs: Mapping[_Gateway, int]
    ) -> None:
        self._targets: Mapping[str, int] = {prefix: number for number, prefix in enumerate(prefixes)}
        self._arcs, self._lengths = arcs, {int(prefix.partition("/")[2]) for prefix in prefixes}
        self._queries = [_open(namespace, 0) for namespace in namespaces]
        self._lock = threading.Lock()
        self._tables: list[dict[int, Hops]] = [{} for _ in namespaces]
        self._changes: list[tuple[float, int, int]] = []
        self.last_change = self.last_event = self._sampled = time.monotonic()
        """When a monitored route last changed, and when any route did."""
        self.installed = 0
        self._ticks = [_processor_time()] * 2
        """At the last reset, and at about the last change."""
        self._selector = selectors.DefaultSelector()
        for router, namespace in enumerate(namespaces):
            events = _open(namespace, _IPV4_ROUTE_GROUP)
            enlarge_buffer(events, 1 << 22)
            self._selector.register(events, selectors.EVENT_READ, (events, router))
        threading.Thread(target=self._monitor, daemon=True).start()

    def table(self, router: int) -> dict[int, Hops]:
        """Read a router's next hops for each prefix from its kernel."""
        return {target: hops for target, (hops, _) in self._best_routes(router).items()}

    def static_routes(self, router: int) -> list[int]:
        """The prefixes for which a router's kernel uses a route that was added by hand."""
        routes = self._best_routes(router).items()
        return [target for target, (_, protocol) in routes if protocol in _STATIC_PROTOCOLS]

    def _best_routes(self, router: int) -> dict[int, tuple[Hops, int]]:
        table: dict[int, tuple[Hops, int]] = {}
        with self._lock:
            query = self._queries[router]
            header = _HEADER.pack(_HEADER.size + _ROUTE.size, _GET_ROUTE, _DUMP_REQUEST, 1, 0)
            query.send(header + _ROUTE.pack(socket.AF_INET, *[0] * 8))
            while True:
                for kind, route in _messages(query.recv(1 << 16), self._lengths):
                    if kind in (_DONE, _ERROR):
                        return table
                    # The kernel lists the routes of one prefix in the order in which it tries them.
                    if route and route.prefix in self._targets and (hops := self._hops(route)):
                        table.setdefault(self._targets[route.prefix], (hops, route.protocol))

    def _hops(self, route: _Route) -> Hops:
        if route.gateways is None:
            return [DISCARDS]
        return sorted({self._arcs.get(gateway, LEAVES) for gateway in route.gateways})

    def reset(self) -> None:
        """Forget the changes so far, and take the present FIBs as the baseline for later ones.

        The kernel sends no event for the routes that it drops when a link goes down, and those are not the
        router's own changes.
        """
        for router in range(len(self._tables)):
            self._tables[router] = self.table(router)
        self.take_changes()
        self._ticks, self._sampled = [_processor_time()] * 2, time.monotonic()

    def host_load(self) -> float:
        """The share of the host's cores that was busy from the last reset to the last change. 0 if that was brief."""
        idle, whole = (last - first for first, last in zip(*self._ticks, strict=True))
        return 1 - idle / whole if whole else 0.0

    def take_changes(self) -> list[tuple[float, int, int]]:
        """The time, router and prefix of each FIB change since the last call."""
        with self._lock:
            changes, self._changes = self._changes, []
        return changes

    def _monitor(self) -> None:
        while True:
            ready = self._selector.select()
            now = time.monotonic()
            for key, _ in ready:
                self._read_events(now, *key.data)
            if self.last_change > self._sampled + _SAMPLE_SECONDS:
                self._ticks[1], self._sampled = _processor_time(), now

    def _read_events(self, now: float, events: socket.socket, router: int) -> None:
        while True:
            try:
                data = events.recv(1 << 16)
            except OSError as error:
                if error.errno != errno.ENOBUFS:
                    return
                # The socket overflowed and events were lost, so the whole table is compared.
                table = self.table(router)
                for target in self._targets.values():
                    self._update(now, router, target, table.get(target, []))
                continue
            self.last_event = now
            # Each event is a datagram of its own.
            kind, flags = _HEADER.unpack_from(data)[1:3]
            self.installed += -1 if kind == _DELETE_ROUTE else not flags & _REPLACED
            for kind, route in _messages(data, self._lengths):
                if route and route.prefix in self._targets and route.protocol != _KERNEL_PROTOCOL:
                    hops = self._hops(route) if kind == _NEW_ROUTE else []
                    self._update(now, router, self._targets[route.prefix], hops)

    def _update(self, now: float, router: int, target: int, hops: Hops) -> None:
        # ospfd removes and adds a range's discard route on timers of its own, which is not convergence.
        if (old := self._tables[router].get(target, [])) != hops and [*old, *hops] != [DISCARDS]:
            self._tables[router][target] = hops
            self.last_change = now
            with self._lock:
                self._changes.append((now, router, target))
