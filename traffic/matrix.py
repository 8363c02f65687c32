"""`Matrix`: one traffic matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from topologies.basics.errors import InputError
from topologies.basics.units import MAX_RATE
from topologies.model.network import Floats, Network


@dataclass(frozen=True, eq=False)
class Matrix:
    """A traffic matrix: the demand from each router (row) to each destination (column), in Mbit/s.

    The destinations are the routers, followed by any `targets`: prefixes, addresses and named groups of exits.
    Traffic from a router to itself crosses no link, so the diagonal is kept at zero. `rates` is read-only.

    >>> matrix = Matrix(("A", "B"), [[0, 30], [10, 0]])
    >>> matrix.total, matrix.scaled(2).total
    (40.0, 80.0)
    >>> Matrix(("A", "B"), [[0, 30, 5], [10, 0, 0]], ("0.0.0.0/0",)).destinations
    ('A', 'B', '0.0.0.0/0')
    """

    routers: tuple[str, ...] = field(repr=False)
    rates: Floats = field(repr=False)
    targets: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "targets", tuple(self.targets))
        rates, rows, columns = (
            np.array(self.rates, dtype=np.float64),
            len(self.routers),
            len(self.destinations),
        )
        if rates.shape != (rows, columns):
            raise InputError(f"the rates have shape {rates.shape}. Give {rows} rows of {columns}.")
        object.__setattr__(self, "rates", freeze_demands(rates))

    @property
    def destinations(self) -> tuple[str, ...]:
        """The name of each column."""
        return self.routers + self.targets

    @property
    def total(self) -> float:
        """The sum of all demands, in Mbit/s."""
        return float(self.rates.sum())

    def scaled(self, factor: float) -> "Matrix":
        """A copy with every demand multiplied by a factor."""
        return self.with_rates(self.rates * factor)

    def with_rates(self, rates: Floats) -> "Matrix":
        """A matrix of other rates, for the same routers and destinations."""
        return Matrix(self.routers, rates, self.targets)

    def with_targets(self, targets: Sequence[str]) -> "Matrix":
        """The same demands with these `targets`, which must include its own. The others get no traffic."""
        if tuple(targets) == self.targets:
            return self
        size, columns = len(self.routers), {name: number for number, name in enumerate(targets)}
        rates = np.zeros((size, size + len(targets)))
        rates[:, [*range(size), *(size + columns[name] for name in self.targets)]] = self.rates
        return Matrix(self.routers, rates, tuple(targets))

    def on(self, network: Network) -> "Matrix":
        """The same demands in the order of a network's routers. A router that the matrix lacks gets none."""
        if self.routers == network.routers:
            return self
        size, numbers = len(network.routers), [network.router(name) for name in self.routers]
        rates = np.zeros((size, size + len(self.targets)))
        rates[np.ix_(numbers, [*numbers, *range(size, rates.shape[1])])] = self.rates
        return Matrix(network.routers, rates, self.targets)


def freeze_demands(rates: Floats) -> Floats:
    """Check the range of a matrix or a stack of them, then zero its diagonal and make it read-only, in place."""
    if not ((rates >= 0) & (rates <= MAX_RATE)).all():
        raise InputError(f"a demand is not a rate from 0 to {MAX_RATE:g} Mbit/s. Check the unit and scale.")
    routers = np.arange(rates.shape[-2])
    rates[..., routers, routers] = 0.0
    rates.flags.writeable = False
    return rates
