"""Turns the constraints into the decision variables of a search, each with its arcs and its range."""

import numpy as np

from optimizer.kernels.arrays import indices
from optimizer.kernels.search_state import DecisionVariables
from optimizer.options.constraints import Constraints, checked_range
from optimizer.options.declaration import check_options
from topologies.basics.errors import InputError, quoted
from topologies.model.network import Network, Weights

_MAX_WIDE_METRIC = 2**24 - 2
"""One more takes an IS-IS link out of SPF (RFC 5305, 3)."""


def _link_ranges(network: Network, constraints: Constraints) -> dict[str, tuple[int, int]]:
    low, high = checked_range(constraints.range)
    ranges = dict.fromkeys(network.links, (low, high))
    for link, limits in constraints.ranges.items():
        name = network.link(link)
        least, most = checked_range(limits, f"the link {quoted(name)}'s")
        if least > high or most < low:
            raise InputError(
                f"the constraints contradict each other: the link {quoted(name)} must be in {least}-{most}, "
                f"and all links in {low}-{high}. Widen one range."
            )
        ranges[name] = (max(low, least), min(high, most))
    return ranges


def _pin(name: str, weights: set[int], low: int, high: int) -> tuple[int, int]:
    problem = f"the constraints contradict each other: the link {quoted(name)} is pinned"
    if len(weights) > 1:
        raise InputError(f"{problem} at two weights, and must be symmetric. Unpin it, or drop the symmetry.")
    (weight,) = weights
    if not low <= weight <= high:
        raise InputError(f"{problem} at {weight}, outside {low}-{high}. Unpin it, or widen the range.")
    return weight, weight


def _groups(network: Network, symmetric: bool) -> list[tuple[int, ...]]:
    """The arcs of each variable. With symmetric weights, a whole LAN is one, apart from routers in `max-metric`."""
    if not symmetric:
        return list(dict.fromkeys(network.same_interface_arcs))
    groups: dict[tuple[str | None, ...], tuple[int, ...]] = {}
    for name, arcs in network.links.items():
        lan = network.arcs[arcs[0]].lan
        for arc in arcs:
            source = network.arcs[arc].source
            key = (lan, None if lan else name, source if network.igp.of(source).max_metric else None)
            groups[key] = (*groups.get(key, ()), arc)
    return list(groups.values())


def _within_router_limits(
    network: Network, arcs: tuple[int, ...], initial: Weights, low: int, high: int
) -> tuple[int, int]:
    """A variable's range, narrowed to what its routers can advertise. In `max-metric`, no change has any effect."""
    for arc in arcs:
        router = network.arcs[arc].source
        if network.igp.of(router).max_metric:
            return initial[arc], initial[arc]
        limit = network.igp.of(router).max_link_metric or _MAX_WIDE_METRIC
        high = min(high, max(1, limit // network.domain.scale))
        if low > high:
            raise InputError(
                f"the constraints contradict the routers: {quoted(router)} cannot advertise a metric above {limit}, "
                f"and its weights must be at least {low}. Widen the range."
            )
    return low, high


def build_variables(network: Network, initial: Weights, constraints: Constraints) -> DecisionVariables:
    """The variables for these initial weights. Raises `InputError` if the constraints contradict each other."""
    check_options(Constraints, constraints)
    ranges = _link_ranges(network, constraints)
    pinned = {network.link(link) for link in constraints.pinned}
    groups = _groups(network, constraints.symmetric)
    of_arc = np.zeros(len(initial), np.uint32)
    rows = []
    for variable, arcs in enumerate(groups):
        of_arc[list(arcs)] = variable
        names, weights = [network.arcs[arc].link for arc in arcs], {initial[arc] for arc in arcs}
        low, high = max(ranges[name][0] for name in names), min(ranges[name][1] for name in names)
        if low > high:
            raise InputError(
                f"the constraints contradict each other: the links of the LAN {quoted(network.arcs[arcs[0]].lan)} "
                "share a weight, and their ranges do not overlap. Widen one."
            )
        low, high = _within_router_limits(network, arcs, initial, low, high)
        for name in pinned.intersection(names):
            low, high = _pin(name, weights, low, high)
        is_allowed = len(weights) == 1 and low <= initial[arcs[0]] <= high
        rows.append((low, high, initial[arcs[0]] if is_allowed else 0))
    lows, highs, allowed = np.array(rows, dtype=np.int64).T.copy()
    return DecisionVariables(
        start=indices(np.cumsum([0, *map(len, groups)])),
        arcs=indices([arc for arcs in groups for arc in arcs]),
        of_arc=of_arc,
        low=lows,
        high=highs,
        initial=allowed,
        free=indices(np.flatnonzero(lows < highs)),
    )
