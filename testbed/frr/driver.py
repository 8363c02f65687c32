"""What a lab needs of a routing protocol."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from testbed.addressing import Port, RouterAddressing
from testbed.frr.timers import Timers
from topologies.model.network import Network, Weights

if TYPE_CHECKING:
    from testbed.runtime.routers import LabRuntime

NotConverged = tuple[int, str]
"""A router, and why it has not converged."""


class Status(NamedTuple):
    """Of one router."""

    adjacencies: int
    database: object
    """Equal on routers that have the same one."""
    computations: object
    """It changes when routes are computed."""
    is_busy: bool
    has_rested: bool
    """No timer would hold its next news, or its next computation, back."""


class Advertisement(NamedTuple):
    origin: str
    sender: str | None
    """Router ids. None where the packet does not say."""
    serial: int
    age: int
    neighbours: int


class IgpDriver(NamedTuple):
    key: str
    name: str
    news: str
    """What it calls a router's advertisement."""
    daemon: str
    database_command: str
    timers: Callable[[Timers], Timers]
    """The nearest that it can keep."""
    configuration: Callable[[RouterAddressing, Weights, Timers, bool], str]
    set_costs: Callable[[Iterable[tuple[Port, int]]], list[str]]
    set_drained: Callable[[RouterAddressing, Weights, bool], list[str]]
    configured_costs: Callable[[str], dict[str, int]]
    drain_line: str | None
    """What marks a drained router's configuration. None if it is drained by its costs."""
    statuses: Callable[["LabRuntime"], dict[int, Status]]
    unadvertised: Callable[["LabRuntime", Mapping[int, Mapping[Port, int | None]]], Iterator[NotConverged]]
    """Given the cost of each port that should be advertised."""
    computed_routes: Callable[["LabRuntime"], dict[int, dict[str, set[str]]]]
    """For each router and prefix, the interfaces."""
    adjacent_arcs: Callable[["LabRuntime"], set[int]]
    advertisements: Callable[[bytes], Iterable[Advertisement]]
    """Those in a captured frame."""
    caveat: Callable[[Network, Weights], str | None] = lambda *_: None
    """A known fault of its daemon that these weights may run into."""
    lsp_gen_delay: float = 0.0
    """How long a router waits before it sends news."""


def nested(node: Any, key: str) -> Iterator[Any]:
    """The objects that have a key, wherever they are. The nesting of FRR's JSON differs between versions."""
    if isinstance(node, dict) and key in node:
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from nested(child, key)
