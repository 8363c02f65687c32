"""The MLU of every setting of weights on a tiny network, with no code of igplab's."""

import numpy as np


def mlus(network, matrix, settings):
    """The MLU under each row of `settings`, by Floyd and Warshall's algorithm on all rows at once."""
    size, arcs = len(network.routers), list(enumerate(zip(network.tails, network.heads, strict=True)))
    distance = np.full((len(settings), size, size), np.inf)
    distance[:, range(size), range(size)] = 0
    for arc, (tail, head) in arcs:
        distance[:, tail, head] = np.minimum(distance[:, tail, head], settings[:, arc])
    for via in range(size):
        distance = np.minimum(distance, distance[:, :, via, None] + distance[:, None, via, :])
    own = distance[:, network.tails]
    is_hop = (settings[:, :, None] + distance[:, network.heads] == own) & np.isfinite(own)
    leaves = (network.tails[:, None] == range(size)) * 1.0
    enters = (network.heads[:, None] == range(size)) * 1.0
    share = is_hop / np.maximum((leaves @ leaves.T) @ is_hop, 1)
    moving, loads = np.broadcast_to(matrix.rates, distance.shape), 0
    for _ in range(size - 1):
        sent = moving[:, network.tails] * share
        loads, moving = loads + sent.sum(axis=2), enters.T @ sent
    return (loads / network.capacities).max(axis=1)


def all_settings(ranges):
    """Every combination of one value from each range, as rows."""
    return np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).reshape(-1, len(ranges))
