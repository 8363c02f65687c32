"""IS-IS link-state PDUs (ISO 10589 and RFC 5305), independent of how a platform prints them."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Network
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.model.igp import IgpInstance

SYSTEM_ID = re.compile(r"[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}")
MAX_METRIC = 2**24 - 1
"""A link with this metric is not used by SPF (RFC 5305, 3)."""
MAX_NARROW_METRIC = 63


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


class Reachability(NamedTuple):
    """One IP reachability entry. `down` marks a prefix that was leaked from level 2 (RFC 5302)."""

    prefix: IPv4Network
    metric: int
    down: bool = False


@dataclass
class Lsp:
    """One fragment of an LSP. `pseudonode` is "00" for a router's own LSP, and otherwise names a LAN.

    Attributes:
        system: As printed: a system ID, or a host name that may be shortened.
        is_own: Whether it is marked as the LSP of the router that printed it.
        has_all_areas: Whether `areas` has every area address of its router.
        from_frr: Whether FRR printed it.
        has_tlvs: Whether `neighbours` are from Junos's list of TLVs, and no longer from its summary of them.
    """

    igp: IgpInstance
    location: SourceLocation
    system: str
    pseudonode: str
    fragment: str
    sequence: int = 0
    has_all_areas: bool = True
    purged: bool = False
    overloaded: bool = False
    attached: bool | None = None
    is_own: bool = False
    from_frr: bool = False
    has_tlvs: bool = False
    hostname: str | None = None
    router_id: str | None = None
    areas: list[str] = field(default_factory=list)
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
