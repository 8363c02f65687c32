"""Where each interface may stand among its router's, judged by the order in which a database lists the links.

FRR lists them in the order in which the interfaces were configured. That is all that a database says of their names.
"""

from collections import Counter, defaultdict

from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import RoutingDomain

_UNREAD = 1000
"""More interfaces than a router may have in the areas that were not read."""


def set_positions(domain: RoutingDomain) -> None:
    """Set `positions` on the adjacencies, which must be in the order of their LSAs or LSPs.

    The kth link of an area is the router's kth interface or a later one, by up to as many as that area does not list.
    """
    listed: dict[tuple[str, str], dict[object, list[Adjacency]]] = defaultdict(dict)
    interfaces: dict[str, set[object]] = defaultdict(set)
    for end in domain.adjacencies:
        key = end.address or end.subnet or id(end)
        listed[end.router, end.area].setdefault(key, []).append(end)
        interfaces[end.router].add(key)
    subnets = {end.subnet for end in domain.adjacencies}
    stubs = {
        (own.router, own.prefix)
        for own in domain.prefixes
        if own.kind == "internal" and 0 < own.prefix.prefixlen < 32 and own.prefix not in subnets
    }
    unlisted = Counter([router for router, _ in stubs] + [end.router for end in domain.one_sided])
    unlisted.update({own.router: _UNREAD for own in domain.prefixes if own.kind == "summary"})
    for (router, _), own in listed.items():
        slack = len(interfaces[router]) - len(own) + unlisted[router]
        for position, ends in enumerate(own.values(), 1):
            for end in ends:
                end.positions = range(position, position + slack + 1)
