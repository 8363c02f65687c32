"""A network: a directed multigraph of routers, in which a link is a pair of arcs."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address
from numbers import Integral
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from topologies.basics.errors import InputError, check_known, quoted, suggest
from topologies.basics.units import MAX_WEIGHT
from topologies.model.arc import Arc
from topologies.model.channels import Channels
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BACKBONE, IgpConfig, split_levels
from topologies.model.routing_table import RoutingTables

Weights: TypeAlias = tuple[int, ...]
"""One weight for each arc, in the order of `Network.arcs`."""

NextHops: TypeAlias = Mapping[tuple[int, int], tuple[int, ...]]
"""The ECMP next hops, as arc numbers, for each (router, destination) that has any. See `Matrix.destinations`."""

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
_Key = TypeVar("_Key")


class OrderedWeights(tuple[int, ...]):
    """`Weights` that also say in which order to set them. `order` has an arc of each interface that changes."""

    order: tuple[int, ...]

    def __new__(cls, weights: Iterable[int], order: Iterable[int] = ()) -> "OrderedWeights":
        """Join weights and their order."""
        joined = super().__new__(cls, weights)
        joined.order = tuple(order)
        return joined


def order_of(weights: Iterable[int]) -> tuple[int, ...]:
    """The order that some weights come with, which is empty for most."""
    return weights.order if isinstance(weights, OrderedWeights) else ()


def frozen(array: NDArray[np.generic] | Sequence[float]) -> Floats:
    """A read-only copy of an array, for the fields of immutable values."""
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy


@dataclass(frozen=True)
class Network:
    """Routers, and the arcs between them. Get one from `read_network`.

    Routers and arcs are numbered from 0, in the order of `routers` and `arcs`. Weights, loads and the rows of a
    traffic matrix follow the same order.

    Attributes:
        name: The name in reports.
        routers: The routers' names.
        arcs: Both directions of every link.
        positions: The (x, y) of each router whose position is known.
        geographic: Whether positions are (longitude, latitude).
        aliases: Other accepted names for routers, such as their router IDs.
        origin: The file or catalog name that it was read from. Its own demands are looked for there.
        domain: The protocol, area and process that it was read from.
        has_demands: Whether its own file lists demands.
        igp: Its area types, prefixes, groups of exits and routers' settings.
        tables: The real routers' own tables, if they were given. They settle the ties that an ECMP limit leaves open.
        configured: The routers whose configuration was read, so that a setting which is absent is known not to be set.
        addresses: The router of each address in those configurations, also of interfaces that are not in the IGP.

    >>> from igplab import read_network
    >>> network = read_network("ring:3")
    >>> network.router("r2"), network.link(["r1", "r0"]), network.arcs_between("r1", "r0")
    (2, 'r0-r1', [1])
    """

    name: str
    routers: tuple[str, ...] = field(repr=False)
    arcs: tuple[Arc, ...] = field(repr=False)
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False, hash=False)
    geographic: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    origin: str = field(default="", compare=False)
    domain: IgpInstance = field(default=IgpInstance(), repr=False)
    has_demands: bool = field(default=False, repr=False, compare=False)
    igp: IgpConfig = field(default=IgpConfig(), repr=False)
    tables: RoutingTables = field(default_factory=dict, repr=False, compare=False)
    configured: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    addresses: Mapping[IPv4Address, str] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def weights(self) -> Weights:
        """The network's present weights, one for each arc."""
        return tuple(arc.weight for arc in self.arcs)

    @cached_property
    def capacities(self) -> Floats:
        """Each arc's capacity, in Mbit/s."""
        return frozen([arc.capacity for arc in self.arcs])

    @cached_property
    def channels(self) -> Channels:
        """The capacities that arcs use, which on a LAN are those of whole interfaces."""
        return Channels(self.arcs)

    @cached_property
    def has_broadcast_links(self) -> bool:
        """Whether any arc crosses a broadcast segment, even one of two routers."""
        return any(arc.is_broadcast for arc in self.arcs)

    def utilization(self, loads: Floats) -> Floats:
        """Each arc's utilization, from the arcs' loads in Mbit/s. On a LAN it counts the whole interface."""
        return self.channels.utilization(loads)

    @cached_property
    def tails(self) -> Integers:
        """For each arc, the number of the router that it leaves."""
        return np.array([self.router(arc.source) for arc in self.arcs], dtype=np.int64)

    @cached_property
    def heads(self) -> Integers:
        """For each arc, the number of the router that it reaches."""
        return np.array([self.router(arc.target) for arc in self.arcs], dtype=np.int64)

    @cached_property
    def links(self) -> Mapping[str, tuple[int, ...]]:
        """The numbers of each link's arcs, by the link's name. A one-way link has only one arc."""
        return _numbers_by_key(arc.link for arc in self.arcs)

    @cached_property
    def same_interface_arcs(self) -> tuple[tuple[int, ...], ...]:
        """For each arc, the arcs that leave by the same interface, and so must have the same weight.

        That is the arc alone, except on a LAN, where one interface leads to several routers.
        """
        keys = [number if arc.lan is None else (arc.source, arc.lan) for number, arc in enumerate(self.arcs)]
        groups = _numbers_by_key(keys)
        return tuple(groups[key] for key in keys)

    @property
    def tied(self) -> tuple[tuple[int, ...], ...]:
        """Another name for `same_interface_arcs`."""
        return self.same_interface_arcs

    @cached_property
    def arc_areas(self) -> tuple[str, ...]:
        """Each arc's OSPF area or IS-IS level, which is "1-2" for both."""
        default = self.domain.area or (BACKBONE if self.domain.protocol == "ospf" else "2")
        return tuple(arc.area or default for arc in self.arcs)

    @cached_property
    def router_areas(self) -> Mapping[str, tuple[str, ...]]:
        """The areas or levels in which each router has a link, a virtual link or an internal prefix, in order."""
        areas: dict[str, set[str]] = {name: set() for name in self.routers}
        for arc, area in zip(self.arcs, self.arc_areas, strict=True):
            areas[arc.source].update(split_levels(area))
            areas[arc.target].update(split_levels(area))
        for link in self.igp.virtual_links:
            areas[link.first].add(BACKBONE)
            areas[link.second].add(BACKBONE)
        for advertised in self.igp.prefixes:
            if advertised.kind == "internal" and advertised.area:
                areas[advertised.router].update(split_levels(advertised.area))
        return {name: tuple(sorted(own, key=lambda area: (len(area), area))) for name, own in areas.items()}

    @cached_property
    def areas(self) -> tuple[str, ...]:
        """All OSPF areas or IS-IS levels of the network, in order."""
        found = {area for own in self.router_areas.values() for area in own}
        return tuple(sorted(found, key=lambda area: (len(area), area)))

    def home_area(self, router: str) -> str:
        """The area of a router's prefixes, unless they name another: its first OSPF area, or all its IS-IS levels."""
        own = self.router_areas[router] or self.areas[:1] or (BACKBONE,)
        return own[0] if self.domain.protocol == "ospf" else "-".join(own)

    def with_weight(self, weights: Sequence[int], arc: int, weight: int) -> Weights:
        """A copy of `weights` in which an arc, and every arc on the same LAN interface, has a new weight."""
        changed = self.same_interface_arcs[arc]
        return tuple(weight if number in changed else old for number, old in enumerate(weights))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        numbers = {name: number for number, name in enumerate(self.routers)}
        return {alias: numbers[name] for alias, name in self.aliases.items()} | numbers

    @cached_property
    def _arcs_by_ends(self) -> dict[tuple[int, int], tuple[int, ...]]:
        return _numbers_by_key(zip(self.tails.tolist(), self.heads.tolist(), strict=True))

    @cached_property
    def _normalized_numbers(self) -> dict[str, set[int]]:
        numbers: dict[str, set[int]] = {}
        for name, number in self._numbers.items():
            numbers.setdefault(normalize_name(name), set()).add(number)
        return numbers

    def find_router(self, name: str) -> int | None:
        """The number of the router with a name or an alias, or None. Case is ignored if that is unambiguous."""
        if name in self._numbers:
            return self._numbers[name]
        numbers = self._normalized_numbers.get(normalize_name(name), ())
        return next(iter(numbers)) if len(numbers) == 1 else None

    def has_router(self, name: str) -> bool:
        """Whether `find_router` knows a name."""
        return self.find_router(name) is not None

    def router(self, name: str) -> int:
        """The number of a router, as in `find_router`. An unknown name is an `InputError` with a suggestion."""
        if (number := self.find_router(name)) is None:
            raise InputError(f"no router {quoted(name)}. {suggest(str(name), self.routers)}")
        return number

    def arcs_between(self, source: str, target: str) -> list[int]:
        """The numbers of the arcs from one router to another. It is an `InputError` if there are none."""
        tail = self.router(source)
        if arcs := self._arcs_by_ends.get((tail, self.router(target))):
            return list(arcs)
        neighbours = sorted({self.routers[head] for start, head in self._arcs_by_ends if start == tail})
        raise InputError(
            f"no link from {quoted(source)} to {quoted(target)}. "
            f"{source} has links to: {', '.join(neighbours) or 'no router'}."
        )

    def links_between(self, first: str, second: str) -> list[str]:
        """The names of the links between two routers. It is an `InputError` if there are none."""
        ends = self.router(first), self.router(second)
        arcs = self._arcs_by_ends.get(ends, ()) + self._arcs_by_ends.get(ends[::-1], ())
        return list(dict.fromkeys(self.arcs[arc].link for arc in arcs or self.arcs_between(first, second)))

    def link(self, which: str | Sequence[str]) -> str:
        """The name of a link, given its name or the routers at its two ends."""
        if isinstance(which, str):
            if which not in self.links and self.find_router(which) is not None:
                raise InputError(f"{quoted(which)} is a router, not a link. Write links as [[A, B]].")
            check_known("link", self.links, which)
            return which
        if len(which) != 2:
            raise InputError("a link is two routers or one name. Write [A, B], or the link's name.")
        names = self.links_between(*which)
        if len(names) > 1:
            raise InputError(
                f"{len(names)} links join {quoted(which[0])} and {quoted(which[1])}. "
                f"Name the one that you mean: {', '.join(names)}."
            )
        return names[0]

    def arcs_of(self, links: Iterable[str]) -> list[int]:
        """The numbers of all arcs of the named links, in ascending order."""
        return sorted(arc for link in links for arc in self.links[link])

    def checked(self, weights: Iterable[int] | None) -> Weights:
        """Validate a caller's weights for this network, and return them as a tuple. None means its own."""
        if weights is None:
            return self.weights
        if isinstance(weights, str):
            raise InputError(f"weights are numbers. Get them with read_weights({weights!r}, network).")
        values = tuple(weights)
        if len(values) != len(self.arcs):
            raise InputError(f"there are {len(values)} weights for {len(self.arcs)} arcs. Give one for each.")
        for arc, weight in zip(self.arcs, values, strict=True):
            if not isinstance(weight, Integral) or not 1 <= weight <= MAX_WEIGHT:
                raise InputError(f"{arc} has weight {weight!r}. Give a whole number from 1 to {MAX_WEIGHT}.")
        for arc, weight, siblings in zip(self.arcs, values, self.same_interface_arcs, strict=True):
            if weight != values[siblings[0]]:
                raise InputError(
                    f"{arc} and {self.arcs[siblings[0]]} leave by one interface, on the LAN {quoted(arc.lan)}. "
                    "Give them one weight."
                )
        checked = tuple(int(weight) for weight in values)
        return OrderedWeights(checked, order) if (order := order_of(weights)) else checked


def _numbers_by_key(keys: Iterable[_Key]) -> dict[_Key, tuple[int, ...]]:
    """The numbers of the arcs that share each key, given one key for each arc."""
    groups: dict[_Key, tuple[int, ...]] = {}
    for number, key in enumerate(keys):
        groups[key] = (*groups.get(key, ()), number)
    return groups


def normalize_name(name: str) -> str:
    """A name without differences of letter case, spacing or Unicode form, for comparing names."""
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())
