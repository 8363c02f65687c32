"""Limits on the weights, and the variables that a search may move within them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from optimizer.kernels.arrays import indices
from optimizer.kernels.search_state import DecisionVariables
from topologies.basics.errors import InputError, quoted
from topologies.basics.units import MAX_WEIGHT, parse_weight
from topologies.model.network import Network, Weights

LinkName = str | tuple[str, str]
FULL_RANGE = (1, MAX_WEIGHT)


@dataclass(frozen=True)
class Constraints:
    """What the new weights must obey. A link is given by its name or by its two routers."""

    symmetric: bool = False
    """Both directions of a link get one weight, and changing them counts as one change."""
    range: tuple[int, int] = FULL_RANGE
    ranges: Mapping[LinkName, tuple[int, int]] = field(default_factory=dict)
    """Narrower ranges for some links."""
    pinned: Sequence[LinkName] = ()
    """Links that keep their weights."""
    max_ecmp: int | None = None
    """The most next hops that any router may have for any destination."""

    def named(self, network: Network, without: frozenset[str]) -> "Constraints":
        """The same, by links' names alone, less what concerns some links."""
        ranges: dict[LinkName, tuple[int, int]] = {network.link(link): it for link, it in self.ranges.items()}
        pinned = [name for link in self.pinned if (name := network.link(link)) not in without]
        ranges = {name: limits for name, limits in ranges.items() if name not in without}
        return Constraints(self.symmetric, self.range, ranges, pinned, self.max_ecmp)


def parse_range(text: object) -> tuple[int, int]:
    """
    >>> parse_range("5-255"), parse_range(["5", "255"])
    ((5, 255), (5, 255))
    """
    ends = text if isinstance(text, list) else re.split(r"\.\.|[-–:,]", str(text))
    if len(ends) != 2:
        raise InputError(f"{quoted(text)} is not a range. Write the lowest and highest weight, as in 1-255.")
    return _checked((parse_weight(ends[0]), parse_weight(ends[1])), "the")


def _checked(limits: tuple[int, int], whose: str) -> tuple[int, int]:
    if len(limits) != 2 or not all(isinstance(end, Integral) for end in limits):
        raise InputError(f"{whose} range {limits!r} is not two whole numbers. Write (1, 255), say.")
    if not 1 <= limits[0] <= limits[1] <= MAX_WEIGHT:
        raise InputError(
            f"{whose} range {limits[0]}-{limits[1]} is not a range of OSPF costs. "
            f"Write the lower end first, and keep both from 1 to {MAX_WEIGHT}."
        )
    return limits


def _link_ranges(network: Network, constraints: Constraints) -> dict[str, tuple[int, int]]:
    low, high = _checked(constraints.range, "the")
    ranges = dict.fromkeys(network.links, (low, high))
    for link, limits in constraints.ranges.items():
        name = network.link(link)
        least, most = _checked(limits, f"the link {quoted(name)}'s")
        if least > high or most < low:
            raise InputError(
                f"the constraints contradict each other: the link {quoted(name)} must be in {least}-{most}, "
                f"and all links in {low}-{high}. Widen one range."
            )
        ranges[name] = (max(low, least), min(high, most))
    return ranges


def _pin(name: str, weights: set[int], limits: tuple[int, int]) -> tuple[int, int]:
    problem = f"the constraints contradict each other: the link {quoted(name)} is pinned"
    if len(weights) > 1:
        raise InputError(f"{problem} at two weights, and must be symmetric. Unpin it, or drop the symmetry.")
    (weight,) = weights
    if not limits[0] <= weight <= limits[1]:
        raise InputError(
            f"{problem} at {weight}, outside {limits[0]}-{limits[1]}. Unpin it, or widen the range."
        )
    return weight, weight


def _groups(network: Network, symmetric: bool) -> list[tuple[int, ...]]:
    """The arcs of each variable. With symmetric weights, a whole LAN is one."""
    if not symmetric:
        return list(dict.fromkeys(network.tied))
    groups: dict[tuple[str | None, str | None], tuple[int, ...]] = {}
    for name, arcs in network.links.items():
        lan = network.arcs[arcs[0]].lan
        key = (lan, None if lan else name)
        groups[key] = groups.get(key, ()) + arcs
    return list(groups.values())


def build_variables(network: Network, given: Weights, constraints: Constraints) -> DecisionVariables:
    if constraints.max_ecmp is not None and constraints.max_ecmp < 1:
        raise InputError("the limit on ECMP width leaves no next hop. Make it 1 or more.")
    ranges = _link_ranges(network, constraints)
    pinned = {network.link(link) for link in constraints.pinned}
    groups = _groups(network, constraints.symmetric)
    of_arc = np.zeros(len(given), np.uint32)
    rows = []
    for variable, arcs in enumerate(groups):
        of_arc[list(arcs)] = variable
        names, weights = [network.arcs[arc].link for arc in arcs], {given[arc] for arc in arcs}
        low, high = max(ranges[name][0] for name in names), min(ranges[name][1] for name in names)
        if low > high:
            raise InputError(
                f"the constraints contradict each other: the links of the LAN {quoted(network.arcs[arcs[0]].lan)} "
                "share a weight, and their ranges do not overlap. Widen one."
            )
        for name in pinned.intersection(names):
            low, high = _pin(name, weights, (low, high))
        rows.append((low, high, given[arcs[0]] if len(weights) == 1 and low <= given[arcs[0]] <= high else 0))
    lows, highs, allowed = np.array(rows, dtype=np.int64).T.copy()
    return DecisionVariables(
        start=indices(np.cumsum([0, *map(len, groups)])),
        arcs=indices([arc for arcs in groups for arc in arcs]),
        of_arc=of_arc,
        low=lows,
        high=highs,
        given=allowed,
        free=indices(np.flatnonzero(lows < highs)),
    )
