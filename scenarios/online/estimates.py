"""The estimates of all the intervals in a table of counters, as a series and as JSON."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from optimizer.online.tomogravity import estimate
from optimizer.options.online import NOISE
from scenarios.online.control_loop import fit_record
from scenarios.results.serialize import Record
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import pluralize, progress, warn
from topologies.model.network import Network, Weights
from traffic.counters.model import TOPOLOGY_CHANGED, Counters
from traffic.matrix import Matrix
from traffic.read import select_matrix
from traffic.series import Series, as_series

_MOST_NOTES = 5
_LEAST_PRESENT = 0.75
"""Of the counters that the fullest interval has."""


class _Interval(NamedTuple):
    row: Record
    matrix: Matrix
    is_sound: bool


def _estimated(
    network: Network, intervals: Sequence[Counters], weights: Weights, noise: float
) -> list[_Interval]:
    present = [int((~np.isnan(it.rates)).sum()) for it in intervals]
    found, fullest = [], max(present)
    for number, counters in enumerate(intervals):
        progress(f"Interval {number + 1:,} of {len(intervals):,}", passing=True)
        faults = [TOPOLOGY_CHANGED] * (number > 0 and counters.down != intervals[number - 1].down)
        faults += [f"only {present[number]} of {fullest} counters are there"] * (
            present[number] < _LEAST_PRESENT * fullest
        )
        row: Record = {"time": counters.time}
        matrix = Matrix(network.routers, np.zeros((len(network.routers),) * 2))
        if present[number] or not fullest:
            fit = estimate(network, counters, weights, noise=noise)
            row, matrix = row | fit_record(fit) | {"total": fit.demands.total}, fit.demands
            faults += [f"the counts contradict each other: {fit.worst}"] * (not fit.consistent)
        is_sound = not faults and not any(it.startswith(TOPOLOGY_CHANGED) for it in counters.trouble)
        found.append(_Interval(row | {"trouble": [*counters.trouble, *faults]}, matrix, is_sound))
    return found


def _series(network: Network, intervals: Sequence[_Interval]) -> Series:
    return as_series([it.matrix for it in intervals], network, [it.row["time"] for it in intervals])


def _chosen(network: Network, found: list[_Interval], kept: list[_Interval], when: str) -> list[_Interval]:
    """A number or a time counts all intervals. The peak, the mean and the like take those that were kept."""
    if when.strip().lower() in ("mean", "max"):
        return kept
    among = kept if when.strip().lower() in ("peak", "first", "last") else found
    chosen = among[_series(network, among).number(when.strip())]
    if not any(chosen is it for it in kept):
        raise InputError(
            f"the interval {quoted(when)} cannot be trusted: {chosen.row['trouble'][-1]}. Choose another."
        )
    return [chosen]


def estimate_intervals(
    network: Network, intervals: Sequence[Counters], weights: Weights, noise: float | None, when: str | None
) -> tuple[Series, Record]:
    """An interval that cannot be trusted is left out, unless all are like that."""
    found = _estimated(network, intervals, weights, NOISE if noise is None else noise)
    kept = [it for it in found if it.is_sound] or [it for it in found if "error" in it.row]
    for row in [it.row for it in found if it.row["trouble"]][:_MOST_NOTES]:
        warn(f"{row['time'] and row['time'] + ': '}{'; '.join(row['trouble'][:3])}.")
    if len(kept) < len(found):
        warn(
            f"Left out {pluralize(len(found) - len(kept), 'interval')} of {len(found):,}, which cannot be trusted."
        )
    kept = kept if when is None else _chosen(network, found, kept, when)
    series = _series(network, kept)
    series = series if when is None else as_series(select_matrix(series, when, "--at"), network)
    worst, mean = max((it.row for it in kept), key=lambda row: row["error"]), series.rates.mean(axis=0)
    return series, {
        "routers": list(network.routers),
        "matrices": len(series),
        "total": float(mean.sum()),
        "fit": {name: worst[name] for name in ("error", "consistent", "counters", "missing", "worst")},
        **{name: fmean(it.row[name] for it in kept) for name in ("local", "unrouted")},
        "demands": [
            {
                "source": network.routers[source],
                "target": network.routers[target],
                "demand": mean[source, target],
            }
            for source, target in np.argwhere(mean)
        ],
        "intervals": [it.row for it in found],
    }
