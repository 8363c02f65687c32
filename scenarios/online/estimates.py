"""Estimates a traffic matrix for each interval in a table of counters, for `igplab estimate`."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from optimizer.online.exits import exit_caveat
from optimizer.online.tomogravity import Estimate, estimate
from optimizer.options.online import NOISE
from scenarios.results import types
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import pluralize, progress, warn
from topologies.model.network import Network, Weights
from traffic.counters.model import TOPOLOGY_CHANGED, Counters
from traffic.matrix import Matrix
from traffic.read import select_matrix
from traffic.series import Series, as_series

_MAX_WARNINGS = 5
_MIN_SHARE_PRESENT = 0.75
"""An interval is trusted only if it has this share of the counters that the fullest interval has."""


class _Interval(NamedTuple):
    row: types.IntervalFit
    matrix: Matrix
    quality: types.FitQuality | None
    """None if the interval has no counters at all."""
    is_trusted: bool


def _fit_quality(estimated: Estimate) -> types.FitQuality:
    return {
        "error": estimated.error,
        "consistent": estimated.consistent,
        "counters": int((~np.isnan(estimated.counters.rates)).sum()),
        "missing": estimated.missing,
        "worst": types.from_attributes(types.CounterResidual, estimated.worst),
    }


def fit_result(estimated: Estimate) -> types.FitResult:
    """How well an estimate explains its counters, as it appears in a result."""
    return {**_fit_quality(estimated), "local": float(estimated.local.sum()), "unrouted": estimated.unrouted}


def _estimate_each(
    network: Network, table: Sequence[Counters], weights: Weights, noise: float, prior: Matrix | None
) -> list[_Interval]:
    present = [int((~np.isnan(counters.rates)).sum()) for counters in table]
    intervals, fullest = [], max(present)
    for number, counters in enumerate(table):
        progress(f"Interval {number + 1:,} of {len(table):,}", transient=True)
        problems = [TOPOLOGY_CHANGED] if number and counters.down != table[number - 1].down else []
        if present[number] < _MIN_SHARE_PRESENT * fullest:
            problems.append(f"only {present[number]} of {fullest} counters are there")
        row: types.IntervalFit = {"time": counters.time, "trouble": []}
        matrix, quality = Matrix(network.routers, np.zeros((len(network.routers),) * 2)), None
        if present[number] or not fullest:
            fit = estimate(network, counters, weights, noise=noise, prior=prior)
            row = {**row, **fit_result(fit), "total": fit.demands.total}
            matrix = fit.demands
            quality = _fit_quality(fit)
            if not fit.consistent:
                problems.append(f"the counts contradict each other: {fit.worst}")
        row["trouble"] = [*counters.anomalies, *problems]
        is_trusted = not problems and not counters.topology_changed
        intervals.append(_Interval(row, matrix, quality, is_trusted))
    return intervals


def _series(network: Network, intervals: Sequence[_Interval]) -> Series:
    times = [interval.row["time"] for interval in intervals]
    return as_series([interval.matrix for interval in intervals], network, times)


def _select(
    network: Network, intervals: list[_Interval], kept: list[_Interval], when: str
) -> list[_Interval]:
    """A number or a time refers to all intervals. The peak, the mean and the like refer to those kept."""
    if when.strip().lower() in ("mean", "max"):
        return kept
    among = kept if when.strip().lower() in ("peak", "first", "last") else intervals
    chosen = among[_series(network, among).number(when.strip())]
    if not any(chosen is interval for interval in kept):
        raise InputError(
            f"the interval {quoted(when)} cannot be trusted: {chosen.row['trouble'][-1]}. Choose another."
        )
    return [chosen]


def estimate_intervals(
    network: Network,
    table: Sequence[Counters],
    weights: Weights,
    noise: float | None,
    when: str | None,
    prior: Matrix | None = None,
) -> tuple[Series, types.EstimateResult]:
    """Estimate all intervals, or the one that `when` selects. Untrusted ones are left out, unless all are."""
    intervals = _estimate_each(network, table, weights, NOISE if noise is None else noise, prior)
    if prior is None and (caveat := exit_caveat(network)):
        warn(caveat)
    rows = [interval.row for interval in intervals]
    kept = [interval for interval in intervals if interval.is_trusted]
    kept = kept or [interval for interval in intervals if interval.quality]
    for row in [row for row in rows if row["trouble"]][:_MAX_WARNINGS]:
        warn(f"{row['time'] and row['time'] + ': '}{'; '.join(row['trouble'][:3])}.")
    if len(kept) < len(rows):
        warn(
            f"Left out {pluralize(len(rows) - len(kept), 'interval')} of {len(rows):,}, which cannot be trusted."
        )
    kept = kept if when is None else _select(network, intervals, kept, when)
    series = _series(network, kept)
    series = series if when is None else as_series(select_matrix(series, when, "--at"), network)
    names, mean = series.destinations, series.rates.mean(axis=0)
    return series, {
        "routers": list(network.routers),
        "matrices": len(series),
        "total": float(mean.sum()),
        "fit": max((interval.quality for interval in kept if interval.quality), key=lambda fit: fit["error"]),
        "local": fmean(interval.row["local"] for interval in kept),
        "unrouted": fmean(interval.row["unrouted"] for interval in kept),
        "demands": [
            {"source": names[source], "target": names[target], "demand": mean[source, target]}
            for source, target in np.argwhere(mean)
        ],
        "intervals": rows,
    }
