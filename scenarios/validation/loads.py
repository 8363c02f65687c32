"""A prediction held against a measurement."""

from dataclasses import dataclass

import numpy as np

from optimizer.routing.evaluator import DOWN
from optimizer.routing.loss import Congestion, with_drops
from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check, first_few
from scenarios.validation.tolerance import LOSS_TOLERANCE, RISK, load_tolerance, queue_tolerance
from testbed.measure.results import Measurement
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize
from topologies.model.network import Floats, Network, NextHops


def via(network: Network, arcs: tuple[int, ...]) -> str:
    """The neighbours, or the links where several lead to one."""
    names = [
        arc.target if len(network.arcs_between(arc.source, arc.target)) == 1 else arc.link
        for arc in (network.arcs[number] for number in arcs)
    ]
    return " + ".join(names) or "no route"


@dataclass(frozen=True)
class RouteCheck:
    checked: int
    mismatched: tuple[str, ...]

    def check(self) -> Check:
        routes = pluralize(self.checked, "route")
        if self.mismatched:
            return Check(
                "routes", False, f"{len(self.mismatched):,} of {routes} differ: {first_few(self.mismatched)}"
            )
        return Check("routes", True, f"all {routes} have the predicted next hops")

    def record(self) -> dict[str, int]:
        return {"checked": self.checked, "mismatched": len(self.mismatched)}


def check_routes(predicted: Prediction, measured: NextHops) -> RouteCheck:
    network, routes = predicted.network, sorted(predicted.next_hops.keys() | measured.keys())
    hops = [(route, measured.get(route, ()), predicted.next_hops.get(route, ())) for route in routes]
    mismatched = tuple(
        f"{network.routers[router]} to {network.routers[target]} has {via(network, found)}, not {via(network, wanted)}"
        for (router, target), found, wanted in hops
        if found != wanted
    )
    return RouteCheck(len(routes), mismatched)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """True if all its checks passed. Printed, it is a short table."""

    predicted: Prediction
    congestion: Congestion | None
    """What the model leaves of the traffic, if the links were shaped."""
    measured: Measurement
    tolerance: Floats
    """For each arc, in Mbit/s."""
    routes: RouteCheck

    @property
    def expected(self) -> Floats:
        """The load that each arc should have carried."""
        return self.congestion.carried if self.congestion else self.predicted.loads

    @property
    def errors(self) -> Floats:
        return np.abs(self.measured.loads - self.expected)

    @property
    def worst_error(self) -> float:
        """As a fraction of the largest predicted load."""
        return float(self.errors.max() / (self.expected.max() or 1.0))

    @property
    def checks(self) -> tuple[Check, ...]:
        return (self._weights(), self.routes.check(), self._loads(), self._delivery())

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def _weights(self) -> Check:
        """Only costs that were read from a router count, and the check fails if there are none."""
        arcs, planned, found = self.predicted.network.arcs, self.predicted.weights, self.measured.weights
        unread = self.measured.unread_arcs
        read = [arc for arc in range(len(arcs)) if arc not in unread]
        wrong = [
            f"{arcs[arc]} has cost {found[arc]}, not {planned[arc]}"
            for arc in read
            if found[arc] != planned[arc]
        ]
        count = f"{len(read):,} of {len(arcs):,}" if unread else f"all {len(arcs):,}"
        detail = first_few(wrong) or f"{count} costs read back as planned"
        if unread:
            detail += f"; {len(unread):,} not read, on routers that are crashed or drained"
        return Check("weights", bool(read) and not wrong, detail)

    def _loads(self) -> Check:
        network, errors = self.predicted.network, self.errors
        off = [arc for arc in np.argsort(self.tolerance - errors) if errors[arc] > self.tolerance[arc]]
        if not off:
            return Check(
                "loads",
                True,
                f"all arcs within tolerance; the worst is off by {self.worst_error:.2%} of the largest load",
            )
        wrong = [
            f"{network.arcs[arc]} is at {self.measured.utilization[arc]:.1%}, not "
            f"{self.expected[arc] / network.capacities[arc]:.1%} ± {self.tolerance[arc] / network.capacities[arc]:.1%}"
            for arc in off
        ]
        return Check("loads", False, f"{len(off):,} of {len(errors):,} arcs are off: {first_few(wrong)}")

    def _delivery(self) -> Check:
        measured = self.measured
        detail = f"{measured.delivered:,} of {measured.sent:,} packets arrived"
        if self.congestion:
            # A few large flows may load a full link more, or less, than the even split would.
            uneven = self.tolerance.sum() / self.predicted.demands.total if measured.flows else 0.0
            passed = abs(measured.loss - self.congestion.loss) <= LOSS_TOLERANCE + uneven
            return Check(
                "delivery",
                passed,
                f"{detail}: a loss of {measured.loss:.2%}, for a predicted {self.congestion.loss:.2%}",
            )
        expected = int(measured.offered[self.predicted.distances.T < DOWN].sum())
        if expected != measured.sent or expected != measured.delivered:
            detail += f"; the model has a path for {expected:,}"
        return Check("delivery", measured.delivered == expected, detail)

    def __repr__(self) -> str:
        network = self.predicted.network
        arcs, predicted, measured = (
            network.arcs,
            self.expected / network.capacities,
            self.measured.utilization,
        )
        busiest = np.argsort(-np.maximum(predicted, measured), kind="stable")[:5]
        width = max(12, *(len(str(arcs[arc])) for arc in busiest))
        rows = [f"{arcs[arc]!s:{width}}  {predicted[arc]:9.1%}  {measured[arc]:8.1%}" for arc in busiest]
        return "\n".join([f"{'busiest arcs':{width}}  predicted  measured", *rows, *map(str, self.checks)])


def compare(predicted: Prediction, measured: Measurement, *, risk: float = RISK) -> Comparison:
    """Check a lab's costs, next hops, loads and deliveries against the model's.

    `risk` is the chance that a correct lab fails by the luck of its hashing.
    """
    ends = [[(arc.source, arc.target) for arc in it.network.arcs] for it in (predicted, measured)]
    if ends[0] != ends[1]:
        raise InputError("the prediction and the measurement are of different networks. Use one for both.")
    # The allowance for rounding must not absorb a prediction that was made for other demands.
    wanted = predicted.demands.rates / (measured.megabits_per_packet or 1.0)
    if np.abs(wanted - measured.offered).max() > 1.001:
        raise InputError(
            "the prediction and the measurement are of different demands. Use one matrix for both."
        )
    tolerance = load_tolerance(
        predicted, measured.offered, measured.megabits_per_packet, risk, measured.flows
    )
    congestion = with_drops(predicted) if measured.shaped else None
    if congestion:
        tolerance += queue_tolerance(predicted, congestion, measured.megabits_per_packet, risk)
    return Comparison(predicted, congestion, measured, tolerance, check_routes(predicted, measured.next_hops))
