"""Lays each router's predicted routing table beside its real one, prefix by prefix."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from ipaddress import IPv4Network
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.routing.tables import predict_tables
from topologies.model.column_table import NO_COST, NO_ROUTE, ColumnTable, Forwarding, PrefixIndex
from topologies.model.faults import FaultLike
from topologies.model.network import Integers, Network, Weights
from topologies.model.prefix_table import PrefixTable
from topologies.model.routing_table import NextHop, Route, RoutingTables
from topologies.tables.neighbours import Neighbours

OWN_KINDS = ("connected", "local")


class RouteGroup(NamedTuple):
    """The prefixes that a router forwards in one predicted way and in one actual way. None is no route."""

    predicted: Forwarding | None
    actual: Forwarding | None
    numbers: Integers
    same_cost: NDArray[np.bool_]


def arcs_of(hops: tuple[NextHop, ...]) -> frozenset[int | None]:
    """The arcs of some next hops. None stands for all that are not arcs of the network."""
    return frozenset(hop.arc for hop in hops)


class TablePairs:
    """A network's real tables and those predicted for some weights and failures, over one index of prefixes.

    Attributes:
        index: All prefixes. The model's come first, and there are `known` of them.
        guessed: The routers at which some next hop could be any of several arcs, and was taken as the best fit.
    """

    def __init__(
        self, network: Network, weights: Weights | None = None, failed: Iterable[FaultLike] = ()
    ) -> None:
        predicted = predict_tables(network, weights, failed=failed, routers=list(network.tables))
        self.network, self.index = network, PrefixIndex()
        self.predicted = self._aligned(predicted)
        self.known = len(self.index.prefixes)
        self.actual = self._aligned(network.tables)
        self.predicted = self._aligned(self.predicted)
        self.guessed: list[str] = []
        self._neighbours = Neighbours(network, self.actual)
        self._covering: dict[int, list[int]] = {}
        for router in self.actual:
            self._settle_next_hops(router)

    def _aligned(self, tables: RoutingTables) -> dict[str, ColumnTable]:
        columns = {router: ColumnTable.of(table, self.index) for router, table in tables.items()}
        indexes = {id(table.index): table.index for table in columns.values()}
        numbers = {
            key: np.fromiter(map(self.index.add, own.prefixes), np.int64) for key, own in indexes.items()
        }
        aligned = {}
        for router, table in columns.items():
            choices, costs = np.full((2, len(self.index.prefixes)), NO_ROUTE, dtype=np.int64)
            places = numbers[id(table.index)][: len(table.choices)]
            choices[places], costs[places] = table.choices, table.costs
            aligned[router] = ColumnTable(self.index, choices, costs, table.forwardings)
        return aligned

    def groups(self, router: str) -> Iterator[RouteGroup]:
        """All prefixes that either of a router's tables has."""
        predicted, actual = self.predicted[router], self.actual[router]
        keys = (predicted.choices + 1) * (len(actual.forwardings) + 1) + actual.choices + 1
        order = np.argsort(keys, kind="stable")
        # A forwarding table shows no costs, and EOS shows none for the address of an unnumbered neighbour.
        same_cost = (predicted.costs == actual.costs) | (actual.costs == NO_COST)
        for numbers in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            if len(numbers) and keys[numbers[0]]:
                expected, found = predicted.choices.item(numbers[0]), actual.choices.item(numbers[0])
                yield RouteGroup(
                    None if expected == NO_ROUTE else predicted.forwardings[expected],
                    None if found == NO_ROUTE else actual.forwardings[found],
                    numbers,
                    same_cost[numbers],
                )

    def _settle_next_hops(self, router: str) -> None:
        """Where a next hop may be one of several arcs, take the one that fits the most routes, each arc once."""
        table = self.actual[router]
        if all(
            hop.arc is not None or not hop.address
            for own in table.forwardings
            for hop in own.ties or own.next_hops
        ):
            return
        candidates = self._neighbours.candidates(router)
        if not (unclear := {hop: arcs for hop, arcs in candidates.items() if hop.address and len(arcs) > 1}):
            return
        self.guessed.append(router)
        fit: Counter[tuple[NextHop, int]] = Counter()
        for predicted, actual, numbers, _ in self.groups(router):
            if predicted and actual:
                expected = arcs_of(predicted.ties or predicted.next_hops)
                for hop, arcs in unclear.items():
                    fit.update(
                        {
                            (hop, a): len(numbers)
                            * ((hop in (actual.ties or actual.next_hops)) == (a in expected))
                            for a in arcs
                        }
                    )
        settled: dict[NextHop, NextHop] = {}
        for (hop, arc), _ in fit.most_common():
            if hop not in settled and all(other.arc != arc for other in settled.values()):
                settled[hop] = replace(hop, router=self.network.arcs[arc].target, arc=arc)
        forwardings = [own.with_hops(settled) for own in table.forwardings]
        self.actual[router] = replace(table, forwardings=forwardings)

    @cached_property
    def _numbers(self) -> PrefixTable[int]:
        """The numbers of the model's prefixes."""
        known = enumerate(self.index.prefixes[: self.known])
        return PrefixTable({prefix: number for number, prefix in known if isinstance(prefix, IPv4Network)})

    def longest_match(self, router: str, number: int) -> Route | None:
        """The predicted route that a router would use for the addresses of a prefix."""
        if number not in self._covering:
            prefix = self.index.prefixes[number]
            assert isinstance(prefix, IPv4Network)
            self._covering[number] = self._numbers.matches(prefix.network_address, prefix.prefixlen)
        return next(filter(None, map(self.predicted[router].at, self._covering[number])), None)
