"""The destinations that an estimate needs beside the routers, because their traffic is routed like no router's."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from optimizer.igp.variants import stand_in_address
from topologies.basics.log import first_few
from topologies.model.igp_config import DEFAULT_ROUTE, AdvertisedPrefix
from topologies.model.network import Network

MAX_TARGETS = 50


def _routing_class(
    network: Network, policies: Collection[IPv4Network], origins: Sequence[AdvertisedPrefix]
) -> Hashable:
    """A value that is equal for prefixes that are routed alike. `policies` are all ranges and leaked prefixes."""
    first, is_alone = origins[0], len({own.router for own in origins}) == 1
    if is_alone and len(network.areas) == 1 and first.forwarding_address is None:
        return None
    covering = frozenset(wider for wider in policies if first.prefix.subnet_of(wider))
    # With one origin, the metric decides nothing.
    alike = (replace(own, prefix=DEFAULT_ROUTE, metric=0 if is_alone else own.metric) for own in origins)
    return frozenset(alike), covering, first.prefix == DEFAULT_ROUTE and len(network.areas) > 1


def _all_targets(network: Network) -> list[str]:
    """The groups, and the shortest prefix of each class that has no loopback. Those with several exits come first."""
    by_prefix: dict[IPv4Network, list[AdvertisedPrefix]] = defaultdict(list)
    for advertised in network.igp.prefixes:
        by_prefix[advertised.prefix].append(advertised)
    routers = network.igp.routers.values()
    policies = {
        prefix for own in routers for prefix in (*own.leaks, *(summary.prefix for summary in own.ranges))
    }
    classes: dict[Hashable, str | None] = {None: None}
    for number, name in enumerate(network.routers):
        host = IPv4Network(network.igp.of(name).loopback or stand_in_address(number))
        classes[_routing_class(network, policies, by_prefix.get(host) or [AdvertisedPrefix(host, name)])] = (
            None
        )
    for prefix in sorted(by_prefix, key=lambda own: (len(by_prefix[own]) == 1, own.prefixlen, own)):
        classes.setdefault(_routing_class(network, policies, by_prefix[prefix]), str(prefix))
    groups = (group for group, members in network.igp.groups.items() if len(members) > 1)
    return [*groups, *filter(None, classes.values())]


def estimated_targets(network: Network) -> tuple[str, ...]:
    """The prefixes and groups to estimate: those with several exits, and those that reach theirs by other paths."""
    return tuple(_all_targets(network)[:MAX_TARGETS])


def exit_caveat(network: Network) -> str | None:
    """What counters cannot show about the network's `estimated_targets`, if it has any."""
    if not (targets := _all_targets(network)):
        return None
    caveat = (
        "Counters do not show whether traffic that leaves at a router is for that router, or for a prefix or a group "
        f"that is routed differently ({first_few(targets)}). The estimate infers the split from the paths that the "
        "traffic takes. A change of weights may move an exit, so check the split against flow records first."
    )
    if len(targets) > MAX_TARGETS:
        caveat += (
            f" Only the first {MAX_TARGETS} of {len(targets):,} such destinations are estimated. "
            "The traffic of the others is taken to be for the router at which it leaves."
        )
    return caveat
