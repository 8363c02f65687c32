"""Finds forwarding loops, and what leads to them, for all destinations at once.

A table of hops is [destinations, arcs], and a result is [destinations, routers]. While the network converges, each
router may use its old or its new next hops, so packets may follow any path in the union of the two tables.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from topologies.model.network import Integers, Network

Flags: TypeAlias = NDArray[np.bool_]


def _edges(network: Network, hops: Flags) -> tuple[Integers, Integers]:
    """The tails and heads of one graph that has a copy of all routers for each destination."""
    rows, arcs = np.nonzero(hops)
    first = rows * len(network.routers)
    return first + network.tails[arcs], first + network.heads[arcs]


def _graph(tails: Integers, heads: Integers, size: int) -> csr_array:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return csr_array((np.ones(len(tails)), ends), shape=(size, size))


def on_loops(network: Network, hops: Flags) -> Flags:
    """For each destination and router, whether the next hops form a cycle through it."""
    shape = (len(hops), len(network.routers))
    if not len(hops):
        return np.zeros(shape, bool)
    _, part = connected_components(_graph(*_edges(network, hops), shape[0] * shape[1]), connection="strong")
    return (np.bincount(part)[part] > 1).reshape(shape)


def leading_to(network: Network, hops: Flags, marked: Flags) -> Flags:
    """For each row and router, whether it is marked or its hops lead to one that is."""
    tails, heads = _edges(network, hops)
    return _reached(heads, tails, marked)


def following(network: Network, hops: Flags, marked: Flags) -> Flags:
    """For each row and router, whether it is marked or the hops of one that is lead to it."""
    return _reached(*_edges(network, hops), marked)


def _reached(tails: Integers, heads: Integers, marked: Flags) -> Flags:
    starts, root = np.flatnonzero(marked), marked.size
    graph = _graph(np.append(tails, np.full(len(starts), root)), np.append(heads, starts), root + 1)
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:-1].reshape(marked.shape)


def at_tails(network: Network, hops: Flags) -> Flags:
    """For each row and router, whether one of the hops leaves it."""
    marked = np.zeros((len(hops), len(network.routers)), bool)
    marked.flat[_edges(network, hops)[0]] = True
    return marked
