"""A stub that listens on mgmtd's socket, so that the routers of a large lab can do without that daemon.

FRR 10.3's zebra retries a notification 100 times a second until something accepts it. mgmtd configures nothing
that a lab needs, and costs a fifth of a router's memory and start-up time.
"""

import os
import selectors
import socket
import threading
from contextlib import suppress

from .namespaces import Namespace


class MgmtdStub:
    """Accepts the daemons' connections in any number of routers, and discards what they send."""

    def __init__(self) -> None:
        self._sockets = selectors.DefaultSelector()
        threading.Thread(target=self._discard, daemon=True).start()

    def listen(self, namespace: Namespace) -> None:
        """Create mgmtd's socket in a router. If that fails, the init script starts the real mgmtd."""
        listener, path = socket.socket(socket.AF_UNIX), namespace.folder / "mgmtd_be.sock"
        # Anyone in the router may connect. A chmod afterwards could be redirected by a symlink.
        umask = os.umask(0)
        try:
            listener.bind(str(path))
        except OSError:
            listener.close()
            return
        finally:
            os.umask(umask)
        listener.listen()
        self._sockets.register(listener, selectors.EVENT_READ, (listener, True))

    def _discard(self) -> None:
        while True:
            for key, _ in self._sockets.select():
                connection, is_listener = key.data
                with suppress(OSError):
                    if is_listener:
                        client = connection.accept()[0]
                        self._sockets.register(client, selectors.EVENT_READ, (client, False))
                        continue
                    if connection.recv(1 << 16):
                        continue
                self._sockets.unregister(connection)
                connection.close()
