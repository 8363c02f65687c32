"""Routes as they appear in JSON, and in words."""

from collections.abc import Iterator, Sequence
from ipaddress import IPv4Network

from scenarios.results.types import ForwardingResult, NextHopResult, RouteResult
from topologies.model.routing_table import NextHop, Route, RoutingTables


def _hop_results(hops: Sequence[NextHop]) -> list[NextHopResult]:
    return [{"router": hop.router, "interface": hop.interface, "address": hop.address} for hop in hops]


def forwarding_result(route: Route) -> ForwardingResult:
    """A route without its prefix."""
    result: ForwardingResult = {
        "kind": route.kind,
        "cost": route.cost,
        "next_hops": _hop_results(route.next_hops),
    }
    if len(route.ties) > len(route.next_hops):
        result["ties"] = _hop_results(route.ties)
    return result


def _order(route: Route) -> tuple[int, int]:
    prefix = route.prefix
    return (int(prefix.network_address), prefix.prefixlen) if isinstance(prefix, IPv4Network) else (2**32, 0)


def route_results(tables: RoutingTables) -> Iterator[RouteResult]:
    """Each router's routes in the order of their addresses, and then those to routers whose address is not known."""
    for router, table in tables.items():
        for route in sorted(table.values(), key=_order):
            yield {"router": router, "prefix": str(route.prefix), **forwarding_result(route)}


def hops_text(hops: Sequence[NextHopResult]) -> str:
    """Next hops by neighbour, each with its interface or else its address.

    >>> hops_text([{"router": "B", "interface": "eth1", "address": "10.0.0.2"}])
    'B (eth1)'
    """
    known = ([part for part in (hop["router"], hop["interface"], hop["address"]) if part] for hop in hops)
    return ", ".join(f"{parts[0]} ({parts[1]})" if parts[1:] else "".join(parts) for parts in known)


def forwarding_text(route: ForwardingResult | None) -> str:
    """A route in a few words, such as "inter-area at 30 via B (eth1)"."""
    if route is None:
        return "no route"
    cost = "" if route["cost"] is None else f" at {route['cost']}"
    if ties := route.get("ties"):
        return f"{route['kind']}{cost} via {len(route['next_hops'])} of {hops_text(ties)}"
    return f"{route['kind']}{cost}{' via ' * bool(route['next_hops'])}{hops_text(route['next_hops'])}"
