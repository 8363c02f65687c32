"""Finds the exits that AS-external and NSSA LSAs stand for (RFC 2328, 12.4.4, and RFC 3101)."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.log import first_few
from topologies.lsdb.area import as_address
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import LS_INFINITY, NP_BIT, Lsa
from topologies.lsdb.ospf_area import OspfArea
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix

_TRANSLATED_METRIC = 20
"""FRR does not copy a type 7 LSA's metric into its translation (ospf_lsa_translated_nssa_new)."""

_Metrics = dict[tuple[IPv4Network, IPv4Address | None], set[int]]


def add_externals(
    type5: list[Lsa], areas: Mapping[str, OspfArea], name_of: Callable[[str], str], domain: RoutingDomain
) -> None:
    """Add each exit once, although a translator repeats a type 7 as type 5, and a border router the other way."""
    flooded = [area for name, area in areas.items() if name not in domain.area_types]
    externals = [own for lsa in type5 if (own := _advertised(lsa, name_of))] if flooded else []
    translated = _add_nssa_routes(externals, areas, flooded, name_of, domain)
    inside = {router for area in areas.values() for router in area.routers if area.has(router)}
    stale, other_metrics = [], []
    for own in externals:
        if own.forwarding_address and (own.prefix, own.forwarding_address) in translated:
            # An FRR router in an NSSA keeps a type 5 for each of its routes, which it never floods.
            is_translation = any(area.has(own.router) for area in flooded)
            metrics = translated[own.prefix, own.forwarding_address]
            if domain.of(own.router).follows_frr:
                metrics = {1 if own.prefix == DEFAULT_ROUTE else _TRANSLATED_METRIC}
            if is_translation and own.metric not in metrics:
                other_metrics.append(f"{own.prefix} with {own.metric} on {own.router}")
        elif any(area.has(own.router) for area in flooded):
            domain.prefixes.append(own)
        elif own.router in inside:
            # In a stub area it does the same, and its own traffic leaves by those routes.
            in_stub = all(
                domain.area_types.get(name) == "stub" for name, area in areas.items() if area.has(own.router)
            )
            domain.prefixes += [own] if in_stub and own.prefix != DEFAULT_ROUTE else []
        else:
            beyond = _through_border_routers(own, [areas[BACKBONE]] if BACKBONE in areas else flooded)
            domain.prefixes += beyond
            stale += [] if beyond else [own.router]
    if other_metrics:
        domain.not_modelled.append(
            f"The model gives translated NSSA routes a metric of {_TRANSLATED_METRIC} on FRR, and their own metric on "
            f"other routers, but the databases have {first_few(other_metrics)}."
        )
    if stale:
        domain.warnings.append(
            f"left out the external routes of {first_few(dict.fromkeys(stale))}, to which there is no route."
        )


def _add_nssa_routes(
    externals: list[AdvertisedPrefix],
    areas: Mapping[str, OspfArea],
    flooded: list[OspfArea],
    name_of: Callable[[str], str],
    domain: RoutingDomain,
) -> _Metrics:
    """Add the routes of type 7 LSAs. Returns the metrics of those that a border router translates."""
    originals = {(own.router, own.prefix) for own in externals}
    outside = {(own.prefix, own.forwarding_address) for own in externals}
    translated: _Metrics = defaultdict(set)
    left_out, changed = [], []
    type7 = [(area, lsa) for area in areas.values() for lsa in area.lsas if lsa.kind == "nssa"]
    for area, lsa in type7:
        if not (own := _advertised(lsa, name_of)) or not area.has(own.router):
            continue
        is_border, is_default = any(other.has(own.router) for other in flooded), own.prefix == DEFAULT_ROUTE
        follows_frr = domain.of(own.router).follows_frr
        # A border router copies its own routes into the NSSA. Only FRR does that with its default route too.
        if is_border and (own.router, own.prefix) in originals and (follows_frr or not is_default):
            continue
        stays_inside = lsa.options is not None and not lsa.options & NP_BIT
        if flooded and stays_inside and is_default and not is_border:
            left_out.append(f"{own.router} in area {area.name}")
        elif flooded and (stays_inside or (is_border and is_default)):
            domain.prefixes.append(replace(own, area=area.name))
        else:
            domain.prefixes.append(own)
            translated[own.prefix, own.forwarding_address].add(own.metric)
            if externals and not follows_frr and (own.prefix, own.forwarding_address) not in outside:
                changed.append(f"{own.prefix} from {own.router}")
    if left_out:
        domain.not_modelled.append(
            f"NSSA default routes that stay inside their area are left out: {first_few(left_out)}."
        )
    if changed:
        domain.not_modelled.append(
            f"The model translates every NSSA route as it is, but no external LSA matches {first_few(changed)}. A "
            "border router may summarize or filter them, or suppress their forwarding addresses."
        )
    return translated


def _advertised(lsa: Lsa, name_of: Callable[[str], str]) -> AdvertisedPrefix | None:
    if lsa.prefix is None or lsa.metric is None or lsa.metric >= LS_INFINITY:
        return None
    router, forwarding = name_of(lsa.advertiser or ""), as_address(lsa.forwarding_address)
    return AdvertisedPrefix(
        lsa.prefix, router, lsa.metric, "e1" if lsa.metric_type == 1 else "e2", None, forwarding
    )


def _through_border_routers(external: AdvertisedPrefix, areas: list[OspfArea]) -> list[AdvertisedPrefix]:
    """An external route whose ASBR was not read, at each border router that has a way to that ASBR."""
    return [
        replace(external, router=border, distance=costs[external.router])
        for area in areas
        for border, costs in area.asbr_summaries.items()
        if external.router in costs
    ]
