"""Distances and components that follow from a network's graph and coordinates, without its weights."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from topologies.model.network import Floats, Network

_EARTH_RADIUS = 6371.0
_Item = TypeVar("_Item")


def hop_counts(network: Network, down: Iterable[str] = ()) -> Floats:
    """The fewest hops from each router (row) to each other (column); infinite where there is no path."""
    return shortest_lengths(network, np.ones(len(network.arcs)), down)


def shortest_lengths(network: Network, lengths: Floats, down: Iterable[str] = ()) -> Floats:
    """The shortest distance from each router (row) to each other (column), given each arc's length."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    size = len(network.routers)
    up = np.setdiff1d(np.arange(len(lengths)), network.arcs_of(down))
    up = up[np.argsort(lengths[up])]
    # Keep only the shortest of parallel arcs, because a sparse matrix would add them up.
    up = up[np.unique(network.tails[up] * size + network.heads[up], return_index=True)[1]]
    ends = (network.tails[up].astype(np.int32), network.heads[up].astype(np.int32))
    return shortest_path(csr_array((lengths[up], ends), shape=(size, size)), method="D")


def connected_components(network: Network) -> list[list[str]]:
    """The routers of each connected component, largest first. The direction of arcs is ignored."""
    return joined_sets(network.routers, ((arc.source, arc.target) for arc in network.arcs))


def joined_sets(items: Iterable[_Item], pairs: Iterable[tuple[_Item, _Item]]) -> list[list[_Item]]:
    """The sets of items that pairs of them join, largest first.

    >>> joined_sets("abcd", ["bd", "dc"])
    [['d', 'b', 'c'], ['a']]
    """
    part = {item: [item] for item in items}
    for first, second in pairs:
        if part[first] is not part[second]:
            small, large = sorted((part[first], part[second]), key=len)
            large += small
            part.update(dict.fromkeys(small, large))
    return sorted({id(own): own for own in part.values()}.values(), key=len, reverse=True)


def straight_lines(network: Network) -> Floats:
    """The distance between each two routers, which must all have positions. On the globe it is in km."""
    x, y = np.array([network.positions[name] for name in network.routers]).T
    if not network.geographic:
        return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))
    return great_circle(x[:, None], y[:, None], x, y)


def great_circle(*degrees: Floats) -> Floats:
    """The distance in km between two points, given as longitude, latitude, longitude, latitude."""
    x, y, other_x, other_y = map(np.radians, degrees)
    haversine = np.sin((y - other_y) / 2) ** 2 + np.cos(y) * np.cos(other_y) * np.sin((x - other_x) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1))))
