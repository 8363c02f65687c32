"""An event as the model foresaw it, held against what the routers and the probes saw."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import median

import numpy as np

from optimizer.routing.prediction import Prediction
from optimizer.routing.transition import Transition
from scenarios.results.check import Check, first_few
from scenarios.results.serialize import Record, figures
from scenarios.steps.base import RunState
from scenarios.validation.convergence_window import Window
from scenarios.validation.loads import RouteCheck, check_routes
from testbed.lab import Lab
from testbed.measure.probes import ProbeResult
from testbed.measure.results import Convergence
from topologies.basics.log import pluralize
from topologies.basics.units import format_time
from topologies.model.network import Network

_MOST_LISTED = 200

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class PredictedEvent:
    after: Prediction
    transition: Transition
    window: Window
    silent: bool = False


@dataclass(frozen=True)
class ObservedEvent:
    convergence: Convergence
    probes: ProbeResult | None
    routes: RouteCheck
    timeline: list[Record]


def observe(
    state: RunState, forecast: PredictedEvent, action: Callable[[Lab], Convergence], probes: bool
) -> ObservedEvent:
    lab = state.lab
    assert lab is not None
    lab.rest()
    with lab.probing(state.demands if probes else None, rate=state.settings.probe_rate) as results:
        convergence = action(lab)
    timeline = [moment._asdict() for moment in lab.timeline(convergence)]
    return ObservedEvent(
        convergence, next(iter(results), None), check_routes(forecast.after, lab.read_next_hops()), timeline
    )


def _pairs(table: np.ndarray) -> set[Pair]:
    return {(row, column) for row, column in np.argwhere(table).tolist()}


def _named(network: Network, pairs: Iterable[Pair]) -> list[str]:
    return [f"{network.routers[source]} to {network.routers[target]}" for source, target in sorted(pairs)]


def forecast_record(forecast: PredictedEvent) -> Record:
    after, transition = forecast.after, forecast.transition
    names = np.array(after.network.routers, dtype=object)
    hit = transition.hit & (after.demands.rates > 0)
    loops = [
        {"destination": name, "routers": names[column].tolist()}
        for name, column in zip(names, transition.looping.T, strict=True)
        if column.any()
    ]
    return figures(after) | {
        "window": list(forecast.window),
        "changed_routes": int(transition.changed.sum()),
        "routers": {
            name: names[row].tolist()
            for name, row in zip(names, transition.changed, strict=True)
            if row.any()
        },
        "demands_hit": int(hit.sum()),
        "hit": names[np.argwhere(hit)[:_MOST_LISTED]].tolist(),
        "loops": loops,
    }


def probe_record(network: Network, probes: ProbeResult) -> Record:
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
            {"source": network.routers[source], "target": network.routers[target], **asdict(outage)}
            for (source, target), outage in worst
        ],
    }


def event_record(forecast: PredictedEvent, sightings: Sequence[ObservedEvent]) -> Record:
    """With repeats, the details are those of the median one, and the checks hold for all."""
    record: Record = {"predicted": forecast_record(forecast)}
    if not sightings:
        return record
    times = [sighting.convergence.seconds for sighting in sightings]
    typical = sorted(sightings, key=lambda it: it.convergence.seconds)[len(sightings) // 2]
    measured = {
        "convergence": median(times),
        "command_seconds": typical.convergence.command_seconds,
        "route_changes": typical.convergence.route_changes,
        "changed_routes": len(typical.convergence.changed),
        "routers": dict(typical.convergence.routers),
        **(probe_record(forecast.after.network, typical.probes) if typical.probes else {}),
    }
    if len(sightings) > 1:
        outages = [sighting.probes.outage for sighting in sightings if sighting.probes]
        measured |= {"samples": times, "spread": [min(times), max(times)]}
        measured |= {"outage": median(outages), "outage_samples": outages} if outages else {}
    checks: dict[str, Check] = {}
    for check in (check for sighting in (typical, *sightings) for check in event_checks(forecast, sighting)):
        if check.name not in checks or (checks[check.name].passed and not check.passed):
            checks[check.name] = check
    routes = max((sighting.routes for sighting in sightings), key=lambda it: len(it.mismatched))
    checked = [asdict(check) for check in checks.values()]
    return record | {
        "measured": measured,
        "routes": routes.record(),
        "timeline": typical.timeline,
        "checks": checked,
    }


def event_checks(forecast: PredictedEvent, sighting: ObservedEvent) -> list[Check]:
    checks = [sighting.routes.check(), _changed_routes(forecast, sighting.convergence)]
    if sighting.convergence.route_changes:
        checks.append(check_window(forecast.window, sighting.convergence))
    if sighting.probes:
        expired, changes = sighting.probes.expired, sighting.convergence.route_changes
        checks.append(_demands_hit(forecast, sighting.probes))
        checks.append(check_loops(forecast.after.network, forecast.transition, expired, changes))
    return checks


def check_window(window: Window, convergence: Convergence) -> Check:
    """The event came at some moment of the command that brought it about."""
    latest = window.latest + convergence.command_seconds
    allowed = f"{format_time(window.earliest)} to {format_time(latest)}"
    detail = f"{format_time(convergence.seconds)}; the timers allow {allowed}"
    return Check("window", window.earliest <= convergence.seconds <= latest, detail)


def _changed_routes(forecast: PredictedEvent, convergence: Convergence) -> Check:
    network, expected = forecast.after.network, _pairs(forecast.transition.changed)
    wrong = [f"{route} changed" for route in _named(network, convergence.changed - expected)]
    wrong += [f"{route} did not change" for route in _named(network, expected - convergence.changed)]
    routers = pluralize(len({router for router, _ in expected}), "router")
    return Check(
        "changed routes", not wrong, first_few(wrong) or f"the predicted {len(expected):,}, on {routers}"
    )


def _demands_hit(forecast: PredictedEvent, probes: ProbeResult) -> Check:
    """No other pair may lose a probe. Those whose every path is cut must, if the wait outlasts the probes' gaps."""
    network, transition = forecast.after.network, forecast.transition
    lossy = {pair for pair, outage in probes.pairs.items() if outage.lost}
    at_risk = _pairs(transition.at_risk) & probes.probed
    wrong = [f"{pair} lost probes" for pair in _named(network, lossy - at_risk)]
    if forecast.silent and forecast.window.earliest > 4 * probes.resolution:
        wrong += [
            f"{pair} lost none" for pair in _named(network, (_pairs(transition.cut) & probes.probed) - lossy)
        ]
    detail = f"{pluralize(len(lossy), 'pair')} lost probes, all among the {len(at_risk):,} that the model put at risk"
    return Check("demands hit", not wrong, first_few(wrong) or detail)


def check_loops(network: Network, transition: Transition, expired: Mapping[int, int], changes: int) -> Check:
    """A packet that is circling when a route change opens its loop runs out of TTL further on.

    Few are circling at any instant, so one such packet is allowed for each of the route `changes`.
    """
    possible, past = (np.asarray(it.any(axis=1)) for it in (transition.looping, transition.past_loops))
    elsewhere = [router for router in expired if not possible[router]]
    few = sum(expired[router] for router in elsewhere) <= changes
    wrong = [
        f"{pluralize(expired[router], 'TTL')} ran out at {network.routers[router]}"
        for router in elsewhere
        if not (few and past[router])
    ]
    where = pluralize(int(possible.sum()), "router")
    detail = f"{pluralize(sum(expired.values()), 'TTL')} ran out; a micro-loop was possible at {where}"
    return Check(
        "micro-loops", not wrong, first_few(wrong) + ", where no loop was foreseen" if wrong else detail
    )
