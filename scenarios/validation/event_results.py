"""Converts a predicted event, its observations and their checks to a step's result, and to words."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from scenarios.results.check import check_results, merge_checks
from scenarios.results.serialize import predicted_metrics
from scenarios.results.types import MeasuredMetrics, PairOutage, PredictedMetrics, StepResult, from_attributes
from scenarios.validation.events import ObservedEvent, PredictedEvent, event_checks
from testbed.measure.probes import ProbeResult
from topologies.basics.log import pluralize
from topologies.basics.units import format_time
from traffic.matrix import Matrix

_MAX_PAIRS_LISTED = 200


def _predicted_metrics(event: PredictedEvent) -> PredictedMetrics:
    after, transition = event.after, event.transition
    names = np.array(after.demands.destinations, dtype=object)
    hit = transition.hit & (after.demands.rates > 0)
    changed = zip(after.network.routers, transition.changed, strict=True)
    looping = zip(names, transition.looping.T, strict=True)
    return {
        **predicted_metrics(after),
        "window": list(event.window),
        "changed_routes": int(transition.changed.sum()),
        "routers": {name: names[row].tolist() for name, row in changed if row.any()},
        "demands_hit": int(hit.sum()),
        "hit": names[np.argwhere(hit)[:_MAX_PAIRS_LISTED]].tolist(),
        "loops": [
            {"destination": to, "routers": names[np.flatnonzero(row)].tolist()}
            for to, row in looping
            if row.any()
        ],
    }


def probe_metrics(demands: Matrix, probes: ProbeResult) -> MeasuredMetrics:
    """What the probes showed, with the pairs that had the longest outages first."""
    names = demands.destinations
    worst = sorted(probes.pairs.items(), key=lambda item: (item[1].open_ended, -item[1].seconds))
    return {
        "probes": probes.sent,
        "resolution": probes.resolution,
        "outage": probes.outage,
        "lost": probes.lost,
        "reordered": probes.reordered,
        "ttl_expired": sum(probes.expired.values()),
        "demands_hit": sum(outage.lost > 0 for outage in probes.pairs.values()),
        "pairs": [
            {"source": names[source], "target": names[target], **from_attributes(PairOutage, outage)}
            for (source, target), outage in worst
        ],
    }


def event_step(predicted: PredictedEvent, repeats: Sequence[ObservedEvent]) -> StepResult:
    """An event as a step's result. The details are those of the median repeat, and the checks cover all."""
    if not repeats:
        return {"predicted": _predicted_metrics(predicted)}
    times = [repeat.convergence.seconds for repeat in repeats]
    typical = sorted(repeats, key=lambda repeat: repeat.convergence.seconds)[len(repeats) // 2]
    measured: MeasuredMetrics = {
        "convergence": median(times),
        "command_seconds": typical.convergence.command_seconds,
        "route_changes": typical.convergence.route_changes,
        "changed_routes": len(typical.convergence.changed),
        "routers": dict(typical.convergence.routers),
    }
    if typical.probes:
        measured |= probe_metrics(predicted.after.demands, typical.probes)
    if len(repeats) > 1:
        measured |= {"samples": times, "spread": [min(times), max(times)]}
        if outages := [repeat.probes.outage for repeat in repeats if repeat.probes]:
            measured |= {"outage": median(outages), "outage_samples": outages}
    checks = (check for repeat in (typical, *repeats) for check in event_checks(predicted, repeat))
    return {
        "predicted": _predicted_metrics(predicted),
        "measured": measured,
        "routes": max(repeats, key=lambda repeat: len(repeat.routes.mismatched)).routes.record(),
        "timeline": typical.timeline,
        "checks": check_results(merge_checks(checks)),
    }


def describe_convergence(measured: MeasuredMetrics) -> list[str]:
    """Clauses for a step's summary: how long the routes took to converge, and what the probes showed."""
    converged = f"routes converged in {format_time(measured['convergence'])}"
    clauses = [converged if measured["route_changes"] else "no route changed"]
    if spread := " to ".join(map(format_time, measured.get("spread", ()))):
        clauses[0] += f" (the median of {len(measured['samples'])}, from {spread})"
    if outage := measured.get("outage"):
        resolution = format_time(measured["resolution"])
        clauses.append(f"the longest outage was {format_time(outage)} ± {resolution}")
    if "lost" in measured:
        clauses.append(f"{measured['lost']:,} of {measured['probes']:,} probe packets were lost")
    if expired := measured.get("ttl_expired"):
        clauses.append(f"{pluralize(expired, 'probe')} expired in a brief forwarding loop (micro-loop)")
    if reordered := measured.get("reordered"):
        clauses.append(f"{pluralize(reordered, 'probe')} arrived out of order")
    return clauses
