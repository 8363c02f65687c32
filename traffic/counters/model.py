"""`Counters`: the interface rates of one interval, and the rules for counters that wrap or are reset."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from topologies.basics.errors import InputError
from topologies.basics.units import MAX_RATE
from topologies.model.network import Floats, Network, frozen

TOPOLOGY_CHANGED = "the topology changed"
_MAX_UTILIZATION = 1.1
"""A counter that went down is taken to have wrapped only if that implies at most this utilization."""


@dataclass(frozen=True, eq=False)
class Counters:
    """The mean rates on a network's interfaces over one interval, in Mbit/s. A missing rate is NaN.

    `read_counters` reads them from a table, and `estimate` infers a traffic matrix from them.

    Attributes:
        arcs: The rate sent on each arc, in the order of `network.arcs`.
        ingress: The rate that entered the network at each router.
        egress: The rate that left the network at each router.
        down: The links that were down at the end of the interval.
        trouble: Why some rates are missing or cannot be trusted. `anomalies` is another name for it.
        time: The interval's label.
        topology_changed: Whether the counters' source saw a link go up or down within the interval.
        lans: What each interface on a LAN sent and received, for all its neighbours together, in the order of
            `network.channels`. It is empty if no such interface was counted.
    """

    arcs: Floats = field(repr=False)
    ingress: Floats = field(repr=False)
    egress: Floats = field(repr=False)
    down: frozenset[str] = frozenset()
    trouble: tuple[str, ...] = ()
    time: str = ""
    topology_changed: bool = False
    lans: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    def __post_init__(self) -> None:
        for name in ("arcs", "ingress", "egress", "lans"):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "down", frozenset(self.down))

    @staticmethod
    def of(
        network: Network, rates: Floats, down: Iterable[str], trouble: Iterable[str], time: str
    ) -> "Counters":
        """Counters from one array, laid out as `rates` is."""
        arcs, ingress, egress, lans = np.split(rates, len(network.arcs) + len(network.routers) * np.arange(3))
        return Counters(arcs, ingress, egress, frozenset(down), tuple(trouble), time, lans=lans)

    @property
    def anomalies(self) -> tuple[str, ...]:
        """Why some rates are missing or cannot be trusted, such as a counter reset. The same as `trouble`."""
        return self.trouble

    @property
    def rates(self) -> Floats:
        """All rates in one array: the arcs, the ingress of each router, its egress, and the interfaces on LANs."""
        return np.concatenate([self.arcs, self.ingress, self.egress, self.lans])

    def channel_rates(self, network: Network) -> Floats:
        """The rate of each of `network.channels`. An interface on a LAN without a reading has the sum of its arcs."""
        rates = np.array(network.channels.loads(self.arcs))
        if len(self.lans):
            rates[len(self.arcs) :] = np.where(np.isnan(self.lans), rates[len(self.arcs) :], self.lans)
        return rates

    def checked(self, network: Network) -> "Counters":
        """Validate the counters for a network. A negative or absurd rate becomes missing, with an anomaly."""
        arcs, routers, rates = len(network.arcs), len(network.routers), self.rates
        if (self.arcs.shape, self.ingress.shape, self.egress.shape) != ((arcs,), (routers,), (routers,)):
            raise InputError(
                f"the counters do not fit {network.name}. Give {arcs} rates for its arcs, and {routers} each for "
                "ingress and egress."
            )
        if len(self.lans) not in (0, lans := count_counters(network) - arcs - 2 * routers):
            raise InputError(
                f"the counters do not fit {network.name}. Give {lans} rates for its LANs, or none."
            )
        rates = np.append(rates, np.full(lans - len(self.lans), np.nan))
        impossible = (rates < 0) | (rates > MAX_RATE)
        wrong = np.flatnonzero(impossible).tolist()
        anomalies = [f"{counter_name(network, index)} shows {rates[index]:g} Mbit/s" for index in wrong]
        possible, down = np.where(impossible, np.nan, rates), map(network.link, self.down)
        checked = Counters.of(network, possible, down, (*self.anomalies, *anomalies), self.time)
        return replace(checked, topology_changed=self.topology_changed)


def count_counters(network: Network) -> int:
    """The length of `Counters.rates` for a network."""
    return len(network.channels.capacities) + 2 * len(network.routers)


def channel_counter(network: Network, channel: int) -> int:
    """The index in `Counters.rates` of one of `network.channels`."""
    return channel if channel < len(network.arcs) else channel + 2 * len(network.routers)


def counter_name(network: Network, number: int) -> str:
    """The name, for messages, of the counter at an index of `Counters.rates`."""
    if number < len(network.arcs):
        arc = network.arcs[number]
        return f"{arc} ({arc.link})" if len(network.arcs_between(arc.source, arc.target)) > 1 else str(arc)
    if (channel := number - 2 * len(network.routers)) >= len(network.arcs):
        sends = channel in network.channels.sending
        users = (network.channels.sending if sends else network.channels.receiving) == channel
        arc = network.arcs[int(users.argmax())]
        return f"{arc.source} → {arc.lan}" if sends else f"{arc.lan} → {arc.target}"
    is_egress, router = divmod(number - len(network.arcs), len(network.routers))
    return f"{network.routers[router]}'s {'egress' if is_egress else 'ingress'}"


def rate_scales(network: Network, rates: Floats) -> Floats:
    """For each of `Counters.rates`, what counts as a large rate: the largest measured, capped by its capacity."""
    size, capacities = len(network.routers), network.capacities
    edges = np.maximum(*(np.bincount(ends, capacities, size) for ends in (network.tails, network.heads)))
    limits = np.concatenate([capacities, edges, edges, network.channels.capacities[len(capacities) :]])
    return np.minimum(np.nanmax(rates, initial=0) or 1.0, np.where(limits > 0, limits, np.inf))


def wrap_is_detectable(max_octets: float, bits: int) -> bool:
    """Whether a wrap can be told from a reset: the link is too slow to advance the counter by half its range."""
    return _MAX_UTILIZATION * max_octets < 1 << (bits - 1)


def octets_between(earlier: int, later: int, max_octets: float, *, is_64_bit: bool = False) -> int | None:
    """The octets between two readings, on a link that can carry `max_octets` in that time. None after a reset.

    >>> octets_between(2**64 - 100, 50, 1e6), octets_between(2**32 - 100, 50, 1e6), octets_between(9000, 50, 1e6)
    (150, 150, None)
    >>> octets_between(2**32 - 100, 50, 1e6, is_64_bit=True)
    """
    if later >= earlier:
        return later - earlier
    bits = 64 if is_64_bit or earlier >> 32 else 32
    counted = later + (1 << bits) - earlier
    is_wrap = 0 < counted <= _MAX_UTILIZATION * max_octets and wrap_is_detectable(max_octets, bits)
    return counted if is_wrap else None
