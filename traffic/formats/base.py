"""What every reader of demands is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.timestamps import Moment, parse_moments, spelled
from topologies.model.network import Floats, Network
from traffic.series import check_length

Stamp = tuple[str, SourceLocation]
"""A time as written, and where."""


class ParsedDemands(NamedTuple):
    rates: Floats
    """Matrices in Mbit/s, in the order of the network's routers."""
    stamps: Sequence[Stamp] = ()
    """One for each matrix, if the file has times."""


@dataclass
class ReadContext:
    network: Network
    unit: float | None = None
    order: Sequence[int] | None = None
    """The routers of a file that does not name them."""
    assumed: set[str] = field(default_factory=set)
    """What the files left unsaid: "unit", "order" or both."""
    remarks: dict[str, None] = field(default_factory=dict)
    """Notes, each to be said once however many files give rise to it."""

    def bare(self) -> float:
        """The unit of a number for which the file states none."""
        self.assumed.add("unit")
        return self.unit or 1.0

    def zeros(self, matrices: int, location: SourceLocation) -> Floats:
        check_length(matrices, size := len(self.network.routers), location)
        return np.zeros((matrices, size, size))

    @property
    def size(self) -> int:
        """Of a matrix without names."""
        return len(self.network.routers if self.order is None else self.order)

    def named(self, rates: Floats, location: SourceLocation) -> Floats:
        """Matrices without names or a unit, as `ParsedDemands` has them."""
        self.assumed.add("order")
        ordered, order = self.zeros(len(rates), location), np.array(self.order or range(self.size))
        ordered[:, order[:, None], order] = rates
        return ordered


def in_time_order(found: ParsedDemands) -> tuple[Floats, tuple[str, ...]]:
    """Labels that are no times keep the order of the file."""
    if len(found.stamps) < 2:
        return found.rates, ()
    meanings = parse_moments(found.stamps)
    moments: list[Moment] = [meanings[cell] for cell, _ in found.stamps]
    first: dict[Moment, SourceLocation] = {}
    for moment, (_, location) in zip(moments, found.stamps, strict=True):
        if first.setdefault(moment, location) is not location:
            raise InputError(
                f"a second matrix has the time {spelled(moment)}, as {first[moment]} does. Keep one; if the clocks "
                "went back, give the times in UTC or with their offsets.",
                location,
            )
    order = list(range(len(moments)))
    if len(kinds := set(map(type, moments))) == 1 and kinds != {str}:
        order.sort(key=moments.__getitem__)
    return found.rates[order], tuple(spelled(moments[number]) for number in order)
