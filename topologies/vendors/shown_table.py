"""`ShownTable`: a routing table as a router printed it, before anything in it is matched with a network."""

from dataclasses import dataclass
from typing import NamedTuple

from topologies.basics.errors import SourceLocation

UNSELECTED, UNINSTALLED = "unselected", "uninstalled"
"""The kinds of a route that lost to another, and of one that was selected but is not in the FIB."""


class Gateway(NamedTuple):
    """An installed next hop. One that is directly connected has no address."""

    address: str | None
    interface: str | None


class ShownForwarding(NamedTuple):
    """A route's source, such as "ospf", "static" or "connected", and its installed next hops."""

    kind: str
    gateways: tuple[Gateway, ...] = ()


@dataclass(frozen=True)
class ShownTable:
    """One table, in columns with an item for each route. A prefix may have several routes.

    Attributes:
        location: Where it starts.
        host: The name in the prompt, if there is one.
        vrf: None for the global table.
        prefixes: As text.
        costs: As text, or None where the router shows none.
        choices: Numbers in `forwardings`.
        forwardings: The ways in which the router forwards. They may repeat.
    """

    location: SourceLocation
    host: str | None
    vrf: str | None
    prefixes: list[str]
    costs: list[str | None]
    choices: list[int]
    forwardings: list[ShownForwarding]
