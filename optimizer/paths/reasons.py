"""The rules by which a router passes over a shorter path. Each says whether it applies, and in what words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Network
from itertools import groupby

from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix
from topologies.model.network import Network
from topologies.model.routing_table import Route

_EXTERNAL_TYPES = {"e1": 1, "n1": 1, "e2": 2, "n2": 2}


@dataclass(frozen=True)
class Detour:
    """A router whose route does not take a shorter path.

    Attributes:
        network: The routers and links.
        route: The route that the router has chosen.
        taken: The arcs that the traffic follows, from the router to an exit.
        shorter: The arcs of the shorter path.
        length: The sum of the shorter path's weights.
        exits: How each exit advertises the destination, if it does.
        ranges: The prefixes of all area ranges.
        is_group: Whether the destination is a group of exits.
    """

    network: Network
    route: Route
    taken: Sequence[int]
    shorter: Sequence[int]
    length: int
    exits: Mapping[str, AdvertisedPrefix]
    ranges: frozenset[IPv4Network]
    is_group: bool

    @property
    def router(self) -> str:
        """The router that chooses."""
        return self.network.arcs[self.shorter[0]].source

    @property
    def near_exit(self) -> str:
        """Where the shorter path ends."""
        return self.network.arcs[self.shorter[-1]].target

    @property
    def used_exit(self) -> str:
        """Where the traffic leaves."""
        return self.network.arcs[self.taken[-1]].target

    @cached_property
    def areas(self) -> list[str]:
        """The areas or levels along the shorter path, in order."""
        return [area for area, _ in groupby(self.network.arc_areas[arc] for arc in self.shorter)]

    @cached_property
    def taken_areas(self) -> set[str]:
        """The areas or levels of the path that is taken."""
        return {self.network.arc_areas[arc] for arc in self.taken}

    @cached_property
    def backbone(self) -> set[str]:
        """The areas that can carry traffic between others: the backbone, and those of virtual links."""
        return {BACKBONE, *(link.area for link in self.network.igp.virtual_links)}

    @property
    def last_area(self) -> str:
        """The area in which the end of the shorter path advertises the destination."""
        advertised = self.exits.get(self.near_exit)
        if self.route.kind in _EXTERNAL_TYPES or self.route.prefix == DEFAULT_ROUTE:
            return self.areas[-1]
        return (advertised and advertised.area) or self.network.home_area(self.near_exit)

    def is_border(self, router: str) -> bool:
        """Whether a router is an OSPF area border router."""
        areas = self.network.router_areas[router]
        return len(areas) > 1 and BACKBONE in areas


def _default_route(detour: Detour) -> str | None:
    if detour.route.kind == "attached":
        return (
            "Without a more specific route, a level 1 router sends to the nearest router that is attached to "
            "level 2, however far that is from the destination."
        )
    areas = detour.network.router_areas[detour.router]
    is_stub = any(area in detour.network.igp.area_types for area in areas)
    if is_stub and detour.route.kind == "inter-area" and detour.route.prefix == DEFAULT_ROUTE:
        return (
            "Without a more specific route, a router in a stub area or an NSSA sends to the border router whose "
            "default route costs least, however far that is from the destination."
        )
    return None


def _longest_match(detour: Detour) -> str | None:
    near, prefix = detour.exits.get(detour.near_exit), detour.route.prefix
    if near and isinstance(prefix, IPv4Network) and near.prefix.prefixlen < prefix.prefixlen:
        return f"{near.router} has only the less specific {near.prefix}, and the longest match wins."
    return None


def _other_exit(detour: Detour) -> str | None:
    """RFC 2328, 16.4 (6): the type of a route comes first, and then its metric."""
    near, used, route = detour.exits.get(detour.near_exit), detour.exits.get(detour.used_exit), detour.route
    if near is None or near.prefix != route.prefix or route.cost is None:
        return None
    near_type, used_type = _EXTERNAL_TYPES.get(near.kind, 0), _EXTERNAL_TYPES.get(route.kind, 0)
    if near_type > used_type:
        better = "a type 1 external route" if used_type else "an internal route"
        rule = f"{better} comes first, whatever they cost."
        return f"{near.router} advertises a type {near_type} external route, and {rule}"
    if near_type == used_type == 2 and near.metric > route.cost:
        return (
            "Type 2 external routes are compared by their metric first, and by distance only if that ties. "
            f"This one has {route.cost}, and {near.router} advertises {near.metric}."
        )
    if near_type != used_type or near_type == 2 or used is None or near.metric <= used.metric:
        return None
    if detour.length * detour.network.domain.scale + near.metric > route.cost:
        return (
            f"The metric that a router advertises for the prefix adds to the route's cost. {used.router} advertises "
            f"{used.metric}, and {near.router} {near.metric}."
        )
    return None


def _intra_area_first(detour: Detour) -> str | None:
    """RFC 2328, 11 and 16.2 (6)."""
    is_external = detour.route.kind in _EXTERNAL_TYPES
    stays_inside = len(detour.taken_areas) == 1 and detour.near_exit == detour.used_exit
    if detour.route.kind != "intra-area" and not (is_external and stays_inside and len(detour.areas) > 1):
        return None
    rule = "OSPF takes an intra-area route before any inter-area route, whatever they cost."
    areas = [*detour.areas, detour.last_area]
    if detour.last_area == BACKBONE and set(areas) <= detour.backbone and len(detour.taken_areas) > 1:
        return None
    if len(set(areas)) == 1:
        return None
    if foreign := [area for area in detour.areas if area not in detour.taken_areas]:
        return f"That path runs through area {foreign[0]}, and {rule}"
    if detour.last_area not in detour.taken_areas & set(detour.network.router_areas[detour.router]):
        return f"{detour.near_exit} advertises the prefix in area {detour.last_area}, and {rule}"
    return None


def _path_to_asbr(detour: Detour) -> str | None:
    """RFC 2328, 3.6 and 16.4.1."""
    if detour.route.kind not in _EXTERNAL_TYPES:
        return None
    network, (area, *others) = detour.network, sorted(detour.taken_areas)
    if stubs := [area for area in detour.areas if network.igp.area_types.get(area) == "stub"]:
        return f"That path runs through area {stubs[0]}, and a stub area has no external routes."
    is_preferred = not others and area != BACKBONE and not network.igp.of(detour.router).rfc1583
    if is_preferred and (len(detour.areas) > 1 or detour.areas == [BACKBONE]):
        return (
            f"Of the paths to an external route's exits, OSPF prefers one that stays inside an area other than the "
            f"backbone, whatever they cost. This one stays inside area {area}."
        )
    return None


def _over_the_backbone(detour: Detour) -> str | None:
    """RFC 2328, 16.2."""
    if detour.route.kind != "inter-area" and detour.route.kind not in _EXTERNAL_TYPES:
        return None
    areas = [area for area, _ in groupby([*detour.areas, detour.last_area])]
    if len(areas) > 1 and areas[0] not in detour.backbone and detour.is_border(detour.router):
        rule = "a border router takes inter-area routes only from the backbone."
        return f"That path starts in area {areas[0]}, and {rule}"
    if crossed := [area for area in areas[1:-1] if area not in detour.backbone]:
        return (
            f"That path crosses area {crossed[0]}, and only the backbone carries traffic between other areas."
        )
    return None


def _hidden_by_a_border(detour: Detour) -> str | None:
    """RFC 2328, 12.4.3: a border router may send only a default or a range, where another sends the prefix."""
    network, prefix = detour.network, detour.route.prefix
    if detour.route.kind != "inter-area":
        return None
    beyond = [*(network.arc_areas[arc] for arc in detour.shorter[1:]), detour.last_area]
    for arc, far in zip(detour.shorter, beyond, strict=True):
        near, border = network.arc_areas[arc], network.arcs[arc].target
        if near == far:
            continue
        if near in network.igp.of(border).no_summary and prefix not in detour.ranges:
            return f"{border} sends only a default route into area {near}, and the longest match wins."
        for own in network.igp.of(border).ranges if isinstance(prefix, IPv4Network) else ():
            if own.area == far and own.prefix != prefix and own.prefix.supernet_of(IPv4Network(prefix)):
                return f"{border} hides this prefix in its range {own.prefix}, and the longest match wins."
    return None


def _one_cost_for_a_range(detour: Detour) -> str | None:
    """RFC 2328, 12.4.3."""
    if detour.route.kind == "inter-area" and detour.route.prefix in detour.ranges:
        return (
            "A range has one cost for everything in it, so it does not show which border router is nearer to "
            "this address."
        )
    return None


def _levels(detour: Detour) -> str | None:
    """RFC 1195, 3.10."""
    kind, areas = detour.route.kind, detour.areas
    if kind == "level-1" and "2" in areas:
        rule = "IS-IS takes a level 1 route before any level 2 route, whatever they cost."
        return f"That path has a level 2 link, and {rule}"
    if kind != "level-2":
        return None
    arcs = [detour.network.arcs[arc] for arc in detour.shorter]
    if "1" in areas:
        first = next(arc for arc in detour.shorter if detour.network.arc_areas[arc] == "1")
        entry = detour.network.arcs[first]
        returns = "2" in areas[areas.index("1") :]
        if returns or entry is arcs[0] or not detour.network.igp.of(entry.source).propagates:
            return f"{entry} is only in level 1, so a level 2 route cannot use it."
    elif any(detour.network.arcs[arc].level2_weight for arc in (*detour.shorter, *detour.taken)):
        return "A link on one of these paths has another weight in level 2, and that is the one that counts."
    return None


def _drained_border(detour: Detour) -> str | None:
    exit_, settings = detour.near_exit, detour.network.igp.of(detour.near_exit)
    if detour.route.kind == "inter-area" and settings.max_metric and detour.is_border(exit_):
        return f"{exit_} is in max-metric, so all its inter-area routes have a very high cost."
    return None


def _hot_potato(detour: Detour) -> str | None:
    if detour.is_group and detour.near_exit != detour.used_exit:
        return (
            "Traffic to a group goes to the member whose loopback has the cheapest route, and that is "
            f"{detour.used_exit}, not {detour.near_exit}."
        )
    if detour.is_group and len({*detour.areas, *detour.taken_areas}) > 1:
        return "Traffic to a group follows the route to a member's loopback, which obeys the rules between areas."
    return None


def _forwarding_address(detour: Detour) -> str | None:
    used = detour.exits.get(detour.used_exit)
    if detour.route.kind in _EXTERNAL_TYPES and used and used.forwarding_address:
        return f"The route's traffic follows the route to its forwarding address, {used.forwarding_address}."
    return None


_RULES: tuple[Callable[[Detour], str | None], ...] = (
    _default_route,
    _longest_match,
    _other_exit,
    _hot_potato,
    _intra_area_first,
    _path_to_asbr,
    _over_the_backbone,
    _drained_border,
    _hidden_by_a_border,
    _one_cost_for_a_range,
    _levels,
    _forwarding_address,
)


def rule_against(detour: Detour) -> str | None:
    """The first rule of the protocol that stands against the shorter path, or None."""
    return next(filter(None, (rule(detour) for rule in _RULES)), None)
