"""Sends ready-made frames into the routers' edges, at a steady rate."""

import socket
import time
from collections.abc import Sequence

_BURSTS_PER_SECOND = 1000


def open_edge(interface: str) -> socket.socket:
    # Protocol 0 sends, and receives nothing.
    edge = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    edge.bind((interface, 0))
    return edge


def send_paced(
    edges: Sequence[socket.socket], entries: Sequence[int], frames: memoryview, rate: float, patience: float
) -> dict[str, float]:
    """Send each frame at its entry. Stops by itself after `patience` seconds."""
    size = len(frames) // max(1, len(entries))
    senders = [edge.send for edge in edges]
    burst = max(1, int(rate / _BURSTS_PER_SECOND))
    sent = refused = 0
    start = time.monotonic()
    while sent < len(entries) and (elapsed := time.monotonic() - start) < patience:
        if (early := sent / rate - elapsed) > 0:
            time.sleep(early)
        for entry in entries[sent : sent + burst]:
            try:
                senders[entry](frames[sent * size : (sent + 1) * size])
            except OSError:
                refused += 1
            sent += 1
    return {"sent": sent, "refused": refused, "seconds": time.monotonic() - start}
