"""Sends ready-made frames into the routers' edges, at a steady rate."""

import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

_BURST_SECONDS, _SMOOTH_BURST_SECONDS = 0.001, 0.0002
_MAX_CATCH_UP_SECONDS, _MAX_BURST = 0.015, 1000


def open_edge(interface: str) -> socket.socket:
    """Open a raw socket that sends frames into a router's edge interface."""
    # With protocol 0, the socket receives nothing.
    edge = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    edge.bind((interface, 0))
    return edge


def send_paced(
    edges: Sequence[socket.socket],
    entries: Sequence[int],
    frames: memoryview,
    rate: float,
    smooth: bool,
    timeout: float,
    halt: threading.Event,
) -> dict[str, float]:
    """Send each frame into the edge that `entries` names for it, until all are sent or `timeout` expires.

    After a stall, a `smooth` sender does not catch up with a burst, which a shaped link would drop. It counts the
    stall instead. Returns the frames sent, the stalls and the seconds taken.
    """
    size = len(frames) // max(1, len(entries))
    senders = [edge.send for edge in edges]
    burst = max(1, int(min(rate * (_SMOOTH_BURST_SECONDS if smooth else _BURST_SECONDS), _MAX_BURST)))
    sent = stalls = 0
    start = origin = time.monotonic()
    while sent < len(entries) and (now := time.monotonic()) < start + timeout and not halt.is_set():
        early = origin + sent / rate - now
        if early > 0:
            time.sleep(early)
        elif smooth and early < -_MAX_CATCH_UP_SECONDS:
            origin, stalls = origin - early, stalls + 1
        for entry in entries[sent : sent + burst]:
            # A frame that cannot be sent shows up as missing in the routers' own counters.
            with suppress(OSError):
                senders[entry](frames[sent * size : (sent + 1) * size])
            sent += 1
    return {"sent": sent, "stalls": stalls, "seconds": time.monotonic() - start}
