"""Captures the IGP and BFD packets as they arrive at each router."""

import ctypes
import selectors
import socket
import struct
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from .namespaces import Namespace, enlarge_buffer

_IPV4, _LLC = 0x0800, 0x0004
_SO_ATTACH_FILTER, _SO_TIMESTAMPNS = 26, 35
# Classic BPF: keep a frame if its IP precedence is "internetwork control", as OSPF's and BFD's is.
_PROGRAM = ((0x30, 0, 0, 15), (0x15, 0, 1, 0xC0), (0x06, 0, 0, 0xFFFF), (0x06, 0, 0, 0))


def attach_filter(listener: socket.socket, program: Sequence[tuple[int, int, int, int]]) -> None:
    """Let a socket receive only the frames that a classic BPF program accepts."""
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    listener.setsockopt(
        socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", len(program), ctypes.addressof(code))
    )


class Tap:
    """A packet socket in one router. The kernel timestamps the packets, and holds them until they are taken."""

    def __init__(self, namespace: Namespace, *, isis: bool = False) -> None:
        ether_type = socket.htons(_LLC if isis else _IPV4)
        with namespace.entered():
            self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, ether_type)
        if not isis:
            attach_filter(self._socket, _PROGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        enlarge_buffer(self._socket, 1 << 24)

    def fileno(self) -> int:
        """The socket's descriptor, for a selector."""
        return self._socket.fileno()

    def take(self) -> Iterator[tuple[float, float, str]]:
        """Yield each waiting packet: its wall-clock time, its monotonic time, and its bytes in hex."""
        offset = time.time() - time.monotonic()
        while True:
            try:
                frame, ancillary, _, _ = self._socket.recvmsg(1 << 16, 64)
            except BlockingIOError:
                return
            seconds, nanoseconds = struct.unpack("ll", ancillary[0][2])
            yield seconds + nanoseconds / 1e9, seconds + nanoseconds / 1e9 - offset, frame.hex()


class IsisCounter:
    """Counts IS-IS frames where they arrive, because isisd does not count what it sends on each link."""

    def __init__(self, namespaces: Iterable[Namespace]) -> None:
        self._taps = selectors.DefaultSelector()
        self._sent: Counter[str] = Counter()
        self._heard: dict[Tap, Counter[str]] = {}
        for tap in (Tap(namespace, isis=True) for namespace in namespaces):
            self._taps.register(tap, selectors.EVENT_READ, tap)

    def sent(self) -> Counter[str]:
        """The IS-IS frames sent so far, by the sender's MAC address in hex."""
        for key, _ in self._taps.select(0):
            heard = self._heard.setdefault(key.data, Counter())
            heard.update(frame[12:24] for _, _, frame in key.data.take())
            # On a LAN, several routers hear each frame.
            self._sent |= heard
        return self._sent
