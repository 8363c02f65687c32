"""A network of real routers."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import Self, get_args

from testbed.addressing import plan_addresses
from testbed.backends.base import Backend
from testbed.backends.registry import create_backend
from testbed.frr import daemons
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.measure import events
from testbed.measure.budgets import PROBE_RATE
from testbed.measure.capture import Moment, Packet, as_pcap, take_packets, timeline
from testbed.measure.counters import Source
from testbed.measure.meter import TrafficMeter
from testbed.measure.probes import ProbeResult, Probes
from testbed.measure.results import Convergence, Measurement
from testbed.runtime import diagnostics, shaping
from testbed.runtime.convergence import await_convergence
from testbed.runtime.ecmp_hash import Hashing, hash_settings
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import wiring
from topologies.basics.errors import InputError, LabError, quoted, suggest
from topologies.basics.log import pluralize, progress, warn
from topologies.model.faults import FailureState, Fault, FaultLike, as_fault
from topologies.model.network import Integers, Network, NextHops, Weights
from traffic.counters.model import Counters
from traffic.matrix import Matrix


class Lab:
    """FRR routers wired as a network, running OSPF or IS-IS. Use it in a `with` block, which removes them.

    `backend` is "docker" or "mininet", and `protocol` is "ospf" or "isis".
    `image` is a Docker image with FRR to use for the routers. `timers` is "fast", "default" or a `Timers`.
    `shaping` limits each arc to its capacity during a replay. `capture` keeps the protocols' own packets.
    `patience` is the seconds allowed for each convergence; the default suits the size and the timers.
    """

    def __init__(
        self,
        network: Network,
        weights: Iterable[int] | None = None,
        *,
        backend: str | Backend = "docker",
        protocol: str = "ospf",
        image: str | None = None,
        timers: str | Timers = "fast",
        hashing: Hashing = "distinct",
        shaping: bool = False,
        capture: bool = False,
        seed: int = 1,
        patience: float | None = None,
    ) -> None:
        self.network = network
        self._protocol = PROTOCOLS.lookup(protocol)
        self.timers = self._protocol.timers(Timers.profile(timers) if isinstance(timers, str) else timers)
        self.faults: frozenset[Fault] = frozenset()
        self.environment: dict[str, str] = {}
        self.timings: dict[str, float] = {}
        self._first_weights = network.checked(weights)
        self._addressing = plan_addresses(network)
        self._hashing, self._shaping, self._capturing, self._seed = hashing, shaping, capture, seed
        waits = self.timers.dead + self.timers.spf_delay + self.timers.spf_max_hold + self.timers.retransmit
        self._patience = patience or 30 + len(network.routers) + 2 * waits
        self._backend = create_backend(backend, image) if isinstance(backend, str) else backend
        self._evidence: dict[str, str] = {}
        self._running_meter: TrafficMeter | None = None
        self._packets: list[Packet] = []
        self._running: LabRuntime | None = None
        self.on_failed_start: Callable[[], object] = self.evidence
        """Called while the routers are still there."""

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None and self._running:
                self._captured()
        finally:
            self.stop()

    @property
    def weights(self) -> Weights:
        """Those that the routers were last given."""
        return self._running.weights if self._running else self._first_weights

    def start(self) -> None:
        """Start the routers and wait until they have converged. A start that fails leaves nothing."""
        if self._running:
            return
        try:
            versions = self._backend.prepare(len(self.network.routers), len(self.network.links))
            self.environment.update(versions)
            progress(
                f"{'Joining' if 'name' in versions else 'Starting'} "
                f"{pluralize(len(self.network.routers), 'FRR router')}"
            )
            self._warn_of(self.weights)
            started = time.monotonic()
            self._bring_up()
            self.environment.update(versions)
        except BaseException as error:
            try:
                if isinstance(error, LabError):
                    self.on_failed_start()
            finally:
                self.stop()
            raise
        self.timings["lab_up"] = time.monotonic() - started
        progress(f"{self._protocol.name} has converged, {self.timings['lab_up']:.1f} s after the start")

    def _bring_up(self) -> None:
        pipe, pids = self._backend.start(len(self.network.routers), daemons.SCRIPT)
        rig = LabRuntime(
            self.network,
            self._addressing,
            self._protocol,
            self.timers,
            self._patience,
            self._backend,
            pipe,
            self.weights,
        )
        self._running, self._running_meter, self.faults = rig, TrafficMeter(rig, self._seed), frozenset()
        kernel = rig.agent.call("kernel")
        if kernel["is_wired"]:
            events.start_afresh(rig)
        else:
            hashes = hash_settings(self.network, self._hashing, self.hash_features(), self._seed)
            taps = {"capture": self._capturing, "isis": self._protocol.key == "isis"}
            rig.agent.call("wire", **wiring(self._addressing, pids, hashes), **taps)  # type: ignore[arg-type]
            rig.start_daemons(self.network.routers)
        if self._shaping:
            shaping.check_shaping(rig)
        self.environment.update(kernel=kernel["release"], frr=rig.show("show version")[0].split()[1])
        await_convergence(rig)

    def stop(self) -> None:
        started = time.monotonic()
        self._running = None
        self._backend.stop()
        self.timings["lab_down"] = time.monotonic() - started

    def wait_quiescent(self) -> None:
        """Wait until the routers have converged, and their timers would not hold the next event back."""
        await_convergence(self._rig, rested=True)

    rest = wait_quiescent

    def apply(self, weights: Iterable[int]) -> Convergence:
        """Set the weights that differ through vtysh, all at once; read them back, and wait for the routes."""
        self._warn_of(checked := self.network.checked(weights))
        return events.change_weights(self._rig, checked)

    def _warn_of(self, weights: Weights) -> None:
        if caveat := self._protocol.caveat(self.network, weights):
            warn(caveat)

    def fail(self, fault: FaultLike) -> Convergence:
        """Bring about a `Fault`, or cut a link given its name or its two routers, and wait for the routes."""
        return self.set_faults(self.faults | {as_fault(self.network, fault)})

    def restore(self, fault: FaultLike | None = None) -> Convergence:
        """End one fault, or all of them, and wait for the routes."""
        ended = None if fault is None else str(as_fault(self.network, fault))
        return self.set_faults(it for it in self.faults if ended not in (None, str(it)))

    def set_faults(self, faults: Iterable[Fault]) -> Convergence:
        rig, self.faults = self._rig, frozenset(faults)
        return events.change_damage(rig, FailureState.of(self.faults))

    def flap(self, link: str | Sequence[str], times: int, down: float, up: float) -> Convergence:
        """Cut a link for `down` seconds, `times` over, `up` seconds apart. The clock starts at its last return."""
        rig, name = self._rig, self.network.link(link)
        event = events.Event(rig)
        for left in reversed(range(times)):
            events.set_carrier(rig, [name], up=False)
            time.sleep(down)
            if not left:
                event.begin()
            events.set_carrier(rig, [name], up=True)
            time.sleep(up if left else 0)
        return event.finish()

    @contextmanager
    def probing(
        self, demands: Matrix | None, *, rate: float = PROBE_RATE, in_proportion: bool = False
    ) -> Iterator[list[ProbeResult]]:
        """Send numbered probes throughout a block. Afterwards, the list that it gave holds their result, if any."""
        results: list[ProbeResult] = []
        if demands is None or not demands.total:
            yield results
            return
        probes = Probes(self._rig, demands.on(self.network), self._seed, rate, in_proportion)
        probes.start()
        try:
            yield results
        except Exception:
            with suppress(LabError):
                probes.stop()
            raise
        results.append(probes.stop())

    def replay(
        self,
        demands: Matrix,
        *,
        packets: int | None = None,
        rate: float | None = None,
        flows: int | None = None,
    ) -> Measurement:
        """Send `packets` in proportion to the demands, `rate` a second, and read the routers' counters.

        Each packet is a flow of its own, unless `flows` makes each demand that many flows.
        """
        return self._meter.measure(demands.on(self.network), packets, rate, flows, self._shaping)

    def count(
        self,
        demands: Matrix,
        *,
        packets: int | None = None,
        rate: float | None = None,
        source: Source = "direct",
    ) -> tuple[Counters, Measurement]:
        """Replay one interval, unshaped, between two polls of the counters: "direct" ones, or by "snmp"."""
        if source not in get_args(Source):
            raise InputError(f"no source of counters {quoted(source)}. {suggest(source, get_args(Source))}")
        return self._meter.count(demands.on(self.network), packets, rate, source)

    def replay_to(
        self, destination: int, demands: Matrix, packets: int, flows: int | None
    ) -> tuple[Integers, Integers]:
        """One destination's demands alone, unshaped: the packets sent by each source, and over each arc."""
        return self._meter.toward(destination, demands.on(self.network), packets, flows)

    def read_next_hops(self) -> NextHops:
        """Every router's next hops, from its kernel."""
        return self._rig.next_hops()

    def read_costs(self) -> tuple[int | None, ...]:
        """Read every arc's cost from its router's running configuration.

        A cost is None if it cannot be read, because the router has crashed or an IS-IS drain has overwritten
        it. It is 0 if the router's configuration sets none.
        """
        return self._rig.read_costs()

    def read_weights(self) -> Weights:
        """Read the costs as `read_costs` does, but give 0, which is never a valid weight, in place of None."""
        return tuple(cost or 0 for cost in self.read_costs())

    def timeline(self, convergence: Convergence) -> list[Moment]:
        """Detection, flooding and route changes in the latest event. The first two need `capture`."""
        return timeline(self._rig, self._captured(), convergence)

    def pcap(self) -> bytes:
        """All packets captured since the start, as a pcap file. It works after the lab has stopped too."""
        return as_pcap(self._captured())

    def hash_features(self) -> list[str]:
        """The ECMP settings that the routers' kernel has."""
        return list(self._rig.agent.call("kernel")["hashing"])

    def check_shaping(self) -> None:
        """Raises `LabError` if the kernel cannot shape."""
        shaping.check_shaping(self._rig)

    def diagnostics(self) -> dict[str, str]:
        """Each router's configuration, database, routes and log, by file name. After a failed start, its last."""
        if self._running:
            self._evidence = diagnostics.gather(self._running)
        return self._evidence

    evidence = diagnostics

    def vtysh(self, router: str, *commands: str) -> str:
        """Run vtysh commands on a router, and return what they print."""
        return self.run(router, *daemons.vtysh(*commands))

    def run(self, router: str, *command: str) -> str:
        """Run a program inside a router, and return what it prints."""
        return self._rig.run(self.network.router(router), command)

    def interface(self, source: str, target: str) -> str:
        """The name of the first interface on `source` that leads to `target`."""
        return self._addressing.ports[self.network.arcs_between(source, target)[0]].name

    def _captured(self) -> list[Packet]:
        if self._running and self._capturing:
            self._packets += take_packets(self._running)
        return self._packets

    @property
    def _meter(self) -> TrafficMeter:
        assert self._rig
        assert self._running_meter
        return self._running_meter

    @property
    def _rig(self) -> LabRuntime:
        if self._running is None:
            raise LabError("The lab is not running. Use it inside `with igplab.Lab(network) as lab:`.")
        return self._running
