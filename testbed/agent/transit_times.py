"""Times frames from one router's edge to another's."""

import random
import select
import socket
import struct
import time
from collections.abc import Sequence

from .namespaces import enlarge_buffer
from .prober import IPV4, PAYLOAD_OFFSET
from .timestamps import ANCILLARY_BYTES, arrival, stamp_arrivals

_PAYLOAD = struct.Struct("II")
"""A frame carries the run's id and its own number."""


def time_frames(
    edges: Sequence[socket.socket], entries: Sequence[int], frames: Sequence[str], rate: float, linger: float
) -> list[float | None]:
    """The seconds until each frame leaves by any edge. None if it is missing `linger` after the last was sent."""
    run_id, names = random.getrandbits(32), {edge.getsockname()[0] for edge in edges}
    sent: list[int] = []
    seconds: list[float | None] = [None] * len(frames)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(IPV4)) as receiver:
        stamp_arrivals(receiver)
        enlarge_buffer(receiver, 1 << 23)
        start, waiting = time.monotonic(), len(frames)
        end = len(frames) / rate + linger
        while ((now := time.monotonic() - start) < end and waiting) or len(sent) < len(frames):
            due = len(sent) / rate if len(sent) < len(frames) else end
            if select.select([receiver], [], [], max(0.0, due - now))[0]:
                data, ancillary, _, (name, *_) = receiver.recvmsg(128, ANCILLARY_BYTES)
                if name in names and len(data) >= PAYLOAD_OFFSET + _PAYLOAD.size:
                    own_id, number = _PAYLOAD.unpack_from(data, PAYLOAD_OFFSET)
                    if own_id == run_id and seconds[number] is None:
                        seconds[number], waiting = (arrival(ancillary) - sent[number]) / 1e9, waiting - 1
            elif len(sent) < len(frames):
                frame = bytearray.fromhex(frames[number := len(sent)])
                _PAYLOAD.pack_into(frame, PAYLOAD_OFFSET, run_id, number)
                sent.append(time.time_ns())
                edges[entries[number]].send(frame)
                # After a stall, the wait for the last frames must not be cut short.
                start = max(start, time.monotonic() - len(sent) / rate)
    return seconds
