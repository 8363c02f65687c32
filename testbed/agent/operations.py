"""The agent's RPC methods."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from . import prober, relay
from .capture import IsisCounter, Tap
from .daemons import Daemons
from .fib_monitor import FibMonitor, Hops
from .frame_counter import FrameCounter
from .mgmtd_stub import MgmtdStub
from .namespaces import Namespace, batch, raise_file_limit, set_sysctls
from .sender import open_edge, send_paced
from .transit_times import time_frames
from .udp_relay import exchange
from .vty import ask_all

_Router = dict[str, Any]
"""One router's process id, edge, MAC addresses, sysctls and `ip` commands, as `wiring.wire` sends them."""


class Operations:
    """The agent's state. Each public method is one request, whose arguments and result are JSON."""

    def __init__(self) -> None:
        self._namespaces: list[Namespace] = []
        self._daemons: list[Daemons] = []
        self._edges: list[socket.socket] = []
        self._taps: list[tuple[int, Tap]] = []
        self._macs: list[dict[str, str]] = []
        self._isis_counter = IsisCounter(())
        self._frame_counters: list[FrameCounter] = []
        self._mgmtd_stub = MgmtdStub()
        self.halt = threading.Event()
        """Another thread sets this to end a replay early."""
        self._fib_monitor: FibMonitor
        self._prober: subprocess.Popen[str] | None = None
        self._relay: subprocess.Popen[str] | None = None
        self._relayed: list[str] = []
        raise_file_limit()

    def kernel(self) -> dict[str, Any]:
        """The kernel's release and its ECMP hash sysctls, and whether the lab is wired already."""
        hashing = [path.name for path in Path("/proc/sys/net/ipv4").glob("fib_multipath_hash_*")]
        return {"release": os.uname().release, "hashing": hashing, "is_wired": bool(self._edges)}

    def now(self) -> float:
        """The time on the monotonic clock that timestamps route changes and captured packets."""
        return time.monotonic()

    def wire(
        self, routers: list[_Router], veths: list[str], sysctls: dict[str, int], capture: bool, isis: bool
    ) -> None:
        """Set each router's sysctls, create the veth pairs and bridges, and run each router's `ip` commands."""
        self._namespaces = [Namespace(number, router["pid"]) for number, router in enumerate(routers)]
        self._daemons = [Daemons(namespace, 20 + len(routers) // 10) for namespace in self._namespaces]
        for namespace in self._namespaces if capture else ():
            self._taps += [(namespace.router, Tap(namespace, isis=kind)) for kind in {False, isis}]
        self._macs = [router["macs"] for router in routers]
        self._isis_counter = IsisCounter(self._namespaces if isis else ())
        set_sysctls(sysctls)
        for namespace, router in zip(self._namespaces, routers, strict=True):
            with namespace.entered():
                set_sysctls(router["sysctls"])
        batch("ip", veths)
        self.configure("ip", [(number, router["commands"]) for number, router in enumerate(routers)])
        self._edges = [open_edge(router["edge"]) for router in routers]

    def start_relay(self, links: list[tuple[str, float, str, float]]) -> None:
        """Join pairs of the agent's own interfaces. Each is given with the delay of the frames that it receives."""
        command = [sys.executable, "-B", "-m", relay.__name__]
        self._relay = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._relayed = [name for near, _, far, _ in links for name in (near, far)]
        self._ask_relay(json.dumps(links))

    def relay_report(self) -> Any:
        """The relay's losses and lateness since the last call."""
        return json.loads(self._ask_relay(""))

    def _ask_relay(self, line: str) -> str:
        assert self._relay
        assert self._relay.stdout
        print(line, file=self._relay.stdin, flush=True)
        if not (answer := self._relay.stdout.readline()):
            raise OSError("the relay that delays the links has stopped")
        return answer

    def time_frames(
        self, entries: list[int], frames: list[str], rate: float, linger: float
    ) -> list[float | None]:
        """The seconds that each frame takes from its ingress router's edge to any edge."""
        return time_frames(self._edges, entries, frames, rate, linger)

    def watch(
        self,
        prefixes: list[str],
        gateways: list[tuple[int, str, int]],
        frames: list[tuple[int | None, str, str, str]],
    ) -> None:
        """Start to monitor the routes to some prefixes, and to count some neighbours' frames.

        Each of `gateways` is an interface index, an address and the arc that they stand for. Each of `frames` is
        a router, or None for the agent's own side, and then the arguments of a `FrameCounter`.
        """
        arcs = {(ifindex, address): arc for ifindex, address, arc in gateways}
        self._fib_monitor = FibMonitor(self._namespaces, prefixes, arcs)
        for router, interface, source, target in frames:
            with self._entered(router):
                self._frame_counters.append(FrameCounter(interface, source, target))

    def frames(self) -> list[int]:
        """The frames so far, for each of the counters that `watch` was asked for."""
        return [counter.read() for counter in self._frame_counters]

    def _entered(self, router: int | None) -> AbstractContextManager[None]:
        return nullcontext() if router is None else self._namespaces[router].entered()

    def start_daemons(
        self, files: list[tuple[int, dict[str, str]]], names: list[str], stub_mgmtd: bool, timeout: float
    ) -> None:
        """Give each router its configuration files, start the named daemons, and wait until they answer.

        The `timeout` begins again whenever a router has answered.
        """
        for router, router_files in files:
            self._daemons[router].await_init(time.monotonic() + timeout)
            if stub_mgmtd:
                self._mgmtd_stub.listen(self._namespaces[router])
            self._daemons[router].start(router_files, names)
        for router, _ in files:
            self._daemons[router].await_vtys(names, time.monotonic() + timeout)

    def start_snmpd(self, routers: list[int], configuration: str) -> None:
        """Start or restart snmpd on these routers, without waiting for it."""
        for router in routers:
            self._daemons[router].control("snmp", {"snmpd.conf": configuration})

    def exchange(self, datagrams: list[tuple[int, str]], port: int, timeout: float) -> list[str]:
        """Send each UDP datagram to a port on its router's loopback. Datagrams and answers are in hex."""
        requests = [(self._namespaces[router], bytes.fromhex(datagram)) for router, datagram in datagrams]
        return [answer.hex() for answer in exchange(requests, port, timeout)]

    def crash(self, router: int) -> None:
        """Kill a router's daemons. Its interfaces and FIB stay as they are."""
        self._daemons[router].crash()

    def configure(self, tool: str, batches: list[tuple[int | None, list[str]]]) -> None:
        """Run `ip` or `tc` commands in several routers at once. None stands for the agent's own side of the edges."""

        def run(router: int | None, commands: list[str]) -> None:
            with self._entered(router):
                batch(tool, commands)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(run, *zip(*batches, strict=True)))

    def set_links(self, interfaces: list[tuple[int, str]], up: bool) -> None:
        """Switch interfaces on or off. Each is given as a router and a name."""
        for router, interface in interfaces:
            self._namespaces[router].set_link(interface, up)

    def show(
        self, commands: list[tuple[int, str]], daemon: str, at_once: bool = False, pattern: str | None = None
    ) -> list[tuple[int, str]]:
        """Run a command in one daemon of each router that has not crashed. With a `pattern`, keep only its matches."""
        live = [(router, command) for router, command in commands if self._daemons[router].vtys]
        answers = ask_all(
            [(self._daemons[router].vtys[daemon], command) for router, command in live], at_once
        )
        if pattern:
            answers = ["".join(re.findall(pattern, answer)) for answer in answers]
        return [(router, answer) for (router, _), answer in zip(live, answers, strict=True)]

    def installed(self) -> tuple[int, float]:
        """How many routes the routers have added to their kernels, and the seconds since any route changed."""
        return self._fib_monitor.installed, time.monotonic() - self._fib_monitor.last_event

    def host_load(self) -> float:
        """The share of the host's cores that was busy from the last reset to the last route change."""
        return self._fib_monitor.host_load()

    def routes(self) -> list[list[tuple[int, Hops]]]:
        """Each router's FIB, as pairs of a prefix's number and its next hops."""
        return [list(self._fib_monitor.table(router).items()) for router in range(len(self._namespaces))]

    def static_routes(self, router: int) -> list[int]:
        """The numbers of the prefixes for which a router uses a route that was added by hand."""
        return self._fib_monitor.static_routes(router)

    def reset_route_changes(self) -> None:
        """Forget the route changes so far, and take the present FIBs as the baseline."""
        self._fib_monitor.reset()

    def route_changes(self) -> list[tuple[float, int, int]]:
        """The time, router and prefix of each FIB change since the last call."""
        return self._fib_monitor.take_changes()

    def await_quiet(self, quiet: float, from_now: bool, timeout: float) -> bool:
        """Wait until no FIB has changed for `quiet` seconds. Returns False on a timeout.

        With `from_now`, the time before this call does not count.
        """
        start = time.monotonic()
        earliest = start if from_now else 0.0
        while (left := max(earliest, self._fib_monitor.last_change) + quiet - time.monotonic()) > 0:
            if time.monotonic() - start > timeout:
                return False
            time.sleep(left)
        return True

    def counters(self) -> list[dict[str, dict[str, int]]]:
        """Each interface's packet counts, with the IGP's and BFD's share of those sent as "control"."""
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
        sent, frames = self._daemons[router].packets_sent(), self._isis_counter.sent()
        return sent + Counter({name: frames[mac] for name, mac in self._macs[router].items()})

    def expired(self) -> list[int]:
        """For each router, the packets that it dropped because their TTL ran out."""
        return [namespace.expired() for namespace in self._namespaces]

    def send(
        self, count: int, rate: float, smooth: bool, timeout: float, payload: bytes = b""
    ) -> dict[str, float]:
        """Replay frames. The payload is `count` 16-bit numbers of ingress routers, and then the frames."""
        data = memoryview(payload)
        entries = data[: 2 * count].cast("H").tolist()
        return send_paced(self._edges, entries, data[2 * count :], rate, smooth, timeout, self.halt)

    def start_probes(
        self, entries: list[int], frames: list[str], rate: float, timeout: float, linger: float
    ) -> None:
        """Start the prober, with one frame and one ingress router a flow. Returns once probes flow."""
        command = [sys.executable, "-B", "-m", prober.__name__]
        self._prober = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self._prober.stdout
        edges = [edge.getsockname()[0] for edge in self._edges]
        request = {"edges": edges, "entries": entries, "frames": frames, "rate": rate, "timeout": timeout}
        print(
            json.dumps(request | {"linger": linger, "relayed": self._relayed}),
            file=self._prober.stdin,
            flush=True,
        )
        self._prober.stdout.readline()

    def stop_probes(self) -> Any:
        """Stop the prober, and return its report."""
        assert self._prober
        assert self._prober.stdin
        assert self._prober.stdout
        self._prober.stdin.close()
        report = json.loads(self._prober.stdout.readline())
        # The kernel takes some 15 ms to close each of its packet sockets, so nobody waits for it to end.
        threading.Thread(target=self._prober.wait, daemon=True).start()
        self._prober = None
        return report

    def abort(self) -> None:
        """Stop the traffic of a run that has disconnected from a persistent lab."""
        if self._prober and self._prober.poll() is None:
            self._prober.kill()
            self._prober.communicate()
        self.halt.clear()

    def kill_routers(self) -> None:
        """Kill every router, because the lab's owner is gone."""
        for namespace in self._namespaces:
            namespace.kill()

    def captured(self) -> list[tuple[float, float, str, int]]:
        """The packets since the last call, as `Tap.take` gives them, each with the router that got it."""
        return sorted((*packet, router) for router, tap in self._taps for packet in tap.take())
