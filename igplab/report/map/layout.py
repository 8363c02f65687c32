"""Chooses where each router goes on a map: by its coordinates, or else by the shape of the graph."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from scenarios.results.types import ArcResult, NetworkResult
from topologies.model.network import Floats

WIDTH = 1000.0
_MARGIN = 55.0
_MAX_HEIGHT = 900.0


def place_routers(network: NetworkResult, arcs: Sequence[ArcResult]) -> tuple[dict[str, complex], float]:
    """Each router's point, as x + yj, and the height of the map."""
    names = [router["name"] for router in network["routers"]]
    known = {router["name"]: router["position"] for router in network["routers"] if router["position"]}
    graph = nx.Graph()
    graph.add_nodes_from(names)
    graph.add_edges_from((arc["source"], arc["target"]) for arc in arcs)
    if len({tuple(position) for position in known.values()}) > len(names) / 2:
        points = _from_positions(graph, known)
        if network["geographic"]:
            points[:, 0] *= math.cos(math.radians(float(points[:, 1].mean())))
    else:
        points = _from_graph(graph)
    points = _fit_to_page(_push_apart(_fit_to_page(points * (1, -1))))
    height = float(points[:, 1].max() + _MARGIN)
    return {name: complex(*point) for name, point in zip(names, points, strict=True)}, height


def _from_positions(graph: "nx.Graph[str]", known: dict[str, Sequence[float]]) -> Floats:
    """The routers' own positions. A router without one goes to the centre of its neighbours."""
    near = {name: [known[peer] for peer in graph[name] if peer in known] for name in graph}
    points = [known.get(name) or np.mean(near[name] or list(known.values()), axis=0) for name in graph]
    return np.array(points, dtype=np.float64)


def _from_graph(graph: "nx.Graph[str]") -> Floats:
    small = len(graph) <= 250 and nx.is_connected(graph)
    layout = nx.kamada_kawai_layout(graph) if small else nx.spring_layout(graph, seed=1)
    points = np.array([layout[name] for name in graph])
    # The long axis lies across the page.
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _fit_to_page(points: Floats) -> Floats:
    points = points - points.min(axis=0)
    space = np.array([WIDTH, _MAX_HEIGHT]) - 2 * _MARGIN
    points /= (points.max(axis=0) / space).max() or 1.0
    return np.add(points, [(WIDTH - points[:, 0].max()) / 2, _MARGIN])


def _push_apart(points: Floats) -> Floats:
    """Push routers in one city apart, until the links between them can be seen."""
    if len(points) > 600:
        return points
    gap = min(135.0, 480 / math.sqrt(len(points)))
    turns = np.arange(len(points)) * 2.4
    points = points + 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(40):
        offsets = points[:, None] - points
        lengths = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        points = points + (offsets / lengths * np.maximum(gap - lengths, 0)).sum(axis=1) * 0.3
    return points
