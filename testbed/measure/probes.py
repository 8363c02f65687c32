"""Sequenced probes that flow during an event, to measure loss, reordering and outage times."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from testbed.measure.budgets import MAX_PROBE_FLOWS, RELAYED_PROBE_RATE
from testbed.measure.replay import overload_error
from testbed.runtime.link_delay import longest_transit, relay_report
from testbed.runtime.routers import LabRuntime
from traffic.matrix import Matrix
from traffic.packets import apportion, make_probes

_TIMEOUT = 3600.0


@dataclass(frozen=True)
class Outage:
    """The loss and reordering among the probes from one router to one destination."""

    lost: int
    reordered: int
    seconds: float
    """The longest time for which one of the pair's flows was not delivered."""
    open_ended: bool
    """Whether the pair had no path when the probes started, or when they stopped."""


@dataclass(frozen=True)
class ProbeResult:
    """What happened to the probes of one `Lab.probing` block."""

    sent: int
    resolution: float
    """The seconds between two probes of one flow, which limits the precision of an outage time."""
    probed: frozenset[tuple[int, int]] = field(repr=False)
    pairs: Mapping[tuple[int, int], Outage] = field(repr=False)
    """The pairs that lost a probe or got one out of order, by the numbers of source and destination."""
    expired: Mapping[int, int]
    """The probes whose TTL expired, which is the sign of a micro-loop, at each router where any did."""

    @property
    def lost(self) -> int:
        """The number of probes that never arrived."""
        return sum(outage.lost for outage in self.pairs.values())

    @property
    def reordered(self) -> int:
        """The number of probes that arrived after a later one of their flow."""
        return sum(outage.reordered for outage in self.pairs.values())

    @property
    def outage(self) -> float:
        """The longest outage, in seconds, among those that began and ended while the probes ran."""
        return max((outage.seconds for outage in self.pairs.values() if not outage.open_ended), default=0.0)


class Probes:
    """Probe flows for a matrix: one for each of its largest demands, or flows `in_proportion` to them all."""

    def __init__(
        self, runtime: LabRuntime, matrix: Matrix, seed: int, rate: float, in_proportion: bool
    ) -> None:
        self._runtime, self._rate = runtime, rate if runtime.delays is None else min(rate, RELAYED_PROBE_RATE)
        if in_proportion:
            counts = apportion(matrix, MAX_PROBE_FLOWS, np.random.default_rng(seed))
        else:
            counts = np.zeros(matrix.rates.shape, np.int64)
            counts.flat[np.argsort(-matrix.rates, axis=None, kind="stable")[:MAX_PROBE_FLOWS]] = 1
            counts *= matrix.rates > 0
        receivers = [destination.address for destination in runtime.destinations(matrix.targets)]
        edges = [router.edge for router in runtime.addressing.routers]
        self._round = make_probes(counts, edges, [seed], receivers)
        self._expired, self._relay_drops = list[int](), 0

    def start(self) -> None:
        """Start sending, and return once the probes are flowing."""
        relay_report(self._runtime)
        self._expired, self._relay_drops = self._runtime.agent.call("expired"), self._runtime.relay_drops
        frames = [frame.tobytes().hex() for frame in self._round.frames]
        # A few flows need no more than a frame each millisecond.
        rate = min(self._rate, 1000 * len(frames))
        entries = self._round.entries.tolist()
        self._runtime.agent.call(
            "start_probes",
            entries=entries,
            frames=frames,
            rate=rate,
            timeout=_TIMEOUT,
            linger=longest_transit(self._runtime),
        )

    def stop(self) -> ProbeResult:
        """Stop sending, and return the result. Raises `LabError` if the host itself dropped probes."""
        report = self._runtime.agent.call("stop_probes")
        relay_report(self._runtime)
        if dropped := report["host_dropped"] + self._runtime.relay_drops - self._relay_drops:
            raise overload_error(f"its kernel dropped {dropped:,} probes", "probe_rate: 2000")
        pairs = [divmod(pair, self._round.packets.shape[1]) for pair in self._round.pairs.tolist()]
        outages: dict[tuple[int, int], Outage] = {}
        for pair, flow in zip(pairs, report["flows"], strict=True):
            if flow["lost"] or flow["reordered"]:
                so_far = outages.get(pair, Outage(0, 0, 0.0, False))
                outages[pair] = Outage(
                    lost=so_far.lost + flow["lost"],
                    reordered=so_far.reordered + flow["reordered"],
                    seconds=max(so_far.seconds, flow["outage"] if flow["lost"] else 0.0),
                    open_ended=so_far.open_ended or flow["open_ended"],
                )
        expired = np.subtract(self._runtime.agent.call("expired"), self._expired).tolist()
        at_routers = {router: count for router, count in enumerate(expired) if count}
        sent = report["rounds"] * len(pairs)
        return ProbeResult(sent, report["period"], frozenset(pairs), outages, at_routers)
