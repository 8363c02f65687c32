"""A network of real routers."""

import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import TracebackType
from typing import Self

from testbed import frr
from testbed.addressing import arc_of_index, plan_addresses
from testbed.backend import Backend
from testbed.convergence import Survey
from testbed.docker_backend.containers import DockerBackend
from testbed.hashing import Hashing, hash_settings
from testbed.measurement import Convergence, Measurement
from testbed.remote import Agent
from testbed.replay import replay
from testbed.timers import PROFILES
from testbed.wiring import neighbour_command, wiring
from topologies.errors import InputError, LabError, quoted, suggest
from topologies.network import Network, NextHops, Weights
from topologies.notes import counted, note, progress
from traffic.matrix import Matrix
from traffic.schedule import make_schedule

PACKETS = 200_000
MAX_PACKETS = 5_000_000
RATE = 75_000.0

BACKENDS = {"docker": DockerBackend}

_COMMAND_PATIENCE = 30.0
_REPLAY_TRIES = 3
_LOG_LINES = 15


class Lab:
    """FRR routers wired as a network, running OSPF. Use it in a `with` block, which removes them.

    `image` is a Docker image with FRR to use for the routers. `timers` is "fast" or "default".
    `patience` is the seconds allowed for each convergence; the default suits the size and the timers.
    """

    def __init__(
        self,
        network: Network,
        weights: Iterable[int] | None = None,
        *,
        backend: str = "docker",
        image: str | None = None,
        timers: str = "fast",
        hashing: Hashing = "distinct",
        seed: int = 1,
        patience: float | None = None,
    ) -> None:
        for what, name, known in (("backend", backend, BACKENDS), ("timer profile", timers, PROFILES)):
            if name not in known:
                raise InputError(f"no {what} {quoted(name)}. {suggest(name, known)}")
        self.network = network
        self.weights = network.checked(weights)
        """The weights that the routers were last given."""
        self.failed: frozenset[str] = frozenset()
        self.environment: dict[str, str] = {}
        self.timings: dict[str, float] = {}
        self._addressing = plan_addresses(network)
        self._timers = PROFILES[timers]
        self._hashing = hashing
        self._seed = seed
        self._replays = 0
        self._patience = patience or 30 + len(network.routers) + 2 * self._timers.dead
        self._backend: Backend = BACKENDS[backend](image)
        self._running_agent: Agent | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.stop()

    def start(self) -> None:
        """Start the routers and wait until they have converged. A start that fails leaves nothing."""
        if self._running_agent:
            return
        self.environment.update(self._backend.prepare())
        progress(f"Starting {counted(len(self.network.routers), 'FRR router')}")
        started = time.monotonic()
        try:
            self._bring_up()
        except BaseException:
            self.stop()
            raise
        self.timings["lab_up"] = time.monotonic() - started
        progress(f"OSPF has converged, {self.timings['lab_up']:.1f} s after the start")

    def _bring_up(self) -> None:
        self.failed = frozenset()
        scripts = [frr.start_script(site, self.weights, self._timers) for site in self._addressing.sites]
        pipe, pids = self._backend.start(scripts)
        agent = self._running_agent = Agent(pipe, self._blame)
        kernel = agent.call("kernel")
        hashes = hash_settings(self.network, self._hashing, kernel["hashing"], self._seed)
        agent.call("wire", **wiring(self._addressing, pids, hashes))
        agent.call("start_daemons", daemons=frr.DAEMONS, patience=self._patience)
        version = agent.call("show", command="show version", routers=[0])[0].split()
        self.environment.update(kernel=kernel["release"], frr=version[1])
        self._converge(0.0)

    def stop(self) -> None:
        started = time.monotonic()
        self._running_agent = None
        self._backend.stop()
        self.timings["lab_down"] = time.monotonic() - started

    def apply(self, weights: Iterable[int]) -> Convergence:
        """Set the weights that differ through vtysh, read them back, and wait for OSPF."""
        wanted = self.network.checked(weights)
        changed = [port for port in self._addressing.ports if wanted[port.arc] != self.weights[port.arc]]
        commands = {
            router: frr.set_costs((port, wanted[port.arc]) for port in changed if port.router == router)
            for router in {port.router for port in changed}
        }
        start = self._mark()
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(self._run, commands, commands.values()))
        self.weights = wanted
        convergence = self._converge(start)
        found = self.read_weights()
        for port in changed:
            if found[port.arc] != wanted[port.arc]:
                raise self._blame(
                    port.router, f"{port.name} has cost {found[port.arc]}, not {wanted[port.arc]}"
                )
        return convergence

    def fail(self, link: str | Sequence[str]) -> Convergence:
        """Take a link down at both ends, given its name or its two routers, and wait for OSPF."""
        name = self.network.link(link)
        self._mark()
        start = self._set_links([name], up=False)
        self.failed |= {name}
        return self._converge(start)

    def restore(self, link: str | Sequence[str] | None = None) -> Convergence:
        """Bring one failed link back, or all of them, and wait for OSPF."""
        names = self.failed if link is None else {self.network.link(link)}
        self._mark()
        start = self._set_links(names, up=True)
        for port in (self._addressing.ports[arc] for arc in self.network.arcs_of(names)):
            commands = [neighbour_command(self._addressing, port)]
            self._agent.call("configure", router=port.router, tool="ip", commands=commands)
        self.failed -= names
        return self._converge(start)

    def replay(self, demands: Matrix, *, packets: int = PACKETS, rate: float = RATE) -> Measurement:
        """Send `packets` in proportion to the demands, `rate` a second, and read the routers' counters."""
        if not 1 <= packets <= MAX_PACKETS or not rate >= 100:
            raise InputError(f"a replay takes 1 to {MAX_PACKETS:,} packets, at 100 or more a second.")
        matrix = demands.on(self.network)
        self._replays += 1
        edges = [site.edge for site in self._addressing.sites]
        schedule = make_schedule(matrix, edges, packets, (self._seed, self._replays))
        for tries_left in reversed(range(_REPLAY_TRIES)):
            self._converge(0.0)
            result = replay(self._agent, self._addressing, schedule, rate)
            if result.host_fault is None:
                break
            if not tries_left:
                raise LabError(
                    f"The host cannot keep up: {result.host_fault}. This is not the network's loss. "
                    "Free the host, or lower the rate (in a scenario, lab: {rate: 5000})."
                )
            rate /= 2
            note(
                f"The host could not keep up: {result.host_fault}. Replaying at {rate:,.0f} packets a second."
            )
        if result.seconds > 1.25 * packets / rate + 0.1:
            note(
                f"The host sent {packets / result.seconds:,.0f} packets a second, short of {rate:,.0f}. "
                "The replay took longer, and it dropped nothing."
            )
        return Measurement(
            network=self.network,
            offered=schedule.packets,
            delivered=result.counts.delivered,
            packets=result.counts.data.clip(0),
            control_packets=int(result.counts.control.sum()),
            megabits_per_packet=matrix.total / packets,
            seconds=result.seconds,
            next_hops=self.read_next_hops(),
            weights=self.read_weights(),
        )

    def read_next_hops(self) -> NextHops:
        """Every router's next hops, from its kernel."""
        return {
            (router, target): tuple(arc_of_index(index) for index in indexes)
            for router, table in enumerate(self._agent.call("routes"))
            for target, indexes in table
        }

    def read_weights(self) -> Weights:
        """Every arc's cost, from its router's running configuration; 0 where it sets none."""
        costs = [
            frr.configured_costs(text) for text in self._agent.call("show", command="show running-config")
        ]
        return tuple(costs[port.router].get(port.name, 0) for port in self._addressing.ports)

    def vtysh(self, router: str, *commands: str) -> str:
        """Run vtysh commands on a router, and return what they print."""
        return self.run(router, *frr.vtysh(*commands))

    def run(self, router: str, *command: str) -> str:
        """Run a program inside a router, and return what it prints."""
        return self._run(self.network.router(router), command)

    def interface(self, source: str, target: str) -> str:
        """The name of the first interface on `source` that leads to `target`."""
        return self._addressing.ports[self.network.arcs_between(source, target)[0]].name

    @property
    def _agent(self) -> Agent:
        if self._running_agent is None:
            raise LabError("The lab is not running. Use it inside `with igplab.Lab(network) as lab:`.")
        return self._running_agent

    def _run(self, router: int, command: Sequence[str]) -> str:
        self._agent.call  # noqa: B018 - says so if the lab is not running
        status, output = self._backend.run(router, command, _COMMAND_PATIENCE)
        if status:
            raise self._blame(router, f"{command[0]} failed with status {status}: {output.strip()}")
        return output

    def _mark(self) -> float:
        """Forget earlier route changes, and return the agent's time."""
        self._agent.call("route_changes")
        return float(self._agent.call("now"))

    def _set_links(self, links: Iterable[str], *, up: bool) -> float:
        ports = [self._addressing.ports[arc] for arc in self.network.arcs_of(links)]
        return float(
            self._agent.call("set_links", interfaces=[(port.router, port.name) for port in ports], up=up)
        )

    def _converge(self, start: float) -> Convergence:
        survey = Survey(self._agent, self._addressing, set(self.network.arcs_of(self.failed)))
        survey.await_convergence(self._patience, self._blame)
        changes = self._agent.call("route_changes")
        return Convergence(
            {self.network.routers[router]: when - start for when, router, _ in changes}, len(changes)
        )

    def _blame(self, router: int, problem: str) -> LabError:
        log = frr.telling_lines(self._backend.log(router))[-_LOG_LINES:] or ["(empty)"]
        name = quoted(self.network.routers[router])
        return LabError("\n    ".join([f"Router {name}: {problem}. The end of its log:", *log]))
