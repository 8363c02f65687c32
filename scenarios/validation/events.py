"""Compares the model's prediction of a failure or a recovery with what the routers and the probes showed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optimizer.routing.prediction import Prediction
from optimizer.routing.transition import Transition
from scenarios.results.check import Check, measured_check
from scenarios.results.types import TimelineEvent
from scenarios.validation.convergence_window import Window
from scenarios.validation.routes import RouteCheck
from testbed.measure.probes import ProbeResult
from testbed.measure.results import Convergence
from topologies.basics.errors import LabError
from topologies.basics.log import pluralize
from topologies.basics.units import format_time
from topologies.model.network import Network
from traffic.matrix import Matrix

_Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class PredictedEvent:
    """The state after an event, what may happen on the way to it, and when the last route should change."""

    after: Prediction
    transition: Transition
    window: Window
    silent: bool = False
    """Whether a link fails without a loss of carrier, so that only a timeout can detect it."""
    left_out: frozenset[int] = frozenset()
    """The destinations whose routes the lab does not build."""


@dataclass(frozen=True)
class ObservedEvent:
    """What the routers and the probes showed during one occurrence of an event."""

    convergence: Convergence
    probes: ProbeResult | None
    routes: RouteCheck
    timeline: list[TimelineEvent]


def _pairs(table: np.ndarray) -> set[_Pair]:
    return {(row, column) for row, column in np.argwhere(table).tolist()}


def _named(demands: Matrix, pairs: Iterable[_Pair]) -> list[str]:
    return [
        f"{demands.routers[source]} to {demands.destinations[target]}" for source, target in sorted(pairs)
    ]


def event_checks(predicted: PredictedEvent, observed: ObservedEvent) -> list[Check]:
    """All the checks that one occurrence of an event allows."""
    convergence = observed.convergence
    checks = [observed.routes.check(), _check_changed_routes(predicted, convergence)]
    if convergence.route_changes:
        checks.append(check_window(predicted.window, convergence))
    if observed.probes:
        network, expired = predicted.after.network, observed.probes.expired
        checks.append(_check_demands_hit(predicted, observed.probes))
        checks.append(check_loops(network, predicted.transition, expired, convergence.route_changes))
    return checks


def check_window(window: Window, convergence: Convergence) -> Check:
    """The `window` check. The event came at some moment during its command, so that time is allowed too."""
    latest = window.latest + convergence.command_seconds
    allowed = f"{format_time(window.earliest)} to {format_time(latest)}"
    detail = f"routes converged in {format_time(convergence.seconds)}; the timers allow {allowed}"
    if convergence.host_limited and convergence.seconds > latest:
        raise LabError(
            f"The host cannot keep up: its cores were full, and {detail}. This is not the network's slowness. "
            "Stop other work on the host, or give more time (in a scenario, lab: {allowance: 60s})."
        )
    return Check("window", window.earliest <= convergence.seconds <= latest, detail, "measured")


def _check_changed_routes(predicted: PredictedEvent, convergence: Convergence) -> Check:
    demands = predicted.after.demands
    expected = {route for route in _pairs(predicted.transition.changed) if route[1] not in predicted.left_out}
    extra, missing = convergence.changed - expected, expected - convergence.changed
    problems = [f"the route from {pair} changed" for pair in _named(demands, extra)]
    problems += [f"the route from {pair} did not change" for pair in _named(demands, missing)]
    routers = pluralize(len({router for router, _ in expected}), "router")
    success = f"exactly the predicted {pluralize(len(expected), 'route')} changed, on {routers}"
    return measured_check("changed routes", problems, success)


def _check_demands_hit(predicted: PredictedEvent, probes: ProbeResult) -> Check:
    """Only pairs at risk may lose probes. Those with every path cut must, if detection outlasts the probes' gaps."""
    demands, transition = predicted.after.demands, predicted.transition
    lossy = {pair for pair, outage in probes.pairs.items() if outage.lost}
    at_risk = _pairs(transition.at_risk) & probes.probed
    problems = [f"{pair} lost probes, which the model rules out" for pair in _named(demands, lossy - at_risk)]
    if predicted.silent and predicted.window.earliest > 4 * probes.resolution:
        unaffected = _named(demands, (_pairs(transition.cut) & probes.probed) - lossy)
        problems += [f"{pair} lost no probe, though all its paths were cut" for pair in unaffected]
    pairs = pluralize(len(lossy), "pair")
    success = f"{pairs} lost probes, all among the {len(at_risk):,} predicted to be at risk"
    return measured_check("demands hit", problems, success)


def check_loops(network: Network, transition: Transition, expired: Mapping[int, int], changes: int) -> Check:
    """The `micro-loops` check: probes may expire only at routers where the model allows a micro-loop.

    A packet that is looping when a route change ends its loop expires further downstream. Few packets are
    looping at any instant, so one such packet is allowed for each of the route `changes`.
    """
    on_loop = np.asarray(transition.looping.any(axis=1))
    downstream = np.asarray(transition.past_loops.any(axis=1))
    elsewhere = [router for router in expired if not on_loop[router]]
    are_few = sum(expired[router] for router in elsewhere) <= changes
    problems = [
        f"the TTL of {pluralize(expired[router], 'probe')} expired at {network.routers[router]}, "
        "where no micro-loop was predicted"
        for router in elsewhere
        if not (are_few and downstream[router])
    ]
    probes, routers = pluralize(sum(expired.values()), "probe"), pluralize(int(on_loop.sum()), "router")
    success = f"the TTL of {probes} expired; the model allows a micro-loop at {routers}"
    return measured_check("micro-loops", problems, success)
