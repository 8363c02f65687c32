"""The daemon that owns a persistent lab, and relays the requests of one run after another to its agent.

Its standard input is a socket to the first run. The lab ends with that run, unless the run asks to keep it.
"""

import json
import os
import select
import shutil
import signal
import socket
import sys
import threading
from contextlib import suppress
from io import BufferedReader

from testbed.backends.base import Pipe
from testbed.backends.registry import create_backend
from testbed.persistent.index import DAEMON_LOCK, STATE_FILE, Entry
from topologies.basics.errors import IgplabError
from topologies.files.atomic import write_atomically

KEEP_RUNNING = b'{"operation": "stay"}\n'
_ABORT = b'{"operation": "abort", "number": -1, "arguments": {}}\n'


def _terminate() -> None:
    os.kill(os.getpid(), signal.SIGTERM)


class _Relay:
    """Copies requests from the current client to the agent, and the agent's replies back."""

    def __init__(self, pipe: Pipe, client: socket.socket) -> None:
        self._pipe, self.client = pipe, client
        self.keep_running = False
        threading.Thread(target=self._relay_replies, daemon=True).start()

    def _relay_replies(self) -> None:
        for line in self._pipe.lines():
            with suppress(OSError):
                self.client.sendall(line.rstrip(b"\n") + b"\n")
        _terminate()

    def serve(self, requests: BufferedReader) -> None:
        """Relay one client's requests until it disconnects. A request that was cut short is dropped."""
        with suppress(OSError, ValueError), self.client, requests:
            for line in requests:
                payload = requests.read(size := json.loads(line).get("payload", 0))
                if line == KEEP_RUNNING:
                    self.keep_running = True
                elif len(payload) == size:
                    self._pipe.write(line + payload)
        self._pipe.write(_ABORT)


def _watch_client(client: socket.socket, started: threading.Event) -> None:
    """End the daemon if the first run dies during the start. That run sends nothing until then."""
    while not started.wait(0.2):
        if select.select([client], [], [], 0)[0] and not started.is_set():
            _terminate()
            return


def _serve_lab(entry: Entry, client: socket.socket) -> None:
    requests = client.makefile("rb")
    request = json.loads(requests.readline())
    state, started = request["state"], threading.Event()
    backend = create_backend(state["backend"], state["image"])
    threading.Thread(target=_watch_client, args=(client, started), daemon=True).start()
    try:
        environment = dict(backend.prepare(*request["size"]))
        pipe, pids = backend.start(request["size"][0], request["script"])
        state |= {"pid": os.getpid(), "pids": pids, "handle": backend.handle, "environment": environment}
        with socket.socket(socket.AF_UNIX) as listener:
            with entry.socket_address() as address:
                listener.bind(address)
            listener.listen()
            write_atomically(entry.folder / STATE_FILE, json.dumps(state))
            started.set()
            client.sendall(b"{}\n")
            relay = _Relay(pipe, client)
            relay.serve(requests)
            while relay.keep_running:
                relay.client = listener.accept()[0]
                relay.serve(relay.client.makefile("rb"))
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        backend.stop()


def main() -> None:
    """Serve the lab that the command line names until it is taken down, and then remove its folder."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    entry, client = Entry(sys.argv[1]), socket.socket(fileno=0)
    try:
        (entry.folder / DAEMON_LOCK).write_text(str(os.getpid()))
        _serve_lab(entry, client)
    except IgplabError as error:
        with suppress(OSError):
            client.sendall(json.dumps({"error": str(error)}).encode() + b"\n")
    except KeyboardInterrupt:
        pass
    finally:
        shutil.rmtree(entry.folder, ignore_errors=True)


if __name__ == "__main__":
    main()
