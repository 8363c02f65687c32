"""The constraints that new weights must obey."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING

from optimizer.options.declaration import option
from optimizer.options.values import FLAG, POSITIVE_COUNT
from topologies.basics.errors import InputError, quoted
from topologies.basics.units import MAX_WEIGHT, parse_weight

if TYPE_CHECKING:
    from topologies.model.network import Network

LinkName = str | tuple[str, str]
FULL_RANGE = (1, MAX_WEIGHT)


@dataclass(frozen=True)
class Constraints:
    """What the new weights must obey. A link is given by its name or by its two routers.

    Attributes:
        symmetric: Both directions of a link get one weight, and changing them counts as one change.
        range: The lowest and the highest weight of any link.
        ranges: Narrower ranges for some links.
        pinned: The links that keep their weights.
        max_ecmp: The most next hops that any router may have for any destination.

    >>> Constraints(symmetric=True, range=(1, 255), pinned=[("Denver", "Seattle")]).range
    (1, 255)
    """

    symmetric: bool = option(False, FLAG, None, "Give both directions of a link the same weight.")
    range: tuple[int, int] = FULL_RANGE
    ranges: Mapping[LinkName, tuple[int, int]] = field(default_factory=dict)
    pinned: Sequence[LinkName] = ()
    max_ecmp: int | None = option(None, POSITIVE_COUNT, "N", "Allow at most N next hops on any route.")

    def named(self, network: "Network", without: frozenset[str]) -> "Constraints":
        """The same constraints with every link given by its name, and none on the links in `without`."""
        ranges = {network.link(link): limits for link, limits in self.ranges.items()}
        kept: dict[LinkName, tuple[int, int]] = {name: ranges[name] for name in ranges if name not in without}
        pinned = [name for link in self.pinned if (name := network.link(link)) not in without]
        return replace(self, ranges=kept, pinned=pinned)


def parse_range(text: object) -> tuple[int, int]:
    """The lowest and the highest weight, from text or from a list of two.

    >>> parse_range("5-255"), parse_range(["5", "255"])
    ((5, 255), (5, 255))
    """
    ends = text if isinstance(text, list) else re.split(r"\.\.|[-–:,]", str(text))
    if len(ends) != 2:
        raise InputError(f"{quoted(text)} is not a range. Write the lowest and highest weight, as in 1-255.")
    return checked_range((parse_weight(ends[0]), parse_weight(ends[1])))


def checked_range(limits: tuple[int, int], whose: str = "the") -> tuple[int, int]:
    """Return `limits` if they are a range of valid weights. `whose` begins the error message if not."""
    if len(limits) != 2 or not all(isinstance(end, Integral) for end in limits):
        raise InputError(f"{whose} range {limits!r} is not two whole numbers. Write (1, 255), for example.")
    if not 1 <= limits[0] <= limits[1] <= MAX_WEIGHT:
        raise InputError(
            f"{whose} range {limits[0]}-{limits[1]} is not a range of OSPF costs. "
            f"Write the lower end first, and keep both from 1 to {MAX_WEIGHT}."
        )
    return limits
