"""A slow and obvious implementation of the routing model, which shares no code with igplab's."""

import networkx as nx
import numpy as np
from scipy.optimize import linprog

PIECES = [(1, 0), (3, 2 / 3), (10, 16 / 3), (70, 178 / 3), (500, 1468 / 3), (5000, 16318 / 3)]


def route(network, matrix, weights):
    """Loads, unrouted traffic and next hops. A weight of None takes an arc down."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.routers)
    for number, (arc, weight) in enumerate(zip(network.arcs, weights, strict=True)):
        if weight is not None:
            graph.add_edge(arc.source, arc.target, key=number, weight=weight)
    loads, unrouted, next_hops = np.zeros(len(network.arcs)), 0.0, {}
    for column, target in enumerate(network.routers):
        distance = nx.single_source_dijkstra_path_length(graph.reverse(copy=False), target)
        flow = dict(zip(network.routers, matrix.rates[:, column], strict=True))
        unrouted += sum(rate for router, rate in flow.items() if router not in distance)
        for router in sorted(distance.keys() - {target}, key=distance.get, reverse=True):
            hops = [
                (number, ahead)
                for _, ahead, number, weight in graph.out_edges(router, keys=True, data="weight")
                if ahead in distance and distance[ahead] + weight == distance[router]
            ]
            next_hops[network.routers.index(router), column] = tuple(sorted(number for number, _ in hops))
            for number, ahead in hops:
                loads[number] += flow[router] / len(hops)
                flow[ahead] += flow[router] / len(hops)
    return loads, unrouted, next_hops


def score(network, matrix, weights):
    """MLU, Φ and total flow."""
    loads = route(network, matrix, weights)[0]
    pairs = [(load, arc.capacity) for load, arc in zip(loads, network.arcs, strict=True)]
    phi = sum(max(slope * load - offset * capacity for slope, offset in PIECES) for load, capacity in pairs)
    return {"mlu": max(load / capacity for load, capacity in pairs), "phi": phi, "flow": loads.sum()}


def plain_lp(network, matrix, mlu=0.0, phi=0.0, flow=0.0):
    """The multi-commodity flow LP, written out. Variables: flows by destination, each arc's Φ, the MLU."""
    routers, arcs = len(network.routers), len(network.arcs)
    graph = nx.DiGraph(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    graph.add_nodes_from(range(routers))
    rates = matrix.rates * [[nx.has_path(graph, s, t) for t in range(routers)] for s in range(routers)]
    incidence = np.zeros((routers, arcs))
    incidence[network.tails, range(arcs)], incidence[network.heads, range(arcs)] = 1, -1
    balance = np.hstack([np.kron(np.eye(routers), incidence), np.zeros((routers * routers, arcs + 1))])
    supply = (rates - np.diag(rates.sum(axis=0))).T.ravel()
    load, capacity = np.tile(np.eye(arcs), routers), network.capacities
    rows = [np.hstack([slope * load, -np.eye(arcs), np.zeros((arcs, 1))]) for slope, _ in PIECES]
    rows.append(np.hstack([load, np.zeros((arcs, arcs)), -capacity[:, None]]))
    limits = [offset * capacity for _, offset in PIECES] + [np.zeros(arcs)]
    costs = [flow] * (routers * arcs) + [phi] * arcs + [mlu]
    return linprog(costs, np.vstack(rows), np.concatenate(limits), balance, supply).fun


def without(network, weights, links):
    return [None if arc.link in links else weight for arc, weight in zip(network.arcs, weights, strict=True)]


def failures(network, kind):
    """The links that each single failure takes down."""
    if kind == "links":
        return [{link} for link in {arc.link for arc in network.arcs}]
    return [
        {arc.link for arc in network.arcs if router in (arc.source, arc.target)} for router in network.routers
    ]


def over_states(network, matrices, weights, failed_links, objective="mlu"):
    """The figure with no failure, and the worst one. Over matrices, MLUs take the largest and Φ adds up."""
    combine = max if objective == "mlu" else sum
    figures = [
        combine(score(network, matrix, without(network, weights, links))[objective] for matrix in matrices)
        for links in [set(), *failed_links]
    ]
    return figures[0], max(figures)


def slowest_delays(network, matrix, weights):
    """For each pair with a path, by walking every one of its equal-cost paths."""
    next_hops = route(network, matrix, weights)[2]

    def slowest(router, target):
        arcs = [network.arcs[number] for number in next_hops.get((router, target), ())]
        return max(
            (arc.delay + slowest(network.routers.index(arc.target), target) for arc in arcs), default=0
        )

    return {pair: slowest(*pair) for pair in next_hops}
