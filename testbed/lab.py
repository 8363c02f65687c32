"""`Lab`, the public interface to a network of real FRR routers."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from types import TracebackType
from typing import Self, get_args

from testbed.addressing import plan_addresses, unbuilt_destinations
from testbed.backends.base import Backend
from testbed.backends.registry import DEFAULT_BACKEND, create_backend
from testbed.frr import daemons
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.measure import events
from testbed.measure.budgets import PROBE_RATE
from testbed.measure.capture import Packet, TimelineEntry, as_pcap, take_packets, timeline
from testbed.measure.counters import Source
from testbed.measure.delays import DelayMeasurement, measure_delays
from testbed.measure.meter import TrafficMeter
from testbed.measure.probes import ProbeResult, Probes
from testbed.measure.results import Convergence, Measurement
from testbed.plan.protocols import choose_protocol
from testbed.runtime.automatic import automatic_costs
from testbed.runtime.convergence import await_convergence
from testbed.runtime.diagnostics import collect_diagnostics
from testbed.runtime.ecmp_hash import Hashing, hash_settings
from testbed.runtime.host_timers import fit_timers
from testbed.runtime.link_delay import lab_delays
from testbed.runtime.quiet_start import start_routers
from testbed.runtime.routers import LabRuntime
from testbed.runtime.shaping import check_shaping
from testbed.runtime.wiring import wire
from testbed.runtime.workarounds import work_round_bugs
from topologies.basics.cores import usable_cores
from topologies.basics.errors import LabError, check_known
from topologies.basics.log import pluralize, progress, warn
from topologies.model.faults import FailureState, Fault, FaultLike, as_fault
from topologies.model.network import Integers, Network, NextHops, Weights
from traffic.counters.model import Counters
from traffic.matrix import Matrix


class _Unstated(str):
    """A default that can be told from the same word given by the caller."""


_OSPF_IF_FLAT = _Unstated("ospf")


class Lab:
    """FRR routers that are wired as a network and run OSPF or IS-IS.

    Use it in a `with` block, which starts the routers, waits for convergence and removes them afterwards::

        with igplab.Lab(network) as lab:
            convergence = lab.fail(("KSCYng", "IPLSng"))
            measurement = lab.replay(demands)

    Args:
        network: The routers and links. Every link must have both directions.
        weights: The cost of each arc at the start. The default is the network's own weights.
        backend: Where the routers run: a backend's name, as `--backend` takes it, or a `Backend` object.
        protocol: The IGP, "ospf" or "isis". By default it is OSPF for a flat network, and the network's own for
            any other. It is an `InputError` if the network has something that the protocol cannot build.
        image: Your own Docker image with FRR, to use for the routers.
        timers: A `Timers`, or the name of a profile: "fast", or "default" for FRR's own timers.
        hashing: "distinct" gives each router its own ECMP hash, "fields" does so by header fields alone,
            and "same" gives all routers one hash, which shows hash polarisation.
        shaping: Whether to limit each arc to its capacity during a replay.
        capture: Whether to capture the IGP and BFD packets, for `timeline` and `pcap`.
        seed: The seed of the routers' hashes and of the generated flows.
        timeout: The seconds allowed for each convergence. The default grows with the size and the timers.
        patience: Another name for `timeout`.
        delay: Whether each link has its stated delay, or the one that follows from its length.

    Attributes:
        protocol: The IGP that the routers run.
        timers: The timers in force. In a large lab, some may be longer than those asked for, and a note says so.
        spf_round: In a large lab, about how many seconds this host needs until every router has run SPF once.
        not_built: One sentence for each thing in the network that could move traffic, and that the lab lacks.
        faults: The faults that are in effect.
        environment: The lab's id, and the versions of FRR, the kernel and the backend, once it has started.
        timings: The seconds that it took to start ("lab_up") and to stop ("lab_down").
        on_failed_start: A function that is called if the start fails, before the routers are removed.

    A method raises `LabError` if the host or a router fails, or if the IGP does not converge in time.
    """

    def __init__(
        self,
        network: Network,
        weights: Iterable[int] | None = None,
        *,
        backend: str | Backend = DEFAULT_BACKEND,
        protocol: str = _OSPF_IF_FLAT,
        image: str | None = None,
        timers: str | Timers = "fast",
        hashing: Hashing = "distinct",
        shaping: bool = False,
        capture: bool = False,
        seed: int = 1,
        timeout: float | None = None,
        patience: float | None = None,
        delay: bool = False,
    ) -> None:
        self.network = network
        self.protocol = choose_protocol(network, None if protocol is _OSPF_IF_FLAT else protocol)
        self._driver = PROTOCOLS.lookup(self.protocol)
        self.timers = self._driver.timers(Timers.profile(timers) if isinstance(timers, str) else timers)
        self._asked_timers, self.spf_round = self.timers, 0.0
        self.faults: frozenset[Fault] = frozenset()
        self.environment: dict[str, str] = {}
        self.timings: dict[str, float] = {}
        self.on_failed_start: Callable[[], object] = self.diagnostics
        self._initial_weights = network.checked(weights)
        self._addressing = plan_addresses(network, self.protocol)
        self._delays = delays if delay and (delays := lab_delays(network)).any() else None
        self.not_built = self._addressing.not_built
        self._hashing, self._shaping, self._capturing, self._seed = hashing, shaping, capture, seed
        waits = self.timers.dead + self.timers.spf_delay + self.timers.spf_max_hold + self.timers.retransmit
        self._timeout = (
            timeout or patience or (30 if self._addressing.is_flat else 60) + len(network.routers) + 2 * waits
        )
        self._backend = create_backend(backend, image) if isinstance(backend, str) else backend
        self._diagnostics: dict[str, str] = {}
        self._packets: list[Packet] = []
        self._is_probing = False
        self._running: TrafficMeter | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                self._captured_packets()
        finally:
            self.stop()

    @property
    def weights(self) -> Weights:
        """The weights that were last given to the lab. `read_costs` reads the costs that its routers really have."""
        return self._runtime.weights if self._running else self._initial_weights

    def start(self) -> None:
        """Start the routers, and wait until the IGP has converged. A start that fails leaves nothing behind."""
        if self._running:
            return
        try:
            versions = self._backend.prepare(len(self.network.routers), len(self.network.links))
            self.environment.update(versions)
            routers = pluralize(len(self.network.routers), "FRR router")
            progress(f"Attaching to {routers}" if "name" in versions else f"Starting {routers}")
            self._warn_of_caveat(self.weights)
            started = time.monotonic()
            self._bring_up(versions)
            # A persistent lab reports its versions only once it has started.
            self.environment.update(versions)
        except BaseException as error:
            try:
                if isinstance(error, LabError):
                    self.on_failed_start()
            finally:
                self.stop()
            raise
        self.timings["lab_up"] = time.monotonic() - started
        progress(f"{self._driver.name} has converged, {self.timings['lab_up']:.1f} s after the start")

    def _bring_up(self, versions: Mapping[str, str]) -> None:
        network, backend, cores = self.network, self._backend, int(versions.get("cores") or usable_cores())
        pipe, pids = backend.start(len(network.routers), daemons.INIT_SCRIPT.read_text(encoding="utf-8"))
        self.timers, self.spf_round = fit_timers(network, self._driver, self._asked_timers, cores)
        runtime = LabRuntime(
            network,
            self._addressing,
            self._driver,
            self.timers,
            self._timeout,
            backend,
            pipe,
            self.weights,
            delays=self._delays,
        )
        self._running, self.faults = TrafficMeter(runtime, self._seed), frozenset()
        kernel = runtime.agent.call("kernel")
        if kernel["is_wired"]:
            events.reset_lab(runtime)
        else:
            hashes = hash_settings(network, self._hashing, self.hash_features(), self._seed)
            wire(runtime, pids, hashes, self._capturing)
            start_routers(runtime, cores)
        if self._shaping:
            check_shaping(runtime)
        self.environment.update(kernel=kernel["release"], frr=runtime.show("show version")[0].split()[1])
        await_convergence(runtime)
        runtime.came_up.update(range(len(network.arcs)))
        work_round_bugs(runtime, warns=False)

    def stop(self) -> None:
        """Remove the routers. It does no harm to stop a lab that is not running."""
        started = time.monotonic()
        self._running = None
        self._backend.stop()
        self.timings["lab_down"] = time.monotonic() - started

    def wait_quiescent(self) -> None:
        """Wait until the IGP has converged and its throttles have expired, so that none delays the next event.

        `rest` is another name for this method.
        """
        await_convergence(self._runtime, quiescent=True, from_now=self._runtime.has_new_commands)

    rest = wait_quiescent

    def apply(self, weights: Iterable[int], pasted: Sequence[str] | None = None) -> Convergence:
        """Set all changed weights at once through vtysh, wait for convergence, and read the costs back.

        A router that has crashed, or that an IS-IS drain has costed out, gets its weights when it is restored.
        If only one router's weights change, `pasted` may give the lines to send to it, such as an exported step.
        """
        self._warn_of_caveat(checked := self.network.checked(weights))
        return events.change_weights(self._runtime, checked, pasted)

    def automatic_costs(self, arcs: Iterable[int]) -> AbstractContextManager[frozenset[int]]:
        """During a `with` block, let these arcs have their present weights without a statement, as automatic costs.

        The block is given the arcs for which FRR can do that. Afterwards all costs are set again.
        """
        return automatic_costs(self._runtime, arcs)

    def running_configurations(self) -> dict[str, str]:
        """The running configuration of each router that has not crashed."""
        shown = self._runtime.show("show running-config")
        return {self.network.routers[router]: text for router, text in shown.items()}

    def _warn_of_caveat(self, weights: Weights) -> None:
        if caveat := self._driver.caveat(self.network, weights):
            warn(caveat)

    def fail(self, fault: FaultLike) -> Convergence:
        """Inject a `Fault`, or cut the link with this name or these two routers, and wait for convergence."""
        return self.set_faults(self.faults | {as_fault(self.network, fault)})

    def restore(self, fault: FaultLike | None = None) -> Convergence:
        """End one fault, or by default all of them, and wait for convergence."""
        ended = None if fault is None else str(as_fault(self.network, fault))
        return self.set_faults(active for active in self.faults if ended not in (None, str(active)))

    def set_faults(self, faults: Iterable[Fault], *, early_hellos: bool = False) -> Convergence:
        """Put exactly these faults in effect, in one event, and wait for convergence.

        With `early_hellos`, a repaired OSPF link does not wait for its next hello. That is quicker than real routers.
        """
        runtime, wanted = self._runtime, frozenset(faults)
        events.check_failures(runtime, FailureState.of(wanted))
        self.faults = wanted
        return self._after_event(events.change_failures(runtime, FailureState.of(wanted), early_hellos))

    def flap(self, link: str | Sequence[str], times: int, down: float, up: float) -> Convergence:
        """Cut a link `times` times, for `down` seconds each, with `up` seconds in between.

        The convergence is timed from the moment that the link comes up for the last time.
        """
        links = Fault.link(self.network, link).links
        return self._after_event(events.flap_link(self._runtime, links, times, down, up))

    def _after_event(self, convergence: Convergence) -> Convergence:
        # A workaround moves traffic, which probes would report as the event's doing.
        if not self._is_probing:
            work_round_bugs(self._runtime)
        return convergence

    @contextmanager
    def probing(
        self, demands: Matrix | None, *, rate: float = PROBE_RATE, in_proportion: bool = False
    ) -> Iterator[list[ProbeResult]]:
        """Send sequenced probes during a `with` block, `rate` packets a second in all, to measure outages.

        Each demand gets one flow, or with `in_proportion` a number of flows that follows its size. The block is
        given a list, which holds the result once the block has ended. It stays empty if there are no demands.
        """
        results: list[ProbeResult] = []
        demands = demands and self._runtime.without_left_out(demands.on(self.network))
        if demands is None or not demands.total:
            yield results
            return
        probes = Probes(self._runtime, demands, self._seed, rate, in_proportion)
        probes.start()
        self._is_probing = True
        try:
            yield results
        except Exception:
            with suppress(LabError):
                probes.stop()
            raise
        finally:
            self._is_probing = False
        results.append(probes.stop())
        work_round_bugs(self._runtime)

    def replay(
        self,
        demands: Matrix,
        *,
        packets: int | None = None,
        rate: float | None = None,
        flows: int | None = None,
    ) -> Measurement:
        """Send `packets` packets in proportion to the demands, `rate` a second, and read the routers' counters.

        Each packet is a flow of its own, unless `flows` gives the number of flows in each demand.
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
        """Replay the demands without shaping, between two polls of the interface counters.

        `source` is "direct" to read the routers' kernels, or "snmp" to poll an snmpd in each router.
        """
        check_known("source of counters", get_args(Source), source)
        return self._meter.count(demands.on(self.network), packets, rate, source)

    def replay_to(
        self, destination: int, demands: Matrix, packets: int, flows: int | None
    ) -> tuple[Integers, Integers]:
        """Replay only the demands to one destination, given by its number, without shaping.

        Returns the packets that each source sent, and the packets that each arc carried.
        """
        return self._meter.replay_to(destination, demands.on(self.network), packets, flows)

    def measure_delays(self, flows: Integers) -> DelayMeasurement:
        """Measure the one-way delay of some flows. `flows` has their number from each router (row) to each (column)."""
        return measure_delays(self._runtime, flows, self._seed)

    def read_next_hops(self, targets: Sequence[str] = ()) -> NextHops:
        """Read every router's FIB: the outgoing arcs, by the numbers of the router and the destination.

        The destinations are the routers and then the `targets`, as in `Matrix.destinations`. Each is looked up by
        longest match. There is no entry where traffic leaves the network, is discarded, or has no route.
        """
        return self._runtime.read_next_hops(targets)

    def left_out(self, targets: Sequence[str] = ()) -> frozenset[int]:
        """The numbers of the destinations whose routes depend on something in `not_built`. They get no traffic."""
        return unbuilt_destinations(self.network, self._addressing, targets)

    def read_costs(self) -> tuple[int | None, ...]:
        """Read every arc's cost from its router's running configuration.

        A cost is None if it cannot be read, because the router has crashed or an IS-IS drain has overwritten
        it. It is 0 if the router's configuration sets none.
        """
        return self._runtime.read_costs()

    def read_weights(self) -> Weights:
        """Read the costs as `read_costs` does, but give 0, which is never a valid weight, in place of None."""
        return tuple(cost or 0 for cost in self.read_costs())

    def timeline(self, convergence: Convergence) -> list[TimelineEntry]:
        """The detection, flooding and route changes of the latest event. The first two need `capture`."""
        return timeline(self._runtime, self._captured_packets(), convergence)

    def pcap(self) -> bytes:
        """All packets captured since the start, as a pcap file. This also works after the `with` block."""
        return as_pcap(self._captured_packets())

    def hash_features(self) -> list[str]:
        """The names of the ECMP hash sysctls that the routers' kernel has."""
        return list(self._runtime.agent.call("kernel")["hashing"])

    def check_shaping(self) -> None:
        """Raise `LabError` if the routers' kernel cannot shape links."""
        check_shaping(self._runtime)

    def diagnostics(self) -> dict[str, str]:
        """Each router's configuration, LSDB, routes and log, by file name.

        After a failed start, these are the ones saved at the failure. `evidence` is another name for this method.
        """
        if self._running:
            self._diagnostics = collect_diagnostics(self._runtime)
        return self._diagnostics

    evidence = diagnostics

    def vtysh(self, router: str, *commands: str) -> str:
        """Run commands in one vtysh session on a router, and return their output."""
        return self.run(router, *daemons.vtysh(*commands))

    def run(self, router: str, *command: str) -> str:
        """Run a program inside a router and return its output. Raises `LabError` if its exit status is not 0."""
        return self._runtime.run(self.network.router(router), command)

    def interface(self, source: str, target: str) -> str:
        """The name of the first interface on `source` that leads to `target`."""
        return self._addressing.ports[self.network.arcs_between(source, target)[0]].name

    def _captured_packets(self) -> list[Packet]:
        if self._running and self._capturing:
            self._packets += take_packets(self._runtime)
        return self._packets

    @property
    def _meter(self) -> TrafficMeter:
        if self._running is None:
            raise LabError("The lab is not running. Use it inside `with igplab.Lab(network) as lab:`.")
        return self._running

    @property
    def _runtime(self) -> LabRuntime:
        return self._meter.runtime
