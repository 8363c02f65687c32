"""A prefix's entries in a Junos routing table, in whichever form they were printed, and which of them forwards."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from topologies.vendors.shown_table import IGP_KINDS, UNSELECTED, Gateway, ShownForwarding

_KINDS = {"direct": "connected", "is-is": "isis", "access-internal": "local"}
_DEFAULT_INTERNAL_PREFERENCE = "10"
_MULTICAST = re.compile(r"2(?:2[4-9]|3\d)\.")


class JunosNextHop(NamedTuple):
    """A next hop. Where weights are shown, those above the lowest are backups."""

    gateway: Gateway
    is_marked: bool
    weight: int = 0


@dataclass
class RouteEntry:
    """One protocol's route to a prefix.

    Attributes:
        active: Its mark: * or + if it is active, @ if it is so for routing only, and # for forwarding only.
        protocol: As Junos names it.
        preference: The first of its preferences.
        metric: As text.
        has_tag: Whether it shows a tag, as OSPF's external routes do.
        next_hops: Its next hops.
        ends_here: Whether it has another type of next hop, such as Discard or Local.
    """

    active: str | None
    protocol: str
    preference: str | None = None
    metric: str | None = None
    has_tag: bool = False
    next_hops: list[JunosNextHop] = field(default_factory=list)
    ends_here: bool = False

    @property
    def kind(self) -> str:
        """The route's source, in the words that all platforms share."""
        name = self.protocol.lower()
        return _KINDS.get(name, name)

    @property
    def defect(self) -> str | None:
        """What an IGP's entry lacks, or has too much of, if its lines were damaged."""
        if self.kind not in IGP_KINDS or (self.ends_here and not self.next_hops):
            return None
        if not re.fullmatch(r"\d{1,10}", self.metric or ""):
            return "no metric"
        if not self.next_hops:
            return "no next hop"
        marked = {hop.gateway for hop in self.next_hops if hop.is_marked}
        return None if len(marked) == 1 else f"{len(marked)} selected next hops"

    def forwarding(self) -> ShownForwarding:
        """How the entry forwards, if it is the active one."""
        lowest = min((hop.weight for hop in self.next_hops), default=0)
        hops = [hop for hop in self.next_hops if hop.weight == lowest]
        gateways = tuple(dict.fromkeys(hop.gateway for hop in hops))
        if self.kind not in IGP_KINDS:
            return ShownForwarding(self.kind, gateways)
        marked = tuple(hop.gateway for hop in hops if hop.is_marked)[:1]
        return ShownForwarding(self.kind, marked or gateways[:1], self._path_type(), gateways)

    def _path_type(self) -> str | None:
        if not self.next_hops:
            return "discard"
        # IS-IS's preferences do not tell a level 2 route from one that was leaked into level 1.
        if self.kind != "ospf":
            return None
        if self.has_tag:
            return "external"
        return "internal" if self.preference == _DEFAULT_INTERNAL_PREFERENCE else None


def active_route(prefix: str, entries: list[RouteEntry]) -> tuple[str | None, ShownForwarding]:
    """The cost and the forwarding of a prefix.

    Two kinds of entry that are for forwarding only just follow the one for routing: LDP's, and the direct route that
    Junos adds for an unnumbered neighbour's address.
    """
    for marks in ("*+", "#", "@") if is_unicast(prefix) else ():
        for entry in entries:
            if (
                entry.active
                and entry.active in marks
                and (marks != "#" or entry.kind not in ("ldp", "connected"))
            ):
                return entry.metric if entry.kind in IGP_KINDS else None, entry.forwarding()
    return None, ShownForwarding(UNSELECTED)


def is_unicast(prefix: str) -> bool:
    """Whether a prefix is a destination. Junos also lists the groups that it listens to, such as 224.0.0.5."""
    return not _MULTICAST.match(prefix)


def instance_of(table: str) -> str | None:
    """The routing instance whose IPv4 unicast table this is, or None if it is another table.

    >>> instance_of("inet.0"), instance_of("CUST.inet.0"), instance_of("inet.3")
    ('master', 'CUST', None)
    """
    return "master" if table == "inet.0" else table[:-7] if table.endswith(".inet.0") else None
