"""A network: a directed multigraph of routers, in which a link is a pair of arcs."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.units import MAX_WEIGHT
from topologies.model.igp import IgpInstance

Weights: TypeAlias = tuple[int, ...]
"""One weight for each arc, in the order of `Network.arcs`."""

NextHops: TypeAlias = Mapping[tuple[int, int], tuple[int, ...]]
"""For the numbers of a router and a destination that it can reach, the numbers of the arcs that it uses."""

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def frozen(array: NDArray[np.generic] | Sequence[float]) -> Floats:
    """A read-only copy, for a value that must not change."""
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy


@dataclass(frozen=True)
class Arc:
    """One direction of a link. Capacity is in Mbit/s and delay in seconds."""

    source: str
    target: str
    link: str
    capacity: float
    weight: int
    delay: float | None = None
    srlg: tuple[str, ...] = ()
    interface: str | None = None
    address: str | None = None
    """The name and the address of the real interface that it leaves by, where they are known."""
    lan: str | None = None
    """A LAN joins each pair of its routers. The arcs by which one router enters it share one weight."""
    real_metric: int | None = None
    """The router's own metric, where no weight stands for it exactly."""

    def __str__(self) -> str:
        return f"{self.source} → {self.target}"


@dataclass(frozen=True)
class Network:
    """Routers and arcs. Get one from `read_network`."""

    name: str
    routers: tuple[str, ...] = field(repr=False)
    arcs: tuple[Arc, ...] = field(repr=False)
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False, hash=False)
    """(x, y) of the routers that have a place: longitude and latitude if `geographic`."""
    geographic: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """Other accepted spellings of routers' names."""
    origin: str = field(default="", compare=False)
    """The file or catalog name that it was read from, where its own demands are looked for."""
    domain: IgpInstance = field(default=IgpInstance(), repr=False)
    has_demands: bool = field(default=False, repr=False, compare=False)
    """Whether its own file lists demands."""

    @property
    def weights(self) -> Weights:
        return tuple(arc.weight for arc in self.arcs)

    @cached_property
    def capacities(self) -> Floats:
        return frozen([arc.capacity for arc in self.arcs])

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
        """The numbers of each link's arcs: two, or one if it is one-way."""
        links: dict[str, tuple[int, ...]] = {}
        for number, arc in enumerate(self.arcs):
            links[arc.link] = (*links.get(arc.link, ()), number)
        return links

    @cached_property
    def same_interface_arcs(self) -> tuple[tuple[int, ...], ...]:
        """For each arc, the arcs that leave by the same interface, and so must have the same weight.

        That is the arc alone, except on a LAN, where one interface leads to several routers.
        """
        keys = [number if arc.lan is None else (arc.source, arc.lan) for number, arc in enumerate(self.arcs)]
        groups: dict[object, tuple[int, ...]] = {}
        for number, key in enumerate(keys):
            groups[key] = (*groups.get(key, ()), number)
        return tuple(groups[key] for key in keys)

    @property
    def tied(self) -> tuple[tuple[int, ...], ...]:
        """Another name for `same_interface_arcs`."""
        return self.same_interface_arcs

    def with_weight(self, weights: Sequence[int], arc: int, weight: int) -> Weights:
        """A copy of `weights` in which an arc, and every arc on the same LAN interface, has a new weight."""
        changed = self.same_interface_arcs[arc]
        return tuple(weight if number in changed else old for number, old in enumerate(weights))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        numbers = {name: number for number, name in enumerate(self.routers)}
        return {alias: numbers[name] for alias, name in self.aliases.items()} | numbers

    @cached_property
    def _between(self) -> dict[tuple[int, int], list[int]]:
        between: dict[tuple[int, int], list[int]] = {}
        for number, ends in enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True)):
            between.setdefault(ends, []).append(number)
        return between

    @cached_property
    def _loose_numbers(self) -> dict[str, set[int]]:
        loose: dict[str, set[int]] = {}
        for name, number in self._numbers.items():
            loose.setdefault(normalize_name(name), set()).add(number)
        return loose

    def find_router(self, name: str) -> int | None:
        """A router's number, if there is one. Letter case is ignored where that leaves no doubt."""
        if name in self._numbers:
            return self._numbers[name]
        numbers = self._loose_numbers.get(normalize_name(name), ())
        return next(iter(numbers)) if len(numbers) == 1 else None

    def router(self, name: str) -> int:
        """The number of a router that must exist."""
        if (number := self.find_router(name)) is None:
            raise InputError(f"no router {quoted(name)}. {suggest(str(name), self.routers)}")
        return number

    def arcs_between(self, source: str, target: str) -> list[int]:
        """The numbers of the arcs from one router to another. There must be one at least."""
        tail = self.router(source)
        if arcs := self._between.get((tail, self.router(target))):
            return list(arcs)
        neighbours = sorted({self.routers[head] for start, head in self._between if start == tail})
        raise InputError(
            f"no link from {quoted(source)} to {quoted(target)}. "
            f"{source} has links to: {', '.join(neighbours) or 'no router'}."
        )

    def links_between(self, first: str, second: str) -> list[str]:
        """The names of the links that join two routers, in either direction. There must be one at least."""
        ends = self.router(first), self.router(second)
        arcs = self._between.get(ends, []) + self._between.get(ends[::-1], [])
        return list(dict.fromkeys(self.arcs[arc].link for arc in arcs or self.arcs_between(first, second)))

    def link(self, which: str | Sequence[str]) -> str:
        """The name of a link, given its name or the routers at its two ends."""
        if isinstance(which, str):
            if which not in self.links and self.find_router(which) is not None:
                raise InputError(
                    f"{quoted(which)} is a router, not a link. In a list of links, write [[A, B]]."
                )
            if which not in self.links:
                raise InputError(f"no link {quoted(which)}. {suggest(which, self.links)}")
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
        return sorted(arc for link in links for arc in self.links[link])

    def checked(self, weights: Iterable[int] | None) -> Weights:
        """A caller's weights, once they are known to fit this network. None stands for its own."""
        if weights is None:
            return self.weights
        if isinstance(weights, str):
            raise InputError(f"weights are numbers. Get them with read_weights({weights!r}, network).")
        given = tuple(weights)
        if len(given) != len(self.arcs):
            raise InputError(f"{len(given)} weights for {len(self.arcs)} arcs. Give one for each arc.")
        for arc, weight in zip(self.arcs, given, strict=True):
            if not isinstance(weight, Integral) or not 1 <= weight <= MAX_WEIGHT:
                raise InputError(f"{arc} has weight {weight!r}. Give a whole number from 1 to {MAX_WEIGHT}.")
        for arc, weight, tied in zip(self.arcs, given, self.tied, strict=True):
            if weight != given[tied[0]]:
                raise InputError(
                    f"{arc} and {self.arcs[tied[0]]} leave by one interface, on the LAN {quoted(arc.lan)}. "
                    "Give them one weight."
                )
        return tuple(int(weight) for weight in given)


def normalize_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())
