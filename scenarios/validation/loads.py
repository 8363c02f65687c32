"""Compares a measurement's costs, routes, link loads and deliveries with the model's prediction."""

from dataclasses import dataclass

import numpy as np

from optimizer.routing.loss import Congestion, with_drops
from optimizer.routing.prediction import Prediction, predict
from scenarios.results.check import Check, measured_check
from scenarios.validation.routes import RouteCheck, compare_routes, settle_ties
from scenarios.validation.tolerance import (
    LOSS_TOLERANCE,
    RISK,
    delivery_tolerance,
    load_tolerance,
    loop_tolerance,
    queue_tolerance,
)
from testbed.measure.results import Measurement
from topologies.basics.errors import InputError
from topologies.basics.log import first_few
from topologies.model.network import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A prediction beside a measurement. It is true if all its checks passed, and prints as a short table."""

    predicted: Prediction
    congestion: Congestion | None
    """The predicted drops, if the lab's links were shaped."""
    measured: Measurement
    tolerance: Floats
    """How far each arc's load may be from the expected one, in Mbit/s."""
    routes: RouteCheck
    delivery_tolerance: float = 0.0
    """How many packets more or fewer may arrive, because only some of a demand's paths deliver."""

    @property
    def expected(self) -> Floats:
        """The load that each arc should have carried, in Mbit/s."""
        return self.congestion.carried if self.congestion else self.predicted.loads

    @property
    def errors(self) -> Floats:
        """How far each arc's measured load is from the expected one, in Mbit/s."""
        return np.abs(self.measured.loads - self.expected)

    @property
    def worst_error(self) -> float:
        """The largest error on any arc, as a fraction of the largest expected load."""
        return float(self.errors.max() / (self.expected.max() or 1.0))

    @property
    def checks(self) -> tuple[Check, ...]:
        """The checks `weights`, `routes`, `loads` and `delivery`, and `settings` if the network is not flat."""
        return (self._weights(), *self._settings(), self.routes.check(), self._loads(), self._delivery())

    @property
    def passed(self) -> bool:
        """Whether all the checks passed."""
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def _weights(self) -> Check:
        """Only costs that were read from a router count, and the check fails if there are none."""
        arcs, planned, found = self.predicted.network.arcs, self.predicted.weights, self.measured.weights
        unread = self.measured.unread_arcs
        read = [arc for arc in range(len(arcs)) if arc not in unread]
        differing = (arc for arc in read if found[arc] != planned[arc])
        wrong = [f"{arcs[arc]} has cost {found[arc]}, not {planned[arc]}" for arc in differing]
        count = f"{len(read):,} of {len(arcs):,}" if unread else f"all {len(arcs):,}"
        detail = first_few(wrong) or f"{count} costs read back as planned"
        if unread:
            detail += f"; {len(unread):,} not read, on routers that are crashed or drained"
        return Check("weights", bool(read) and not wrong, detail, "measured")

    def _settings(self) -> list[Check]:
        if (settings := self.measured.settings) is None:
            return []
        detail = f"all {settings.checked:,} areas, flags, limits and prefixes read back as planned"
        return [measured_check("settings", settings.differences, detail)]

    def _loads(self) -> Check:
        network, errors = self.predicted.network, self.errors
        expected, tolerance = self.expected / network.capacities, self.tolerance / network.capacities
        problems = [
            f"{network.arcs[arc]}: expected {expected[arc]:.1%} ± {tolerance[arc]:.1%}, "
            f"actual {self.measured.loads[arc] / network.capacities[arc]:.1%}"
            for arc in np.argsort(self.tolerance - errors)
            if errors[arc] > self.tolerance[arc]
        ]
        detail = (
            f"all loads are within tolerance; the largest error is {self.worst_error:.2%} of the largest load"
        )
        if problems:
            detail = f"{len(problems):,} of {len(errors):,} loads are outside their tolerance: {first_few(problems)}"
        return Check("loads", not problems, detail, "measured")

    def _delivery(self) -> Check:
        measured = self.measured
        detail = f"{measured.delivered:,} of {measured.sent:,} packets arrived"
        if self.congestion:
            # A few large flows may load a full link more, or less, than the even split would.
            uneven = self.tolerance.sum() / self.predicted.demands.total if measured.flows else 0.0
            passed = abs(measured.loss - self.congestion.loss) <= LOSS_TOLERANCE + uneven
            detail += f"; the measured loss is {measured.loss:.2%}, and the predicted loss {self.congestion.loss:.2%}"
            return Check("delivery", bool(passed), detail, "measured")
        shares = self.predicted.delivered.T
        expected = round(float((measured.offered * shares).sum()))
        if expected != measured.sent or expected != measured.delivered:
            detail += f"; the model has a path for {expected:,}"
        return Check(
            "delivery", abs(measured.delivered - expected) <= self.delivery_tolerance, detail, "measured"
        )

    def __repr__(self) -> str:
        arcs = self.predicted.network.arcs
        predicted, measured = self.predicted.network.utilization(self.expected), self.measured.utilization
        busiest = np.argsort(-np.maximum(predicted, measured), kind="stable")[:5]
        width = max(12, *(len(str(arcs[arc])) for arc in busiest))
        rows = [f"{arcs[arc]!s:{width}}  {predicted[arc]:9.1%}  {measured[arc]:8.1%}" for arc in busiest]
        return "\n".join([f"{'busiest arcs':{width}}  predicted  measured", *rows, *map(str, self.checks)])


def compare(predicted: Prediction, measured: Measurement, *, risk: float = RISK) -> Comparison:
    """Check a lab's costs, next hops, link loads and deliveries against the model's prediction.

    `risk` is the probability that a correct lab fails because of random ECMP hashing. Raises `InputError` if the
    prediction and the measurement are of different networks or demands.
    """
    ends = [[(arc.source, arc.target) for arc in side.network.arcs] for side in (predicted, measured)]
    if ends[0] != ends[1]:
        raise InputError("the prediction and the measurement are of different networks. Use one for both.")
    if measured.left_out and predicted.demands.rates.shape == measured.offered.shape:
        kept = [number not in measured.left_out for number in range(measured.offered.shape[1])]
        demands = predicted.demands.with_rates(predicted.demands.rates * kept)
        predicted = predict(predicted.network, demands, predicted.weights, failed=predicted.faults)
    # The allowance for rounding must not absorb a prediction that was made for other demands.
    wanted = predicted.demands.rates / (measured.megabits_per_packet or 1.0)
    if wanted.shape != measured.offered.shape or np.abs(wanted - measured.offered).max() > 1.001:
        raise InputError(
            "the prediction and the measurement are of different demands. Use one matrix for both."
        )
    per_packet, predicted = measured.megabits_per_packet, settle_ties(predicted, measured.next_hops)
    tolerance = load_tolerance(predicted, measured.offered, per_packet, risk, measured.flows)
    tolerance += loop_tolerance(predicted)
    congestion = with_drops(predicted) if measured.shaped else None
    if congestion:
        tolerance += queue_tolerance(predicted, congestion, per_packet, risk)
    routes = compare_routes(predicted, measured.next_hops, measured.left_out)
    undecided = delivery_tolerance(predicted, measured.offered, risk, measured.flows)
    return Comparison(predicted, congestion, measured, tolerance, routes, undecided)
