"""`Matrix`: one traffic matrix."""

from dataclasses import dataclass, field

import numpy as np

from topologies.basics.errors import InputError
from topologies.basics.units import MAX_RATE
from topologies.model.network import Floats, Network


@dataclass(frozen=True, eq=False)
class Matrix:
    """A traffic matrix: the demand from each router (row) to each other (column), in Mbit/s.

    Traffic from a router to itself crosses no link, so the diagonal is kept at zero. `rates` is read-only.

    >>> matrix = Matrix(("A", "B"), [[0, 30], [10, 0]])
    >>> matrix.total, matrix.scaled(2).total
    (40.0, 80.0)
    """

    routers: tuple[str, ...] = field(repr=False)
    rates: Floats = field(repr=False)

    def __post_init__(self) -> None:
        rates, size = np.array(self.rates, dtype=np.float64), len(self.routers)
        if rates.shape != (size, size):
            raise InputError(f"the rates have shape {rates.shape}. Give {size} rows of {size}.")
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "rates", freeze_demands(rates))

    @property
    def total(self) -> float:
        """The sum of all demands, in Mbit/s."""
        return float(self.rates.sum())

    def scaled(self, factor: float) -> "Matrix":
        """A copy with every demand multiplied by a factor."""
        return Matrix(self.routers, self.rates * factor)

    def on(self, network: Network) -> "Matrix":
        """The same demands in the order of a network's routers. A router that the matrix lacks gets none."""
        if self.routers == network.routers:
            return self
        numbers = [network.router(name) for name in self.routers]
        rates = np.zeros((len(network.routers),) * 2)
        rates[np.ix_(numbers, numbers)] = self.rates
        return Matrix(network.routers, rates)


def freeze_demands(rates: Floats) -> Floats:
    """Check the range of a matrix or a stack of them, then zero its diagonal and make it read-only, in place."""
    if not ((rates >= 0) & (rates <= MAX_RATE)).all():
        raise InputError(f"a demand is not a rate from 0 to {MAX_RATE:g} Mbit/s. Check the unit and scale.")
    np.einsum("...ii->...i", rates)[...] = 0.0
    rates.flags.writeable = False
    return rates
