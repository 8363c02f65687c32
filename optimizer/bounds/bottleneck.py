"""Names the links that limit any routing, from the LP's dual prices, and an upgrade that would lift that limit."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.kernels.arrays import arc_order
from optimizer.objectives import MLU
from topologies.model.network import Network
from traffic.matrix import Matrix

_LEAST_SHARE = 1e-4
"""A link with a smaller share of the prices owes it to rounding."""
_LEAST_GAIN = 0.01
_MAX_UPGRADED = 6


@dataclass(frozen=True)
class Bottleneck:
    """The links of which any routing fills at least one to the LP bound. A LAN counts as one link, under its own name.

    Attributes:
        links: Their names, with those first whose capacity is worth the most.
        upgrade: Links whose doubled capacity would lower the LP bound by at least 1%. It is empty if none were found.
        upgraded_bound: The LP bound after that upgrade, or None.
    """

    links: tuple[str, ...]
    upgrade: tuple[str, ...] = ()
    upgraded_bound: float | None = None


def _priced_links(network: Network, bound: Bound) -> tuple[str, ...]:
    assert bound.price is not None
    channels, arcs = network.channels, len(network.arcs)
    worth = np.append(bound.price[np.argsort(arc_order(network))], bound.price[arcs:]) * channels.capacities
    owners = dict(enumerate(network.arcs))
    owners |= {
        int(ends[arc]): network.arcs[arc]
        for ends in (channels.sending, channels.receiving)
        for arc in channels.shared
    }
    shares: Counter[str] = Counter()
    for channel in np.flatnonzero(worth > _LEAST_SHARE * worth.sum()).tolist():
        shares[owners[channel].lan or owners[channel].link] += round(1e6 * worth[channel] / worth.sum())
    return tuple(name for name, _ in shares.most_common())


def find_bottleneck(network: Network, demands: Matrix, bound: Bound, budget: SolverBudget) -> Bottleneck:
    """The bottleneck behind an exact bound on the MLU.

    Other links may be just as full, so an upgrade is named only once the LP has been solved again with it.
    """
    links, upgrade = _priced_links(network, bound), list[str]()
    candidates = links
    while (
        budget.left
        and len(upgrade) < _MAX_UPGRADED
        and (new := [own for own in candidates if own not in upgrade])
    ):
        upgrade.append(new[0])
        arcs = (
            replace(arc, capacity=2 * arc.capacity) if (arc.lan or arc.link) in upgrade else arc
            for arc in network.arcs
        )
        upgraded = replace(network, arcs=tuple(arcs))
        if not (found := solve(Pricing(upgraded, demands), MLU, budget)).exact:
            break
        if found.value <= bound.value * (1 - _LEAST_GAIN):
            return Bottleneck(links, tuple(upgrade), found.value)
        candidates = _priced_links(upgraded, found)
    return Bottleneck(links)
