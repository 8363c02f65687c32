"""What a Junos export policy sends into OSPF or IS-IS."""

from collections.abc import Sequence

from topologies.configs.policy import LocalRoute, Policy, PolicyTerm, PrefixRule, apply_policy
from topologies.configs.redistribution import static_routes
from topologies.configs.router import Redistribution
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.vendors.junos.config_instance import RoutingInstance
from topologies.vendors.junos.config_policy import LEVEL_SOURCES, PolicyChain
from topologies.vendors.junos.config_static import OwnRoute
from topologies.vendors.junos.config_tree import ConfigNode

_LOCAL = {"connected", "static", "aggregate", "local", *LEVEL_SOURCES.values()}
_LEARNED = ("bgp", "ospf", "isis", "rip")


def export_chain(
    instance: RoutingInstance, process: ConfigNode, protocol: str, routes: Sequence[OwnRoute]
) -> PolicyChain:
    """The policies that a process exports by."""
    has_communities = any(own.has_community for own in routes)
    return PolicyChain(instance, process.at("export"), protocol, has_communities=has_communities)


def redistributed(
    instance: RoutingInstance,
    protocol: str,
    policy: Policy,
    routes: Sequence[OwnRoute],
    defaults: Policy = (),
) -> dict[str, Redistribution]:
    """The sources that a policy takes routes from, as in `OspfProcess.redistributed`.

    The terms in `defaults` set the metrics that neither the policy nor a route itself gives.
    """
    if not any(term.permit for term in policy):
        return {}
    _add_aggregates(instance, protocol, policy, routes)
    own_metrics = (
        PolicyTerm(None, _exactly(own), frozenset([own.route.source]), metric=own.metric)
        for own in routes
        if own.metric is not None
    )
    sources = ["connected", "static", *_learned_sources(instance, protocol, policy)]
    has_default = any(route.prefix == DEFAULT_ROUTE for route in static_routes(instance.config, instance.vrf))
    if has_default or ("bgp" in sources and _asks_for_default(policy)):
        sources.append("default")
    return dict.fromkeys(sources, Redistribution(policy=(*defaults, *own_metrics, *policy)))


def _add_aggregates(
    instance: RoutingInstance, protocol: str, policy: Policy, routes: Sequence[OwnRoute]
) -> None:
    """Add those that the policy accepts to the router's routes. The others draw no traffic."""
    for own in routes:
        route = LocalRoute(own.route.prefix, own.route.source, tag=own.route.tag)
        if route.source == "aggregate" and apply_policy(policy, route).permitted:
            if own.route not in instance.config.static_routes:
                instance.config.static_routes.append(own.route)
            if not own.certain:
                feature = "The condition of an aggregate or generated route, which was taken to be active,"
                instance.note(protocol, feature)


def _exactly(own: OwnRoute) -> tuple[tuple[PrefixRule]]:
    prefix = own.route.prefix
    return ((PrefixRule(prefix, prefix.prefixlen, prefix.prefixlen),),)


def _learned_sources(instance: RoutingInstance, protocol: str, policy: Policy) -> list[str]:
    """The other protocols whose routes the policy may accept."""
    running = [own for own in _LEARNED if own != protocol and own in instance.node.at("protocols")]
    # The routes of a VPN come from the BGP of the master instance.
    running += ["bgp"] * ("vrf" in instance.node.at("instance-type"))
    found: dict[str, None] = {}
    for term in policy:
        if term.permit and term.interfaces is None:
            named = {own.partition(" ")[0] for own in term.sources or ()}
            found |= dict.fromkeys(own for own in running if term.sources is None or own in named)
            found |= dict.fromkeys(sorted(named - {*_LOCAL, *_LEARNED}))
    return list(found)


def _asks_for_default(policy: Policy) -> bool:
    """Whether a term names the default route, and the policy accepts the one of BGP."""
    default = LocalRoute(DEFAULT_ROUTE, "bgp")
    is_named = any(term.prefix_lists and term.applies_to(default) for term in policy)
    return is_named and apply_policy(policy, default).permitted
