"""The shortest paths by weights alone, which are what an engineer expects and what an IGP may not take."""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence

from topologies.model.network import Network


class WorkingArcs:
    """A network's working arcs in plain lists, by their numbers."""

    def __init__(self, network: Network, failed: Collection[str]) -> None:
        self.tails: list[int] = network.tails.tolist()
        self.heads: list[int] = network.heads.tolist()
        self.incoming: list[list[int]] = [[] for _ in network.routers]
        for number, arc in enumerate(network.arcs):
            if arc.link not in failed:
                self.incoming[self.heads[number]].append(number)


class ShortestPaths:
    """Each router's shortest path to the nearest of some `ends`.

    A path may start or end at a router in `no_transit`, but not cross it. With `allowed`, it has only those arcs.
    """

    def __init__(
        self,
        graph: WorkingArcs,
        weights: Sequence[int],
        ends: Iterable[int],
        no_transit: Collection[int] = (),
        allowed: Collection[int] | None = None,
    ) -> None:
        self._graph, self._weights = graph, weights
        self.lengths = [math.inf] * len(graph.incoming)
        self._onward, self._first = self.lengths.copy(), [-1] * len(graph.incoming)
        queue = [(0, end) for end in sorted(ends)]
        for _, end in queue:
            self.lengths[end] = 0
        while queue:
            length, router = heapq.heappop(queue)
            if length > self.lengths[router] or (length and router in no_transit):
                continue
            self._onward[router] = length
            for arc in graph.incoming[router]:
                tail, through = graph.tails[arc], length + weights[arc]
                if through < self.lengths[tail] and (allowed is None or arc in allowed):
                    self.lengths[tail], self._first[tail] = through, arc
                    heapq.heappush(queue, (through, tail))

    def starts_one(self, arc: int) -> bool:
        """Whether an arc is the first of a shortest path from its router."""
        through = self._weights[arc] + self._onward[self._graph.heads[arc]]
        return through == self.lengths[self._graph.tails[arc]] < math.inf

    def arcs_from(self, router: int) -> tuple[int, ...]:
        """The arcs of one shortest path. There are none at an end, or without a path."""
        arcs = []
        while (arc := self._first[router]) >= 0:
            arcs.append(arc)
            router = self._graph.heads[arc]
        return tuple(arcs)
