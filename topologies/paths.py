"""What the shape of a network alone says about its paths."""

from collections.abc import Iterable

import numpy as np

from topologies.network import Floats, Network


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
