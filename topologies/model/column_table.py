"""`ColumnTable`: a routing table as arrays, because 300 routers with 5,000 prefixes have 1.5 million routes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topologies.model.routing_table import NextHop, Route

NO_ROUTE = NO_COST = -1


class Forwarding(NamedTuple):
    """The fields of a `Route` that many prefixes of one router share."""

    kind: str
    next_hops: tuple[NextHop, ...] = ()
    ties: tuple[NextHop, ...] = ()
    path_type: str | None = None

    def with_hops(self, changed: Mapping[NextHop, NextHop]) -> "Forwarding":
        """This forwarding with some of its next hops replaced."""
        next_hops, ties = (
            tuple(changed.get(hop, hop) for hop in hops) for hops in (self.next_hops, self.ties)
        )
        return self._replace(next_hops=next_hops, ties=ties)


class PrefixIndex:
    """Numbers the prefixes of several tables, in the order in which they are first seen."""

    def __init__(self, prefixes: Iterable[IPv4Network | str] = ()) -> None:
        self.prefixes = list(dict.fromkeys(prefixes))
        self.numbers = {prefix: number for number, prefix in enumerate(self.prefixes)}

    def add(self, prefix: IPv4Network | str) -> int:
        """The number of a prefix, which is added if it is new."""
        number = self.numbers.setdefault(prefix, len(self.prefixes))
        if number == len(self.prefixes):
            self.prefixes.append(prefix)
        return number


@dataclass(frozen=True, eq=False)
class ColumnTable(Mapping[IPv4Network | str, Route]):
    """One router's routes by prefix. A `Route` is made only when it is asked for.

    Attributes:
        index: The prefixes, which all routers' tables share. The arrays may end before it does.
        choices: For each prefix, its number in `forwardings`, or `NO_ROUTE`.
        costs: For each prefix, the route's cost, or `NO_COST`.
        forwardings: The different ways in which the router forwards.

    >>> table = ColumnTable.of({"r1": Route("r1", "intra-area", 20)}, PrefixIndex(["r0"]))
    >>> table.choices.tolist(), table["r1"].cost, "r0" in table
    ([-1, 0], 20, False)
    """

    index: PrefixIndex
    choices: NDArray[np.int64]
    costs: NDArray[np.int64]
    forwardings: Sequence[Forwarding]

    @staticmethod
    def of(routes: Mapping[IPv4Network | str, Route], index: PrefixIndex) -> "ColumnTable":
        """Any table in this form. One that already has it keeps its own index."""
        if isinstance(routes, ColumnTable):
            return routes
        numbers = [index.add(prefix) for prefix in routes]
        choices, costs = np.full((2, len(index.prefixes)), NO_ROUTE, dtype=np.int64)
        seen: dict[Forwarding, int] = {}
        for number, route in zip(numbers, routes.values(), strict=True):
            forwarding = Forwarding(route.kind, route.next_hops, route.ties, route.path_type)
            choices[number] = seen.setdefault(forwarding, len(seen))
            costs[number] = NO_COST if route.cost is None else route.cost
        return ColumnTable(index, choices, costs, list(seen))

    def at(self, number: int) -> Route | None:
        """The route for the prefix with this number, if there is one."""
        if not 0 <= number < len(self.choices) or (choice := self.choices.item(number)) == NO_ROUTE:
            return None
        (kind, next_hops, ties, path_type), cost = self.forwardings[choice], self.costs.item(number)
        return Route(
            self.index.prefixes[number], kind, None if cost == NO_COST else cost, next_hops, ties, path_type
        )

    def __getitem__(self, prefix: IPv4Network | str) -> Route:
        if (route := self.at(self.index.numbers[prefix])) is None:
            raise KeyError(prefix)
        return route

    def __iter__(self) -> Iterator[IPv4Network | str]:
        return map(self.index.prefixes.__getitem__, np.flatnonzero(self.choices != NO_ROUTE).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self.choices != NO_ROUTE))
