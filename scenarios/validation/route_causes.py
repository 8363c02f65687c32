"""The likely cause of a difference between a predicted route and a router's own."""

from functools import cache, partial
from ipaddress import IPv4Network

from scenarios.validation.ecmp_limits import most_next_hops
from scenarios.validation.route_matching import same_type
from scenarios.validation.table_pairs import OWN_KINDS, TablePairs, arcs_of
from topologies.model.arc import POINT_TO_MULTIPOINT
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.network import Weights
from topologies.model.order_dependence import order_dependent
from topologies.model.routing_table import NextHop, Route
from topologies.vendors.shown_table import FORWARDED, UNINSTALLED, UNSELECTED

_NAMES = {"isis": "IS-IS"} | {
    name: name.upper() for name in ("bgp", "ospf", "rip", "eigrp", "nhrp", "ldp", "rsvp")
}
_FURTHER_ON = "further on, "
_SUMS_OF_WEIGHTS = ("intra-area", "level-1", "level-2")
"""The kinds of route whose cost is the weight of the first arc plus the next router's cost."""
_SUMS_AFTER_A_BORDER = ("inter-area", "e1", "n1", "leaked")
"""The kinds whose cost also includes that weight, though the next router may reckon its own in another way."""


def source_name(kind: str) -> str:
    """A route's source as an engineer writes it, such as "BGP" or "static"."""
    return _NAMES.get(kind, kind)


class Causes:
    """Explains differences. Many routes have one cause, so a cause names no prefix."""

    def __init__(self, pairs: TablePairs, weights: Weights) -> None:
        self._pairs, self._network, self._weights = pairs, pairs.network, weights
        self._protocol = pairs.network.domain.protocol
        self._widest = cache(lambda router: most_next_hops(pairs.actual[router], self._protocol))
        self._order_dependent = order_dependent(pairs.network)
        self._found: dict[tuple[str, int], str] = {}
        self._is_unused = cache(partial(_is_unused, pairs))

    def of(self, router: str, number: int) -> str:
        """The cause for one router and the prefix with this number."""
        if (router, number) not in self._found:
            # A cause may be taken from the next router, and real tables can have loops.
            self._found[router, number] = ""
            self._found[router, number] = self._cause(router, number, *self._routes(router, number))
        return self._found[router, number]

    def _routes(self, router: str, number: int) -> tuple[Route | None, Route | None]:
        return self._pairs.predicted[router].at(number), self._pairs.actual[router].at(number)

    def _differs(self, router: str, number: int) -> bool:
        """Whether a router's cost differs too, so that it passes the difference on."""
        if router not in self._pairs.actual:
            return False
        predicted, actual = self._routes(router, number)
        if not (predicted and predicted.next_hops and actual and actual.next_hops):
            return False
        return predicted.cost != actual.cost and actual.kind == self._protocol

    def _cause(self, router: str, number: int, predicted: Route | None, actual: Route | None) -> str:
        reason = (
            self._order_dependent.get(self._pairs.index.prefixes[number]) if self._order_dependent else None
        )
        if reason and (actual is None or actual.kind == self._protocol):
            return f"other weights or, on FRR, the order in which LSAs arrived: {reason}"
        if (actual is None or actual.kind == self._protocol) and (
            fault := self._border_fault(router, number, actual)
        ):
            return fault
        if actual is None:
            return self._missing(number, predicted)
        if actual.kind == UNINSTALLED:
            return "the router has selected a route, but it is not in the FIB: it is queued, or was rejected"
        if actual.kind == UNSELECTED:
            return "the router prefers a route that this output does not show, such as a static or BGP route"
        if actual.kind in OWN_KINDS:
            return "the prefix is connected to this router, which does not advertise it in what was read"
        if actual.kind != self._protocol and not (actual.kind == FORWARDED and predicted):
            effect = "overrides the IGP's" if predicted else "takes addresses from the IGP's route"
            article = "an" if actual.kind[0] in "aeiou" or actual.kind in ("nhrp", "ldp", "rsvp") else "a"
            return f"{article} {source_name(actual.kind)} route {effect}"
        if outside := [hop for hop in actual.ties or actual.next_hops if hop.arc is None]:
            if "tunnel" in (outside[0].interface or "").lower() or not outside[0].address:
                return (
                    f"the route takes {_hop_text(outside[0])}, which is a tunnel or a link that was not read"
                )
            return f"the next hop {_hop_text(outside[0])} is on a link or in an area that was not read"
        if predicted is None and number >= self._pairs.known:
            if (
                actual.path_type in ("e1", "e2", "n1", "n2", "external")
                and router in self._network.configured
            ):
                return (
                    "an external route that is not in what was read: configurations do not show the routes that are "
                    "redistributed from BGP or another protocol, so add a database"
                )
            return (
                "the prefix is not in what was read: it is in an area that was not read, or was added since"
            )
        if predicted is None:
            return "the model gives this router no route: a range, area type or link differs, or the table is stale"
        if predicted.kind == "connected":
            return "the prefix is not connected to this router: its interface is down, or its address has changed"
        if not actual.next_hops or not predicted.next_hops:
            return "one side discards the traffic or lets it leave here: a range or an exit differs"
        if not same_type(predicted.kind, actual.path_type):
            return (
                f"the router's route is {actual.path_type}, not {predicted.kind}: an area, a level or a "
                "redistribution differs"
            )
        return self._other_ties(predicted, actual) or self._other_path(router, number, predicted, actual)

    def _other_ties(self, predicted: Route, actual: Route) -> str | None:
        """Why Junos lists more next hops than the model, at the same cost."""
        tied = arcs_of(predicted.ties or predicted.next_hops)
        if predicted.cost != actual.cost or not tied < arcs_of(actual.ties):
            return None
        return (
            "the router lists more next hops: other weights, or backup paths, which only show route detail tells "
            "from equal-cost ones"
        )

    def _border_fault(self, router: str, number: int, actual: Route | None) -> str | None:
        """What FRR is known to do on a border router, where it fits."""
        network, prefix = self._network, self._pairs.index.prefixes[number]
        if len(network.router_areas[router]) < 2 or not network.igp.of(router).follows_frr:
            return None
        if actual is None and any(own.prefix == prefix for own in network.igp.of(router).ranges):
            return "its own range is empty; FRR may ignore the summaries inside it until its next SPF run"
        predicted = self._pairs.predicted[router].at(number)
        if prefix == DEFAULT_ROUTE and predicted and predicted.kind in ("n1", "n2"):
            return (
                "other weights, or FRR 10, whose border routers do not copy their default route into an NSSA"
            )
        return None

    def _missing(self, number: int, predicted: Route | None) -> str:
        if predicted and predicted.kind in ("connected", "exit"):
            return (
                "the router's own prefix is not in its table: an interface is down, or the table is cut short"
            )
        if len(self._pairs.actual) > 1 and not any(table.at(number) for table in self._pairs.actual.values()):
            return (
                "no router has the prefix: it was withdrawn or is filtered, or the network's files are stale"
            )
        return "the route is missing: a filter, a link that is down, or a table that is stale or cut short"

    def _other_path(self, router: str, number: int, predicted: Route, actual: Route) -> str:
        tied, used = arcs_of(predicted.ties or predicted.next_hops), arcs_of(actual.ties or actual.next_hops)
        settings, same_cost = self._network.igp.of(router), actual.cost in (predicted.cost, None)
        if same_cost and (limit := settings.max_paths) and len(actual.next_hops) > limit and used <= tied:
            return f"the router installs more next hops than its ECMP limit of {limit} (maximum-paths)"
        missing = [hop for hop in predicted.ties or predicted.next_hops if hop.arc not in used]
        if same_cost and used < tied and all(self._is_inactive(router, hop) for hop in missing):
            return (
                "FRR's zebra drops a point-to-multipoint neighbour as a next hop while another path to its address "
                "costs the same: change the cost of either path"
            )
        if same_cost and used < tied and not actual.ties and len(used) == self._widest(router):
            return (
                f"an ECMP limit (maximum-paths): no route of this router has more next hops than {len(used)}"
            )
        if self._protocol == "isis" and same_cost and _neighbours(predicted) == _neighbours(actual):
            on_frr = ", or FRR's isisd has mixed them up" * settings.follows_frr
            return f"parallel links: their weights differ from those read{on_frr}"
        if weight := self._other_weight(number, predicted, actual):
            return weight
        for hop in (*actual.next_hops, *predicted.next_hops):
            if hop.router and self._differs(hop.router, number) and (cause := self.of(hop.router, number)):
                return cause if cause.startswith(_FURTHER_ON) else f"{_FURTHER_ON}at {hop.router}: {cause}"
        for hop in predicted.next_hops:
            if hop.arc is not None and hop.arc not in used and self._is_unused(router, hop.arc):
                arc = self._network.arcs[hop.arc]
                return f"no route uses {arc}: the link is down or has a higher weight, or the table is stale"
        if same_cost and used < tied and not actual.ties:
            return (
                "an equal-cost next hop is missing, though an ECMP limit would allow it, since the router uses "
                f"{self._widest(router)} elsewhere: other weights further on, or a stale table"
            )
        is_border = len(self._network.router_areas[router]) > 1
        if (
            predicted.kind in ("e1", "e2", "n1", "n2")
            and is_border
            and router not in self._network.configured
        ):
            return "other weights, a stale table, or compatible rfc1583, which a database does not show"
        return "other weights or links further on, or a stale table"

    def _is_inactive(self, router: str, hop: NextHop) -> bool:
        """Whether a next hop is a point-to-multipoint neighbour whose own host route leads over another link."""
        if (
            hop.arc is None
            or not hop.address
            or not self._network.igp.of(router).follows_frr
            or self._network.arcs[hop.arc].network_type != POINT_TO_MULTIPOINT
        ):
            return False
        route = self._pairs.actual[router].get(IPv4Network(hop.address))
        return bool(route and route.next_hops and hop.arc not in arcs_of(route.next_hops))

    def _other_weight(self, number: int, predicted: Route, actual: Route) -> str | None:
        """A weight of the router's own that its real cost and its next hop's contradict."""
        is_sum = predicted.kind in _SUMS_OF_WEIGHTS
        if (
            not (is_sum or predicted.kind in _SUMS_AFTER_A_BORDER)
            or predicted.cost is None
            or actual.cost is None
        ):
            return None
        for hop in actual.next_hops:
            if hop.arc is None or hop.router not in self._pairs.actual:
                continue
            arc, (expected, there) = self._network.arcs[hop.arc], self._routes(hop.router, number)
            own = arc.level2_weight if predicted.kind == "level-2" else None
            shown = metric = (own or self._weights[hop.arc]) * self._network.domain.scale
            if not (expected and there) or self._network.igp.of(arc.source).max_metric:
                continue
            if is_sum and there.kind == self._protocol and expected.kind == predicted.kind:
                shown = actual.cost - (there.cost or 0)
            elif hop.arc in arcs_of(predicted.next_hops) and _is_same_from_there(predicted, expected, there):
                shown += actual.cost - predicted.cost
            if shown != metric and shown > 0:
                return (
                    f"other weights, or a stale table: the tables give {arc} the cost {shown}, not {metric}"
                )
        return None


def _is_unused(pairs: TablePairs, router: str, arc: int) -> bool:
    """Whether no real route of a router leaves by an arc."""
    return not any(
        hop.arc == arc and hop.address
        for own in pairs.actual[router].forwardings
        for hop in own.ties or own.next_hops
    )


def _is_same_from_there(predicted: Route, expected: Route, there: Route) -> bool:
    """Whether a route's cost from the next router on is as predicted. A connected subnet's cost is not shown."""
    if expected.kind == "connected":
        return str(predicted.prefix).endswith("/32")
    return bool(expected.next_hops) and expected.cost == there.cost


def _neighbours(route: Route) -> list[str]:
    return sorted(hop.router or "" for hop in route.next_hops)


def _hop_text(hop: NextHop) -> str:
    return " on ".join(filter(None, (hop.address, hop.interface)))
