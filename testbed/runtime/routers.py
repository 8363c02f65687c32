"""The running routers of a lab, and the commands and queries that every other part sends to them."""

import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from testbed.addressing import locate, unbuilt_destinations
from testbed.agent.fib_monitor import Hops
from testbed.backends.base import Backend, Pipe
from testbed.backends.cpu import SMALL_LAB
from testbed.frr import daemons
from testbed.frr.driver import IgpDriver
from testbed.frr.timers import Timers
from testbed.plan.types import Addressing, Destination, Port
from testbed.runtime.agent_client import AgentClient
from topologies.basics.errors import LabError, quoted
from topologies.model.faults import FailureState
from topologies.model.network import Floats, Network, NextHops, Weights
from traffic.matrix import Matrix

_COMMAND_TIMEOUT, _MAX_STALL = 30.0, 120.0
_LOG_LINES = 15


@dataclass
class LabRuntime:
    """A handle on the running routers, which it knows by their numbers. It is the drivers' `RouterShell`."""

    network: Network
    addressing: Addressing
    driver: IgpDriver
    timers: Timers
    timeout: float
    """The seconds allowed for each convergence."""
    backend: Backend
    pipe: Pipe
    weights: Weights
    """The weights that were last ordered. `read_costs` tells what the routers really have."""
    failures: FailureState = FailureState()  # noqa: RUF009 - it is frozen
    delays: Floats | None = None
    """The seconds that each arc takes, if any has a delay."""

    def __post_init__(self) -> None:
        self.agent = AgentClient(self.pipe, self.router_error)
        self.daemons = ["zebra", self.driver.daemon, *["bfdd"] * self.timers.bfd]
        self.start_counts: Counter[int] = Counter()
        """How many times each router's daemons have been started."""
        self.came_up: set[int] = set()
        """The arcs whose adjacencies have come up since `work_round_bugs` last ran."""
        self.overridden: set[tuple[int, int]] = set()
        """The routers and prefixes whose static routes have been reported."""
        self.relay_drops = 0
        """The frames that the relay of the delayed links has reported as dropped so far."""
        self.has_new_commands = True
        """Whether a program has run in a router since the IGP was last found to have converged."""
        self._first_seen: dict[int, tuple[object, float]] = {}

    def unchanged_for(self, router: int, state: object) -> float:
        """The seconds since a driver first reported this state of a router."""
        if router not in self._first_seen or self._first_seen[router][0] != state:
            self._first_seen[router] = state, time.monotonic()
        return time.monotonic() - self._first_seen[router][1]

    def router_error(self, router: int, problem: str) -> LabError:
        """Make an error that names a router and its problem, and quotes the end of its log."""
        log = daemons.filter_log(self.backend.log(router))[-_LOG_LINES:] or ["(empty)"]
        name = quoted(self.network.routers[router])
        return LabError("\n    ".join([f"Router {name}: {problem}. The end of its log:", *log]))

    def ports(self, links: Iterable[str]) -> list[Port]:
        """The ports at both ends of these links."""
        return [self.addressing.ports[arc] for arc in self.network.arcs_of(links)]

    def ports_by_link(self) -> list[Port]:
        """All ports, in the order of the network's links, which is that of each router's interfaces."""
        return [self.addressing.ports[arc] for arcs in self.network.links.values() for arc in arcs]

    def interfaces(self, links: Iterable[str]) -> list[Port]:
        """One port for each interface all of whose links are among these."""
        arcs, siblings = set(self.network.arcs_of(links)), self.network.same_interface_arcs
        return [port for port in self.addressing.interfaces if arcs.issuperset(siblings[port.arc])]

    def live_ports(self) -> list[Port]:
        """The ports of the links that no fault has taken down."""
        return self.ports(self.network.links.keys() - self.failures.down)

    def start_daemons(self, names: Iterable[str]) -> None:
        """Start FRR on these routers, with the present weights and drains, and wait until it answers."""
        self._start(dict.fromkeys(map(self.network.router, names), self.timers), self.daemons)

    @property
    def is_large(self) -> bool:
        """Whether the lab starts quietly, and has a stub for mgmtd. With the real one, all of vtysh works."""
        return len(self.network.routers) > SMALL_LAB

    @property
    def stall_timeout(self) -> float:
        """The seconds for which a start may make no progress."""
        return min(self.timeout, _MAX_STALL + 2 * self.timers.spf_delay)

    def start_zebra(self, timers: Mapping[int, Timers]) -> None:
        """Give some routers their configuration, each under its own timers, and start only zebra."""
        self._start(timers, ["zebra"])

    def start_daemon(self, name: str) -> None:
        """Start one more daemon on every router, after `start_zebra`."""
        files: list[object] = [(router, {}) for router in range(len(self.network.routers))]
        self.agent.call(
            "start_daemons", files=files, names=[name], stub_mgmtd=False, timeout=self.stall_timeout
        )

    def _start(self, timers: Mapping[int, Timers], names: Sequence[str]) -> None:
        files = [(router, self._configuration_files(router, own)) for router, own in timers.items()]
        self.start_counts.update(router for router, _ in files)
        self.agent.call(
            "start_daemons", files=files, names=names, stub_mgmtd=self.is_large, timeout=self.stall_timeout
        )

    def _configuration_files(self, router: int, timers: Timers) -> dict[str, str]:
        drained = self.network.routers[router] in self.failures.drained
        igp = self.driver.configuration(self.addressing.routers[router], self.weights, timers, drained)
        bfd = {"bfdd.conf": daemons.bfd_configuration(self.timers)} if self.timers.bfd else {}
        limit = self.driver.zebra_max_paths(self.addressing.routers[router])
        flags = ({"max-paths": str(limit)} if limit else {}) | ({"large": ""} if self.is_large else {})
        return {f"{self.driver.daemon}.conf": igp, **bfd, **flags}

    def show_each(
        self,
        commands: Mapping[int, str],
        daemon: str | None = None,
        *,
        at_once: bool = False,
        pattern: str | None = None,
    ) -> dict[int, str]:
        """Run a show command on each router, by default in the IGP daemon. Crashed routers are left out.

        `at_once` is for short commands on a busy host. With a `pattern`, only its matches come back.
        """
        options = {"daemon": daemon or self.driver.daemon, "at_once": at_once, "pattern": pattern}
        return dict(self.agent.call("show", b"", commands=list(commands.items()), **options))

    def configure_igp(self, lines: Mapping[int, Sequence[str]]) -> None:
        """Send configuration to the IGP daemons, all routers' first line first. Starting vtysh on each takes longer."""
        sessions = {router: ["configure terminal", *own, "end"] for router, own in lines.items() if own}
        for place in range(max(map(len, sessions.values()), default=0)):
            commands = {router: own[place] for router, own in sessions.items() if place < len(own)}
            self.show_each(commands, at_once=True)

    def show(self, command: str, daemon: str | None = None) -> dict[int, str]:
        """Run the same show command on every router that has not crashed."""
        return self.show_each(dict.fromkeys(range(len(self.network.routers)), command), daemon)

    def show_json(self, command: str, daemon: str | None = None) -> dict[int, Any]:
        """Run the JSON form of a show command on every router that has not crashed, and parse the replies."""
        replies = self.show(f"{command} json", daemon)
        return {router: json.loads(text.strip() or "{}") for router, text in replies.items()}

    def run(self, router: int, command: Sequence[str]) -> str:
        """Run a program in a router and return its output. Raises `LabError` if it fails."""
        self.has_new_commands = True
        status, output = self.backend.run(router, command, _COMMAND_TIMEOUT)
        if status:
            raise self.router_error(router, f"{command[0]} failed with status {status}: {output.strip()}")
        return output

    def run_all(self, commands: Mapping[int, Sequence[str]]) -> None:
        """Run one program in each of several routers, in parallel."""
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(self.run, commands, commands.values()))

    def configure(self, tool: str, commands: Iterable[tuple[int | None, str]]) -> None:
        """Run `ip` or `tc` commands, each in its router, or with None on the agent's side, where the bridges are."""
        batches: dict[int | None, list[str]] = defaultdict(list)
        for router, command in commands:
            batches[router].append(command)
        if batches:
            self.agent.call("configure", tool=tool, batches=list(batches.items()))

    def destinations(self, targets: Sequence[str] = ()) -> list[Destination]:
        """Where traffic is sent for each router, and then for each of some groups, prefixes and addresses."""
        return [locate(self.network, self.addressing, name) for name in (*self.network.routers, *targets)]

    def left_out(self, targets: Sequence[str] = ()) -> frozenset[int]:
        """The numbers of the destinations whose routes depend on something that the lab does not have."""
        return unbuilt_destinations(self.network, self.addressing, targets)

    def without_left_out(self, matrix: Matrix) -> Matrix:
        """The demands that the lab can carry as the network would."""
        left_out = self.left_out(matrix.targets)
        kept = [number not in left_out for number in range(len(matrix.destinations))]
        return matrix.with_rates(matrix.rates * kept) if left_out else matrix

    def read_fibs(self) -> list[dict[int, Hops]]:
        """Each router's next hops, by the numbers of `Addressing.prefixes`."""
        return [dict(fib) for fib in self.agent.call("routes")]

    def read_next_hops(self, targets: Sequence[str] = ()) -> NextHops:
        """The outgoing arcs of each router's longest match, by router and destination."""
        destinations, next_hops = self.destinations(targets), {}
        for router, fib in enumerate(self.read_fibs()):
            for number, destination in enumerate(destinations):
                hops = next((fib[prefix] for prefix in destination.routes if prefix in fib), ())
                if arcs := tuple(arc for arc in hops if arc >= 0):
                    next_hops[router, number] = arcs
        return next_hops

    def costed_out(self) -> set[int]:
        """The routers whose interface costs a drain has overwritten."""
        return set() if self.driver.drain_line else set(map(self.network.router, self.failures.drained))

    def read_costs(self) -> tuple[int | None, ...]:
        """Each arc's cost in its router's running configuration, or 0 if that sets none.

        A cost that cannot be read is None: its router has crashed, or a drain has overwritten it.
        """
        costs: list[int | None] = [None] * len(self.addressing.ports)
        costed_out = self.costed_out()
        for router, running_config in self.show("show running-config").items():
            configured, plan = self.driver.configured_costs(running_config), self.addressing.routers[router]
            for port in plan.ports:
                metric = configured.get(port.name, 0)
                if not (router in costed_out and metric == plan.highest_metric):
                    costs[port.arc] = metric // port.scale
        return tuple(costs)
