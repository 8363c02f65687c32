"""Relays UDP requests, such as SNMP polls, to servers on the routers' loopback interfaces."""

import selectors
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress

from .namespaces import Namespace


def exchange(datagrams: Sequence[tuple[Namespace, bytes]], port: int, timeout: float) -> Iterator[bytes]:
    """Send every datagram at once, and yield the answers that arrive before the timeout."""
    deadline = time.monotonic() + timeout
    with ExitStack() as stack:
        waiting = stack.enter_context(selectors.DefaultSelector())
        for namespace, datagram in datagrams:
            with namespace.entered():
                client = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                client.connect(("127.0.0.1", port))
                client.send(datagram)
            waiting.register(client, selectors.EVENT_READ, client)
        while waiting.get_map() and (left := deadline - time.monotonic()) > 0:
            for key, _ in waiting.select(left):
                waiting.unregister(key.data)
                with suppress(ConnectionRefusedError):
                    yield key.data.recv(1 << 16)
