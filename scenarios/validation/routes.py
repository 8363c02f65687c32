"""Compares the next hops that the model predicts with those in the routers' FIBs."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check
from scenarios.results.types import RouteCounts
from testbed.lab import Lab
from topologies.basics.log import first_few, pluralize
from topologies.model.network import Network, NextHops


def next_hops_text(network: Network, arcs: tuple[int, ...]) -> str:
    """The neighbours that these arcs lead to, or the links' names where several lead to one neighbour."""
    names = [
        arc.target if len(network.arcs_between(arc.source, arc.target)) == 1 else arc.link
        for arc in (network.arcs[number] for number in arcs)
    ]
    return " + ".join(names) or "no route"


@dataclass(frozen=True)
class RouteCheck:
    """How many routes were compared, and a description of each that differs."""

    checked: int
    mismatched: tuple[str, ...]

    def check(self) -> Check:
        """The `routes` check, which passes if no route differs."""
        routes = pluralize(self.checked, "route")
        detail = f"all {routes} have the predicted next hops"
        if self.mismatched:
            detail = f"{len(self.mismatched):,} of {routes} differ: {first_few(self.mismatched)}"
        return Check("routes", not self.mismatched, detail, "measured")

    def record(self) -> RouteCounts:
        """The two counts, as they appear in result.json."""
        return {"checked": self.checked, "mismatched": len(self.mismatched)}


def settle_ties(predicted: Prediction, measured: NextHops) -> Prediction:
    """The prediction with the routers' own choices where an ECMP limit leaves them open.

    A choice counts only if it is among the tied next hops, and has as many of them as the limit allows.
    """
    network, chosen = predicted.network, {}
    for route, ties in predicted.open_ties.items():
        hops, limit = measured.get(route, ()), network.igp.of(network.routers[route[0]]).max_paths
        if len(hops) == limit and set(hops) <= set(ties):
            chosen[route] = hops
    return predicted.with_choices({**predicted.next_hops, **chosen}) if chosen else predicted


def compare_routes(predicted: Prediction, measured: NextHops, left_out: Collection[int] = ()) -> RouteCheck:
    """Compare every route that either the model or the routers have, except to the destinations `left_out`."""
    network, names, expected = (
        predicted.network,
        predicted.demands.destinations,
        settle_ties(predicted, measured).next_hops,
    )
    routes = sorted(route for route in expected.keys() | measured.keys() if route[1] not in left_out)
    hops = [(route, measured.get(route, ()), expected.get(route, ())) for route in routes]
    mismatched = tuple(
        f"{network.routers[router]} to {names[target]}: expected {next_hops_text(network, wanted)}, "
        f"actual {next_hops_text(network, actual)}"
        for (router, target), actual, wanted in hops
        if actual != wanted
    )
    return RouteCheck(len(routes), mismatched)


def check_lab_routes(predicted: Prediction, lab: Lab) -> RouteCheck:
    """Read a lab's next hops to every destination of a prediction, and compare them."""
    targets = predicted.demands.targets
    return compare_routes(predicted, lab.read_next_hops(targets), lab.left_out(targets))


def total_routes(counts: Iterable[RouteCounts]) -> RouteCounts:
    """The sum of several comparisons' counts."""
    pairs = [(count["checked"], count["mismatched"]) for count in counts]
    return {"checked": sum(checked for checked, _ in pairs), "mismatched": sum(wrong for _, wrong in pairs)}
