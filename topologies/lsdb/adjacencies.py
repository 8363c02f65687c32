"""Pairs adjacencies into links, with the two-way check that SPF makes (RFC 2328, 16.1)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import MAX_WEIGHT
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.parallel_links import pair_ends
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT, address_number
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.graph import joined_sets
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, AdvertisedPrefix

_MOST_MISMATCHES = 20
_COSTED_OUT = 16_000_000
"""Operators take an IS-IS link out of use with a metric near the largest, 2^24 - 2."""

_Link = tuple[ParsedArc, ParsedArc]


class NoLinksError(InputError):
    """No adjacency passes the two-way check."""


def build_links(
    domain: RoutingDomain, name: str, igp: IgpInstance, location: SourceLocation
) -> NetworkBuilder:
    """The network of a routing domain. An adjacency that only one end reports is left out, with a warning."""
    check_size(len(domain.routers), len(domain.adjacencies) // 4, location)
    one_sided = list(domain.one_sided)
    paired = [*_point_to_point_links(domain, one_sided), *_segment_links(domain, one_sided, location)]
    # Sorted by address, so that the result does not depend on which router printed the LSDB, or how.
    rank = {router: number for number, router in enumerate(domain.routers)}
    links = [(b, a) if _address_key(b) < _address_key(a) else (a, b) for a, b in paired]
    links = _join_levels(links, rank) if igp.protocol == "isis" else links
    links.sort(key=lambda link: _address_key(link[0]))
    _name_lans(links)
    for warning in _shortened(list(dict.fromkeys(domain.warnings))):
        warn(f"{location}: {warning}")
    if one_sided:
        warn(f"{location}: {_describe_one_sided(domain, one_sided)}")
    if not links:
        raise NoLinksError(
            "there is no link that both of its ends report. Check that no router is missing.", location
        )
    domain.prefixes += [
        AdvertisedPrefix(end.subnet, end.router, end.metric or 0, area=end.area)
        for end in one_sided
        if end.subnet and not end.on_segment
    ]
    # Junos advertises 127.0.0.1 if its loopback has that address, and no router installs it.
    domain.prefixes = [own for own in domain.prefixes if not own.prefix.network_address.is_loopback]
    builder = NetworkBuilder(
        name, dict.fromkeys(domain.routers), configured=domain.configured, addresses=domain.addresses
    )
    for link in links:
        builder.add_link(*link)
    areas = {arc.area for arc in builder.arcs} | {
        own.area for own in domain.prefixes if own.kind == "internal"
    }
    only = areas.pop() if len(areas) == 1 and BOTH_LEVELS not in areas else None
    for arc in builder.arcs if only else ():
        arc.area = None
    if igp.protocol == "isis":
        domain.prefixes = _join_prefixes(domain.prefixes)
    builder.config, builder.aliases = domain.config(only), domain.aliases
    builder.igp = replace(igp, area=only, scale=_scale_metrics(builder.arcs, location))
    return builder


def _shortened(warnings: list[str]) -> list[str]:
    """One wrong setting in a template mismatches many links, whose notes would bury all others."""
    surplus = set([own for own in warnings if own.startswith("mismatched ")][_MOST_MISMATCHES:])
    rest = (
        [f"{pluralize(len(surplus), 'more link')} with mismatched settings, like those above."]
        if surplus
        else []
    )
    return [own for own in warnings if own not in surplus] + rest


def _arc(end: Adjacency, target: str) -> ParsedArc:
    arc = ParsedArc(end.router, target, end.location, end.capacity, end.metric, name=end.link)
    arc.interface, arc.address, arc.area, arc.subnet = end.interface, end.address, end.area, end.subnet
    arc.network_type, arc.weight_known = end.network_type, end.metric_known
    arc.positions, arc.weight_set, arc.ifindex = end.positions, end.metric_set, end.ifindex
    arc.lan = end.lan or (end.to if end.on_segment else None)
    return arc


def _name_lans(links: list[_Link]) -> None:
    """Leave `lan` set on the links whose medium has more than two routers, and `network_type` where it is unusual."""
    multipoint = [
        link for link in links if not link[0].lan and any(a.network_type == POINT_TO_MULTIPOINT for a in link)
    ]
    ends = [((a.source, a.address or str(id(a))), (b.source, b.address or str(id(b)))) for a, b in multipoint]
    clouds = joined_sets((end for pair in ends for end in pair), ends)
    names = {end: name for cloud in clouds for name in [_hub_address(cloud, ends)] for end in cloud}
    for link, (first, _) in zip(multipoint, ends, strict=True):
        for arc in link:
            arc.lan, arc.network_type = names[first], POINT_TO_MULTIPOINT
    members = defaultdict(set)
    for arc in (arc for link in links for arc in link):
        members[arc.lan].add(arc.source)
    for arc in (arc for link in links for arc in link):
        arc.lan = arc.lan if len(members[arc.lan]) > 2 else None
        if arc.network_type == (BROADCAST if arc.lan else POINT_TO_POINT):
            arc.network_type = None


def _hub_address(cloud: list[tuple[str, str]], ends: list[tuple[tuple[str, str], tuple[str, str]]]) -> str:
    """The address of the interface with the most neighbours, which names a point-to-multipoint network."""
    uses = Counter(end for pair in ends for end in pair)
    return max(sorted(cloud), key=uses.__getitem__)[1]


def _join_levels(links: list[_Link], rank: dict[str, int]) -> list[_Link]:
    """Make one link of each that is in both levels. Its weights are those of level 1, which routers prefer."""

    def by_rank(link: _Link) -> list[ParsedArc]:
        return sorted(link, key=lambda arc: rank[arc.source])

    def may_be_one(first: _Link, second: _Link, *, surely: bool) -> bool:
        marks = [
            [arc.subnet or arc.interface or arc.address for arc in by_rank(link)] for link in (first, second)
        ]
        return marks[0] == marks[1] or not (surely or (all(marks[0]) and all(marks[1])))

    level1: dict[tuple[object, ...], list[_Link]] = defaultdict(list)
    lan_weights = {}
    for link in (link for link in links if link[0].area == "1"):
        level1[tuple((arc.source, arc.lan) for arc in by_rank(link))].append(link)
        lan_weights.update({(arc.source, arc.lan): arc.weight for arc in link if arc.lan})
    merged = set()
    for surely, link in product((True, False), (link for link in links if link[0].area == "2")):
        free = [] if id(link) in merged else level1[tuple((arc.source, arc.lan) for arc in by_rank(link))]
        if twin := next(
            (own for own in free if own[0].area == "1" and may_be_one(own, link, surely=surely)), None
        ):
            merged.add(id(link))
            for first, second in zip(by_rank(twin), by_rank(link), strict=True):
                first.area, first.subnet = BOTH_LEVELS, first.subnet or second.subnet
                first.level2_weight = None if second.weight == first.weight else second.weight
                if first.level2_weight is None and first.weight_set != second.weight_set:
                    first.weight_set = None
    joined = [link for link in links if id(link) not in merged]
    for arc in (arc for link in joined for arc in link if arc.area == "2"):
        if (weight := lan_weights.get((arc.source, arc.lan or ""), arc.weight)) != arc.weight:
            arc.weight, arc.level2_weight = weight, arc.weight
    return joined


def _join_prefixes(prefixes: list[AdvertisedPrefix]) -> list[AdvertisedPrefix]:
    """Make one advertisement of each that a router has in both levels with the same metric."""
    listed = dict.fromkeys(prefixes)
    both = {own for own in listed if own.area == "1" and replace(own, area="2") in listed}
    twins = {replace(own, area="2") for own in both}
    return [replace(own, area=BOTH_LEVELS) if own in both else own for own in listed if own not in twins]


def _point_to_point_links(domain: RoutingDomain, one_sided: list[Adjacency]) -> Iterator[_Link]:
    ends: dict[tuple[str, str, str], list[Adjacency]] = defaultdict(list)
    for end in domain.adjacencies:
        if not end.on_segment:
            ends[end.router, end.to, end.area].append(end)
    guesses: list[Adjacency] = []
    while ends:
        (source, target, area), near = ends.popitem()
        for here, there in pair_ends(near, ends.pop((target, source, area), []), one_sided, guesses):
            yield _arc(there, source), _arc(here, target)
    if guesses:
        pairs = dict.fromkeys(" and ".join(sorted((end.router, end.to))) for end in reversed(guesses))
        domain.warnings.append(
            f"nothing says which ends of the parallel links between {first_few(pairs)} belong together. Ends with "
            "equal metrics were paired, and any others in the order of their metrics."
        )


def _segment_links(
    domain: RoutingDomain, one_sided: list[Adjacency], location: SourceLocation
) -> Iterator[_Link]:
    """A link for each pair of routers on a segment. Of a router's interfaces there, the cheapest counts."""
    segments: dict[tuple[str, str], dict[str, Adjacency]] = defaultdict(dict)
    for end in domain.adjacencies:
        if end.on_segment:
            own = segments[end.to, end.area]
            known = own.setdefault(end.router, end)
            if (end.metric or 0, not end.subnet) <= (known.metric or 0, not known.subnet):
                own[end.router] = end
    arcs = Counter[str]()
    for (_, area), ends in segments.items():
        arcs[area] += len(ends) * (len(ends) - 1)
    check_size(len(domain.routers), max(arcs.values(), default=0), location)
    for ends in segments.values():
        if len(ends) == 1:
            one_sided.extend(ends.values())
        for here, there in combinations(ends.values(), 2):
            yield _arc(here, there.router), _arc(there, here.router)


def _describe_one_sided(domain: RoutingDomain, one_sided: list[Adjacency]) -> str:
    examples = first_few((f"{end.router} → {end.to}" for end in one_sided), 5)
    text = f"left out {pluralize(len(one_sided), 'link')} that only one end reports, as SPF does: {examples}."
    if absent := {end.to for end in one_sided if not end.on_segment} - set(domain.routers):
        text += (
            f" The file has nothing from {pluralize(len(absent), 'router')} named there. It may be cut short."
        )
    return text


def _address_key(end: ParsedArc) -> int:
    """The interface's address as a number. Interfaces without one sort last."""
    return address_number(end.address) or 2**32


def _scale_metrics(arcs: list[ParsedArc], location: SourceLocation) -> int:
    """Divide IS-IS's wide metrics into the range of weights, exactly if possible. Returns the divisor."""
    metrics = (metric for arc in arcs for metric in (arc.weight, arc.level2_weight))
    in_use = [metric for metric in metrics if metric and metric < _COSTED_OUT]
    least, common = math.ceil(max(in_use, default=1) / MAX_WEIGHT), math.gcd(*in_use)
    scale = next(
        (divisor for divisor in range(least, min(common, 10_000) + 1) if common % divisor == 0), least
    )
    if scale > 1:
        warn(
            f"{location}: metrics exceed {MAX_WEIGHT}, so weights are metrics / {scale}. Export multiplies them back."
        )
    for arc in arcs:
        if (metric := arc.weight) is not None:
            arc.weight = max(1, min(MAX_WEIGHT, round(metric / scale)))
            arc.real_metric = None if arc.weight * scale == metric else metric
        if arc.level2_weight is not None:
            arc.level2_weight = max(1, min(MAX_WEIGHT, round(arc.level2_weight / scale)))
    if rounded := [arc for arc in arcs if arc.real_metric is not None]:
        arc = rounded[0]
        warn(
            f"{location}: rounded {pluralize(len(rounded), 'metric')} to the nearest weight, such as {arc.real_metric} "
            f"to {arc.weight} on {arc.source} → {arc.target}. Paths over them may differ from the real ones."
        )
    return scale
