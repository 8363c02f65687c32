"""`ShownTable`: a routing table as a router printed it, before anything in it is matched with a network."""

from dataclasses import dataclass
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.basics.log import warn

UNSELECTED, UNINSTALLED = "unselected", "uninstalled"
"""The kinds of a route that lost to another, and of one that was selected but is not in the FIB."""
FORWARDED = "forwarding-table"
"""The kind of a route in a FIB, which does not say what protocol gave it."""
IGP_KINDS = ("ospf", "isis")


class Gateway(NamedTuple):
    """An installed next hop. One that is directly connected has no address."""

    address: str | None
    interface: str | None


class ShownForwarding(NamedTuple):
    """How a router forwards by one route.

    Attributes:
        kind: The route's source, such as "ospf", "static" or "connected".
        gateways: Its next hops, without backups. A route that discards its traffic has none.
        path_type: The IGP's type of route, as far as the router shows it. See `Route.path_type`.
        listed: All next hops that Junos lists. It installs only the one in `gateways`, which it marks with `>`, unless
            a policy tells it to balance the load.
    """

    kind: str
    gateways: tuple[Gateway, ...] = ()
    path_type: str | None = None
    listed: tuple[Gateway, ...] = ()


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

    def warn_if_short(self, stated: int) -> None:
        """Warn if there are fewer prefixes than the heading states. A table of one protocol always has fewer."""
        if len(self.prefixes) < stated and any(own.kind == "connected" for own in self.forwardings):
            warn(
                f"{self.location}: this routing table has {len(self.prefixes):,} of the {stated:,} prefixes that its "
                "heading counts, so it is filtered or cut short."
            )


class TableRows:
    """Collects the routes of one table."""

    def __init__(self) -> None:
        self.prefixes: list[str] = []
        self._costs: list[str | None] = []
        self._choices: list[int] = []
        self._numbers: dict[ShownForwarding, int] = {}

    def add(self, prefix: str, cost: str | None, forwarding: ShownForwarding) -> None:
        """Add a route."""
        self.prefixes.append(prefix)
        self._costs.append(cost)
        self._choices.append(self._numbers.setdefault(forwarding, len(self._numbers)))

    def table(self, location: SourceLocation, host: str | None, vrf: str | None) -> ShownTable:
        """The routes so far, as a table."""
        return ShownTable(location, host, vrf, self.prefixes, self._costs, self._choices, list(self._numbers))
