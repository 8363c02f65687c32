"""One area as its routers describe it, an interface at a time, and the links that follow from that."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from ipaddress import AddressValueError, IPv4Address
from itertools import combinations

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import pluralize, warn
from topologies.basics.units import MAX_WEIGHT
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.igp import IgpInstance

_COSTED_OUT = 16_000_000
"""Operators take an IS-IS link out of use with a metric near the largest, 2^24 - 2."""


@dataclass
class Adjacency:
    """A router's interface toward a neighbour, or onto a segment that others may share."""

    router: str
    to: str
    location: SourceLocation | None
    metric: int | None = None
    shared: bool = False
    """Whether `to` names a segment."""
    address: str | None = None
    interface: str | None = None
    capacity: float | None = None
    link: str | None = None

    def arc(self, target: str, lan: str | None = None) -> ParsedArc:
        return ParsedArc(
            self.router, target, self.location, self.capacity, self.metric,
            name=self.link, interface=self.interface, address=self.address, lan=lan,
        )  # fmt: skip


@dataclass
class Area:
    routers: list[str] = field(default_factory=list)
    adjacencies: list[Adjacency] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    one_sided: list[Adjacency] = field(default_factory=list)
    """Those that the reader already knows to be unanswered."""
    remarks: list[str] = field(default_factory=list)

    def drop_stubs(self) -> None:
        """In a lab's file, a segment with one router on it leads to hosts, and is nothing amiss."""
        sizes = Counter(end.to for end in self.adjacencies)
        self.adjacencies = [end for end in self.adjacencies if sizes[end.to] > 1]

    def builder(self, name: str, igp: IgpInstance, location: SourceLocation) -> NetworkBuilder:
        check_size(len(self.routers), len(self.adjacencies) // 2, location)
        unanswered = list(self.one_sided)
        links = [*self._direct(unanswered), *self._over_segments(unanswered, location)]
        for remark in self.remarks:
            warn(f"{location}: {remark}")
        if unanswered:
            warn(f"{location}: {self._left_out(unanswered)}")
        if not links:
            raise InputError(f"{igp} has no link that both of its ends report. Check the output.", location)
        builder = NetworkBuilder(name, dict.fromkeys(self.routers), aliases=self.aliases)
        # By address, so that the result does not depend on which router printed it, or how.
        for link in sorted(
            (sorted(link, key=_by_address) for link in links), key=lambda arcs: _by_address(arcs[0])
        ):
            builder.add_link(*link)
        builder.igp = replace(igp, scale=_fit_metrics(builder.arcs, location))
        return builder

    def _direct(self, unanswered: list[Adjacency]) -> Iterator[tuple[ParsedArc, ParsedArc]]:
        ends: dict[tuple[str, str], list[Adjacency]] = defaultdict(list)
        for end in self.adjacencies:
            if not end.shared:
                ends[end.router, end.to].append(end)
        while ends:
            (source, target), near = ends.popitem()
            far = ends.pop((target, source), [])
            for here, there in _pairs(near, far, unanswered):
                yield there.arc(source), here.arc(target)

    def _over_segments(
        self, unanswered: list[Adjacency], location: SourceLocation
    ) -> Iterator[tuple[ParsedArc, ParsedArc]]:
        segments: dict[str, dict[str, Adjacency]] = defaultdict(dict)
        for end in self.adjacencies:
            if end.shared and (end.metric or 0) <= (segments[end.to].setdefault(end.router, end).metric or 0):
                segments[end.to][end.router] = end
        check_size(
            len(self.routers), sum(len(ends) * (len(ends) - 1) for ends in segments.values()), location
        )
        for segment, ends in segments.items():
            if len(ends) == 1:
                unanswered.extend(ends.values())
            lan = segment if len(ends) > 2 else None
            for here, there in combinations(ends.values(), 2):
                yield here.arc(there.router, lan), there.arc(here.router, lan)

    def _left_out(self, unanswered: list[Adjacency]) -> str:
        shown = ", ".join(f"{end.router} → {end.to}" for end in unanswered[:5])
        text = (
            f"left out {pluralize(len(unanswered), 'link')} that only one end reports, as the routers do: "
            f"{shown}{', …' if len(unanswered) > 5 else '.'}"
        )
        if absent := {end.to for end in unanswered if not end.shared} - set(self.routers):
            text += (
                f" The file has nothing from {pluralize(len(absent), 'router')} named there; is it cut short?"
            )
        return text


def address_number(text: str | None) -> int | None:
    try:
        return int(IPv4Address((text or "").partition("/")[0]))
    except AddressValueError:
        return None


def _by_address(arc: ParsedArc) -> int:
    return address_number(arc.address) or 2**32


def _pairs(
    near: list[Adjacency], far: list[Adjacency], unanswered: list[Adjacency]
) -> Iterator[tuple[Adjacency, Adjacency]]:
    """The two ends of a parallel link are in the smallest subnet that holds one from each side."""
    for host_bits in range(1, 34) if len(near) > 1 or len(far) > 1 else (33,):
        waiting: dict[int, list[Adjacency]] = defaultdict(list)
        for end in reversed(far):
            waiting[(address_number(end.address) or 2**32) >> host_bits].append(end)
        left = []
        for end in near:
            if match := waiting[(address_number(end.address) or 2**32) >> host_bits]:
                yield end, match.pop()
            else:
                left.append(end)
        near, far = left, [end for ends in waiting.values() for end in reversed(ends)]
        if not near or not far:
            break
    unanswered += near + far


def _fit_metrics(arcs: list[ParsedArc], location: SourceLocation) -> int:
    """Bring metrics into the range of weights. Returns what they were divided by."""
    in_use = [arc.weight for arc in arcs if arc.weight and arc.weight < _COSTED_OUT]
    least = math.ceil(max(in_use, default=1) / MAX_WEIGHT)
    common = math.gcd(*in_use)
    scale = next(
        (divisor for divisor in range(least, min(common, 10_000) + 1) if common % divisor == 0), least
    )
    if scale > 1:
        warn(
            f"{location}: metrics go past {MAX_WEIGHT}, so weights are the metrics / {scale}. Export multiplies them back."
        )
    for arc in arcs:
        if (metric := arc.weight) is not None:
            arc.weight = max(1, min(MAX_WEIGHT, round(metric / scale)))
            arc.real_metric = None if arc.weight * scale == metric else metric
    if rounded := [arc for arc in arcs if arc.real_metric is not None]:
        arc = rounded[0]
        warn(
            f"{location}: rounded {pluralize(len(rounded), 'metric')} to the nearest weight, such as {arc.real_metric} to "
            f"{arc.weight} on {arc.source} → {arc.target}. Paths over them may differ from the real ones."
        )
    return scale
