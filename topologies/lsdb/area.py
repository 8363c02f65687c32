"""`Adjacency`: one router's interface in one OSPF area or IS-IS level, and the addresses in routers' output."""

from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.errors import SourceLocation
from topologies.model.arc import address_number


@dataclass
class Adjacency:
    """One router's interface toward a neighbour, or onto a segment that other routers may share."""

    router: str
    to: str
    location: SourceLocation | None
    metric: int | None = None
    on_segment: bool = False
    """Whether `to` names a segment (a transit network or a pseudonode) and not a router."""
    address: str | None = None
    interface: str | None = None
    capacity: float | None = None
    link: str | None = None
    area: str = "0"
    """One area or one level. An interface in both levels is two adjacencies."""
    subnet: IPv4Network | None = None
    network_type: str | None = None
    metric_known: bool = True
    lan: str | None = None
    """The shared medium, if that is not `to`: one LAN may have a segment for each level."""
    positions: range | None = None
    metric_set: bool | None = None
    ifindex: int | None = None


@lru_cache(maxsize=2**16)
def prefix_of(address: str | None, mask: str | None = None) -> IPv4Network | None:
    """The prefix of an address with its mask or its length, which may follow it after a "/". None if malformed.

    >>> [str(prefix_of(*own)) for own in [("10.0.0.5", "/30"), ("10.0.0.0", "255.0.0.0"), ("10.0.0.0/33",)]]
    ['10.0.0.4/30', '10.0.0.0/8', 'None']
    """
    try:
        return IPv4Network(f"{address}/{mask.lstrip('/')}" if mask else address, strict=False)
    except ValueError:
        return None


def as_address(text: str | None) -> IPv4Address | None:
    """An IPv4 address. None for any other text, and for 0.0.0.0, which routers print for "none"."""
    return IPv4Address(number) if (number := address_number(text)) else None
