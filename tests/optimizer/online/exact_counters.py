"""The counters that a matrix gives, from the independent oracle."""

from igplab import Counters
from tests import oracle


def counters_of(network, matrix, weights=None, down=()):
    loads, _, hops = oracle.route(network, matrix, oracle.without(network, weights or network.weights, down))
    routers = range(len(network.routers))
    arriving = matrix.rates * [[(source, target) in hops for target in routers] for source in routers]
    return Counters(loads, matrix.rates.sum(axis=1), arriving.sum(axis=0), frozenset(down))
