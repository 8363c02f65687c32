"""The running routers and their agent: what every part of a lab works on."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from testbed.addressing import Addressing, Port, RouterAddressing, arc_of_index
from testbed.backends.base import Backend, Pipe
from testbed.frr import daemons
from testbed.frr.driver import IgpDriver
from testbed.frr.timers import Timers
from testbed.runtime.agent_client import Agent
from topologies.basics.errors import LabError, quoted
from topologies.basics.units import MAX_WEIGHT
from topologies.model.faults import FailureState
from topologies.model.network import Network, NextHops, Weights

_COMMAND_PATIENCE = 30.0
_LOG_LINES = 15
_LEAN_ABOVE = 30
"""In a smaller lab, users get all of vtysh."""


@dataclass
class LabRuntime:
    network: Network
    addressing: Addressing
    protocol: IgpDriver
    timers: Timers
    patience: float
    backend: Backend
    pipe: Pipe
    weights: Weights
    """Those that the routers were last given."""
    damage: FailureState = FailureState()  # noqa: RUF009 - it is frozen

    def __post_init__(self) -> None:
        self.agent = Agent(self.pipe, self.blame)
        self.starts: Counter[int] = Counter()
        """How many times each router's daemons have started."""
        self._seen: dict[int, tuple[object, float]] = {}

    @property
    def daemons(self) -> list[str]:
        return ["zebra", self.protocol.daemon, *["bfdd"] * self.timers.bfd]

    def unchanged_for(self, router: int, state: object, now: float) -> float:
        """The seconds for which a router has been seen in this state, where it keeps no time of its own."""
        if router not in self._seen or self._seen[router][0] != state:
            self._seen[router] = state, now
        return now - self._seen[router][1]

    def blame(self, router: int, problem: str) -> LabError:
        log = daemons.filter_log(self.backend.log(router))[-_LOG_LINES:] or ["(empty)"]
        name = quoted(self.network.routers[router])
        return LabError("\n    ".join([f"Router {name}: {problem}. The end of its log:", *log]))

    def ports(self, links: Iterable[str]) -> list[Port]:
        return [self.addressing.ports[arc] for arc in self.network.arcs_of(links)]

    def now(self) -> float:
        """By the clock that times route changes."""
        return float(self.agent.call("now"))

    def start_daemons(self, names: Iterable[str]) -> None:
        sites, drained = self.addressing.sites, self.damage.drained
        routers = [
            (
                number := self.network.router(name),
                self._files(sites[number], name in drained),
            )
            for name in names
        ]
        self.starts.update(number for number, _ in routers)
        self.agent.call(
            "start_daemons",
            routers=routers,
            daemons=self.daemons,
            lean=len(sites) > _LEAN_ABOVE,
            patience=self.patience,
        )

    def _files(self, site: RouterAddressing, drained: bool) -> dict[str, str]:
        """What the agent puts in the router's /run/frr before it orders a start."""
        own = self.protocol.configuration(site, self.weights, self.timers, drained)
        bfd = {"bfdd.conf": daemons.bfd_configuration(self.timers)} if self.timers.bfd else {}
        return {f"{self.protocol.daemon}.conf": own, **bfd}

    def ask(self, commands: Mapping[int, str], daemon: str | None = None) -> dict[int, str]:
        """The answers of the routers that have not been crashed, by default from the routing protocol."""
        return dict(
            self.agent.call("show", commands=list(commands.items()), daemon=daemon or self.protocol.daemon)
        )

    def show(self, command: str, daemon: str | None = None) -> dict[int, str]:
        return self.ask(dict.fromkeys(range(len(self.network.routers)), command), daemon)

    def show_json(self, command: str, daemon: str | None = None) -> dict[int, Any]:
        return {
            router: json.loads(text.strip() or "{}")
            for router, text in self.show(f"{command} json", daemon).items()
        }

    def run(self, router: int, command: Sequence[str]) -> str:
        status, output = self.backend.run(router, command, _COMMAND_PATIENCE)
        if status:
            raise self.blame(router, f"{command[0]} failed with status {status}: {output.strip()}")
        return output

    def run_all(self, commands: Mapping[int, Sequence[str]]) -> None:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(self.run, commands, commands.values()))

    def configure(self, tool: str, commands: Iterable[tuple[Port, str]]) -> None:
        """Run `ip` or `tc` commands, each in its port's router."""
        batches: dict[int, list[str]] = defaultdict(list)
        for port, command in commands:
            batches[port.router].append(command)
        for router, lines in batches.items():
            self.agent.call("configure", router=router, tool=tool, commands=lines)

    def next_hops(self) -> NextHops:
        return {
            (router, target): tuple(arc_of_index(index) for index in indexes)
            for router, table in enumerate(self.agent.call("routes"))
            for target, indexes in table
        }

    def costed_out(self) -> set[int]:
        """The routers that a drain keeps from having their own weights."""
        return set() if self.protocol.drain_line else set(map(self.network.router, self.damage.drained))

    def read_costs(self) -> tuple[int | None, ...]:
        """Each arc's cost in its router's running configuration, or 0 if that sets none.

        A cost that cannot be read is None: its router has crashed, or a drain has overwritten it.
        """
        costs: list[int | None] = [None] * len(self.addressing.ports)
        costed_out = self.costed_out()
        for router, configuration in self.show("show running-config").items():
            configured = self.protocol.configured_costs(configuration)
            for port in self.addressing.sites[router].ports:
                if not (router in costed_out and configured.get(port.name) == MAX_WEIGHT):
                    costs[port.arc] = configured.get(port.name, 0)
        return tuple(costs)
