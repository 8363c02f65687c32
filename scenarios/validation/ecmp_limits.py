"""Finds routers' ECMP limits in their routing tables, since no link-state database shows them."""

from collections import defaultdict
from dataclasses import replace

from scenarios.validation.table_pairs import TablePairs, arcs_of
from topologies.basics.log import first_few, warn
from topologies.model.column_table import ColumnTable
from topologies.model.network import Network


def most_next_hops(table: ColumnTable, protocol: str) -> int:
    """The most next hops that any of the IGP's routes has in a real table."""
    return max((len(own.next_hops) for own in table.forwardings if own.kind == protocol), default=0)


def with_shown_limits(network: Network) -> Network:
    """The network with the ECMP limits that its tables show, for the routers whose limit was not read."""
    return with_limits_in(TablePairs(network)) if routers_without_known_limit(network) else network


def routers_without_known_limit(network: Network) -> list[str]:
    """The routers with a table for which neither a configuration nor a limit was read."""
    unread = (router for router in network.tables if router not in network.configured)
    return [router for router in unread if network.igp.of(router).max_paths is None]


def with_limits_in(pairs: TablePairs) -> Network:
    """As `with_shown_limits`, from tables that are paired already. Without any limit, it is the same object."""
    network, routers = pairs.network, routers_without_known_limit(pairs.network)
    limits = {router: limit for router in routers if (limit := _shown_limit(pairs, router))}
    by_limit = defaultdict(list)
    for router, limit in limits.items():
        by_limit[limit].append(router)
    for limit, limited in sorted(by_limit.items()):
        warn(
            f"Took an ECMP limit of {limit} from the routing tables of {first_few(limited, 8)}: wherever there are "
            f"more equal-cost next hops, each installs {limit}. A database does not show maximum-paths."
        )
    if not limits:
        return network
    settings = {router: replace(network.igp.of(router), max_paths=limit) for router, limit in limits.items()}
    return replace(network, igp=replace(network.igp, routers={**network.igp.routers, **settings}))


def _shown_limit(pairs: TablePairs, router: str) -> int | None:
    """The number k, if the router always installs k of its tied next hops, and never more."""
    protocol = pairs.network.domain.protocol
    limit, cut = most_next_hops(pairs.actual[router], protocol), 0
    for predicted, actual, _, same_cost in pairs.groups(router):
        if not (predicted and actual and actual.kind == protocol and same_cost.any()):
            continue
        if actual.next_hops and arcs_of(actual.next_hops) < arcs_of(predicted.next_hops):
            if len(actual.next_hops) < limit:
                return None
            cut += int(same_cost.sum())
    # On a router that does split traffic, one route with a next hop missing is too little to go by.
    return limit if cut > (limit > 1) else None
