"""What every reader of demands is given (`ReadContext`), and what it returns (`ParsedDemands`)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import pluralize
from topologies.files.table import BLANKS
from topologies.files.timestamps import Timestamp, format_timestamp, parse_timestamps
from topologies.model.destinations import as_prefix, destination_name, find_group
from topologies.model.network import Floats, Network
from traffic.series import check_length

TimeCell = tuple[str, SourceLocation]
"""A time as the file writes it, and its location."""


class ParsedDemands(NamedTuple):
    """The matrices that a reader found in a file."""

    rates: Floats
    """Matrices in Mbit/s, in the order of the network's routers. Further columns follow `ReadContext.targets`."""
    stamps: Sequence[TimeCell] = ()
    """The time of each matrix, if the file has times."""


@dataclass
class ReadContext:
    """The network and the user's options, and a record of what the readers had to assume."""

    network: Network
    unit: float | None = None
    order: Sequence[int] | None = None
    """The numbers of the routers of a file that does not name them."""
    period: float | None = None
    """The seconds that a file of flow records covers."""
    sampling: float | None = None
    """The packets for which one stands, in flow records that do not say."""
    assumed: set[str] = field(default_factory=set)
    """What the files did not state: "unit" or "order". It has "flows" if they hold flow records."""
    warnings: list[str] = field(default_factory=list)
    """Warnings about the files. Each is logged once, however many files of a folder give rise to it."""
    targets: dict[str, int] = field(default_factory=dict)
    """The column of each prefix and group that the files have named so far."""
    _columns: dict[str, int] = field(default_factory=dict)

    def column(self, target: str) -> int:
        """The column of a demand's target. A prefix or a group gets the next one when it is first named."""
        if (number := self._columns.get(target)) is None:
            if (number := self.network.find_router(target)) is None:
                name = destination_name(self.network, target)
                number = self.targets.setdefault(name, len(self.network.routers) + len(self.targets))
            self._columns[target] = number
        return number

    def is_target(self, text: str) -> bool:
        """Whether a cell has the form of a demand's target: a router, a group, a prefix or an address."""
        return (
            self.network.has_router(text) or (find_group(self.network, text) or as_prefix(text)) is not None
        )

    def note_unknown(self, cells: Iterable[tuple[str, int | None]], *, blank_is_zero: bool = False) -> None:
        """Warn of the cells, each with its line, that stand for a demand and have no number. A dash means none."""
        unknown = BLANKS - {"-", "–", "—", *[""] * blank_is_zero}
        if lines := [line for cell, line in cells if cell in unknown]:
            count = f"{pluralize(len(lines), 'demand')} {'is' if len(lines) == 1 else 'are'}"
            self.warnings.append(
                f"{count} unknown and taken as 0, so loads may be too low. The first is on line {lines[0]}."
            )

    def default_unit(self) -> float:
        """The size in Mbit/s of the unit of a number that has none. The assumption is recorded."""
        self.assumed.add("unit")
        return self.unit or 1.0

    def zeros(self, matrices: int, location: SourceLocation) -> Floats:
        """A stack of empty matrices with a column for each target so far, once its size has been checked."""
        check_length(matrices, size := len(self.network.routers), location, len(self.targets))
        return np.zeros((matrices, size, size + len(self.targets)))

    @property
    def size(self) -> int:
        """The number of routers that a matrix without names must have."""
        return len(self.network.routers if self.order is None else self.order)

    def in_network_order(self, rates: Floats, location: SourceLocation) -> Floats:
        """A stack of matrices without names, rearranged to the order of the network's routers."""
        self.assumed.add("order")
        ordered, order = self.zeros(len(rates), location), np.array(self.order or range(self.size))
        ordered[:, order[:, None], order] = rates
        return ordered


def in_time_order(found: ParsedDemands) -> tuple[Floats, tuple[str, ...]]:
    """The matrices sorted by time, and their labels. Labels that are not times keep the file's order."""
    if len(found.stamps) < 2:
        return found.rates, ()
    meanings = parse_timestamps(found.stamps)
    stamps: list[Timestamp] = [meanings[cell] for cell, _ in found.stamps]
    first: dict[Timestamp, SourceLocation] = {}
    for stamp, (_, location) in zip(stamps, found.stamps, strict=True):
        if first.setdefault(stamp, location) is not location:
            raise InputError(
                f"a second matrix has the time {format_timestamp(stamp)}, as {first[stamp]} does. Keep one; "
                "if the clocks went back, give the times in UTC or with their offsets.",
                location,
            )
    order = list(range(len(stamps)))
    if len(kinds := set(map(type, stamps))) == 1 and kinds != {str}:
        order.sort(key=stamps.__getitem__)
    return found.rates[order], tuple(format_timestamp(stamps[number]) for number in order)
