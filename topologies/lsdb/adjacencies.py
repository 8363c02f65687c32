"""Pairs an area's adjacencies into links, with the two-way check that SPF makes (RFC 2328, 16.1)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import MAX_WEIGHT
from topologies.lsdb.area import Adjacency, Area, address_number
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.igp import IgpInstance

_COSTED_OUT = 16_000_000
"""Operators take an IS-IS link out of use with a metric near the largest, 2^24 - 2."""

_Link = tuple[ParsedArc, ParsedArc]


def build_links(area: Area, name: str, igp: IgpInstance, location: SourceLocation) -> NetworkBuilder:
    """The network of one area. An adjacency that only one end reports is left out, with a warning."""
    check_size(len(area.routers), len(area.adjacencies) // 2, location)
    one_sided = list(area.one_sided)
    links = [*_point_to_point_links(area, one_sided), *_segment_links(area, one_sided, location)]
    for warning in area.warnings:
        warn(f"{location}: {warning}")
    if one_sided:
        warn(f"{location}: {_describe_one_sided(area, one_sided)}")
    if not links:
        raise InputError(f"{igp} has no link that both of its ends report. Check the output.", location)
    builder = NetworkBuilder(name, dict.fromkeys(area.routers), aliases=area.aliases)
    # Sorted by address, so that the result does not depend on which router printed the LSDB, or how.
    oriented = (sorted(link, key=_address_key) for link in links)
    for link in sorted(oriented, key=lambda arcs: _address_key(arcs[0])):
        builder.add_link(*link)
    builder.igp = replace(igp, scale=_scale_metrics(builder.arcs, location))
    return builder


def _arc(end: Adjacency, target: str, lan: str | None = None) -> ParsedArc:
    arc = ParsedArc(end.router, target, end.location, end.capacity, end.metric, name=end.link, lan=lan)
    arc.interface, arc.address = end.interface, end.address
    return arc


def _point_to_point_links(area: Area, one_sided: list[Adjacency]) -> Iterator[_Link]:
    ends: dict[tuple[str, str], list[Adjacency]] = defaultdict(list)
    for end in area.adjacencies:
        if not end.on_segment:
            ends[end.router, end.to].append(end)
    while ends:
        (source, target), near = ends.popitem()
        for here, there in _pair_ends(near, ends.pop((target, source), []), one_sided):
            yield _arc(there, source), _arc(here, target)


def _segment_links(area: Area, one_sided: list[Adjacency], location: SourceLocation) -> Iterator[_Link]:
    """A link for each pair of routers on a segment. Of a router's interfaces there, the cheapest counts."""
    segments: dict[str, dict[str, Adjacency]] = defaultdict(dict)
    for end in area.adjacencies:
        if end.on_segment and (end.metric or 0) <= (segments[end.to].setdefault(end.router, end).metric or 0):
            segments[end.to][end.router] = end
    check_size(len(area.routers), sum(len(ends) * (len(ends) - 1) for ends in segments.values()), location)
    for segment, ends in segments.items():
        if len(ends) == 1:
            one_sided.extend(ends.values())
        lan = segment if len(ends) > 2 else None
        for here, there in combinations(ends.values(), 2):
            yield _arc(here, there.router, lan), _arc(there, here.router, lan)


def _describe_one_sided(area: Area, one_sided: list[Adjacency]) -> str:
    examples = first_few((f"{end.router} → {end.to}" for end in one_sided), 5)
    text = f"left out {pluralize(len(one_sided), 'link')} that only one end reports, as SPF does: {examples}."
    if absent := {end.to for end in one_sided if not end.on_segment} - set(area.routers):
        text += (
            f" The file has nothing from {pluralize(len(absent), 'router')} named there. It may be cut short."
        )
    return text


def _address_key(end: ParsedArc | Adjacency) -> int:
    """The interface's address as a number. Interfaces without one sort last."""
    return address_number(end.address) or 2**32


def _pair_ends(
    near: list[Adjacency], far: list[Adjacency], one_sided: list[Adjacency]
) -> Iterator[tuple[Adjacency, Adjacency]]:
    """Match the ends of parallel links: two ends belong together if they share the smallest subnet."""
    for host_bits in range(1, 34) if len(near) > 1 or len(far) > 1 else (33,):
        by_subnet: dict[int, list[Adjacency]] = defaultdict(list)
        for end in reversed(far):
            by_subnet[_address_key(end) >> host_bits].append(end)
        unmatched = []
        for end in near:
            if candidates := by_subnet[_address_key(end) >> host_bits]:
                yield end, candidates.pop()
            else:
                unmatched.append(end)
        near, far = unmatched, [end for ends in by_subnet.values() for end in reversed(ends)]
        if not near or not far:
            break
    one_sided += near + far


def _scale_metrics(arcs: list[ParsedArc], location: SourceLocation) -> int:
    """Divide IS-IS's wide metrics into the range of weights, exactly if possible. Returns the divisor."""
    in_use = [arc.weight for arc in arcs if arc.weight and arc.weight < _COSTED_OUT]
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
    if rounded := [arc for arc in arcs if arc.real_metric is not None]:
        arc = rounded[0]
        warn(
            f"{location}: rounded {pluralize(len(rounded), 'metric')} to the nearest weight, such as {arc.real_metric} "
            f"to {arc.weight} on {arc.source} → {arc.target}. Paths over them may differ from the real ones."
        )
    return scale
