"""Chooses where each router goes on a map: by its coordinates, or else by the shape of the graph."""

import math
from collections.abc import Collection, Sequence

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from igplab.report.map.segments import MapArc, segment_names, visible
from scenarios.results.types import NetworkResult
from topologies.model.network import Floats

WIDTH = 1000.0
_MARGIN = 55.0
_MAX_HEIGHT = 900.0
_MAX_UNTANGLED = 40
_AREA_MARGIN = 35.0
"""Room above and below for the areas' labels."""


def place_nodes(
    network: NetworkResult, arcs: Sequence[MapArc], areas: Sequence[Collection[str]]
) -> tuple[dict[str, complex], float]:
    """Each router's and each LAN's point, as x + yj, and the height of the map. `areas` are sets of them."""
    names = [*(router["name"] for router in network["routers"]), *segment_names(network).values()]
    known = {router["name"]: router["position"] for router in network["routers"] if router["position"]}
    graph = nx.Graph()
    graph.add_nodes_from(names)
    graph.add_edges_from((arcs[number]["source"], arcs[number]["target"]) for number in visible(arcs))
    is_placed = len({tuple(position) for position in known.values()}) > len(network["routers"]) / 2
    if is_placed:
        points = _from_positions(graph, known)
        if network["geographic"]:
            points[:, 0] *= math.cos(math.radians(float(points[:, 1].mean())))
    else:
        points = (
            _lengthwise(_from_areas(graph, areas)) * (1.25, 1) if areas else _lengthwise(_from_graph(graph))
        )
    points = _fit_to_page(_push_apart(_fit_to_page(points * (1, -1))))
    if (areas or "lans" in network) and len(names) <= _MAX_UNTANGLED:
        # Routers with coordinates stay where they are, so then only the LANs move.
        movable = range(len(network["routers"]) if is_placed else 0, len(names))
        points = _fit_to_page(_clear_of_links(points, nx.to_numpy_array(graph), movable))
    extra = _AREA_MARGIN if areas else 0.0
    points[:, 1] += extra
    height = float(points[:, 1].max() + _MARGIN + extra)
    return {name: complex(*point) for name, point in zip(names, points, strict=True)}, height


def _from_positions(graph: "nx.Graph[str]", known: dict[str, Sequence[float]]) -> Floats:
    """The routers' own positions. A router without one goes to the centre of its neighbours."""
    near = {name: [known[peer] for peer in graph[name] if peer in known] for name in graph}
    points = [known.get(name) or np.mean(near[name] or list(known.values()), axis=0) for name in graph]
    return np.array(points, dtype=np.float64)


def _from_graph(graph: "nx.Graph[str]") -> Floats:
    small = len(graph) <= 250 and nx.is_connected(graph)
    layout = nx.kamada_kawai_layout(graph) if small else nx.spring_layout(graph, seed=1)
    return np.array([layout[name] for name in graph])


def _from_areas(graph: "nx.Graph[str]", areas: Sequence[Collection[str]]) -> Floats:
    """Keep each area together and apart from the others, by stress majorization (Gansner et al., 2004).

    Two nodes should be as far apart as they have hops between them, and further if they share no area.
    """
    member = np.array([[name in area for area in areas] for name in graph], dtype=np.float64)
    hops = shortest_path(nx.to_scipy_sparse_array(graph), unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    together = member @ member.T > 0
    # A dense area has few hops across it, and still needs room for all its routers.
    room = np.sqrt(member.sum(axis=0))
    across = np.array([max(hops[np.ix_(own > 0, own > 0)].mean(), 0.5) for own in member.T])
    stretch = (member @ np.maximum(0.6 * room / across, 1) + 1e-9) / (member.sum(axis=1) + 1e-9)
    wanted = hops * np.sqrt(np.outer(stretch, stretch)) + ~together * 0.5 * room.mean()
    np.fill_diagonal(wanted, 0)
    pull = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.inv(np.diag(pull.sum(axis=1)) - pull + 1 / len(graph))
    rng, outcomes = np.random.default_rng(1), []
    for _ in range(max(1, min(12, 1500 // len(graph)))):
        centres = rng.normal(size=(len(areas), 2)) * wanted.mean()
        points = member @ centres / np.maximum(member.sum(axis=1, keepdims=True), 1)
        points += rng.normal(size=points.shape) * 0.3
        for _ in range(max(20, min(120, 60_000 // len(graph)))):
            apart = cdist(points, points) + 1e-9
            push = pull * wanted / apart
            points = inverse @ (push.sum(axis=1, keepdims=True) * points - push @ points)
        outcomes.append((float((pull * (apart - wanted) ** 2).sum()), points))
    return np.asarray(min(outcomes, key=lambda outcome: outcome[0])[1])


def _lengthwise(points: Floats) -> Floats:
    """Turn the points so that their long axis lies across the page."""
    points = points - points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _fit_to_page(points: Floats) -> Floats:
    points = points - points.min(axis=0)
    space = np.array([WIDTH, _MAX_HEIGHT]) - 2 * _MARGIN
    points /= (points.max(axis=0) / space).max() or 1.0
    return np.add(points, [(WIDTH - points[:, 0].max()) / 2, _MARGIN])


def _clear_of_links(points: Floats, adjacency: Floats, movable: Sequence[int]) -> Floats:
    """Move nodes a little, so that no link seems to end at a node that it only passes."""
    home = points @ (1, 1j)
    at, (tails, heads) = home.copy(), np.nonzero(np.triu(adjacency))
    gap, nodes = min(135.0, 480 / math.sqrt(len(at))), np.arange(len(at))[:, None]
    passes = (nodes != tails) & (nodes != heads)
    steps = np.array([0, *(far * gap * 1j ** (turn / 2) for far in (0.15, 0.45) for turn in range(8))])
    for node in [*movable] * 4:
        tried = np.tile(at, (len(steps), 1))
        tried[:, node] += steps
        lines, offsets = (
            (tried[:, heads] - tried[:, tails])[:, None],
            tried[..., None] - tried[:, None, tails],
        )
        along = np.clip((offsets * lines.conj()).real / (np.abs(lines) ** 2 + 1e-9), 0, 1)
        touching = np.clip(1 - np.abs(offsets - along * lines) / (0.4 * gap), 0, None) ** 2 * passes
        crowding = np.clip(1 - np.abs(tried - tried[:, [node]]) / gap, 0, None) ** 2
        moved = np.abs(tried[:, node] - home[node]) / gap
        at = tried[(touching.sum(axis=(1, 2)) + 4 * crowding.sum(axis=1) + 0.15 * moved**2).argmin()]
    return np.column_stack([at.real, at.imag])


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
