"""`verify_traffic`: compares the loads that a traffic matrix predicts with those that the user's routers counted."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.options.online import LOAD_TOLERANCE
from optimizer.options.values import POSITIVE_SHARE
from optimizer.routing.prediction import predict
from scenarios.results.traffic_types import TrafficVerificationResult
from topologies.basics.log import first_few, pluralize, warn
from topologies.model.network import Floats, Network
from topologies.model.order_dependence import left_out
from traffic.counters.model import Counters, channel_counter, counter_name
from traffic.series import Demands, as_series

_QUIET = 0.1
"""A load is judged as if it were at least this share of the highest counted utilization, or of the largest load."""
_ALIKE = 0.8
"""A common factor is named if it would make this share of the loads that differ agree."""


class CountedLoad(NamedTuple):
    """One direction of a link, or of an interface on a LAN, with its rates in Mbit/s.

    `error` is the predicted load less the counted one, as a share of the counted one. On a quiet link, it is a share of
    a tenth of the busiest link's.
    """

    link: str
    capacity: float
    predicted: float
    counted: float
    error: float


@dataclass(frozen=True)
class TrafficVerification:
    """What `verify_traffic` found.

    Attributes:
        loads: Each load that was counted, with the largest error first.
        tolerance: The largest error that passes.
        not_checked: The links that are up and have no counter.
        not_modelled: What could move traffic and is not in the model.
        factor: A factor on all demands that would mend most of the loads that differ, if there is one.
    """

    loads: tuple[CountedLoad, ...]
    tolerance: float
    not_checked: tuple[str, ...]
    not_modelled: tuple[str, ...]
    factor: float | None

    @property
    def differing(self) -> tuple[CountedLoad, ...]:
        """The loads whose error is beyond the tolerance."""
        return tuple(load for load in self.loads if abs(load.error) > self.tolerance)

    @property
    def passed(self) -> bool:
        """Whether some traffic was counted, and no load differs."""
        return any(load.counted for load in self.loads) and not self.differing

    @property
    def summary(self) -> str:
        """The outcome in one clause."""
        if not any(load.counted for load in self.loads):
            return "no traffic was counted on any link"
        loads, tolerance = pluralize(len(self.loads), "counted load"), f"{100 * self.tolerance:g}%"
        if count := len(self.differing):
            return f"{count:,} of {loads} differ{'s' * (count == 1)} from the prediction by more than {tolerance}"
        return f"the prediction is within {tolerance} of {'all ' * (len(self.loads) > 1)}{loads}"

    def record(self) -> TrafficVerificationResult:
        """The result as it appears in JSON."""
        return {
            "passed": self.passed,
            "checked": len(self.loads),
            "differing": len(self.differing),
            "tolerance": self.tolerance,
            "factor": self.factor,
            "loads": [
                {
                    "link": own.link,
                    "capacity": own.capacity,
                    "predicted": own.predicted,
                    "counted": own.counted,
                    "error": own.error,
                }
                for own in self.loads
            ],
            "not_checked": list(self.not_checked),
            "not_modelled": list(self.not_modelled),
        }


def _settled(intervals: Sequence[Counters]) -> Sequence[Counters]:
    """The intervals that had the last one's topology throughout."""
    same = [
        own
        for before, own in zip([intervals[0], *intervals], intervals, strict=False)
        if before.down == own.down == intervals[-1].down and not own.topology_changed
    ]
    if len(same) < len(intervals):
        warn(
            f"A link went down or came up, so {pluralize(len(intervals) - len(same), 'interval')} of "
            f"{len(intervals):,} were left out. The demands may be of another time than the counters."
        )
    if anomalies := list(dict.fromkeys(anomaly for own in same for anomaly in own.anomalies)):
        warn(f"Some counters were left out: {first_few(anomalies)}.")
    return same


def _errors(predicted: Floats, counted: Floats, capacities: Floats) -> Floats:
    busiest = np.minimum((counted / capacities).max(initial=0) * capacities, counted.max(initial=0))
    return (predicted - counted) / np.maximum(np.maximum(counted, _QUIET * busiest), 1e-9)


def _common_factor(predicted: Floats, counted: Floats, capacities: Floats, tolerance: float) -> float | None:
    differing = np.abs(_errors(predicted, counted, capacities)) > tolerance
    if not (both := differing & (predicted > 0) & (counted > 0)).any():
        return None
    factor = float(np.median(counted[both] / predicted[both]))
    left = (np.abs(_errors(factor * predicted, counted, capacities)) > tolerance).sum()
    return factor if left <= (1 - _ALIKE) * differing.sum() else None


def verify_traffic(
    network: Network,
    demands: Demands,
    counters: Counters | Iterable[Counters],
    weights: Iterable[int] | None = None,
    *,
    tolerance: float = LOAD_TOLERANCE,
) -> TrafficVerification:
    """Compare the predicted load on every link with the counted one.

    Args:
        network: The routers and links.
        demands: A traffic matrix, or several, whose mean is taken.
        counters: The counters of one interval, or of several, whose mean is taken. Links that they show as down are
            down in the prediction.
        weights: The weights that were in force. The default is the network's own.
        tolerance: The largest error that passes, as a share of the counted load.
    """
    POSITIVE_SHARE.check("tolerance", tolerance)
    intervals = [own.checked(network) for own in ([counters] if isinstance(counters, Counters) else counters)]
    channels, down = network.channels, intervals[-1].down if intervals else frozenset()
    rates = [own.channel_rates(network) for own in (_settled(intervals) if intervals else ())]
    # A link without any counter has no mean.
    with warnings.catch_warnings(action="ignore"):
        counted = np.nanmean([np.full(len(channels.capacities), np.nan), *rates], axis=0)
    prediction = predict(network, as_series(demands, network).at("mean"), weights, failed=sorted(down))
    predicted = channels.loads(prediction.loads)
    is_up = channels.loads(np.array([float(arc.link not in down) for arc in network.arcs])) > 0
    known = np.flatnonzero(is_up & ~np.isnan(counted))
    figures = predicted[known], counted[known], channels.capacities[known]

    def name(channel: int) -> str:
        return counter_name(network, channel_counter(network, channel))

    rows = zip(known.tolist(), *(own.tolist() for own in (*figures, _errors(*figures))), strict=True)
    loads = [
        CountedLoad(name(channel), capacity, load, rate, error)
        for channel, load, rate, capacity, error in rows
    ]
    return TrafficVerification(
        tuple(sorted(loads, key=lambda load: -abs(load.error))),
        tolerance,
        tuple(map(name, np.flatnonzero(is_up & np.isnan(counted)).tolist())),
        (*left_out(network), *prediction.caveats),
        _common_factor(*figures, tolerance),
    )
