"""The estimates of all the intervals in a table of counters, as a series and as JSON."""

from collections.abc import Sequence

import numpy as np

from optimizer.online.estimation import NOISE, estimate
from scenarios.online.loop import fit_record
from scenarios.records import Record
from topologies.errors import InputError
from topologies.network import Network, Weights
from topologies.notes import counted, note, progress
from traffic.counters import Counters
from traffic.read import one_of
from traffic.series import Series, as_series

_MOST_NOTES = 5


def estimate_intervals(
    network: Network, intervals: Sequence[Counters], weights: Weights, noise: float | None, when: str | None
) -> tuple[Series, Record]:
    """An interval that cannot be trusted is left out, unless all are like that."""
    rows, matrices = [], []
    for number, counters in enumerate(intervals):
        progress(f"Interval {number + 1:,} of {len(intervals):,}", passing=True)
        changed = number and counters.down != intervals[number - 1].down
        row: Record = {
            "time": counters.time,
            "trouble": [*counters.trouble, *["the topology changed"] * bool(changed)],
        }
        if len(intervals) == 1 or not np.isnan(counters.rates).all():
            found = estimate(network, counters, weights, noise=NOISE if noise is None else noise)
            row |= fit_record(found) | {"total": found.demands.total}
            row["trouble"] += [] if found.consistent else [f"the counts contradict each other: {found.worst}"]
            matrices.append((row, found.demands, found.consistent and not changed))
        else:
            row["trouble"].append("every counter is missing")
        rows.append(row)
    if not matrices:
        raise InputError("every counter is missing. Give the rates of some links at least.")
    kept = [it for it in matrices if it[2]] or matrices
    for row in [it for it in rows if it["trouble"]][:_MOST_NOTES]:
        note(f"{row['time'] and row['time'] + ': '}{'; '.join(row['trouble'][:3])}.")
    if len(kept) < len(rows):
        note(
            f"Left out {counted(len(rows) - len(kept), 'interval')} of {len(rows):,}, which cannot be trusted."
        )
    series = as_series([matrix for _, matrix, _ in kept], network, [row["time"] for row, _, _ in kept])
    series = series if when is None else as_series(one_of(series, when, "--at"), network)
    worst = max((row for row, _, _ in kept), key=lambda row: row["error"])
    mean = series.rates.mean(axis=0)
    return series, {
        "routers": list(network.routers),
        "matrices": len(series),
        "total": float(mean.sum()),
        "fit": {name: worst[name] for name in ("error", "consistent", "counters", "missing", "worst")},
        "demands": [
            {
                "source": network.routers[source],
                "target": network.routers[target],
                "demand": mean[source, target],
            }
            for source, target in np.argwhere(mean)
        ],
        "intervals": rows,
    }
