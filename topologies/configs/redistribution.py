"""The routes that a router redistributes into its IGP, as far as its configuration shows them."""

from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from topologies.configs.policy import LocalRoute, PolicyOutcome, apply_policy
from topologies.configs.router import Redistribution, RouterConfiguration, StaticRoute
from topologies.model.igp_config import DEFAULT_ROUTE

_PROTOCOLS = (
    "bgp", "ospf", "isis", "eigrp", "rip", "kernel", "aggregate", "table", "nhrp", "babel", "lisp", "omp", "mobile",
)  # fmt: skip


class ExternalRoute(NamedTuple):
    """A redistributed route. Its `metric` is None if neither the statement nor the policy sets one."""

    prefix: IPv4Network
    gateway: IPv4Address | None
    metric: int | None
    metric_type: int


def connected_routes(config: RouterConfiguration, vrf: str | None) -> list[LocalRoute]:
    """The subnets of the interfaces that are up."""
    return [
        LocalRoute(own.connected, "connected", port.name)
        for port in config.ports(vrf)
        for own in port.addresses
        if not own.ip.is_loopback and not own.ip.is_link_local
    ]


def static_routes(config: RouterConfiguration, vrf: str | None) -> list[StaticRoute]:
    """The static routes in a VRF, apart from those over an interface that is shut down. The preferred come first."""
    shut = {port.name for port in config.interfaces.values() if port.shutdown}
    routes = (route for route in config.static_routes if route.vrf == vrf and route.interface not in shut)
    return sorted(routes, key=lambda route: route.distance)


def redistributed_routes(
    config: RouterConfiguration, vrf: str | None, source: str, options: Redistribution, protocol: str
) -> Iterator[ExternalRoute]:
    """The routes from one source that pass its policy. What a configuration cannot show is added to `unmodelled`."""
    for route, gateway in _candidates(config, vrf, source, options, protocol):
        outcome = PolicyOutcome(True) if options.policy is None else apply_policy(options.policy, route)
        if not outcome.certain:
            name = (
                "Part of a route-map or policy on redistributed routes, which was applied without that part,"
            )
            config.unmodelled.append((protocol, name))
        if outcome.permitted:
            metric = options.metric if outcome.metric is None else outcome.metric
            yield ExternalRoute(route.prefix, gateway, metric, outcome.metric_type or options.metric_type)


def _candidates(
    config: RouterConfiguration, vrf: str | None, source: str, options: Redistribution, protocol: str
) -> list[tuple[LocalRoute, IPv4Address | None]]:
    if source == "connected":
        return [(route, None) for route in connected_routes(config, vrf)]
    if source not in ("static", "default"):
        named = source if source in _PROTOCOLS else "other"
        config.unmodelled.append(
            (protocol, f"Redistribution of {named} routes, which no configuration lists,")
        )
        return []
    best: dict[IPv4Network, tuple[LocalRoute, IPv4Address | None]] = {}
    for own in static_routes(config, vrf):
        best.setdefault(own.prefix, (LocalRoute(own.prefix, own.source, own.interface, own.tag), own.gateway))
    if source == "static":
        left_out = (
            {DEFAULT_ROUTE, *(route.prefix for route in connected_routes(config, vrf))} if best else set()
        )
        return [found for prefix, found in best.items() if prefix not in left_out]
    if DEFAULT_ROUTE in best:
        return [best[DEFAULT_ROUTE]]
    # Without "always", a router needs a default route of its own to pass on.
    if not options.always:
        guess = "was taken to come from BGP" if config.runs_bgp else "was taken to be absent"
        name = f"The default route that the router originates only if it has one, which {guess},"
        config.unmodelled.append((protocol, name))
    return [(LocalRoute(DEFAULT_ROUTE, "bgp"), None)] if options.always or config.runs_bgp else []
