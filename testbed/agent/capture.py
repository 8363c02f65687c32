"""Keeps the routing protocols' packets as they arrive at each router."""

import ctypes
import socket
import struct
import time
from collections.abc import Iterator

from .namespaces import Namespace, enlarge_buffer

_IPV4 = 0x0800
_SO_ATTACH_FILTER, _SO_TIMESTAMPNS = 26, 35
# Classic BPF: keep a frame if its IP precedence is "internetwork control", as OSPF's and BFD's is.
_PROGRAM = ((0x30, 0, 0, 15), (0x15, 0, 1, 0xC0), (0x06, 0, 0, 0xFFFF), (0x06, 0, 0, 0))


class Tap:
    """The kernel holds the packets, with its own timestamps, until they are taken."""

    def __init__(self, namespace: Namespace) -> None:
        with namespace.entered():
            self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_IPV4))
        code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in _PROGRAM))
        program = struct.pack("HP", len(_PROGRAM), ctypes.addressof(code))
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        enlarge_buffer(self._socket, 1 << 24)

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
