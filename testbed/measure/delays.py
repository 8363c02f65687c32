"""Measures the one-way delay between routers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from testbed.measure.replay import overload_error
from testbed.runtime.convergence import await_convergence
from testbed.runtime.link_delay import longest_transit, relay_report
from testbed.runtime.routers import LabRuntime
from topologies.model.network import Integers
from traffic.packets import make_probes

_RATE = 2_000.0
_LEAST_ROUNDS, _MOST_WHOLE_ROUNDS, _MOST_ROUNDS = 3, 15, 50
IDLE_LATENESS = 0.00015
"""A relay that is later than this on each link can add a millisecond to a path, so all flows are then timed again."""
_AGREEMENT = 0.0002
"""A flow is timed until its two shortest times are this close, since a busy host only ever makes a frame late."""


@dataclass(frozen=True)
class DelayMeasurement:
    """What `Lab.measure_delays` found.

    Attributes:
        flows: For each source and target, by their numbers, the seconds that each of its flows took. A flow that
            never arrived is left out.
        relay_lateness: The mean seconds by which the host was late on each link meanwhile.
    """

    flows: Mapping[tuple[int, int], tuple[float, ...]] = field(repr=False)
    relay_lateness: float


def measure_delays(runtime: LabRuntime, counts: Integers, seed: int) -> DelayMeasurement:
    """Time `counts` flows from each router (row) to each other (column). ECMP may give each flow another path."""
    await_convergence(runtime, from_now=False)
    edges = [router.edge for router in runtime.addressing.routers]
    probes = make_probes(
        counts, edges, [seed], [destination.address for destination in runtime.destinations()]
    )
    times = np.full((_MOST_ROUNDS, len(probes.pairs)), np.inf)
    unsettled, linger = np.arange(len(probes.pairs)), longest_transit(runtime) + 0.1
    relay_report(runtime)
    drops, lateness = runtime.relay_drops, []
    for done in range(1, _MOST_ROUNDS + 1):
        request = {"entries": probes.entries[unsettled].tolist(), "rate": _RATE, "linger": linger}
        frames = [frame.tobytes().hex() for frame in probes.frames[unsettled]]
        times[done - 1, unsettled] = [
            own or np.inf for own in runtime.agent.call("time_frames", frames=frames, **request)
        ]
        lateness.append(relay_report(runtime).mean_lateness)
        if sum(own <= IDLE_LATENESS for own in lateness) >= _LEAST_ROUNDS or done >= _MOST_WHOLE_ROUNDS:
            shortest, second = np.sort(times, axis=0)[:2]
            if not len(unsettled := np.flatnonzero(second > shortest + _AGREEMENT)):
                break
    if runtime.relay_drops > drops:
        raise overload_error("the links' relay dropped frames", "delay: false")
    flows: dict[tuple[int, int], tuple[float, ...]] = {}
    for number, seconds in zip(probes.pairs.tolist(), times.min(axis=0).tolist(), strict=True):
        pair = divmod(number, counts.shape[1])
        flows[pair] = (*flows.get(pair, ()), *[seconds] * bool(np.isfinite(seconds)))
    return DelayMeasurement(flows, float(np.mean(lateness)))
