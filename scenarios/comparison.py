"""A prediction held against a measurement."""

from dataclasses import dataclass

import numpy as np

from optimizer.evaluator import DOWN
from optimizer.prediction import Prediction
from scenarios.checks import Check, first_few
from scenarios.tolerance import RISK, load_tolerance
from testbed.measurement import Measurement
from topologies.errors import InputError
from topologies.network import Floats, Network
from topologies.notes import counted


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """True if all its checks passed. Printed, it is a short table."""

    predicted: Prediction
    measured: Measurement
    tolerance: Floats
    """For each arc, in Mbit/s."""
    routes_checked: int
    mismatched_routes: tuple[str, ...]

    @property
    def errors(self) -> Floats:
        return np.abs(self.measured.loads - self.predicted.loads)

    @property
    def worst_error(self) -> float:
        """As a fraction of the largest predicted load."""
        return float(self.errors.max() / (self.predicted.loads.max() or 1.0))

    @property
    def checks(self) -> tuple[Check, ...]:
        return (self._weights(), self._routes(), self._loads(), self._delivery())

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def _weights(self) -> Check:
        triples = zip(self.predicted.network.arcs, self.predicted.weights, self.measured.weights, strict=True)
        wrong = [f"{arc} has cost {found}, not {wanted}" for arc, wanted, found in triples if found != wanted]
        return Check(
            "weights",
            not wrong,
            first_few(wrong) or f"all {len(self.tolerance):,} costs read back as planned",
        )

    def _routes(self) -> Check:
        wrong, routes = self.mismatched_routes, counted(self.routes_checked, "route")
        detail = (
            f"{len(wrong):,} of {routes} differ: {first_few(wrong)}"
            if wrong
            else f"all {routes} have the predicted next hops"
        )
        return Check("routes", not wrong, detail)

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
            f"{self.predicted.utilization[arc]:.1%} ± {self.tolerance[arc] / network.capacities[arc]:.1%}"
            for arc in off
        ]
        return Check("loads", False, f"{len(off):,} of {len(errors):,} arcs are off: {first_few(wrong)}")

    def _delivery(self) -> Check:
        measured = self.measured
        expected = int(measured.offered[self.predicted.distances.T < DOWN].sum())
        detail = f"{measured.delivered:,} of {measured.sent:,} packets arrived"
        if expected != measured.sent or expected != measured.delivered:
            detail += f"; the model has a path for {expected:,}"
        return Check("delivery", measured.delivered == expected, detail)

    def __repr__(self) -> str:
        arcs, predicted, measured = (
            self.predicted.network.arcs,
            self.predicted.utilization,
            self.measured.utilization,
        )
        busiest = np.argsort(-np.maximum(predicted, measured), kind="stable")[:5]
        width = max(12, *(len(str(arcs[arc])) for arc in busiest))
        rows = [f"{arcs[arc]!s:{width}}  {predicted[arc]:9.1%}  {measured[arc]:8.1%}" for arc in busiest]
        return "\n".join([f"{'busiest arcs':{width}}  predicted  measured", *rows, *map(str, self.checks)])


def _via(network: Network, arcs: tuple[int, ...]) -> str:
    """The neighbours, or the links where several lead to one."""
    names = [
        arc.target if len(network.arcs_between(arc.source, arc.target)) == 1 else arc.link
        for arc in (network.arcs[number] for number in arcs)
    ]
    return " + ".join(names) or "no route"


def compare(predicted: Prediction, measured: Measurement, *, risk: float = RISK) -> Comparison:
    """Check a lab's costs, next hops, loads and deliveries against the model's.

    `risk` is the chance that a correct lab fails by the luck of its hashing.
    """
    network = predicted.network
    if [(arc.source, arc.target) for arc in network.arcs] != [
        (arc.source, arc.target) for arc in measured.network.arcs
    ]:
        raise InputError("the prediction and the measurement are of different networks. Use one for both.")
    routes = sorted(predicted.next_hops.keys() | measured.next_hops.keys())
    hops = [
        (route, measured.next_hops.get(route, ()), predicted.next_hops.get(route, ())) for route in routes
    ]
    mismatched = tuple(
        f"{network.routers[router]} to {network.routers[target]} "
        f"has {_via(network, found)}, not {_via(network, wanted)}"
        for (router, target), found, wanted in hops
        if found != wanted
    )
    # The allowance for rounding must not absorb a prediction that was made for other demands.
    wanted = predicted.demands.rates / (measured.megabits_per_packet or 1.0)
    if np.abs(wanted - measured.offered).max() > 1.001:
        raise InputError(
            "the prediction and the measurement are of different demands. Use one matrix for both."
        )
    tolerance = load_tolerance(predicted, measured.offered, measured.megabits_per_packet, risk)
    return Comparison(predicted, measured, tolerance, len(routes), mismatched)
