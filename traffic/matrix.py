"""A demand matrix."""

from dataclasses import dataclass, field

import numpy as np

from topologies.basics.errors import InputError
from topologies.basics.units import MAX_RATE
from topologies.model.network import Floats, Network, frozen


@dataclass(frozen=True, eq=False)
class Matrix:
    """Mbit/s from each router (row) to each other (column).

    Traffic from a router to itself crosses no link, so the diagonal is kept at zero.
    """

    routers: tuple[str, ...] = field(repr=False)
    rates: Floats = field(repr=False)

    def __post_init__(self) -> None:
        rates = np.array(self.rates, dtype=np.float64)
        size = len(self.routers)
        if rates.shape != (size, size):
            raise InputError(f"the rates have shape {rates.shape}. Give {size} rows of {size}.")
        if not ((rates >= 0) & (rates <= MAX_RATE)).all():
            raise InputError(f"a demand is not a rate from 0 to {MAX_RATE:g} Mbit/s. Check rates and scale.")
        np.fill_diagonal(rates, 0.0)
        object.__setattr__(self, "routers", tuple(self.routers))
        object.__setattr__(self, "rates", frozen(rates))

    @property
    def total(self) -> float:
        return float(self.rates.sum())

    def scaled(self, factor: float) -> "Matrix":
        return Matrix(self.routers, self.rates * factor)

    def on(self, network: Network) -> "Matrix":
        """The same demands, in the order of a network's routers."""
        if self.routers == network.routers:
            return self
        numbers = [network.router(name) for name in self.routers]
        rates = np.zeros((len(network.routers),) * 2)
        rates[np.ix_(numbers, numbers)] = self.rates
        return Matrix(network.routers, rates)
