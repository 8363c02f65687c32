"""The interface of an IGP driver, which configures one FRR routing daemon and interprets its output."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ipaddress import IPv4Address
from typing import Any, NamedTuple, Protocol

from testbed.frr.daemons import vtysh
from testbed.frr.timers import Timers
from testbed.plan.types import Addressing, Port, RouterAddressing
from topologies.model.network import Network, Weights

NotConverged = tuple[int, str]
"""A router's number, and a clause that says why it has not converged."""
Gateway = tuple[str, str]
"""A next hop's interface and address."""


class RouterShell(Protocol):
    """The running routers, as far as a driver needs them. Replies are by router, and omit crashed ones."""

    addressing: Addressing
    timers: Timers
    start_counts: Counter[int]

    def show_each(self, commands: Mapping[int, str], *, pattern: str | None = None) -> dict[int, str]:
        """Run a different show command on each router's IGP daemon. With a `pattern`, keep only its matches."""

    def show(self, command: str, daemon: str | None = None) -> dict[int, str]:
        """Run one show command on every router, by default in its IGP daemon."""

    def show_json(self, command: str) -> dict[int, Any]:
        """Run the JSON form of a show command on every router's IGP daemon, and parse the replies."""

    def unchanged_for(self, router: int, state: object) -> float:
        """The seconds since the driver first reported this state of a router."""


class IgpStatus(NamedTuple):
    """The state of one router's IGP daemon."""

    adjacencies: frozenset[int]
    """The arcs whose neighbour has reached its final state."""
    lsdb_digest: Mapping[str, object] | None
    """For each flooding scope, a value that is equal on routers with the same LSDB. None if it cannot be read."""
    spf_runs: object
    """A value that changes each time SPF runs."""
    pending: str | None
    """Work that is scheduled and may change a route, such as "an SPF run"."""
    throttles_expired: bool
    """Whether no hold timer would delay the router's next advertisement or its next SPF run."""
    virtual_links: frozenset[tuple[str, IPv4Address]] = frozenset()
    """The transit area and the other end's router id, for each virtual link that is full."""


class Advertisement(NamedTuple):
    """A router LSA or an LSP in a captured packet."""

    origin: str
    """The router id of its originator."""
    sender: str | None
    """The router id of the neighbour that flooded it, if the packet carries one."""
    sequence: int
    age: int
    neighbours: int


class TimerSetting(NamedTuple):
    """A statement that sets a timer. A running configuration leaves it out if it has the `default` value."""

    command: str
    value: str
    default: str | None = None
    on_interfaces: bool = False
    shown_as: str | None = None
    """A regular expression that finds its value in a running configuration, if that has another form."""


class IgpDriver(ABC):
    """Everything in a lab that depends on the routing protocol."""

    name: str
    pdu_name: str
    """The protocol's word for an advertisement: LSA or LSP."""
    daemon: str
    cost_setting: str
    """The interface command that takes a cost, such as `ip ospf cost`."""
    database_command: str
    """The show command that prints the LSDB."""
    neighbour_command: str
    process_line: str
    """The configuration line that enters the routing process."""
    drain_line: str | None = None
    """The configuration line that drains a router. None if a drain overwrites the interface costs."""
    lsp_gen_delay = 0.0
    """The seconds that the daemon always waits before it originates a new advertisement."""

    def timers(self, timers: Timers) -> Timers:
        """The nearest timers that the daemon supports. Raises `InputError` if none are near."""
        return timers

    def caveat(self, network: Network, weights: Weights) -> str | None:
        """A warning, if these weights may trigger a known bug in the daemon."""
        return None

    @abstractmethod
    def configuration(self, router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
        """The daemon's start-up configuration on one router."""

    @abstractmethod
    def timer_settings(self, timers: Timers) -> list[TimerSetting]:
        """The statements of the timers in which a quiet start differs."""

    def timer_lines(self, router: RouterAddressing, timers: Timers, interfaces: bool) -> list[str]:
        """The configuration that gives a running router those timers, with or without those of its interfaces."""
        settings = self.timer_settings(timers)
        lines = [
            self.process_line,
            *(f"{own.command} {own.value}" for own in settings if not own.on_interfaces),
            "exit",
        ]
        for port in router.interfaces if interfaces else ():
            own_lines = (f"{own.command} {own.value}" for own in settings if own.on_interfaces)
            lines += [f"interface {port.name}", *own_lines, "exit"]
        return lines

    def hello_lines(self, port: Port, timers: Timers) -> list[str]:
        """Interface configuration that changes nothing in the end, but makes the daemon send a hello at once."""
        return []

    def wrong_timers(self, router: RouterAddressing, timers: Timers, running_config: str) -> list[str]:
        """The statements of those timers that a running configuration does not bear out."""
        wrong = []
        for own in self.timer_settings(timers):
            found = re.findall(own.shown_as or rf"(?m)^ {own.command} (.*)$", running_config)
            is_whole = (
                len(found) == (len(router.interfaces) if own.on_interfaces else 1) or own.value == own.default
            )
            if set(found) - {own.value} or not is_whole:
                wrong.append(f"{own.command} {own.value}")
        return wrong

    @abstractmethod
    def adjacent_arcs(self, addressing: Addressing, router: int, table: str) -> frozenset[int]:
        """The arcs whose neighbour has reached its final state, from the output of `neighbour_command`."""

    def set_costs(self, costs: Iterable[tuple[Port, int]]) -> list[str]:
        """The vtysh command line that sets these costs on one router."""
        blocks = ((f"interface {port.name}", *self.cost_lines(port, cost), "exit") for port, cost in costs)
        return vtysh("configure terminal", *(line for block in blocks for line in block))

    def cost_lines(self, port: Port, weight: int) -> list[str]:
        """The interface commands that give a port a weight."""
        return [f"{self.cost_setting} {weight * port.scale}"]

    def automatic_cost_lines(self, port: Port, weight: int) -> list[str] | None:
        """The interface commands after which a port has this weight without a statement. None if there are none."""
        return None

    def zebra_max_paths(self, router: RouterAddressing) -> int | None:
        """The router's ECMP limit, if the daemon has no setting for it and zebra must apply it."""
        return None

    def flooding_scopes(self, addressing: Addressing, port: Port) -> tuple[str, ...]:
        """The names of the databases that are flooded over a port. It forms no adjacency if there are none."""
        return (port.area,)

    def scope_name(self, scope: str) -> str:
        """A flooding scope, as a message names it."""
        return f"area {scope}"

    @abstractmethod
    def set_drained(self, router: RouterAddressing, weights: Weights, drained: bool) -> list[str]:
        """The vtysh command line that drains a router, or ends its drain."""

    @abstractmethod
    def configured_costs(self, running_config: str) -> dict[str, int]:
        """The cost of each interface in a running configuration."""

    @abstractmethod
    def statuses(self, shell: RouterShell) -> dict[int, IgpStatus]:
        """Read the state of every router's daemon."""

    @abstractmethod
    def unadvertised(
        self, shell: RouterShell, configurations: Mapping[int, str], live: Sequence[Sequence[Port]]
    ) -> Iterator[NotConverged]:
        """Find the routers whose own advertisements lack a prefix, or differ from their links and costs.

        `configurations` has each router's running configuration, and `live` its ports whose links are up.
        """

    def planned_settings(self, router: RouterAddressing, drained: bool) -> dict[str, object]:
        """What a router should report: each area, flag, limit and prefix, by a name that a message can use."""
        return {}

    def reported_settings(self, shell: RouterShell) -> dict[int, dict[str, object]]:
        """Read the same settings from every router that has not crashed."""
        return {}

    @abstractmethod
    def computed_routes(self, shell: RouterShell) -> dict[int, dict[str, set[Gateway]]]:
        """Read the result of SPF: for each router and prefix, the next hops."""

    @abstractmethod
    def advertisements(self, frame: bytes) -> list[Advertisement]:
        """Decode the advertisements in a captured Ethernet frame, if it has any."""
