"""A plain SPF, by which the readers tell what a border router advertises of its own from what it passes on."""

import heapq
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Graph: TypeAlias = Mapping[str, Sequence[tuple[str, int]]]
"""The neighbours of each router or segment, with the costs to them."""


def distances(graph: Graph, root: str) -> dict[str, int]:
    """The cost from one router to all that it reaches.

    >>> distances({"a": [("b", 5), ("c", 1)], "c": [("b", 2)]}, "a")
    {'a': 0, 'c': 1, 'b': 3}
    """
    found: dict[str, int] = {}
    heap = [(0, root)]
    while heap:
        cost, node = heapq.heappop(heap)
        if node not in found:
            found[node] = cost
            for neighbour, step in graph.get(node, ()):
                heapq.heappush(heap, (cost + step, neighbour))
    return found
