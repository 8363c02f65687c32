"""One OSPF area or IS-IS level as its routers describe it: a list of adjacencies."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from ipaddress import AddressValueError, IPv4Address

from topologies.basics.errors import SourceLocation
from topologies.model.igp import IgpInstance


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


@dataclass
class Area:
    """The routers and adjacencies of one area or level. `topologies.lsdb.adjacencies` pairs them into links."""

    routers: list[str] = field(default_factory=list)
    adjacencies: list[Adjacency] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    one_sided: list[Adjacency] = field(default_factory=list)
    """Adjacencies that the reader already knows to fail the two-way check."""
    warnings: list[str] = field(default_factory=list)
    """Messages to log if this area is the one that the user chooses."""

    def drop_stubs(self) -> None:
        """Drop the segments that have only one router. In a lab's file they lead to hosts, and need no warning."""
        sizes = Counter(end.to for end in self.adjacencies)
        self.adjacencies = [end for end in self.adjacencies if sizes[end.to] > 1]

    def set_routers(self, candidates: Iterable[str]) -> None:
        """Take as routers those of the candidates that have an adjacency here, in the candidates' order."""
        members = {end.router for end in self.adjacencies}
        self.routers = [name for name in dict.fromkeys(candidates) if name in members]


Areas = dict[IgpInstance, Area]


def address_number(text: str | None) -> int | None:
    """An IPv4 address, with or without a prefix length, as an integer. None for any other text."""
    try:
        return int(IPv4Address((text or "").partition("/")[0]))
    except AddressValueError:
        return None
