"""OSPF's LSAs (RFC 2328, 12.4, and RFC 3101), independent of how a platform prints them."""

from dataclasses import dataclass, field
from ipaddress import IPv4Network
from typing import Literal, TypeAlias

from topologies.basics.errors import SourceLocation
from topologies.lsdb.area import prefix_of
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import AreaType

MAX_AGE = 3600
LS_INFINITY = 0xFFFFFF
MAX_LINK_METRIC = 0xFFFF
E_BIT, NP_BIT = 0x2, 0x8
"""In an LSA's options: its area floods externals; and its area is an NSSA, or in type 7 that it is to be translated."""

LsaKind: TypeAlias = Literal["router", "network", "summary", "asbr-summary", "external", "nssa"]


@dataclass
class RouterLink:
    """One link in a router LSA (RFC 2328, A.4.2). A field is None until the parser has seen it."""

    location: SourceLocation = field(compare=False)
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
    """One copy of an LSA. A field is None if the output does not show it.

    Attributes:
        link_count: The number of links that a router LSA announces, which shows whether the output was cut short.
        is_border: A router LSA's B bit.
        is_boundary: A router LSA's E bit.
        holder: The ID of the router whose database this copy is from.
        area_type: The type that the heading gives its area.
        unreachable: Whether the holder says that it has no route to the advertising router.
        from_frr: Whether FRR printed it.
    """

    igp: IgpInstance
    location: SourceLocation
    kind: LsaKind
    link_state_id: str | None = None
    advertiser: str | None = None
    age: int = 0
    sequence: int = 0
    options: int | None = None
    link_count: int | None = None
    links: list[RouterLink] = field(default_factory=list)
    is_border: bool = False
    is_boundary: bool = False
    attached: list[str] = field(default_factory=list)
    mask: str | None = None
    metric: int | None = None
    metric_type: int = 2
    forwarding_address: str | None = None
    holder: str | None = None
    area_type: AreaType | None = None
    unreachable: bool = False
    from_frr: bool = False

    @property
    def prefix(self) -> IPv4Network | None:
        """The prefix of a network, summary or external LSA. Its ID may have host bits set (RFC 2328, appendix E)."""
        return prefix_of(self.link_state_id, self.mask) if self.mask else None

    @property
    def complete_links(self) -> int:
        """How many links have both their link ID and their metric."""
        return sum(link.link_id is not None and link.metric is not None for link in self.links)

    @property
    def is_complete(self) -> bool:
        """Whether the whole LSA was printed."""
        if self.kind == "router":
            return self.link_state_id is not None and self.link_count == self.complete_links == len(
                self.links
            )
        if self.kind == "network":
            return len(self.attached) > 1
        return self.metric is not None and (self.kind == "asbr-summary" or self.prefix is not None)

    @property
    def content(self) -> object:
        """What it says, in a form that is equal for all copies of one instance, whichever platform prints them."""
        links = sorted((link.link_id or "", link.metric or 0) for link in self.links)
        return links, sorted(self.attached), self.metric, self.metric_type


def lsa_kind(name: str) -> LsaKind | None:
    """The kind of an LSA from its type as it is printed, or None for one that does not bear on routing.

    >>> [lsa_kind(name) for name in ("router-LSA", "Summary Links(AS Boundary Router)", "Extern", "Opaque Area Link")]
    ['router', 'asbr-summary', 'external', None]
    """
    words: dict[str, LsaKind | None] = {
        "opaq": None, "boundary": "asbr-summary", "asbr": "asbr-summary", "nssa": "nssa", "type-7": "nssa",
        "extern": "external", "summary": "summary", "router": "router", "network": "network",
    }  # fmt: skip
    name = name.lower()
    return next((kind for word, kind in words.items() if word in name), None)


def sequence_number(text: str) -> int:
    """An LS sequence number as an integer that sorts by age. They are signed, and start at 0x80000001."""
    try:
        return int(text, 16) ^ 0x80000000
    except ValueError:
        return 0
