"""The third layer of the model: the entries in which routers look a destination up, longest match first."""

from ipaddress import IPv4Address
from typing import NamedTuple, TypeAlias

from optimizer.igp.advertisements import DEFAULT, Advertisements, Prefix, as_pair
from optimizer.kernels import igp_arrays as codes
from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.destinations import as_prefix
from topologies.model.igp_config import AdvertisedPrefix

_TRANSLATED_METRIC, _TRANSLATED_DEFAULT_METRIC = 20, 1
"""FRR gives a translated LSA its default metric, not that of the type 7 LSA."""


class External(NamedTuple):
    """One external advertisement, as in `igp_arrays.EXTERNAL`."""

    type: int
    kind: int
    router: int
    advertiser: int
    area: int
    owner: int
    tables: tuple[int, ...]
    metric: int


class LookupEntry(NamedTuple):
    """One prefix that covers a destination, as in `igp_arrays.ENTRY`."""

    table: int
    externals: tuple[External, ...]
    owner: int = -1
    delivers: bool = True


Lookup: TypeAlias = tuple[LookupEntry, ...]


def destination_prefix(known: Advertisements, destination: str) -> Prefix:
    """The addresses that a name in `Matrix.destinations` stands for. A group's are like any on the Internet."""
    network = known.graph.network
    if (router := network.find_router(destination)) is not None:
        return 32, int(network.igp.of(network.routers[router]).loopback or 0)
    if destination in network.igp.groups:
        return DEFAULT
    if (prefix := as_prefix(destination)) is None:
        advice = suggest(destination, [*network.routers, *network.igp.groups])
        raise InputError(f"the destination {quoted(destination)} is no router, group or prefix. {advice}")
    return as_pair(prefix)


def prefix_entry(known: Advertisements, prefix: Prefix, *, exact_costs: bool = True) -> LookupEntry:
    """The entry for one prefix. Without `exact_costs`, prefixes that differ only in their metric get equal entries."""
    table = known.table(prefix) if exact_costs else known.table_alike(prefix)[0]
    advertised = sorted(
        known.externals.get(prefix, ()), key=lambda external: _router_id(known, external.router)
    )
    return LookupEntry(table, _lsas(known, advertised))


def lookup(known: Advertisements, destination: str, *, exact_costs: bool) -> Lookup:
    """The entries for a name in `Matrix.destinations`."""
    network, prefix = known.graph.network, destination_prefix(known, destination)
    matches = known.matches(prefix)
    owner = known.owners.get(prefix[1], -1) if prefix[0] == 32 else -1
    # An address inside the network is not reached by leaving it along a shorter prefix.
    is_inside = bool(matches) and matches[0] != DEFAULT and known.table_alike(matches[0])[0] >= 0
    entries = [
        prefix_entry(known, match, exact_costs=exact_costs)._replace(
            owner=owner, delivers=not (is_inside and rank and match not in known.summarized)
        )
        for rank, match in enumerate(matches)
    ]
    if network.find_router(destination) is None and destination in network.igp.groups:
        entries.insert(
            0, LookupEntry(-1, tuple(_group_exit(known, name) for name in network.igp.groups[destination]))
        )
    return tuple(entries)


def _router_id(known: Advertisements, name: str) -> int:
    settings = known.graph.network.igp.of(name)
    return int(settings.router_id or settings.loopback or 0)


def _tables_toward(known: Advertisements, address: IPv4Address | None) -> tuple[int, ...]:
    tables = map(known.table, known.matches((32, int(address))) if address else [])
    return tuple(table for table in tables if table >= 0)


def _group_exit(known: Advertisements, name: str) -> External:
    network = known.graph.network
    router = network.router(name)
    tables = _tables_toward(known, network.igp.of(network.routers[router]).loopback)
    # A default route does not show that a member is up.
    specific = tuple(table for table in tables if table != known.table(DEFAULT))
    return External(codes.GROUP, codes.HOT_POTATO, router, router, -1, -1, specific, 0)


def _lsa(
    known: Advertisements,
    advertised: AdvertisedPrefix,
    advertiser: int,
    address: IPv4Address | None,
    nssa: str | None,
) -> External:
    """A type 5 LSA, or a type 7 LSA in `nssa`. It has no tables if it cannot be used."""
    graph, toward = known.graph, _tables_toward(known, address)
    is_usable = (toward or not address) and (nssa or graph.hears_type_5(advertiser))
    tables = (known.asbr_table(advertiser, advertised.distance), *toward) if is_usable else ()
    kind, owner = codes.E1 if advertised.kind == "e1" else codes.E2, known.owners.get(int(address or 0), -1)
    router = graph.network.router(advertised.router)
    if advertised.distance is not None:
        # The ASBR is not in the network, so its border router compares this route with the others.
        router = advertiser = -1
    lsa_type, area = (codes.TYPE_7, list(graph.members).index(nssa)) if nssa else (codes.TYPE_5, -1)
    return External(lsa_type, kind, router, advertiser, area, owner, tables, advertised.metric)


def _lsas(known: Advertisements, advertisements: list[AdvertisedPrefix]) -> tuple[External, ...]:
    """The LSAs for an external prefix: type 5, type 7 in each NSSA, and translations of those (RFC 3101)."""
    graph, lsas, translated = known.graph, [], {}
    for advertised in advertisements:
        router, address = graph.network.router(advertised.router), advertised.forwarding_address
        lsas.append(_lsa(known, advertised, router, address, None))
        is_border = router in graph.border_routers
        address = address or (None if is_border else graph.network.igp.of(advertised.router).loopback)
        for area in graph.areas_of[router] if advertised.distance is None else ():
            if graph.area_type(area) == codes.NSSA:
                lsas.append(_lsa(known, advertised, router, address, area))
                if not is_border and (translator := _translator(known, area)) is not None:
                    metric = _TRANSLATED_METRIC if advertised.prefix.prefixlen else _TRANSLATED_DEFAULT_METRIC
                    translated[translator] = _lsa(known, advertised, translator, address, None)._replace(
                        metric=metric
                    )
    # A router has one type 5 LSA for a prefix: its own, or else the last translation.
    own = {lsa.router for lsa in lsas}
    return (*lsas, *(lsa for translator, lsa in translated.items() if translator not in own))


def _translator(known: Advertisements, area: str) -> int | None:
    """The border router of an NSSA that has the highest router ID."""
    graph = known.graph
    borders = (router for router in graph.border_routers if (router, area) in graph.numbers)
    return max(borders, key=lambda router: _router_id(known, graph.network.routers[router]), default=None)
