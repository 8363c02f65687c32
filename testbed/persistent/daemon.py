"""Holds a lab, and passes one run's requests after another's to its agent.

Its input is the first run. Unless that one asks the lab to stay, the lab goes when the run does.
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
from typing import Any

from testbed.backends.base import Pipe
from testbed.backends.registry import create_backend
from testbed.persistent.index import Entry
from topologies.basics.errors import IgplabError
from topologies.files.atomic import write_atomically

STAY = b'{"operation": "stay"}\n'
_ABORT = b'{"operation": "abort", "number": -1, "arguments": {}}\n'


def _give_up() -> None:
    os.kill(os.getpid(), signal.SIGTERM)


class _Relay:
    def __init__(self, pipe: Pipe, run: socket.socket) -> None:
        self._pipe, self.run = pipe, run
        self.stays = False
        threading.Thread(target=self._answer, daemon=True).start()

    def _answer(self) -> None:
        for line in self._pipe.lines():
            with suppress(OSError):
                self.run.sendall(line.rstrip(b"\n") + b"\n")
        _give_up()

    def serve(self, requests: BufferedReader) -> None:
        """Whole requests alone, so that a run that dies in the middle of one does no harm."""
        with suppress(OSError, ValueError), self.run, requests:
            for line in requests:
                payload = requests.read(size := json.loads(line).get("payload", 0))
                if line == STAY:
                    self.stays = True
                elif len(payload) == size:
                    self._pipe.write(line + payload)
        self._pipe.write(_ABORT)


def _watch(run: socket.socket, started: threading.Event) -> None:
    """A run says nothing until the routers have started, so anything that can be read is its end."""
    while not started.wait(0.2):
        if select.select([run], [], [], 0)[0] and not started.is_set():
            _give_up()
            return


def _hold(entry: Entry, run: socket.socket, requests: BufferedReader, request: dict[str, Any]) -> None:
    facts, started = request["facts"], threading.Event()
    backend = create_backend(facts["backend"], facts["image"])
    threading.Thread(target=_watch, args=(run, started), daemon=True).start()
    try:
        environment = dict(backend.prepare(*request["size"]))
        pipe, pids = backend.start(request["size"][0], request["script"])
        facts |= {"pid": os.getpid(), "pids": pids, "handle": backend.handle, "environment": environment}
        with socket.socket(socket.AF_UNIX) as door:
            with entry.socket() as address:
                door.bind(address)
            door.listen()
            write_atomically(entry.folder / "lab.json", json.dumps(facts))
            started.set()
            run.sendall(b"{}\n")
            relay = _Relay(pipe, run)
            relay.serve(requests)
            while relay.stays:
                relay.run = door.accept()[0]
                relay.serve(relay.run.makefile("rb"))
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        backend.stop()


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    entry, run = Entry(sys.argv[1]), socket.socket(fileno=0)
    try:
        (entry.folder / "holder").write_text(str(os.getpid()))
        requests = run.makefile("rb")
        _hold(entry, run, requests, json.loads(requests.readline()))
    except IgplabError as error:
        with suppress(OSError):
            run.sendall(json.dumps({"error": str(error)}).encode() + b"\n")
    except KeyboardInterrupt:
        pass
    finally:
        shutil.rmtree(entry.folder, ignore_errors=True)


if __name__ == "__main__":
    main()
