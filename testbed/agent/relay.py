"""Carries frames between the two halves of each link that has a delay, and passes on a loss of carrier.

It is a separate process, so that nothing else in the agent makes it late. It reads one line of JSON with the links, and
prints a line once it carries them. It answers each further line with its report, and ends when its input does.
"""

import ctypes
import fcntl
import heapq
import json
import select
import socket
import struct
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from .namespaces import enlarge_buffer, switch_link
from .timestamps import ANCILLARY_BYTES, arrival, stamp_arrivals

_ALL_PROTOCOLS, _SOL_PACKET, _PACKET_STATISTICS, _PACKET_VNET_HDR = 3, 263, 6, 15
_SIOCETHTOOL, _ETHTOOL_GLINK, _RTMGRP_LINK, _PR_SET_TIMERSLACK = 0x8946, 10, 1, 29
_LARGEST_FRAME, _BUFFER_BYTES = 1 << 17, 1 << 22
_FRAMES_AT_ONCE = 64


@dataclass
class _End:
    """The agent's side of one router's interface. What it receives leaves by the `other` after `delay` nanoseconds."""

    name: str
    delay: int
    port: socket.socket
    other: "_End" = None  # type: ignore[assignment]
    is_held_down: bool = False


def _open(name: str, delay: float) -> _End:
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    # With this header, a checksum that the sender has left to its interface is still filled in.
    port.setsockopt(_SOL_PACKET, _PACKET_VNET_HDR, 1)
    stamp_arrivals(port)
    enlarge_buffer(port, _BUFFER_BYTES)
    port.bind((name, _ALL_PROTOCOLS))
    return _End(name, round(delay * 1e9), port)


class _Relay:
    def __init__(self, links: list[tuple[str, float, str, float]]) -> None:
        self._links = [(_open(near, there), _open(far, back)) for near, there, far, back in links]
        self._ends = {end.port.fileno(): end for link in self._links for end in link}
        for near, far in self._links:
            near.other, far.other = far, near
        self._control = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._events = socket.socket(
            socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK, socket.NETLINK_ROUTE
        )
        self._events.bind((0, _RTMGRP_LINK))
        self._poll = select.epoll()
        for descriptor in (*self._ends, self._events.fileno(), sys.stdin.fileno()):
            self._poll.register(descriptor, select.EPOLLIN)
        self._queue: list[tuple[int, int, bytes, socket.socket]] = []
        self._order, self._buffer = count(), memoryview(bytearray(_LARGEST_FRAME))
        self._frames = self._total_lateness = self._worst_lateness = 0

    def run(self) -> None:
        """Relay until the input ends."""
        self._pass_on_carriers()
        print("relaying", flush=True)
        while True:
            # epoll's own timeout is in whole milliseconds.
            wait = max(0, self._queue[0][0] - time.monotonic_ns()) / 1e9 if self._queue else None
            ready = (
                [own for own, _ in self._poll.poll(0)] if select.select([self._poll], [], [], wait)[0] else []
            )
            self._send_due()
            for descriptor in ready:
                if descriptor in self._ends:
                    self._receive(self._ends[descriptor])
            self._send_due()
            if self._events.fileno() in ready:
                self._pass_on_carriers()
            if sys.stdin.fileno() in ready:
                if not sys.stdin.readline():
                    return
                print(json.dumps(self._report()), flush=True)

    def _receive(self, end: _End) -> None:
        # The wall clock, which stamps the frames, may be set at any time.
        offset = time.monotonic_ns() - time.time_ns()
        # An interface that goes down gives one error, as does one with nothing more to read.
        with suppress(OSError):
            for _ in range(_FRAMES_AT_ONCE):
                size, ancillary, _, (_, _, kind, *_) = end.port.recvmsg_into([self._buffer], ANCILLARY_BYTES)
                if kind != socket.PACKET_OUTGOING:
                    due = min(arrival(ancillary) + offset, time.monotonic_ns()) + end.delay
                    heapq.heappush(
                        self._queue, (due, next(self._order), bytes(self._buffer[:size]), end.other.port)
                    )

    def _send_due(self) -> None:
        while self._queue and (lateness := time.monotonic_ns() - self._queue[0][0]) >= 0:
            _, _, frame, port = heapq.heappop(self._queue)
            # A link that is cut loses the frames that are on it.
            with suppress(OSError):
                port.send(frame)
            self._frames, self._total_lateness = self._frames + 1, self._total_lateness + lateness
            self._worst_lateness = max(self._worst_lateness, lateness)

    def _has_carrier(self, end: _End) -> bool:
        value = (ctypes.c_uint32 * 2)(_ETHTOOL_GLINK, 0)
        fcntl.ioctl(
            self._control, _SIOCETHTOOL, struct.pack("16sP16x", end.name.encode(), ctypes.addressof(value))
        )
        return bool(value[1])

    def _pass_on_carriers(self) -> None:
        """While one router has its end of a link down, hold the agent's side of the other end down too."""
        with suppress(OSError):
            while self._events.recv(1 << 16):
                pass
        for near, far in self._links:
            # An end that has just been released may itself have no carrier, so the first is looked at again.
            for end in (near, far, near):
                if not end.is_held_down and end.other.is_held_down == (has_carrier := self._has_carrier(end)):
                    switch_link(self._control, end.other.name, up=has_carrier)
                    end.other.is_held_down = not has_carrier

    def _report(self) -> dict[str, Any]:
        """What happened since the last report. Times are in seconds."""
        statistics = (end.port.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8) for end in self._ends.values())
        report = {
            "dropped": sum(struct.unpack("II", own)[1] for own in statistics),
            "mean_lateness": self._total_lateness / max(1, self._frames) / 1e9,
            "worst_lateness": self._worst_lateness / 1e9,
        }
        self._frames = self._total_lateness = self._worst_lateness = 0
        return report


def main() -> None:
    """Read the links from standard input, and relay them."""
    # By default, the kernel may wake a process 50 µs late.
    ctypes.CDLL(None).prctl(_PR_SET_TIMERSLACK, 1, 0, 0, 0)
    _Relay(json.loads(sys.stdin.readline())).run()


if __name__ == "__main__":
    main()
