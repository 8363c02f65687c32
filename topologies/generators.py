"""Synthetic networks. The random ones are always connected, and the same for the same seed.

Capacities follow Fortz and Thorup 2000, section VII: 1000 Mbit/s, and 200 for local access links.
"""

import math
import re
from collections.abc import Callable, Container, Iterable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from topologies.basics.errors import InputError, quoted
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.network import Floats

_LONG, _LOCAL = 1000.0, 200.0
_WAXMAN_REACH = 0.15

_Link = tuple[int, int]


def _build(
    positions: Iterable[Sequence[float]],
    links: Iterable[_Link],
    names: Sequence[str] = (),
    local: Container[_Link] = (),
) -> NetworkBuilder:
    """A network from positions and pairs of router numbers, with InvCap weights. The `local` links are slower."""
    builder = NetworkBuilder("")
    routers = [
        builder.add_router(names[n] if names else f"r{n}", (float(x), float(y)))
        for n, (x, y) in enumerate(positions)
    ]
    for source, target in links:
        capacity = _LOCAL if (source, target) in local else _LONG
        arc = ParsedArc(routers[source], routers[target], capacity=capacity, weight=round(_LONG / capacity))
        builder.add_link(*arc.both_ways())
    return builder


def _link_count(routers: int, links: int | None, links_per_router: float) -> int:
    if routers < 2:
        raise InputError("a network has 2 routers or more. Ask for more.")
    max_links = routers * (routers - 1) // 2
    count = min(max_links, round(links_per_router * routers)) if links is None else links
    if not routers - 1 <= count <= max_links:
        raise InputError(
            f"{routers} routers cannot have {count} links. Ask for {routers - 1} to {max_links}."
        )
    check_size(routers, 2 * count)
    return count


def _draw_links(
    likelihood: Floats, count: int, rng: np.random.Generator, taken: Sequence[_Link] = ()
) -> list[_Link]:
    """Draw distinct pairs of routers in proportion to their likelihood, leaving out those that are `taken`."""
    # The smallest exponential draws, each divided by its likelihood, are a weighted sample.
    keys = rng.exponential(size=likelihood.shape) / likelihood
    keys[np.tril_indices(len(likelihood))] = np.inf
    for pair in taken:
        keys[min(pair), max(pair)] = np.inf
    chosen = np.sort(np.argpartition(keys, count, axis=None)[:count])
    return [divmod(int(pair), len(likelihood)) for pair in chosen]


def _draw_connected(likelihood: Floats, count: int, rng: np.random.Generator) -> list[_Link]:
    """A tree in which each router joins an earlier one, and further links up to the count."""
    tree = [
        (int(rng.choice(new, p=likelihood[new, :new] / likelihood[new, :new].sum())), new)
        for new in range(1, len(likelihood))
    ]
    return tree + _draw_links(likelihood, count - len(tree), rng, tree)


def _waxman_likelihood(positions: Floats) -> Floats:
    """The relative likelihood of a link between each two positions, which falls with distance (Waxman 1988)."""
    lengths = np.hypot(*(positions[:, axis, None] - positions[:, axis] for axis in (0, 1)))
    return np.asarray(np.exp(-lengths / (_WAXMAN_REACH * (lengths.max() or 1.0))))


def waxman(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    """Routers at random in the unit square, with links more likely between near ones. By default, 2 links a router."""
    count, rng = _link_count(routers, links, 2), np.random.default_rng(seed)
    positions = rng.random((routers, 2))
    return _build(positions, _draw_connected(_waxman_likelihood(positions), count, rng))


def purely_random(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    """Routers at random in the unit square, with all links equally likely. By default, 2 links a router."""
    count, rng = _link_count(routers, links, 2), np.random.default_rng(seed)
    return _build(rng.random((routers, 2)), _draw_connected(np.ones((routers, routers)), count, rng))


def two_level(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    """Clusters of local links, joined by long-distance links, after Zegura, Calvert and Bhattacharjee."""
    count, rng = _link_count(routers, links, 1.8), np.random.default_rng(seed)
    clusters: list[NDArray[np.int64]] = np.array_split(np.arange(routers), max(2, round(math.sqrt(routers))))
    cluster_of = np.repeat(np.arange(len(clusters)), [len(members) for members in clusters])
    centres = rng.random((len(clusters), 2))
    positions = centres[cluster_of] + (rng.random((routers, 2)) - 0.5) / math.sqrt(len(clusters)) / 2
    local = [
        (int(members[first]), int(members[second]))
        for members in clusters
        for first, second in _draw_connected(np.ones((len(members),) * 2), len(members) - 1, rng)
    ]
    # Both levels get the same mean degree.
    spare = count - len(local)
    wanted = min(round(count / routers * len(clusters)), math.comb(len(clusters), 2), spare)
    top_count = max(len(clusters) - 1, wanted)
    long = [
        (int(rng.choice(clusters[first])), int(rng.choice(clusters[second])))
        for first, second in _draw_connected(_waxman_likelihood(centres), top_count, rng)
    ]
    likelihood = np.where(cluster_of[:, None] == cluster_of, 1.0, 1e-12)
    pairs = local + long + _draw_links(likelihood, spare - top_count, rng, local + long)
    return _build(positions, pairs, local={(a, b) for a, b in pairs if cluster_of[a] == cluster_of[b]})


def ring(routers: int) -> NetworkBuilder:
    """Routers in a circle, each linked to its two neighbours."""
    if routers < 3:
        raise InputError("a ring has 3 routers or more. Ask for more.")
    check_size(routers, 2 * routers)
    angles = np.arange(routers) * 2 * math.pi / routers
    links = ((router, (router + 1) % routers) for router in range(routers))
    return _build(zip(np.sin(angles), np.cos(angles), strict=True), links)


def grid(size: str) -> NetworkBuilder:
    """A grid of routers. `size` is rows and columns, as in "4x5", or one number for a square."""
    found = re.fullmatch(r"([0-9]{1,6})(?:[x×]([0-9]{1,6}))?", size.lower())
    rows, columns = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    if rows * columns < 2:
        raise InputError(f"{quoted(size)} is not the size of a grid. Write rows and columns, as in grid:4x5.")
    check_size(rows * columns, 4 * rows * columns)
    cells = range(rows * columns)
    across = [(cell, cell + 1) for cell in cells if (cell + 1) % columns]
    down = [(cell, cell + columns) for cell in cells[:-columns]]
    return _build(((cell % columns, -(cell // columns)) for cell in cells), across + down)


def fat_tree(ports: int) -> NetworkBuilder:
    """The switches of a three-tier fat tree: as many pods as ports, and (ports / 2)² in the core."""
    if ports < 2 or ports % 2:
        raise InputError(f"a fat tree cannot have {ports} ports. Give an even number, as in fat-tree:4.")
    half = ports // 2
    core, tier = half * half, ports * half
    check_size(core + 2 * tier, 4 * tier * half)
    names = [f"core{number}" for number in range(core)]
    names += [f"{role}{number // half}-{number % half}" for role in ("agg", "edge") for number in range(tier)]
    positions = [(2 * number + 0.5, tier / 2) for number in range(core)]
    positions += [(number, height) for height in (tier / 4, 0) for number in range(tier)]
    agg_ports = list(product(range(tier), range(half)))
    up = [(agg % half * half + port, core + agg) for agg, port in agg_ports]
    down = [(core + agg, core + tier + agg // half * half + port) for agg, port in agg_ports]
    return _build(positions, up + down, names)


GENERATORS: dict[str, Callable[..., NetworkBuilder]] = {
    "two-level": two_level,
    "waxman": waxman,
    "random": purely_random,
    "ring": ring,
    "grid": grid,
    "fat-tree": fat_tree,
}
"""The generators by name. A function's annotated parameters are the options of its spec, as in `waxman:50,seed=2`."""
