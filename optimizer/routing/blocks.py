"""Splits a flat network at its cut vertices into biconnected blocks, each with its own demands.

Traffic enters and leaves a block at the same routers under any weights, and a router forwards everything that lies
beyond a cut vertex as it does traffic to that vertex. So a block's loads depend on its own weights alone.
"""

from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee, shortest_path

from topologies.model.network import Floats, Integers, Network
from traffic.matrix import Matrix


class BiconnectedBlock(NamedTuple):
    """A block as a network of its own. `arcs` has the number of each of its arcs in the whole network."""

    network: Network
    demands: Matrix
    arcs: Integers


def _adjacency(network: Network, arcs: NDArray[np.bool_] | slice = slice(None)) -> csr_array:
    tails, heads, size = network.tails[arcs], network.heads[arcs], len(network.routers)
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))


def has_path(network: Network) -> NDArray[np.bool_]:
    """Whether there is a path, as [sources, targets]."""
    graph = _adjacency(network)
    if connected_components(graph, connection="strong")[0] == 1:
        return np.ones(graph.shape, bool)
    return np.asarray(np.isfinite(shortest_path(graph, unweighted=True)))


def find_blocks(network: Network, demands: Matrix) -> list[BiconnectedBlock]:
    """The blocks whose loads depend on the weights. That leaves out single links, and blocks without traffic."""
    rates, blocks = demands.rates * has_path(network), []
    graph = nx.Graph(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    for members in nx.biconnected_components(graph):
        inside = np.isin(network.tails, list(members)) & np.isin(network.heads, list(members))
        if np.bincount(network.tails[inside]).max() > 1:
            blocks.append(_block(network, rates, np.array(sorted(members)), inside))
    return [block for block in blocks if block.demands.total]


def _block(network: Network, rates: Floats, members: Integers, inside: NDArray[np.bool_]) -> BiconnectedBlock:
    # Neighbours get near numbers, so that a search of a large block finds more of its arrays in the cache.
    members = members[reverse_cuthill_mckee(_adjacency(network, inside)[members][:, members])]
    _, component = connected_components(_adjacency(network, ~inside), directed=False)
    behind = csr_array(component[members, None] == component, dtype=float)
    names, arcs = tuple(network.routers[router] for router in members), np.flatnonzero(inside)
    settings = {
        name: replace(network.igp.of(name), loopback=None) for name in names if name in network.igp.routers
    }
    own = Network(
        network.name,
        names,
        tuple(network.arcs[arc] for arc in arcs),
        domain=network.domain,
        igp=replace(network.igp, routers=settings, prefixes=()),
    )
    return BiconnectedBlock(own, Matrix(names, behind @ (behind @ rates.T).T), arcs)
