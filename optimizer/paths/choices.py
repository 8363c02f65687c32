"""Every router's choice of next hops toward one destination, with the reasons for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.paths.exits import exit_routers
from optimizer.paths.reasons import Detour, rule_against
from optimizer.paths.shortest import ShortestPaths, WorkingArcs
from optimizer.routing.prediction import Prediction
from optimizer.routing.tables import routes_toward
from topologies.basics.log import pluralize
from topologies.basics.units import MAX_WEIGHT
from topologies.model.arc import POINT_TO_MULTIPOINT
from topologies.model.igp_config import DEFAULT_ROUTE, AdvertisedPrefix
from topologies.model.network import Network
from topologies.model.routing_table import Route

_KINDS = {
    "intra-area": "an intra-area route",
    "inter-area": "an inter-area route",
    "e1": "a type 1 external route (E1)",
    "e2": "a type 2 external route (E2)",
    "n1": "a type 1 NSSA route (N1)",
    "n2": "a type 2 NSSA route (N2)",
    "level-1": "a level 1 route",
    "level-2": "a level 2 route",
    "leaked": "a route leaked from level 2",
    "attached": "the default route toward level 2",
    "bgp": "a hot-potato route",
}
NO_SINGLE_RULE = "No route that the router is offered along that path is preferred to the one that it has."


@dataclass(frozen=True)
class ShorterPath:
    """A path that a router does not take, by its arcs. `length` and `taken` are the sums of both paths' weights."""

    arcs: tuple[int, ...]
    length: int
    taken: int


@dataclass(frozen=True)
class RouteChoice:
    """What one router does with the traffic to one destination.

    Attributes:
        route: Its longest match, or None if it has no route.
        arcs: The numbers of the arcs that it forwards on.
        words: If it forwards, the kind of route in words. Otherwise, what becomes of the traffic.
        shorter: A shorter path that it does not take.
        reason: Why not, and anything else that bears on the choice.
    """

    route: Route | None
    arcs: tuple[int, ...]
    words: str
    shorter: ShorterPath | None = None
    reason: str = ""


def neighbours_text(network: Network, arcs: Sequence[int]) -> str:
    """The routers that these arcs lead to, with the link or LAN wherever several lead to the same one."""
    names = []
    for arc in (network.arcs[number] for number in arcs):
        is_parallel = len(network.arcs_between(arc.source, arc.target)) > 1
        way = f"on the LAN {arc.lan}" if arc.lan else f"by {arc.link}"
        names.append(f"{arc.target} ({way})" if is_parallel else arc.target)
    return joined(names)


def joined(names: Sequence[str]) -> str:
    """A list in words.

    >>> joined(["A"]), joined(["A", "B", "C"])
    ('A', 'A, B and C')
    """
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _subnets(prediction: Prediction) -> Iterator[AdvertisedPrefix]:
    """The subnet of each link, as each of its routers advertises it."""
    network = prediction.network
    for arc, area, weight in zip(network.arcs, network.arc_areas, prediction.weights, strict=True):
        if arc.subnet and arc.network_type != POINT_TO_MULTIPOINT:
            yield AdvertisedPrefix(arc.subnet, arc.source, weight * network.domain.scale, area=area)


class Explainer:
    """Explains the routes of one prediction. It holds what is the same for every destination."""

    def __init__(self, prediction: Prediction) -> None:
        self.prediction, network = prediction, prediction.network
        self.graph = WorkingArcs(network, prediction.failed)
        self.advertised = {
            (each.router, each.prefix): each
            for each in (*_subnets(prediction), *network.igp.prefixes)
            if each.is_exit
        }
        self.ranges = frozenset(each.prefix for own in network.igp.routers.values() for each in own.ranges)
        settings = [network.igp.of(name) for name in network.routers]
        self.overloaded = {router for router, own in enumerate(settings) if own.overloaded}
        self.drained = {router for router, own in enumerate(settings) if own.max_metric}
        self.drained |= set(map(network.router, prediction.drained))
        pairs = zip(self.graph.tails, prediction.weights, strict=True)
        self.drained_weights = [MAX_WEIGHT if tail in self.drained else weight for tail, weight in pairs]

    def choices(self, destinations: Sequence[int]) -> Iterator[list[RouteChoice]]:
        """For some of `prediction.demands.destinations`, each router's choice."""
        for destination, routes in zip(
            destinations, routes_toward(self.prediction, destinations), strict=True
        ):
            toward = _Toward(self, destination, routes)
            yield [toward.choice(router) for router in range(len(self.prediction.network.routers))]


class _Toward:
    """The routes to one destination, beside the shortest paths to its exits."""

    def __init__(self, explainer: Explainer, destination: int, routes: Mapping[str, Route]) -> None:
        prediction, graph = explainer.prediction, explainer.graph
        self._explainer, self._prediction, self._destination = explainer, prediction, destination
        self._network, self._routes = prediction.network, routes
        self._name, names = prediction.demands.destinations[destination], prediction.network.routers
        used = np.flatnonzero(prediction.hops[destination]).tolist()
        self._hops: list[tuple[int, ...]] = [() for _ in names]
        for arc in used:
            self._hops[graph.tails[arc]] += (arc,)
        self._ends = ends = exit_routers(prediction, destination)
        own = ((names[end], self._routes[names[end]].prefix) for end in ends if names[end] in self._routes)
        self._exits = {key[0]: explainer.advertised[key] for key in own if key in explainer.advertised}
        self._taken = ShortestPaths(graph, prediction.weights, ends, allowed=set(used))
        self._plain = self._undrained = ShortestPaths(graph, prediction.weights, ends)
        if explainer.drained or explainer.overloaded:
            self._undrained = ShortestPaths(graph, explainer.drained_weights, ends, explainer.overloaded)

    def choice(self, router: int) -> RouteChoice:
        route, arcs = self._routes.get(self._network.routers[router]), self._hops[router]
        if route is None or not arcs:
            return RouteChoice(route, (), self._ending(router, route), reason=self._why_no_route(router))
        shorter, reason = self._passed_over(router, route)
        return RouteChoice(
            route,
            arcs,
            self._kind(router, route),
            shorter,
            " ".join(filter(None, (reason, self._limit(router, route)))),
        )

    def _kind(self, router: int, route: Route) -> str:
        if route.kind == "inter-area" and route.prefix in self._explainer.ranges:
            return "an inter-area route for a range"
        areas = self._network.router_areas[self._network.routers[router]]
        is_stub = any(area in self._network.igp.area_types for area in areas)
        if route.kind == "inter-area" and route.prefix == DEFAULT_ROUTE and is_stub:
            return "a border router's default route"
        return _KINDS.get(route.kind, f"a route of the kind {route.kind}")

    def _ending(self, router: int, route: Route | None) -> str:
        name = self._network.routers[router]
        if router not in self._ends:
            if route and route.kind == "discard":
                return f"matches only its own range {route.prefix}, and discards the traffic"
            if route and route.kind in ("exit", "connected", "unread", "bgp"):
                return f"matches only its own {route.prefix}, so the traffic leaves the network here and never arrives"
            return "has no route, and drops the traffic"
        if name == self._name:
            return "is the destination"
        if self._name in self._network.igp.groups:
            return "is a member of the group, so the traffic leaves the network here"
        own = self._exits.get(name)
        if own and own.kind in ("e1", "e2"):
            external = f"{own.prefix} as {own.kind.upper()} with metric {own.metric}"
            return f"advertises {external}, so the traffic leaves the network here"
        if own and own.kind == "summary":
            return (
                f"reaches {own.prefix} through an area that was not read, so the path is known only this far"
            )
        return f"has {route.prefix if route else self._name} itself, so the traffic arrives here"

    def _why_no_route(self, router: int) -> str:
        if not (arcs := self._plain.arcs_from(router)):
            return ""
        if not self._undrained.arcs_from(router):
            return (
                f"Every path crosses an overloaded router. {self._drain_on(arcs, self._explainer.overloaded)}"
            )
        return "Links still lead there, but the protocol gives this router no route over them."

    def _passed_over(self, router: int, route: Route) -> tuple[ShorterPath | None, str]:
        """A shorter path than the one that the router's next hops start, and why it does not take it."""
        hops, taken = self._hops[router], self._taken.lengths[router]
        if self._prediction.looping[self._destination, router]:
            return None, "It is on a forwarding loop, so all traffic that reaches it counts as lost."
        if not self._taken.arcs_from(router) or all(map(self._plain.starts_one, hops)):
            return None, ""
        if any(map(self._plain.starts_one, hops)):
            return None, "These next hops tie on the route's cost, although their paths differ in length."
        arcs, reason = self._plain.arcs_from(router), ""
        around = self._undrained.arcs_from(router)
        if not any(map(self._undrained.starts_one, hops)) and 0 < self._length(around) < taken:
            arcs = around
        elif arcs != around:
            reason = self._drain_on(arcs, self._explainer.drained | self._explainer.overloaded)
        return ShorterPath(arcs, self._length(arcs), int(taken)), reason or self._rule(route, arcs)

    def _length(self, arcs: Sequence[int]) -> int:
        return sum(self._prediction.weights[arc] for arc in arcs)

    def _drain_on(self, arcs: Sequence[int], drained: set[int]) -> str:
        first, *crossed = (self._explainer.graph.tails[arc] for arc in arcs)
        for router in (router for router in crossed if router in drained):
            name = self._network.routers[router]
            if router in self._explainer.overloaded:
                return f"{name} sets the overload bit, so it carries no transit traffic."
            state = "in max-metric" if self._network.igp.of(name).max_metric else "drained"
            return (
                f"{name} is {state}: it advertises the highest cost on all its links, and is a last resort."
            )
        if first in drained & self._explainer.drained:
            return "The router is drained, so all its own links have the same, highest cost."
        return ""

    def _rule(self, route: Route, arcs: tuple[int, ...]) -> str:
        tails = self._explainer.graph.tails
        if any(hop.arc == arcs[0] for hop in route.ties):
            return "Both routes have the same cost, and the ECMP limit leaves that one out."
        taken, is_group = self._taken.arcs_from(tails[arcs[0]]), self._name in self._network.igp.groups
        detour = Detour(
            self._network,
            route,
            taken,
            arcs,
            self._length(arcs),
            self._exits,
            self._explainer.ranges,
            is_group,
        )
        if rule := rule_against(detour):
            return rule
        for place, arc in enumerate(arcs[1:], 1):
            if arc not in self._hops[tails[arc]]:
                name = self._network.arcs[arc].source
                if name not in self._routes or not self._taken.arcs_from(tails[arc]):
                    return f"{name}, on that path, has no route that arrives."
                rule = self._rule(self._routes[name], arcs[place:])
                return f"{name} would not follow that path. {'' if rule == NO_SINGLE_RULE else rule}".strip()
        return NO_SINGLE_RULE

    def _limit(self, router: int, route: Route) -> str:
        left_out = [
            hop.arc for hop in route.ties if hop.arc is not None and hop.arc not in self._hops[router]
        ]
        if not left_out:
            return ""
        limit = pluralize(len(self._hops[router]), "next hop")
        others = neighbours_text(self._network, left_out)
        text = f"It installs at most {limit} (its ECMP limit), so it leaves out {others}, at the same cost."
        if (router, self._destination) in self._prediction.open_ties:
            text += " Which it installs is the router's own choice, so this is a guess. --routes settles it."
        return text
