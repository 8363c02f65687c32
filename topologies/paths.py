"""What the shape of a network alone says about its paths."""

from collections.abc import Iterable

import numpy as np

from topologies.network import Floats, Network

_EARTH_RADIUS = 6371.0


def hop_counts(network: Network, down: Iterable[str] = ()) -> Floats:
    """The fewest hops from each router (row) to each other (column); infinite where there is no path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    up = np.ones(len(network.arcs), dtype=bool)
    up[network.arcs_of(down)] = False
    size = len(network.routers)
    ends = (network.tails[up].astype(np.int32), network.heads[up].astype(np.int32))
    graph = csr_array((np.ones(up.sum()), ends), shape=(size, size))
    return np.asarray(shortest_path(graph, method="D", unweighted=True), dtype=np.float64)


def parts_of(network: Network) -> list[list[str]]:
    """The routers of each component, largest first, whichever way the links run."""
    part = {name: [name] for name in network.routers}
    for arc in network.arcs:
        if part[arc.source] is not part[arc.target]:
            small, large = sorted((part[arc.source], part[arc.target]), key=len)
            large += small
            part.update(dict.fromkeys(small, large))
    return sorted({id(names): names for names in part.values()}.values(), key=len, reverse=True)


def straight_lines(network: Network) -> Floats:
    """The distance between each two routers, which must all have positions. On the globe it is in km."""
    x, y = np.array([network.positions[name] for name in network.routers]).T
    if not network.geographic:
        return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))
    x, y = np.radians(x), np.radians(y)
    haversine = (
        np.sin((y[:, None] - y) / 2) ** 2 + np.outer(np.cos(y), np.cos(y)) * np.sin((x[:, None] - x) / 2) ** 2
    )
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1))))
