"""OSPF's LSAs (RFC 2328, 12.4, and RFC 3101), independent of how a platform prints them."""

from dataclasses import dataclass, field
from ipaddress import IPv4Network
from typing import Literal, NamedTuple, TypeAlias

from topologies.basics.errors import SourceLocation
from topologies.lsdb.area import prefix_of
from topologies.model.igp_config import OTHER_PLATFORM, AreaType

MAX_AGE = 3600
LS_INFINITY = 0xFFFFFF
MAX_LINK_METRIC = 0xFFFF
SEQUENCE_SIGN = 0x80000000
"""Sequence numbers are signed, and start at 0x80000001. `Lsa.sequence` has this bit flipped, and so sorts by age."""
E_BIT, NP_BIT = 0x2, 0x8
"""In an LSA's options: its area floods externals; and its area is an NSSA, or in type 7 that it is to be translated."""

LsaKind: TypeAlias = Literal["router", "network", "summary", "asbr-summary", "external", "nssa", "opaque"]
LinkKind: TypeAlias = Literal["point-to-point", "transit", "stub", "virtual"]
"""In the order of their numbers, which start at 1."""


@dataclass(eq=False)
class LsdbSource:
    """One printout of one router's database. Its LSAs share it, because any of them may show whose it is.

    Attributes:
        platform: The operating system that printed it, as in `RouterSettings`.
        holder: The ID of the router that printed it.
        process: That router's name for the process.
        vrf: The VRF that the output or its command shows. "default" is the global table.
    """

    platform: str = OTHER_PLATFORM
    holder: str | None = None
    process: str | None = None
    vrf: str | None = None


@dataclass(slots=True)
class RouterLink:
    """One link in a router LSA (RFC 2328, A.4.2). BIRD does not print the `data` of a link to a neighbour."""

    location: SourceLocation = field(compare=False)
    kind: LinkKind
    link_id: str
    data: str | None
    metric: int


class TeLink(NamedTuple):
    """The link in a traffic engineering LSA (RFC 3630, 2.5), with its maximum bandwidth in Mbit/s."""

    link_id: str | None
    address: str | None
    capacity: float


@dataclass(slots=True)
class Lsa:
    """One copy of an LSA. A field is None if the output does not show it.

    Attributes:
        area: None for an AS-external LSA.
        is_border: A router LSA's B bit.
        is_boundary: A router LSA's E bit.
        area_type: The type that the heading gives its area.
        unreachable: Whether the holder says that it has no route to the advertising router.
        fault: Why this copy cannot be used, as the rest of a sentence about it. `location` is where that shows.
        doubt: A sentence for the notes, if this copy is used and its checksum does not vouch for it.
    """

    source: LsdbSource
    area: str | None
    location: SourceLocation
    kind: LsaKind
    link_state_id: str | None = None
    advertiser: str | None = None
    age: int = 0
    sequence: int = 0
    checksum: int | None = None
    options: int | None = None
    links: list[RouterLink] = field(default_factory=list)
    is_border: bool = False
    is_boundary: bool = False
    attached: list[str] = field(default_factory=list)
    mask: str | None = None
    metric: int | None = None
    metric_type: int = 2
    forwarding_address: str | None = None
    te_link: TeLink | None = None
    area_type: AreaType | None = None
    area_is_assumed: bool = False
    unreachable: bool = False
    fault: str | None = None
    doubt: str | None = None

    @property
    def prefix(self) -> IPv4Network | None:
        """The prefix of a network, summary or external LSA. Its ID may have host bits set (RFC 2328, appendix E)."""
        return prefix_of(self.link_state_id, self.mask) if self.mask else None

    @property
    def content(self) -> object:
        """What it says, in a form that is equal for all copies of one instance, whichever platform prints them."""
        links = sorted((link.link_id, link.metric) for link in self.links)
        return tuple(links), tuple(sorted(self.attached)), self.metric, self.metric_type


def sequence_number(text: str) -> int:
    """An LS sequence number as an integer that sorts by age, or 0 if there is none."""
    try:
        return int(text, 16) ^ SEQUENCE_SIGN
    except ValueError:
        return 0
