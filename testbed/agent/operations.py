"""What the agent can be asked. Each public method is one request, with JSON in and out."""

import json
import os
import resource
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from .capture import IsisTally, Tap
from .daemons import Daemons
from .fib_monitor import FibMonitor, Hops
from .mgmtd_stub import MgmtdStub
from .namespaces import Namespace, batch, set_sysctls
from .sender import open_edge, send_paced
from .udp_relay import exchange
from .vty import ask_all


class Operations:
    def __init__(self) -> None:
        self._namespaces: list[Namespace] = []
        self._daemons: list[Daemons] = []
        self._edges: list[socket.socket] = []
        self._taps: list[tuple[int, Tap]] = []
        self._macs: list[dict[str, str]] = []
        self._tally = IsisTally(())
        self._stand_in = MgmtdStub()
        self.halt = threading.Event()
        """Set from another thread, it ends a replay."""
        self._watch: FibMonitor
        self._prober: subprocess.Popen[str] | None = None
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 1 << 16), most_files))

    def kernel(self) -> dict[str, Any]:
        hashing = [path.name for path in Path("/proc/sys/net/ipv4").glob("fib_multipath_hash_*")]
        return {"release": os.uname().release, "hashing": hashing, "is_wired": bool(self._edges)}

    def now(self) -> float:
        return time.monotonic()

    def wire(
        self,
        routers: list[dict[str, Any]],
        cables: list[str],
        sysctls: dict[str, Any],
        capture: bool,
        isis: bool,
    ) -> None:
        """Set each router's sysctls, lay the cables between them, and run each router's `ip` commands."""
        self._namespaces = [Namespace(number, router["pid"]) for number, router in enumerate(routers)]
        self._daemons = [Daemons(namespace) for namespace in self._namespaces]
        self._taps = [
            (it.router, Tap(it, isis=kind)) for it in self._namespaces if capture for kind in {False, isis}
        ]
        self._macs, self._tally = (
            [router["macs"] for router in routers],
            IsisTally(self._namespaces if isis else ()),
        )
        set_sysctls(sysctls)
        for namespace, router in zip(self._namespaces, routers, strict=True):
            with namespace.entered():
                set_sysctls(router["sysctls"])
        self._watch = FibMonitor(self._namespaces, [router["prefix"] for router in routers])
        batch("ip", cables)
        for number, router in enumerate(routers):
            self.configure(number, "ip", router["commands"])
        self._edges = [open_edge(router["edge"]) for router in routers]

    def start_daemons(
        self, routers: list[tuple[int, dict[str, str]]], daemons: list[str], lean: bool, patience: float
    ) -> None:
        """Give each router its files, start its daemons, and wait until they answer. `lean` ones have no mgmtd."""
        deadline = time.monotonic() + patience
        for router, files in routers:
            self._daemons[router].await_script(deadline)
            if lean:
                self._stand_in.listen(self._namespaces[router])
            self._daemons[router].start(files, daemons)
        for router, _ in routers:
            self._daemons[router].await_answers(deadline)

    def order(self, routers: list[int], order: str, files: dict[str, str]) -> None:
        for router in routers:
            self._daemons[router].order(order, files)

    def exchange(self, datagrams: list[tuple[int, str]], port: int, patience: float) -> list[str]:
        """Datagrams and answers are in hex."""
        asked = [(self._namespaces[router], bytes.fromhex(datagram)) for router, datagram in datagrams]
        return [answer.hex() for answer in exchange(asked, port, patience)]

    def crash(self, router: int) -> None:
        self._daemons[router].crash()

    def configure(self, router: int | None, tool: str, commands: list[str]) -> None:
        """Run `ip` or `tc` commands in a router, or with None on the agent's own side of the edges."""
        with nullcontext() if router is None else self._namespaces[router].entered():
            batch(tool, commands)

    def set_links(self, interfaces: list[tuple[int, str]], up: bool) -> None:
        for router, interface in interfaces:
            self._namespaces[router].set_link(interface, up)

    def clear_queues(self) -> None:
        for router, macs in enumerate(self._macs):
            ways = ("replace dev {} root pfifo", "del dev {} root")
            self.configure(router, "tc", [f"qdisc {way.format(name)}" for name in macs for way in ways])

    def show(self, commands: list[tuple[int, str]], daemon: str) -> list[tuple[int, str]]:
        """The answer of each router that has not been crashed."""
        live = [(router, command) for router, command in commands if self._daemons[router].terminals]
        answers = ask_all([(self._daemons[router].terminals[daemon], command) for router, command in live])
        return [(router, answer) for (router, _), answer in zip(live, answers, strict=True)]

    def routes(self) -> list[list[tuple[int, Hops]]]:
        return [list(self._watch.table(router).items()) for router in range(len(self._namespaces))]

    def mark(self) -> None:
        """Forget the route changes so far, and start from the routes as they are."""
        for router in range(len(self._namespaces)):
            self._watch.reread(router)
        self._watch.take_changes()

    def route_changes(self) -> list[tuple[float, int, int]]:
        return self._watch.take_changes()

    def await_quiet(self, quiet: float, anew: bool, patience: float) -> bool:
        """Wait until no route has changed for `quiet` seconds; with `anew`, counted from now at the earliest."""
        start = time.monotonic()
        while (left := max(start * anew, self._watch.last_change) + quiet - time.monotonic()) > 0:
            if time.monotonic() - start > patience:
                return False
            time.sleep(left)
        return True

    def counters(self) -> list[dict[str, dict[str, int]]]:
        """Each interface's counters, with the number of the protocols' own packets among those sent."""
        return [self._router_counters(router) for router in range(len(self._namespaces))]

    def _router_counters(self, router: int) -> dict[str, dict[str, int]]:
        # The kernel is read between two equal readings of the daemons, so no hello falls in between.
        before = self._control_sent(router)
        for _ in range(50):
            counters, after = self._namespaces[router].counters(), self._control_sent(router)
            if before == after:
                break
            before = after
        return {name: counts | {"control": after[name]} for name, counts in counters.items()}

    def _control_sent(self, router: int) -> Counter[str]:
        sent, frames = self._daemons[router].packets_sent(), self._tally.sent()
        return sent + Counter({name: frames[mac] for name, mac in self._macs[router].items()})

    def expired(self) -> list[int]:
        """For each router, the packets that it dropped because their TTL ran out."""
        return [namespace.expired() for namespace in self._namespaces]

    def send(
        self, count: int, rate: float, smooth: bool, patience: float, payload: bytes = b""
    ) -> dict[str, float]:
        """The payload is `count` 16-bit entries, then as many frames."""
        data = memoryview(payload)
        entries = data[: 2 * count].cast("H").tolist()
        return send_paced(self._edges, entries, data[2 * count :], rate, smooth, patience, self.halt)

    def start_probes(self, **request: Any) -> None:
        """See `prober`. Returns once frames flow."""
        self._prober = subprocess.Popen(
            [sys.executable, "-B", "-m", f"{__package__}.prober"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert self._prober.stdin
        assert self._prober.stdout
        edges = [edge.getsockname()[0] for edge in self._edges]
        print(json.dumps(request | {"edges": edges}), file=self._prober.stdin, flush=True)
        self._prober.stdout.readline()

    def stop_probes(self) -> Any:
        assert self._prober
        return json.loads(self._prober.communicate(timeout=60)[0])

    def abort(self) -> None:
        """End the traffic of a run that has gone, in a lab that stays."""
        if self._prober and self._prober.poll() is None:
            self._prober.kill()
            self._prober.communicate()
        self.halt.clear()

    def kill_routers(self) -> None:
        for namespace in self._namespaces:
            namespace.kill()

    def captured(self) -> list[tuple[float, float, str, int]]:
        """The packets since the last call, as `Tap.take` gives them, each with the router that got it."""
        return sorted((*packet, router) for router, tap in self._taps for packet in tap.take())
