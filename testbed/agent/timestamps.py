"""The times at which the kernel received frames, which do not depend on when a process gets to read them."""

import socket
import struct
import time

_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("ll")
ANCILLARY_BYTES = socket.CMSG_SPACE(_TIMESPEC.size)


def stamp_arrivals(listener: socket.socket) -> None:
    """Have the kernel give each frame's time to `recvmsg`."""
    listener.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)


def arrival(ancillary: list[tuple[int, int, bytes]]) -> int:
    """A frame's time on the clock of `time.time_ns`."""
    if not ancillary:
        return time.time_ns()
    seconds, nanoseconds = _TIMESPEC.unpack(ancillary[0][2])
    return int(seconds * 10**9 + nanoseconds)
