"""`Arc`: one direction of a link."""

from dataclasses import dataclass, field
from ipaddress import AddressValueError, IPv4Address, IPv4Network

POINT_TO_POINT, POINT_TO_MULTIPOINT, BROADCAST = "point-to-point", "point-to-multipoint", "broadcast"


@dataclass(frozen=True)
class Arc:
    """One direction of a link.

    Attributes:
        source: The router that it leaves.
        target: The router that it reaches.
        link: The name of its link, which the opposite arc shares.
        capacity: In Mbit/s.
        weight: The OSPF cost or IS-IS metric, from 1 to 65535.
        delay: The propagation delay in seconds, if it is known.
        srlg: The shared-risk link groups that it belongs to.
        interface: The name of the real interface that it leaves by, if that is known.
        address: That interface's address, if it is known.
        lan: The LAN that it crosses, if any. A LAN has an arc for each ordered pair of its routers, and the arcs
            by which one router enters it share one weight and one capacity.
        real_metric: The real router's metric, where no weight stands for it exactly.
        area: Its OSPF area or IS-IS level, which is "1-2" for both. None means that of the network's `domain`.
        subnet: The prefix that its router advertises for the interface, at the arc's weight, while the link is up.
        network_type: OSPF's type of the interface, where it is not the usual one. That is "broadcast" on a LAN, and
            "point-to-point" on any other link. A "point-to-multipoint" LAN need not join every pair.
        level2_weight: On a link in both IS-IS levels, the weight in level 2 if it was set apart from `weight`.
            It then stays as it is when `weight` changes.
        weight_known: False if `weight` is only what a drained router advertises, and not its configured cost.
        weight_set: Whether the interface has a cost or metric statement of its own. False if its weight is
            automatic or inherited, and None if no configuration says.
        positions: If it was read from a database, where its interface may stand among its router's, from 1.
        ifindex: The number of its interface in SNMP and in flow records, if that is known.
    """

    source: str
    target: str
    link: str
    capacity: float
    weight: int
    delay: float | None = None
    srlg: tuple[str, ...] = ()
    interface: str | None = None
    address: str | None = None
    lan: str | None = None
    real_metric: int | None = None
    area: str | None = None
    subnet: IPv4Network | None = None
    network_type: str | None = None
    level2_weight: int | None = None
    weight_known: bool = True
    positions: range | None = field(default=None, compare=False, repr=False)
    weight_set: bool | None = None
    ifindex: int | None = None

    @property
    def is_broadcast(self) -> bool:
        """Whether it crosses a segment that the IGP treats as a transit network, even one of two routers."""
        if self.network_type is None:
            return self.lan is not None
        return self.network_type not in (POINT_TO_POINT, POINT_TO_MULTIPOINT)

    def __str__(self) -> str:
        return f"{self.source} → {self.target}"


def address_number(text: str | None) -> int | None:
    """An IPv4 address, with or without a prefix length, as an integer. None for any other text."""
    try:
        return int(IPv4Address((text or "").partition("/")[0]))
    except AddressValueError:
        return None
