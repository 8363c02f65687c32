"""Infers a border router's ranges and stub settings from its summary LSAs (RFC 2328, 12.4.3).

The summaries that SPF over the router LSAs would give are compared with the real ones. What differs is a range, a
route from an area that was not read, or else something that the model lacks, such as a filter.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import LS_INFINITY
from topologies.lsdb.ospf_area import OspfArea
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix, AreaRange

_DRAINED_COST = 0xFF0000
"""What FRR's and Cisco's summaries cost on a router in max-metric."""

_Costs = dict[IPv4Network, int]


def infer_summaries(areas: Mapping[str, OspfArea], domain: RoutingDomain) -> None:
    """Add to `domain` what the summaries in the areas that were read imply."""
    routers = dict.fromkeys(router for area in areas.values() for router in area.routers)
    unread = []
    for router in routers:
        own = {name: area for name, area in areas.items() if area.has(router)}
        if any(area.summaries.get(router) for area in own.values()) or (BACKBONE in own and len(own) > 1):
            has_more = _BorderRouter(router, own, domain).explain(BACKBONE in areas)
            unread += [router] if has_more else []
    if unread:
        part = "The backbone and the areas beyond it are" if BACKBONE not in areas else "The others are"
        domain.leave_open(
            "areas",
            f"The areas that were read are {', '.join(areas)}. {part} known only by the summaries of "
            f"{first_few(unread, 8)}. Traffic is followed as far as those routers, and the summaries' costs are fixed.",
        )


class _BorderRouter:
    """One router that sends summaries, with those of its areas that were read."""

    def __init__(self, name: str, areas: dict[str, OspfArea], domain: RoutingDomain) -> None:
        self.name, self.areas, self.domain = name, areas, domain
        routes = {area: own.routes(name) for area, own in areas.items()}
        self.intra = {area: costs for area, (_, costs) in routes.items()}
        self.sent = {area: dict(own.summaries.get(name, {})) for area, own in areas.items()}
        self.homes: dict[IPv4Network, list[str]] = defaultdict(list)
        for area, costs in self.intra.items():
            for prefix in costs:
                self.homes[prefix].append(area)
        self.inter: _Costs = {}
        for other, summaries in areas[BACKBONE].summaries.items() if BACKBONE in areas else ():
            if other != name and (distance := routes[BACKBONE][0].get(other)) is not None:
                for prefix, metric in summaries.items():
                    if prefix not in self.homes and distance + metric < self.inter.get(prefix, LS_INFINITY):
                        self.inter[prefix] = distance + metric
        # A transit area may offer shorter paths than the backbone (RFC 2328, 16.3). No range hides a prefix from it.
        self.transit = {link.area for link in domain.virtual_links} & set(areas)
        self.ranges: dict[tuple[str, IPv4Network], AreaRange] = {}

    def explain(self, has_backbone: bool) -> bool:
        """Set the router's settings. Returns whether it has summaries from areas that were not read."""
        defaults = self._take_defaults()
        closed = {area for area in defaults if self._gets_only_a_default(area)}
        if BACKBONE in self.areas:
            for area in self.areas:
                self._find_ranges(area, [other for other in self.areas if other not in {area, *closed}])
        foreign = self._foreign(has_backbone)
        if BACKBONE not in self.areas:
            foreign = [] if has_backbone else [*foreign, *self._defaults_as_summaries(defaults)]
        else:
            for area in self.areas:
                self._check(area, area in closed, {own.prefix for own in foreign})
        if hidden := [str(own.prefix) for own in self.ranges.values() if not own.advertise]:
            self.domain.warnings.append(
                f"{self.name} sends no summary of {first_few(hidden)}, which was taken as a range with not-advertise."
            )
        self.domain.prefixes += foreign
        self.domain.update(
            self.name,
            ranges=tuple(self.ranges.values()),
            no_summary=frozenset(closed if BACKBONE in self.areas else ()),
            default_costs={area: cost for area, cost in defaults.items() if cost not in (1, _DRAINED_COST)},
        )
        if has_backbone and BACKBONE not in self.areas and any(self.sent.values()):
            self.domain.not_modelled.append(
                f"{self.name} sends summaries, although it is not in the backbone."
            )
        return bool(foreign)

    def _take_defaults(self) -> dict[str, int | None]:
        return {
            area: own.pop(DEFAULT_ROUTE, None)
            for area, own in self.sent.items()
            if area in self.domain.area_types
        }

    def _defaults_as_summaries(self, defaults: Mapping[str, int | None]) -> Iterator[AdvertisedPrefix]:
        for area, cost in defaults.items():
            if cost is not None:
                yield AdvertisedPrefix(DEFAULT_ROUTE, self.name, cost, "summary", area)

    def _gets_only_a_default(self, area: str) -> bool:
        """Whether no route is passed on as it is. FRR sends its ranges even into a totally stubby area."""
        routes = {*self.inter, *(prefix for prefix, homes in self.homes.items() if area not in homes)}
        # Its ranges of an area that was not read cannot be told from that area's other summaries.
        routes -= set(self.sent.get(BACKBONE, ())) - set(self.homes)
        sent = set(self.sent[area])
        lengths = sorted({prefix.prefixlen for prefix in sent}, reverse=True)
        ranges = {_longest_match(prefix, lengths, sent) for prefix in self.homes if prefix not in sent}
        return bool(routes - ranges) and not routes & (sent - ranges)

    def _find_ranges(self, area: str, targets: list[str]) -> None:
        """Find the ranges that stand for an area's prefixes, given the areas that its summaries go to."""
        targets = [other for other in targets if other not in self.transit]
        costs = {prefix: cost for prefix, cost in self.intra[area].items() if len(self.homes[prefix]) == 1}
        missing = [prefix for prefix in costs if all(prefix not in self.sent[other] for other in targets)]
        hides = bool(targets)
        if not targets:
            # Only totally stubby areas are left to show the ranges.
            targets = [other for other in self.areas if other not in {area, *self.transit}]
        offered = {prefix: metric for other in targets for prefix, metric in self.sent[other].items()}
        candidates = {
            prefix for prefix, metric in offered.items()
            if self.homes.get(prefix, [area]) == [area] and (self.inter.get(prefix) != metric or area != BACKBONE)
        }  # fmt: skip
        lengths = sorted({prefix.prefixlen for prefix in candidates}, reverse=True)
        covered: dict[IPv4Network, list[int]] = defaultdict(list)
        for prefix in missing:
            if holder := _longest_match(prefix, lengths, candidates):
                covered[holder].append(costs[prefix])
            elif hides:
                self.ranges[area, prefix] = AreaRange(area, prefix, advertise=False)
        for prefix, inside in covered.items():
            most = max(*inside, costs.get(prefix, 0))
            cost = None if offered[prefix] in (most, _DRAINED_COST) else offered[prefix]
            self.ranges[area, prefix] = AreaRange(area, prefix, cost)

    def _ranges_of(self, area: str) -> set[IPv4Network]:
        return {prefix for own, prefix in self.ranges if own == area}

    def _foreign(self, has_backbone: bool) -> list[AdvertisedPrefix]:
        """Its summaries of prefixes that lie in none of the areas that were read."""
        ranges = {prefix for _, prefix in self.ranges}
        return [
            AdvertisedPrefix(prefix, self.name, metric, "summary", area)
            for area in ([BACKBONE] if BACKBONE in self.areas else self.areas)
            for prefix, metric in self.sent[area].items()
            if prefix not in ranges and (prefix not in self.homes or not has_backbone)
        ]

    def _check(self, area: str, only_ranges: bool, foreign: set[IPv4Network]) -> None:
        """Note the summaries in an area that the settings do not explain."""
        expected = {} if only_ranges or area == BACKBONE else dict(self.inter)
        # A summary of an area's own prefix changes no route there. FRR leaves some behind as it converges.
        optional = {prefix for prefix, homes in self.homes.items() if len(homes) > 1 or area in homes}
        optional |= set() if only_ranges else foreign
        for other in set(self.areas) - {area}:
            ranges = self._ranges_of(other)
            lengths = sorted({prefix.prefixlen for prefix in ranges}, reverse=True)
            for prefix, cost in self.intra[other].items():
                if holder := _longest_match(prefix, lengths, ranges):
                    optional.add(holder)
                elif not only_ranges:
                    expected[prefix] = cost
        # A border router ignores the summaries that lie inside its own ranges.
        own_ranges = {prefix for _, prefix in self.ranges}
        lengths = sorted({prefix.prefixlen for prefix in own_ranges}, reverse=True)
        optional |= {prefix for prefix in self.inter if _longest_match(prefix, lengths, own_ranges)}
        optional |= {*expected, *self.homes} if area in self.transit else set()
        sent = self.sent[area]
        exact = not self.transit and not self.domain.of(self.name).max_metric
        faults = {
            "sends no summary of": [prefix for prefix in expected if prefix not in sent],
            "sends an unexplained summary of": [prefix for prefix in sent if prefix not in expected],
            "sends another cost than SPF gives for": [
                prefix for prefix, cost in expected.items() if exact and sent.get(prefix, cost) != cost
            ],
        }
        for fault, prefixes in faults.items():
            if listed := [str(prefix) for prefix in prefixes if prefix not in optional]:
                self.domain.leave_open(
                    f"{fault} area {area}: {self.name}",
                    f"{self.name} {fault} {first_few(listed)} into area {area}. The model does not do that. The "
                    "cause may be a filter, or databases that were saved while routes were changing.",
                )


def _longest_match(
    prefix: IPv4Network, lengths: Iterable[int], candidates: set[IPv4Network]
) -> IPv4Network | None:
    """The longest of the candidates that holds a prefix. `lengths` are theirs, from the longest."""
    holders = (prefix.supernet(new_prefix=length) for length in lengths if length <= prefix.prefixlen)
    return next((holder for holder in holders if holder in candidates), None)
