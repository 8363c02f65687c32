"""OSPF's router LSAs and network LSAs (RFC 2328, 12.4), independent of how a platform prints them."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import pluralize
from topologies.lsdb.area import Adjacency, Area, Areas, address_number
from topologies.model.igp import IgpInstance

MAX_AGE = 3600


@dataclass
class RouterLink:
    """One link in a router LSA (RFC 2328, A.4.2). A field is None until the parser has seen it."""

    location: SourceLocation
    kind: str
    """The link's type as the router prints it, such as "a Transit Network"."""
    link_id: str | None = None
    data: str | None = None
    metric: int | None = None

    def is_a(self, word: str) -> bool:
        """Whether the link's type is "stub", "transit" or "virtual", as `word` asks."""
        return word in self.kind.lower()


@dataclass
class Lsa:
    """A router LSA with its `links`, or a network LSA with its `attached` routers.

    `link_count` is the number of links that the LSA announces, which shows whether the output was cut short.
    """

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
    def complete_links(self) -> int:
        """How many links have both their link ID and their metric."""
        return sum(link.link_id is not None and link.metric is not None for link in self.links)

    @property
    def is_complete(self) -> bool:
        """Whether the whole LSA was printed."""
        if not self.is_router:
            return len(self.attached) > 1
        return self.link_state_id is not None and self.link_count == self.complete_links == len(self.links)


def sequence_number(text: str) -> int:
    """An LS sequence number as an integer that sorts by age. They are signed, and start at 0x80000001."""
    try:
        return int(text, 16) ^ 0x80000000
    except ValueError:
        return 0


def find_areas(lsas: Iterable[Lsa], location: SourceLocation, show_commands: str) -> Areas:
    """Group LSAs by area. Where a log has several copies of an LSA, the newest complete one counts.

    `show_commands` are suggested in the error if the log has no links at all.
    """
    newest: dict[tuple[IgpInstance, bool, str | None], Lsa] = {}
    for lsa in lsas:
        known = newest.setdefault(key := (lsa.igp, lsa.is_router, lsa.link_state_id), lsa)
        if (lsa.is_complete, lsa.sequence) >= (known.is_complete, known.sequence):
            newest[key] = lsa
    routers = [lsa for lsa in newest.values() if lsa.is_router]
    if not any(lsa.link_count is not None or lsa.links for lsa in routers):
        what = "network LSAs alone" if newest and not routers else "a summary, with no links in it"
        raise InputError(
            f"this is the wrong command's output: {what}. Save the output of {show_commands}.", location
        )
    by_igp: dict[IgpInstance, list[Lsa]] = defaultdict(list)
    for lsa in newest.values():
        if lsa.age < MAX_AGE:
            _check_complete(lsa)
            by_igp[lsa.igp].append(lsa)
    return {igp: area for igp, own in by_igp.items() if (area := _build_area(own)).routers}


def _check_complete(lsa: Lsa) -> None:
    if not lsa.is_router or lsa.is_complete:
        return
    count = "ends before its links"
    if lsa.link_count is not None:
        count = f"announces {pluralize(lsa.link_count, 'link')} and has {lsa.complete_links}"
    raise InputError(
        f"the output is cut short or edited: the LSA of {quoted(lsa.link_state_id or 'a router')} {count}. "
        'Turn paging off ("terminal length 0", or "| no-more"), and save the whole output.',
        lsa.location,
    )


def _build_area(lsas: list[Lsa]) -> Area:
    area, virtual = Area(), 0
    attached = {lsa.link_state_id: set(lsa.attached) for lsa in lsas if not lsa.is_router and lsa.is_complete}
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
            on_segment = link.is_a("transit")
            to = link.link_id if on_segment else area.aliases.get(link.link_id, link.link_id)
            end = Adjacency(name, to, link.location, link.metric, on_segment, link.data if numbered else None)
            unlisted = on_segment and to in attached and not attached[to] & {name, routers[name].advertiser}
            (area.one_sided if unlisted else area.adjacencies).append(end)
    if virtual:
        area.warnings.append(
            f"left out {pluralize(virtual, 'end')} of virtual links, which cross other areas."
        )
    return area
