"""What interface counters say about one interval, and how two polls of them become rates."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from topologies.basics.errors import InputError
from topologies.basics.units import MAX_RATE
from topologies.model.network import Floats, Network, frozen

TOPOLOGY_CHANGED = "the topology changed"
_FULLEST = 1.1
"""Of a link's capacity: the most that a counter is believed to have counted while it wrapped."""


@dataclass(frozen=True, eq=False)
class Counters:
    """Mean rates over one interval, in Mbit/s. NaN stands for a counter that is missing."""

    arcs: Floats = field(repr=False)
    """What left by each arc, in the order of `network.arcs`."""
    ingress: Floats = field(repr=False)
    egress: Floats = field(repr=False)
    """What entered the network at each router, and what left it there."""
    down: frozenset[str] = frozenset()
    """The links that were down at its end."""
    trouble: tuple[str, ...] = ()
    """Why some of the rates are missing, or why none can be trusted."""
    time: str = ""

    def __post_init__(self) -> None:
        for name in ("arcs", "ingress", "egress"):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "down", frozenset(self.down))

    @staticmethod
    def of(
        network: Network, rates: Floats, down: Iterable[str], trouble: Iterable[str], time: str
    ) -> "Counters":
        """From all `rates` in a row."""
        arcs, ingress, egress = np.split(rates, [len(network.arcs), len(network.arcs) + len(network.routers)])
        return Counters(arcs, ingress, egress, frozenset(down), tuple(trouble), time)

    @property
    def anomalies(self) -> tuple[str, ...]:
        """Why some rates are missing or cannot be trusted, such as a counter reset. The same as `trouble`."""
        return self.trouble

    @property
    def rates(self) -> Floats:
        """Arcs, then ingress, then egress."""
        return np.concatenate([self.arcs, self.ingress, self.egress])

    def checked(self, network: Network) -> "Counters":
        """A rate that no counter can have becomes a missing one, with its reason."""
        arcs, routers, rates = len(network.arcs), len(network.routers), self.rates
        if (self.arcs.shape, self.ingress.shape, self.egress.shape) != ((arcs,), (routers,), (routers,)):
            raise InputError(
                f"the counters do not fit {network.name}. Give {arcs} rates for its arcs, and {routers} each for "
                "ingress and egress."
            )
        impossible = (rates < 0) | (rates > MAX_RATE)
        trouble = [
            f"{counter_name(network, index)} shows {rates[index]:g} Mbit/s"
            for index in np.flatnonzero(impossible).tolist()
        ]
        possible, down = np.where(impossible, np.nan, rates), map(network.link, self.down)
        return Counters.of(network, possible, down, (*self.trouble, *trouble), self.time)


def counter_name(network: Network, number: int) -> str:
    """Of a place in `Counters.rates`."""
    if number < len(network.arcs):
        arc = network.arcs[number]
        return f"{arc} ({arc.link})" if len(network.arcs_between(arc.source, arc.target)) > 1 else str(arc)
    is_egress, router = divmod(number - len(network.arcs), len(network.routers))
    return f"{network.routers[router]}'s {'egress' if is_egress else 'ingress'}"


def rate_scales(network: Network, rates: Floats) -> Floats:
    """For each of `Counters.rates`, what counts as large: the largest rate, or less where the links are slower."""
    size, capacities = len(network.routers), network.capacities
    edges = np.maximum(*(np.bincount(ends, capacities, size) for ends in (network.tails, network.heads)))
    room = np.concatenate([capacities, edges, edges])
    return np.minimum(np.nanmax(rates, initial=0) or 1.0, np.where(room > 0, room, np.inf))


def can_tell_wraps(most: float, bits: int) -> bool:
    """From resets: if a link that can carry `most` is too slow to take the counter half way round."""
    return _FULLEST * most < 1 << (bits - 1)


def octets_between(earlier: int, later: int, most: float) -> int | None:
    """What a counter counted, on a link that can carry `most`. None if it went backwards, as after a reset.

    >>> octets_between(2**64 - 100, 50, 1e6), octets_between(2**32 - 100, 50, 1e6), octets_between(9000, 50, 1e6)
    (150, 150, None)
    """
    if later >= earlier:
        return later - earlier
    bits = 32 if earlier < 1 << 32 else 64
    counted = later + (1 << bits) - earlier
    return counted if 0 < counted <= _FULLEST * most and can_tell_wraps(most, bits) else None
