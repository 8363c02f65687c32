"""OSPF's router and network LSAs (RFC 2328, section 12.4), however they were printed."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import pluralize
from topologies.lsdb.adjacencies import Adjacency, Area, address_number
from topologies.model.igp import IgpInstance

MAX_AGE = 3600
COMMANDS = (
    'Save the output of "show ip ospf database router" (IOS, FRR), "show ospf database router" (IOS-XR), '
    '"show ip ospf database router detail" (NX-OS) or "show ospf database extensive" (Junos).'
)


@dataclass
class RouterLink:
    location: SourceLocation
    kind: str
    """The router's own words for it."""
    link_id: str | None = None
    data: str | None = None
    metric: int | None = None

    def is_a(self, word: str) -> bool:
        return word in self.kind.lower()


@dataclass
class Lsa:
    igp: IgpInstance
    location: SourceLocation
    is_router: bool
    link_state_id: str | None = None
    advertiser: str | None = None
    age: int = 0
    sequence: int = 0
    link_count: int | None = None
    links: list[RouterLink] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)

    @property
    def whole_links(self) -> int:
        return sum(link.link_id is not None and link.metric is not None for link in self.links)

    @property
    def whole(self) -> bool:
        if not self.is_router:
            return len(self.attached) > 1
        return self.link_state_id is not None and self.link_count == self.whole_links == len(self.links)


def sequence_number(text: str) -> int:
    """They are signed, and start at 0x80000001."""
    try:
        return int(text, 16) ^ 0x80000000
    except ValueError:
        return 0


def areas_of(lsas: Iterable[Lsa], location: SourceLocation) -> dict[IgpInstance, Area]:
    """A log may hold an LSA several times. The newest whole copy counts."""
    newest: dict[tuple[IgpInstance, bool, str | None], Lsa] = {}
    for lsa in lsas:
        known = newest.setdefault(key := (lsa.igp, lsa.is_router, lsa.link_state_id), lsa)
        if (lsa.whole, lsa.sequence) >= (known.whole, known.sequence):
            newest[key] = lsa
    routers = [lsa for lsa in newest.values() if lsa.is_router]
    if not any(lsa.link_count is not None or lsa.links for lsa in routers):
        what = (
            "network LSAs alone, which have no costs"
            if newest and not routers
            else "a summary, with no links in it"
        )
        raise InputError(f"this is the wrong command's output: {what}. {COMMANDS}", location)
    by_domain: dict[IgpInstance, list[Lsa]] = defaultdict(list)
    for lsa in newest.values():
        if lsa.age < MAX_AGE:
            _check_whole(lsa)
            by_domain[lsa.igp].append(lsa)
    return {igp: area for igp, own in by_domain.items() if (area := _area(own)).routers}


def _check_whole(lsa: Lsa) -> None:
    if not lsa.is_router or lsa.whole:
        return
    count = (
        "ends before its links"
        if lsa.link_count is None
        else f"promises {pluralize(lsa.link_count, 'link')} and has {lsa.whole_links}"
    )
    raise InputError(
        f"the output is cut short or edited: the LSA of {quoted(lsa.link_state_id or 'a router')} {count}. "
        'Turn paging off ("terminal length 0", or "| no-more"), and save the whole output.',
        lsa.location,
    )


def _area(lsas: list[Lsa]) -> Area:
    area, virtual = Area(), 0
    attached = {lsa.link_state_id: set(lsa.attached) for lsa in lsas if not lsa.is_router and lsa.whole}
    routers = {lsa.link_state_id: lsa for lsa in lsas if lsa.is_router and lsa.link_state_id}
    # With name lookup on, Cisco prints host names in place of some router IDs.
    area.aliases = {
        lsa.advertiser: name for name, lsa in routers.items() if lsa.advertiser not in (None, name)
    }
    for name in sorted(routers, key=lambda router_id: (address_number(router_id) or 0, router_id)):
        area.routers.append(name)
        links = [link for link in routers[name].links if not link.is_a("stub")]
        virtual += sum(link.is_a("virtual") for link in links)
        uses = Counter(link.data for link in links if not link.is_a("virtual"))
        for link in links:
            if link.is_a("virtual") or link.link_id is None:
                continue
            # An unnumbered interface has its index here, or an address that it shares with others.
            numbered = (address_number(link.data) or 0) >= 2**24 and uses[link.data] == 1
            shared = link.is_a("transit")
            to = link.link_id if shared else area.aliases.get(link.link_id, link.link_id)
            end = Adjacency(name, to, link.location, link.metric, shared, link.data if numbered else None)
            unlisted = shared and to in attached and not attached[to] & {name, routers[name].advertiser}
            (area.one_sided if unlisted else area.adjacencies).append(end)
    if virtual:
        area.remarks.append(
            f"left out {pluralize(virtual, 'end')} of virtual links, whose paths lie in another area."
        )
    return area
