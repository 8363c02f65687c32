"""Infers a border router's ranges and stub settings from its summary LSAs (RFC 2328, 12.4.3).

The summaries that SPF over the router LSAs would give are compared with the real ones. What differs is a range, a
route from an area that was not read, or else something that the model lacks, such as a filter.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import LS_INFINITY
from topologies.lsdb.ospf_area import OspfArea
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix, AreaRange
from topologies.model.prefix_table import PrefixTable

_DRAINED_COST = 0xFF0000
"""What summaries cost on an FRR router in max-metric, and on others with `summary-lsa`."""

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
        defaults, settings = self._take_defaults(), self.domain.of(self.name)
        if settings.max_metric and not settings.follows_frr:
            is_raised = any(_DRAINED_COST in own.values() for own in self.sent.values())
            self.domain.update(self.name, max_metric_summaries=is_raised)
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
        holder_of = _longest_match(sent)
        ranges = {holder_of(prefix) for prefix in self.homes if prefix not in sent}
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
        holder_of = _longest_match(candidates)
        covered: dict[IPv4Network, list[int]] = defaultdict(list)
        for prefix in missing:
            if holder := holder_of(prefix):
                covered[holder].append(costs[prefix])
            elif hides:
                self.ranges[area, prefix] = AreaRange(area, prefix, advertise=False)
        for prefix, inside in covered.items():
            inside += [costs[prefix]] if prefix in costs else []
            self.ranges[area, prefix] = self._range(area, prefix, offered[prefix], inside)

    def _range(self, area: str, prefix: IPv4Network, cost: int, inside: list[int]) -> AreaRange:
        """The range that has a cost, given the costs of the prefixes inside it."""
        settings = self.domain.of(self.name)
        # IOS follows RFC 1583 unless it is told not to, which decides where both rules give this cost.
        by_default = settings.platform == "ios"
        if cost == _DRAINED_COST:
            return AreaRange(area, prefix, nearest=by_default)
        if cost == min(inside) and not settings.follows_frr and (by_default or cost != max(inside)):
            return AreaRange(area, prefix, nearest=True)
        return AreaRange(area, prefix, None if cost == max(inside) else cost)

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
            holder_of = _longest_match(prefix for own, prefix in self.ranges if own == other)
            for prefix, cost in self.intra[other].items():
                if holder := holder_of(prefix):
                    optional.add(holder)
                elif not only_ranges:
                    expected[prefix] = cost
        # A border router ignores the summaries that lie inside its own ranges.
        holder_of = _longest_match(prefix for _, prefix in self.ranges)
        optional |= {prefix for prefix in self.inter if holder_of(prefix)}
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


def _longest_match(candidates: Iterable[IPv4Network]) -> Callable[[IPv4Network], IPv4Network | None]:
    """A function that gives the longest of the candidates that holds a prefix."""
    table = PrefixTable({prefix: prefix for prefix in candidates})
    return lambda prefix: table.longest_match(prefix.network_address, prefix.prefixlen)
