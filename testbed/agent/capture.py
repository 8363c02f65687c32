"""Keeps the routing protocols' packets as they arrive at each router."""

import ctypes
import selectors
import socket
import struct
import time
from collections import Counter
from collections.abc import Iterable, Iterator

from .namespaces import Namespace, enlarge_buffer

_IPV4, _LLC = 0x0800, 0x0004
_SO_ATTACH_FILTER, _SO_TIMESTAMPNS = 26, 35
# Classic BPF: keep a frame if its IP precedence is "internetwork control", as OSPF's and BFD's is.
_PROGRAM = ((0x30, 0, 0, 15), (0x15, 0, 1, 0xC0), (0x06, 0, 0, 0xFFFF), (0x06, 0, 0, 0))


class Tap:
    """The kernel holds the packets, with its own timestamps, until they are taken."""

    def __init__(self, namespace: Namespace, *, isis: bool = False) -> None:
        with namespace.entered():
            self._socket = socket.socket(
                socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_LLC if isis else _IPV4)
            )
        if not isis:
            code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in _PROGRAM))
            program = struct.pack("HP", len(_PROGRAM), ctypes.addressof(code))
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        enlarge_buffer(self._socket, 1 << 24)

    def fileno(self) -> int:
        return self._socket.fileno()

    def take(self) -> Iterator[tuple[float, float, str]]:
        """Each packet's time by the wall clock and by the monotonic one, and its bytes in hex."""
        offset = time.time() - time.monotonic()
        while True:
            try:
                frame, notes, _, _ = self._socket.recvmsg(1 << 16, 64)
            except BlockingIOError:
                return
            seconds, nanoseconds = struct.unpack("ll", notes[0][2])
            yield seconds + nanoseconds / 1e9, seconds + nanoseconds / 1e9 - offset, frame.hex()


class IsisTally:
    """isisd does not count what it sends on each link, so its frames are counted where they arrive."""

    def __init__(self, namespaces: Iterable[Namespace]) -> None:
        self._taps = selectors.DefaultSelector()
        self._sent: Counter[str] = Counter()
        for tap in (Tap(namespace, isis=True) for namespace in namespaces):
            self._taps.register(tap, selectors.EVENT_READ, tap)

    def sent(self) -> Counter[str]:
        """By the sender's MAC address, in hex."""
        for key, _ in self._taps.select(0):
            self._sent.update(frame[12:24] for _, _, frame in key.data.take())
        return self._sent
