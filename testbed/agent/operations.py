"""What the agent can be asked. Each public method is one request, with JSON in and out."""

import json
import os
import resource
import socket
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from .namespaces import Namespace, RouterError, batch, set_sysctls
from .routes import Hops, RouteWatch
from .sender import open_edge, send_paced
from .vty import Vty, ask_all

_OSPF_SENT = ("helloOut", "dbDescOut", "lsReqOut", "lsUpdOut", "lsAckOut")


def _retry(namespace: Namespace, deadline: float, attempt: Callable[[], object]) -> None:
    """Until it works, the deadline passes or the router has gone."""
    while True:
        try:
            attempt()
            return
        except RouterError:
            if time.monotonic() > deadline or not namespace.folder.parent.exists():
                raise
            time.sleep(0.02)


def _say_wired(namespace: Namespace) -> None:
    try:
        pipe = os.open(namespace.folder / "wired", os.O_WRONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
    except OSError:
        raise RouterError(namespace.router, "it did not start") from None
    os.write(pipe, b"\n")
    os.close(pipe)


class Operations:
    def __init__(self) -> None:
        self._namespaces: list[Namespace] = []
        self._terminals: dict[str, list[Vty]] = {}
        self._edges: list[socket.socket] = []
        self._watch: RouteWatch
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 1 << 16), most_files))

    def kernel(self) -> dict[str, Any]:
        hashing = [path.name for path in Path("/proc/sys/net/ipv4").glob("fib_multipath_hash_*")]
        return {"release": os.uname().release, "hashing": hashing}

    def now(self) -> float:
        return time.monotonic()

    def wire(self, routers: list[dict[str, Any]], cables: list[str], sysctls: dict[str, Any]) -> None:
        """Set each router's sysctls, lay the cables between them, and run each router's `ip` commands."""
        self._namespaces = [Namespace(number, router["pid"]) for number, router in enumerate(routers)]
        set_sysctls(sysctls)
        for namespace, router in zip(self._namespaces, routers, strict=True):
            with namespace.entered():
                set_sysctls(router["sysctls"])
        self._watch = RouteWatch(self._namespaces, [router["prefix"] for router in routers])
        batch("ip", cables)
        for number, router in enumerate(routers):
            self.configure(number, "ip", router["commands"])
        self._edges = [open_edge(router["edge"]) for router in routers]

    def start_daemons(self, daemons: list[str], patience: float) -> None:
        """Tell each router that it is wired, and wait until its daemons answer."""
        deadline = time.monotonic() + patience
        for namespace in self._namespaces:
            _retry(namespace, deadline, partial(_say_wired, namespace))
        for daemon in daemons:
            self._terminals[daemon] = [Vty(namespace, daemon) for namespace in self._namespaces]
            for namespace, terminal in zip(self._namespaces, self._terminals[daemon], strict=True):
                _retry(namespace, deadline, partial(ask_all, [terminal], "show version"))

    def configure(self, router: int | None, tool: str, commands: list[str]) -> None:
        """Run `ip` or `tc` commands in a router, or with None on the agent's own side of the edges."""
        with nullcontext() if router is None else self._namespaces[router].entered():
            batch(tool, commands)

    def set_links(self, interfaces: list[tuple[int, str]], up: bool) -> float:
        """Returns when the first one was set."""
        start = time.monotonic()
        for router, interface in interfaces:
            self._namespaces[router].set_link(interface, up)
        return start

    def show(self, command: str, daemon: str = "ospfd", routers: list[int] | None = None) -> list[str]:
        terminals = self._terminals[daemon]
        return ask_all(terminals if routers is None else [terminals[router] for router in routers], command)

    def routes(self) -> list[list[tuple[int, Hops]]]:
        return [list(self._watch.table(router).items()) for router in range(len(self._namespaces))]

    def route_changes(self) -> list[tuple[float, int, int]]:
        return self._watch.take_changes()

    def await_quiet(self, quiet: float, patience: float) -> bool:
        """Wait until no route has changed for `quiet` seconds, counted from now at the earliest."""
        start = time.monotonic()
        while (left := max(start, self._watch.last_change) + quiet - time.monotonic()) > 0:
            if time.monotonic() - start > patience:
                return False
            time.sleep(left)
        return True

    def counters(self) -> list[dict[str, dict[str, int]]]:
        """Each interface's counters, with the number of OSPF's own packets among those sent."""
        return [self._router_counters(router) for router in range(len(self._namespaces))]

    def _router_counters(self, router: int) -> dict[str, dict[str, int]]:
        # The kernel is read between two equal readings of ospfd, so no hello falls in between.
        before = self._ospf_sent(router)
        for _ in range(20):
            counters, after = self._namespaces[router].counters(), self._ospf_sent(router)
            if before == after:
                break
            before = after
        return {name: counts | {"control": after.get(name, 0)} for name, counts in counters.items()}

    def _ospf_sent(self, router: int) -> dict[str, int]:
        traffic = json.loads(self.show("show ip ospf interface traffic json", routers=[router])[0])
        return {name: sum(counts.get(kind, 0) for kind in _OSPF_SENT) for name, counts in traffic.items()}

    def send(self, count: int, rate: float, patience: float, payload: bytes = b"") -> dict[str, float]:
        """The payload is `count` 16-bit entries, then as many frames."""
        data = memoryview(payload)
        return send_paced(
            self._edges, data[: 2 * count].cast("H").tolist(), data[2 * count :], rate, patience
        )
