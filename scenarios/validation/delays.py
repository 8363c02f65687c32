"""Compares the one-way delays between routers with the model's, and with the user's limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check, measured_check
from scenarios.results.types import Basis, MeasuredDelay
from testbed.lab import Lab
from testbed.measure.budgets import MAX_PROBE_FLOWS
from testbed.measure.delays import IDLE_LATENESS
from topologies.basics.errors import LabError
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_delay
from topologies.model.delays import arc_delays
from topologies.model.network import Floats

TOLERANCE = 0.001
"""The seconds by which a measured delay may differ from the sum over its path."""
_FLOWS_FOR_ECMP = 16


class PathDelays(NamedTuple):
    """The seconds on the fastest and the slowest equal-cost path, as [sources, targets]. NaN without a path."""

    fastest: Floats
    slowest: Floats


def predict_delays(prediction: Prediction) -> PathDelays:
    """Add up the links' delays along the predicted next hops."""
    network, size = prediction.network, len(prediction.network.routers)
    targets, arcs = np.nonzero(prediction.hops[:size])
    tails, heads, delays = network.tails[arcs], network.heads[arcs], arc_delays(network)[arcs]
    found = []
    # The fastest path is the slowest one under negative delays.
    for sign in (-1, 1):
        longest = np.where(np.eye(size, dtype=bool), 0.0, -np.inf)
        for _ in range(size):
            earlier = longest.copy()
            np.maximum.at(longest, (tails, targets), sign * delays + longest[heads, targets])
            if np.array_equal(earlier, longest):
                break
        arrives = (
            (prediction.delivered[:size].T > 1 - 1e-9) & np.isfinite(longest) & ~np.eye(size, dtype=bool)
        )
        found.append(np.where(arrives, sign * longest, np.nan))
    return PathDelays(*found)


def _flow_counts(paths: PathDelays, limits: Floats | None, left_out: frozenset[int]) -> Floats:
    """Several flows where paths differ. If there are too many, the pairs that are nearest their limits come first."""
    counts = np.where(paths.slowest > paths.fastest + TOLERANCE / 10, _FLOWS_FOR_ECMP, 1) * ~np.isnan(
        paths.slowest
    )
    counts[:, sorted(left_out)] = 0
    urgency = paths.slowest / (1.0 if limits is None else np.minimum(limits, 1e3))
    order = np.argsort(-np.nan_to_num(urgency), axis=None, kind="stable")
    counts.flat[order[np.cumsum(counts.flat[order]) > 2 * MAX_PROBE_FLOWS]] = 0
    return counts


def measure_delays(lab: Lab, paths: PathDelays, limits: Floats | None) -> tuple[list[MeasuredDelay], Check]:
    """Each pair's delay, with the slowest first, and the `delays` check. A pair's delay is that of its slowest flow."""
    counts, names = _flow_counts(paths, limits, lab.left_out()), lab.network.routers
    measured = lab.measure_delays(counts.astype(np.int64))
    rows: list[MeasuredDelay] = []
    problems, worst, is_only_late = [], 0.0, True
    for pair, flows in measured.flows.items():
        source, target, fastest, slowest = (
            names[pair[0]],
            names[pair[1]],
            paths.fastest[pair],
            paths.slowest[pair],
        )
        if len(flows) < counts[pair]:
            problems.append(f"a flow from {source} to {target} never arrived")
            is_only_late = False
            continue
        rows.append({"source": source, "target": target, "delay": max(flows), "predicted": float(slowest)})
        late, early = max(flows) - slowest, fastest - min(flows)
        worst, is_only_late = max(worst, late, early), is_only_late and early <= TOLERANCE
        if max(late, early) > TOLERANCE:
            shown, expected = (max(flows), slowest) if late > early else (min(flows), fastest)
            problems.append(
                f"{source} to {target} takes {format_delay(shown)}, and {format_delay(expected)} was predicted"
            )
    # No path has as many links as the network has routers.
    if problems and is_only_late and IDLE_LATENESS < measured.relay_lateness > worst / len(names):
        raise LabError(
            f"The host cannot keep up: it was {format_delay(round(measured.relay_lateness, 5))} late on each link, so "
            f"{problems[0]}. This is not the network's delay. Stop other work on the host."
        )
    pairs = int((~np.isnan(paths.slowest)).sum())
    timed = (
        f"all {pluralize(pairs, 'pair')}"
        if len(rows) == pairs
        else f"the {len(rows):,} slowest of {pairs:,} pairs"
    )
    success = f"the delays of {timed} are within {format_delay(round(worst, 5))} of their paths' sums"
    return sorted(rows, key=lambda row: -row["delay"]), measured_check("delays", problems, success)


def limit_check(
    names: tuple[str, ...], paths: PathDelays, limits: Floats, rows: list[MeasuredDelay] | None
) -> Check:
    """The `delay` check. A pair fails by its measured delay, or by the predicted one where no flow shows that."""
    numbers = {name: number for number, name in enumerate(names)}
    measured = {(numbers[row["source"]], numbers[row["target"]]): row["delay"] for row in rows or ()}

    def late() -> Iterator[tuple[float, str]]:
        over = {
            (source, target) for source, target in np.argwhere(paths.slowest > limits * (1 + 1e-9)).tolist()
        }
        for pair in over | {pair for pair, delay in measured.items() if delay > limits[pair] + TOLERANCE}:
            is_shown = measured.get(pair, 0.0) > limits[pair]
            delay = measured[pair] if is_shown else paths.slowest[pair]
            figure = f"{format_delay(delay)} ({'measured' if is_shown else 'predicted'})"
            yield -delay / limits[pair], f"{names[pair[0]]} to {names[pair[1]]} takes {figure}"

    problems = [text for _, text in sorted(late())]
    basis: Basis = "predicted" if rows is None else "measured"
    failure = f"{pluralize(len(problems), 'pair')} past the delay limit: {first_few(problems)}"
    return Check(
        "delay", not problems, failure if problems else f"all {basis} delays are within their limits", basis
    )
