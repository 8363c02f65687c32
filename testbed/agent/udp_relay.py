"""Asks servers on the routers' own loopbacks, by UDP."""

import selectors
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress

from .namespaces import Namespace


def exchange(datagrams: Sequence[tuple[Namespace, bytes]], port: int, patience: float) -> Iterator[bytes]:
    """Send all at once, and give the answers that come in time."""
    deadline = time.monotonic() + patience
    with ExitStack() as stack:
        waiting = stack.enter_context(selectors.DefaultSelector())
        for namespace, datagram in datagrams:
            with namespace.entered():
                asker = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                asker.connect(("127.0.0.1", port))
                asker.send(datagram)
            waiting.register(asker, selectors.EVENT_READ, asker)
        while waiting.get_map() and (left := deadline - time.monotonic()) > 0:
            for key, _ in waiting.select(left):
                waiting.unregister(key.data)
                with suppress(ConnectionRefusedError):
                    yield key.data.recv(1 << 16)
