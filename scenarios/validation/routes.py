"""Compares the next hops that the model predicts with those in the routers' FIBs."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check
from scenarios.results.types import RouteCounts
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


def compare_routes(predicted: Prediction, measured: NextHops) -> RouteCheck:
    """Compare every route that either the model or the routers have."""
    network, routes = predicted.network, sorted(predicted.next_hops.keys() | measured.keys())
    hops = [(route, measured.get(route, ()), predicted.next_hops.get(route, ())) for route in routes]
    mismatched = tuple(
        f"{network.routers[router]} to {network.routers[target]}: expected {next_hops_text(network, expected)}, "
        f"actual {next_hops_text(network, actual)}"
        for (router, target), actual, expected in hops
        if actual != expected
    )
    return RouteCheck(len(routes), mismatched)


def total_routes(counts: Iterable[RouteCounts]) -> RouteCounts:
    """The sum of several comparisons' counts."""
    pairs = [(count["checked"], count["mismatched"]) for count in counts]
    return {"checked": sum(checked for checked, _ in pairs), "mismatched": sum(wrong for _, wrong in pairs)}
