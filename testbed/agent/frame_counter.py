"""Counts the replayed frames that one neighbour sends to another, where an interface's counters cannot."""

import socket
import struct

from .capture import attach_filter

_IPV4, _UDP = 0x0800, 17
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_LOAD_WORD, _LOAD_BYTE, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x30, 0x15, 0x06
_TOS_OFFSET, _PROTOCOL_OFFSET = 15, 23


class FrameCounter:
    """The kernel's count of the UDP frames without IP precedence that arrive at an interface.

    It is a packet socket that is never read: the kernel counts the frames that it has no room for, too. Create it
    inside the interface's namespace. `source` and `target` are the frames' MAC addresses.
    """

    def __init__(self, interface: str, source: str, target: str) -> None:
        first, second, third = struct.unpack("!III", bytes.fromhex((target + source).replace(":", "")))
        tests = [(_LOAD_WORD, 8, third), (_LOAD_WORD, 4, second), (_LOAD_WORD, 0, first)]
        tests += [(_LOAD_BYTE, _TOS_OFFSET, 0), (_LOAD_BYTE, _PROTOCOL_OFFSET, _UDP)]
        program = []
        for remaining, (load, offset, value) in zip(reversed(range(len(tests))), tests, strict=True):
            program += [(load, 0, 0, offset), (_JUMP_IF_EQUAL, 0, 2 * remaining + 1, value)]
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
        attach_filter(self._socket, [*program, (_RETURN, 0, 0, 1), (_RETURN, 0, 0, 0)])
        self._socket.bind((interface, _IPV4))
        self._count = 0

    def read(self) -> int:
        """The frames so far."""
        self._count += struct.unpack("II", self._socket.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[0]
        return self._count
