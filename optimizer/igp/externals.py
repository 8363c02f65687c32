"""The advertisements of routes that leave the IGP: OSPF's type 5 and type 7 LSAs, and the members of groups."""

from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import NamedTuple

from optimizer.igp.advertisements import DEFAULT, Advertisements, Prefix
from optimizer.igp.area_graph import AreaGraph
from optimizer.kernels import igp_arrays as codes
from topologies.model.igp_config import AdvertisedPrefix

_TRANSLATED_METRIC, _TRANSLATED_DEFAULT_METRIC = 20, 1
"""FRR gives a translated LSA its default metric, not that of the type 7 LSA."""


class External(NamedTuple):
    """One external advertisement, as in `igp_arrays.EXTERNAL`."""

    tables: tuple[int, ...]
    metric: int
    type: int
    kind: int
    router: int
    advertiser: int
    area: int = -1
    owner: int = -1
    is_default: bool = False
    p_bit: bool = False
    translator: int = -1
    source: int = -1

    def record(self, span: tuple[int, int]) -> tuple[int, ...]:
        """Its fields in the kernels' order, given the positions at which its tables are listed."""
        return (*self[2:], *span, self.metric)


def group_exit(known: Advertisements, name: str) -> External:
    """One member of a group of exits."""
    network = known.graph.network
    router = network.router(name)
    tables = _tables_toward(known, network.igp.of(network.routers[router]).loopback)
    # A default route does not show that a member is up.
    specific = tuple(table for table in tables if table != known.table(DEFAULT))
    return External(specific, 0, codes.GROUP, codes.HOT_POTATO, router, router)


def external_lsas(known: Advertisements, prefix: Prefix) -> tuple[External, ...]:
    """The LSAs for a prefix: type 5, type 7 in each NSSA, and translations of those (RFC 3101)."""
    graph, network = known.graph, known.graph.network
    lsas, translations = [], {}
    for advertised in sorted(
        known.externals.get(prefix, ()), key=lambda own: graph.id_ranks[network.router(own.router)]
    ):
        router, address = network.router(advertised.router), advertised.forwarding_address
        if advertised.area is None:
            lsas.append(_lsa(known, advertised, router, address, None))
        p_bit = router not in graph.border_routers and advertised.area is None
        address = address or (network.igp.of(advertised.router).loopback if p_bit else None)
        for area in _nssas(graph, advertised):
            lsas.append(_lsa(known, advertised, router, address, area)._replace(p_bit=p_bit))
            for lsa in _translations(known, advertised, address, area) if p_bit else ():
                # On FRR, each translation of a prefix overwrites the one before.
                translations[lsa.advertiser, lsa.source] = lsa
    # A router that has a type 5 LSA of its own for a prefix translates none.
    own = {lsa.router for lsa in lsas if lsa.type == codes.TYPE_5}
    return (*lsas, *(lsa for lsa in translations.values() if lsa.advertiser not in own))


def _nssas(graph: AreaGraph, advertised: AdvertisedPrefix) -> list[str]:
    """The NSSAs into which a route is sent as a type 7 LSA."""
    router = graph.network.router(advertised.router)
    nssas = [area for area in graph.areas_of[router] if graph.area_type(area) == codes.NSSA]
    if advertised.area is not None:
        return [area for area in nssas if area == advertised.area]
    # Only FRR copies a border router's default route into its NSSAs without being told to.
    stays_out = not advertised.prefix.prefixlen and router in graph.border_routers
    return [] if advertised.distance is not None or (stays_out and not graph.follows_frr(router)) else nssas


def _translations(
    known: Advertisements, advertised: AdvertisedPrefix, address: IPv4Address | None, area: str
) -> Iterator[External]:
    """The type 5 LSA that each of an NSSA's border routers may make of a type 7 LSA (RFC 3101, 3.2)."""
    graph, is_default = known.graph, not advertised.prefix.prefixlen
    borders = [router for router in graph.border_routers if (router, area) in graph.numbers]
    for router in borders:
        if not graph.follows_frr(router):
            # Without summaries in the NSSA, it ignores a type 7 default (2.5), and so has none to translate.
            if not (is_default and known.is_blocked(graph.borders.index(graph.numbers[router, area]))):
                yield _lsa(known, advertised, router, address, None)._replace(
                    translator=graph.numbers[router, area],
                    source=graph.sink(graph.network.router(advertised.router), area),
                )
        elif router == max(borders, key=graph.id_ranks.__getitem__):
            # FRR elects the highest router ID, even if that router cannot be reached.
            metric = _TRANSLATED_DEFAULT_METRIC if is_default else _TRANSLATED_METRIC
            yield _lsa(known, advertised, router, address, None)._replace(metric=metric)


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
    router = graph.network.router(advertised.router) if advertised.is_exit else -1
    if advertised.distance is not None:
        # The ASBR is not in the network, so its border router compares this route with the others.
        router = advertiser = -1
    lsa_type, area = (codes.TYPE_7, list(graph.members).index(nssa)) if nssa else (codes.TYPE_5, -1)
    is_default = not advertised.prefix.prefixlen
    return External(tables, advertised.metric, lsa_type, kind, router, advertiser, area, owner, is_default)


def _tables_toward(known: Advertisements, address: IPv4Address | None) -> tuple[int, ...]:
    tables = map(known.table, known.matches((32, int(address))) if address else [])
    return tuple(table for table in tables if table >= 0)
