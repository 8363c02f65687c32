"""Numbered frames that flow while something happens, and what they saw."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from testbed.measure.budgets import MAX_PROBE_FLOWS
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import LabError
from traffic.matrix import Matrix
from traffic.packets import apportion, make_probes

_PATIENCE = 3600.0


@dataclass(frozen=True)
class Outage:
    """What the probes of one pair of routers saw."""

    lost: int
    reordered: int
    seconds: float
    """For how long one of its flows did not arrive."""
    open_ended: bool
    """It had no path when the probes started, or when they stopped."""


@dataclass(frozen=True)
class ProbeResult:
    sent: int
    resolution: float
    """The seconds between two frames of one flow."""
    probed: frozenset[tuple[int, int]] = field(repr=False)
    pairs: Mapping[tuple[int, int], Outage] = field(repr=False)
    """Those that lost a frame or got one out of order, by their routers' numbers."""
    expired: Mapping[int, int]
    """The frames whose TTL ran out, at each router where some did."""

    @property
    def lost(self) -> int:
        return sum(outage.lost for outage in self.pairs.values())

    @property
    def reordered(self) -> int:
        return sum(outage.reordered for outage in self.pairs.values())

    @property
    def outage(self) -> float:
        """The longest that had a start and an end."""
        return max((outage.seconds for outage in self.pairs.values() if not outage.open_ended), default=0.0)


class Probes:
    """One flow for each pair that has a demand, the 2,000 largest at most; or flows `in_proportion` to the demands."""

    def __init__(self, rig: LabRuntime, matrix: Matrix, seed: int, rate: float, in_proportion: bool) -> None:
        self._rig, self._rate = rig, rate
        if in_proportion:
            counts = apportion(matrix, MAX_PROBE_FLOWS, np.random.default_rng(seed))
        else:
            counts = np.zeros(matrix.rates.shape, np.int64)
            counts.flat[np.argsort(-matrix.rates, axis=None, kind="stable")[:MAX_PROBE_FLOWS]] = 1
            counts *= matrix.rates > 0
        self._round = make_probes(counts, [site.edge for site in rig.addressing.sites], [seed])
        self._expired: list[int] = []

    def start(self) -> None:
        self._expired = self._rig.agent.call("expired")
        frames = [frame.tobytes().hex() for frame in self._round.frames]
        # A few flows need no more than a frame each millisecond.
        rate = min(self._rate, 1000 * len(frames))
        self._rig.agent.call(
            "start_probes", entries=self._round.entries.tolist(), frames=frames, rate=rate, patience=_PATIENCE
        )

    def stop(self) -> ProbeResult:
        found = self._rig.agent.call("stop_probes")
        if found["host_dropped"]:
            raise LabError(
                f"The host cannot keep up: its kernel dropped {found['host_dropped']:,} probes. This is not the "
                "network's loss. Free the host, or lower the rate (in a scenario, lab: {probe_rate: 2000})."
            )
        pairs = [divmod(pair, len(self._round.packets)) for pair in self._round.pairs.tolist()]
        outages: dict[tuple[int, int], Outage] = {}
        for pair, flow in zip(pairs, found["flows"], strict=True):
            if flow["lost"] or flow["reordered"]:
                other = outages.get(pair, Outage(0, 0, 0.0, False))
                outages[pair] = Outage(
                    lost=other.lost + flow["lost"],
                    reordered=other.reordered + flow["reordered"],
                    seconds=max(other.seconds, flow["outage"] if flow["lost"] else 0.0),
                    open_ended=other.open_ended or flow["open_ended"],
                )
        expired = np.subtract(self._rig.agent.call("expired"), self._expired).tolist()
        at_routers = {router: count for router, count in enumerate(expired) if count}
        return ProbeResult(
            found["rounds"] * len(pairs), found["period"], frozenset(pairs), outages, at_routers
        )
