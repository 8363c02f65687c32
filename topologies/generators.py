"""Synthetic networks. The random ones are always connected, and the same for the same seed.

Capacities follow Fortz and Thorup 2000, section VII: 1000 Mbit/s, and 200 for local access links.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from topologies.basics.errors import InputError, quoted
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.network import Floats

_LONG, _LOCAL = 1000.0, 200.0
_WAXMAN_REACH = 0.15

_Link = tuple[int, int, float]


def _draft(
    places: Iterable[Sequence[float]], links: Iterable[_Link], names: Sequence[str] = ()
) -> NetworkBuilder:
    """The weights are InvCap's."""
    builder = NetworkBuilder("")
    routers = [
        builder.add_router(names[n] if names else f"r{n}", (float(x), float(y)))
        for n, (x, y) in enumerate(places)
    ]
    links = list(links)
    fastest = max(capacity for _, _, capacity in links)
    for source, target, capacity in links:
        arc = ParsedArc(routers[source], routers[target], capacity=capacity, weight=round(fastest / capacity))
        builder.add_link(arc, arc.reversed())
    return builder


def _link_count(routers: int, links: int | None, usual: float) -> int:
    if routers < 2:
        raise InputError("a network has 2 routers or more. Ask for more.")
    most = routers * (routers - 1) // 2
    count = min(most, round(usual * routers)) if links is None else links
    if not routers - 1 <= count <= most:
        raise InputError(f"{routers} routers cannot have {count} links. Ask for {routers - 1} to {most}.")
    check_size(routers, 2 * count)
    return count


def _draw_links(
    odds: Floats, count: int, rng: np.random.Generator, taken: Sequence[tuple[int, int]] = ()
) -> list[tuple[int, int]]:
    """Pairs drawn by their odds, each at most once, that `taken` does not have."""
    # The smallest exponential draws, each over its odds, are a weighted sample.
    keys = rng.exponential(size=odds.shape) / odds
    keys[np.tril_indices(len(odds))] = np.inf
    for pair in taken:
        keys[min(pair), max(pair)] = np.inf
    chosen = np.sort(np.argpartition(keys, count, axis=None)[:count])
    return [divmod(int(pair), len(odds)) for pair in chosen]


def _connected(odds: Floats, count: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """A tree in which each router joins an earlier one, and further links up to the count."""
    tree = [
        (int(rng.choice(new, p=odds[new, :new] / odds[new, :new].sum())), new) for new in range(1, len(odds))
    ]
    return tree + _draw_links(odds, count - len(tree), rng, tree)


def _nearness(places: Floats) -> Floats:
    """Waxman's odds."""
    lengths = np.hypot(*(places[:, axis, None] - places[:, axis] for axis in (0, 1)))
    return np.asarray(np.exp(-lengths / (_WAXMAN_REACH * (lengths.max() or 1.0))))


def waxman(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    """Routers in the unit square, with links likelier between near ones."""
    count, rng = _link_count(routers, links, 2), np.random.default_rng(seed)
    places = rng.random((routers, 2))
    return _draft(places, ((*pair, _LONG) for pair in _connected(_nearness(places), count, rng)))


def purely_random(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    count, rng = _link_count(routers, links, 2), np.random.default_rng(seed)
    places = rng.random((routers, 2))
    return _draft(places, ((*pair, _LONG) for pair in _connected(np.ones((routers, routers)), count, rng)))


def two_level(routers: int, links: int | None = None, seed: int = 1) -> NetworkBuilder:
    """Clusters of local links, joined by long-distance links, after Zegura, Calvert and Bhattacharjee."""
    count, rng = _link_count(routers, links, 1.8), np.random.default_rng(seed)
    clusters: list[NDArray[np.int64]] = np.array_split(np.arange(routers), max(2, round(math.sqrt(routers))))
    cluster_of = np.repeat(np.arange(len(clusters)), [len(members) for members in clusters])
    centres = rng.random((len(clusters), 2))
    places = centres[cluster_of] + (rng.random((routers, 2)) - 0.5) / math.sqrt(len(clusters)) / 2
    local = [
        (int(members[first]), int(members[second]))
        for members in clusters
        for first, second in _connected(np.ones((len(members),) * 2), len(members) - 1, rng)
    ]
    # Both levels get the same mean degree.
    spare = count - len(local)
    top_count = max(
        len(clusters) - 1, min(round(count / routers * len(clusters)), math.comb(len(clusters), 2), spare)
    )
    long = [
        (int(rng.choice(clusters[first])), int(rng.choice(clusters[second])))
        for first, second in _connected(_nearness(centres), top_count, rng)
    ]
    odds = np.where(cluster_of[:, None] == cluster_of, 1.0, 1e-12)
    pairs = local + long + _draw_links(odds, spare - top_count, rng, local + long)
    return _draft(places, ((a, b, _LOCAL if cluster_of[a] == cluster_of[b] else _LONG) for a, b in pairs))


def ring(routers: int) -> NetworkBuilder:
    if routers < 3:
        raise InputError("a ring has 3 routers or more. Ask for more.")
    check_size(routers, 2 * routers)
    angles = np.arange(routers) * 2 * math.pi / routers
    links = ((router, (router + 1) % routers, _LONG) for router in range(routers))
    return _draft(zip(np.sin(angles), np.cos(angles), strict=True), links)


def grid(size: str) -> NetworkBuilder:
    found = re.fullmatch(r"([0-9]{1,6})(?:[x×]([0-9]{1,6}))?", size.lower())
    rows, columns = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    if rows * columns < 2:
        raise InputError(f"{quoted(size)} is not the size of a grid. Write rows and columns, as in grid:4x5.")
    check_size(rows * columns, 4 * rows * columns)
    cells = range(rows * columns)
    across = [(cell, cell + 1, _LONG) for cell in cells if (cell + 1) % columns]
    down = [(cell, cell + columns, _LONG) for cell in cells[:-columns]]
    return _draft(((cell % columns, -(cell // columns)) for cell in cells), across + down)


def fat_tree(ports: int) -> NetworkBuilder:
    """The switches of a three-tier fat tree: as many pods as ports, and (ports / 2)² in the core."""
    if ports < 2 or ports % 2:
        raise InputError(f"a fat tree cannot have {ports} ports. Give an even number, as in fat-tree:4.")
    half = ports // 2
    core, tier = half * half, ports * half
    check_size(core + 2 * tier, 4 * tier * half)
    names = [f"core{number}" for number in range(core)]
    names += [f"{role}{number // half}-{number % half}" for role in ("agg", "edge") for number in range(tier)]
    places = [(2 * number + 0.5, tier / 2) for number in range(core)]
    places += [(number, height) for height in (tier / 4, 0) for number in range(tier)]
    up = [
        (number % half * half + port, core + number, _LONG) for number in range(tier) for port in range(half)
    ]
    down = [
        (core + number, core + tier + number // half * half + port, _LONG)
        for number in range(tier)
        for port in range(half)
    ]
    return _draft(places, up + down, names)


GENERATORS: dict[str, Callable[..., NetworkBuilder]] = {
    "two-level": two_level,
    "waxman": waxman,
    "random": purely_random,
    "ring": ring,
    "grid": grid,
    "fat-tree": fat_tree,
}
