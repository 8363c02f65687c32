"""IS-IS link-state PDUs (ISO 10589 and RFC 5305), independent of how a platform prints them."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Network
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import OTHER_PLATFORM

SYSTEM_ID = re.compile(r"[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}")
MAX_METRIC = 2**24 - 1
"""A link with this metric is not used by SPF (RFC 5305, 3)."""
MAX_NARROW_METRIC = 63
IPV6, SEGMENT_ROUTING = "IPv6", "segment routing"


@dataclass
class Neighbour:
    """One IS reachability entry. `wide` is True for TLV 22, and False for the narrow metrics of TLV 2."""

    location: SourceLocation
    system: str
    pseudonode: str
    metric: int
    wide: bool = True
    address: str | None = None
    capacity: float | None = None
    remote_address: str | None = None

    @property
    def node(self) -> tuple[str, str]:
        """The router or the LAN that the entry leads to, as printed."""
        return self.system, self.pseudonode


class Reachability(NamedTuple):
    """One IP reachability entry. `down` marks a prefix that was leaked from level 2 (RFC 5302)."""

    prefix: IPv4Network
    metric: int
    down: bool = False
    wide: bool = True


@dataclass
class Lsp:
    """One fragment of an LSP. `pseudonode` is "00" for a router's own LSP, and otherwise names a LAN.

    Attributes:
        system: As printed: a system ID, or a host name that may be shortened.
        platform: The platform that printed it, which need not be the one that originated it.
        vrf: The VRF in which it was printed, if the output says. "default" is the global table.
        attached: None if the output does not show the attached bit.
        overloaded: None if the output does not show the overload bit.
        is_own: Whether it is the LSP of the router that printed it.
        is_summary: Whether it was printed without its TLVs.
        has_all_areas: Whether `areas` has every area address of its router.
        speaks_ipv4: Whether IPv4 is among its supported protocols. None if it lists none.
        addresses: Its interface addresses (TLV 132).
        out_of_scope: Which of `IPV6` and `SEGMENT_ROUTING` it advertises.
    """

    igp: IgpInstance
    location: SourceLocation
    system: str
    pseudonode: str
    fragment: str
    platform: str = OTHER_PLATFORM
    vrf: str | None = None
    sequence: int = 0
    purged: bool = False
    overloaded: bool | None = None
    attached: bool | None = None
    is_own: bool = False
    is_summary: bool = False
    has_all_areas: bool = True
    speaks_ipv4: bool | None = None
    system_id: str | None = None
    hostname: str | None = None
    router_id: str | None = None
    areas: list[str] = field(default_factory=list)
    addresses: list[str] = field(default_factory=list)
    out_of_scope: set[str] = field(default_factory=set)
    neighbours: list[Neighbour] = field(default_factory=list)
    prefixes: list[Reachability] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Its router's host name, or else its system ID."""
        return self.hostname or self.system


def lopsided_link(first: str, second: str) -> str:
    """The note on a point-to-point link whose ends differ in their levels.

    isisd takes an adjacency's levels from the neighbour's hello alone, and its SPF trusts its own adjacencies.
    """
    first, second = sorted((first, second))
    return (
        f"{first} and {second} have mismatched circuit types on their link. FRR may still send over it in the level "
        "that one end lacks, and the model does not. Give both ends one circuit type."
    )
