"""The running routers and their agent: what every part of a lab works on."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from testbed import frr
from testbed.addressing import Addressing, Port, arc_of_index
from testbed.backend import Backend, Pipe
from testbed.remote import Agent
from testbed.timers import Timers
from topologies.errors import LabError, quoted
from topologies.faults import Damage
from topologies.network import Network, NextHops, Weights

_COMMAND_PATIENCE = 30.0
_LOG_LINES = 15


@dataclass
class Rig:
    network: Network
    addressing: Addressing
    timers: Timers
    patience: float
    backend: Backend
    pipe: Pipe
    weights: Weights
    """Those that the routers were last given."""
    damage: Damage = Damage()  # noqa: RUF009 - it is frozen

    def __post_init__(self) -> None:
        self.agent = Agent(self.pipe, self.blame)
        self.starts: Counter[int] = Counter()
        """How many times each router's daemons have started."""

    def blame(self, router: int, problem: str) -> LabError:
        log = frr.telling_lines(self.backend.log(router))[-_LOG_LINES:] or ["(empty)"]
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
                frr.files(sites[number], self.weights, self.timers, name in drained),
            )
            for name in names
        ]
        self.starts.update(number for number, _ in routers)
        self.agent.call(
            "start_daemons", routers=routers, daemons=frr.daemons(self.timers), patience=self.patience
        )

    def show(self, command: str, daemon: str = "ospfd") -> dict[int, str]:
        """The answer of each router that has not been crashed."""
        return dict(self.agent.call("show", command=command, daemon=daemon))

    def show_json(self, command: str, daemon: str = "ospfd") -> dict[int, Any]:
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

    def costs(self) -> Weights:
        """From the running configurations: 0 where one sets none. A crashed router has those it will start with."""
        costs = {
            router: frr.configured_costs(text) for router, text in self.show("show running-config").items()
        }
        return tuple(
            costs[port.router].get(port.name, 0) if port.router in costs else self.weights[port.arc]
            for port in self.addressing.ports
        )
