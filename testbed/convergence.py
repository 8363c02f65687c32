"""Decides from the routers alone whether OSPF has converged. The model has no say."""

import json
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

import networkx as nx

from testbed import frr
from testbed.addressing import Addressing
from testbed.remote import Agent
from topologies.errors import LabError

_QUIET = 0.15

Complaint = tuple[int, str]


@dataclass(frozen=True)
class Survey:
    """Finds the routers that are not done yet. `down` holds the arcs that should have no adjacency."""

    agent: Agent
    addressing: Addressing
    down: Collection[int]

    def await_convergence(self, patience: float, blame: Callable[[int, str], LabError]) -> None:
        deadline = time.monotonic() + patience
        while True:
            quiet = self.agent.call("await_quiet", quiet=_QUIET, patience=max(0, deadline - time.monotonic()))
            complaint = next(self._complaints(), None)
            if complaint is None and quiet:
                return
            if time.monotonic() > deadline:
                router, problem = complaint or (
                    self.agent.call("route_changes")[-1][1],
                    "its routes keep changing",
                )
                raise blame(router, f"it did not converge in {patience:.0f} s: {problem}")

    def _complaints(self) -> Iterator[Complaint]:
        """Cheap questions come first. The last round shows that nothing moved during the others."""
        summaries = self._show("show ip ospf json")
        yield from self._adjacencies(summaries)
        yield from self._databases(summaries)
        yield from self._advertisements()
        yield from self._kernel_routes()
        for router, (first, last) in enumerate(zip(summaries, self._show("show ip ospf json"), strict=True)):
            if any(
                _area(first).get(key) != _area(last).get(key)
                for key in ("lsaRouterChecksum", "spfExecutedCounter")
            ):
                yield router, "its database keeps changing"

    def _show(self, command: str) -> list[Any]:
        return [json.loads(answer.strip() or "{}") for answer in self.agent.call("show", command=command)]

    def _adjacencies(self, summaries: list[Any]) -> Iterator[Complaint]:
        counts = [
            (
                _area(summary).get("nbrFullAdjacentCounter", 0),
                sum(port.arc not in self.down for port in site.ports),
            )
            for site, summary in zip(self.addressing.sites, summaries, strict=True)
        ]
        # A broken router also costs each neighbour one adjacency, so the worst off is named first.
        for router in sorted(range(len(counts)), key=lambda it: counts[it][0] / (counts[it][1] or 1)):
            full, wanted = counts[router]
            if full != wanted:
                yield router, f"{full} of its {wanted} adjacencies are full"

    def _databases(self, summaries: list[Any]) -> Iterator[Complaint]:
        ports = self.addressing.ports
        graph = nx.Graph(
            (port.router, ports[port.peer].router) for port in ports if port.arc not in self.down
        )
        for part in nx.connected_components(graph):
            checksums = {router: _area(summaries[router]).get("lsaRouterChecksum") for router in part}
            usual = Counter(checksums.values()).most_common(1)[0][0]
            yield from ((router, "its database differs") for router in part if checksums[router] != usual)
        for router, summary in enumerate(summaries):
            if "spfTimerDueInMsecs" in summary:
                yield router, "it still has routes to compute"

    def _advertisements(self) -> Iterator[Complaint]:
        """Databases also agree while a router is holding back its news."""
        own = self._show("show ip ospf database router self-originate json")
        configurations = self.agent.call("show", command="show running-config")
        for router, site in enumerate(self.addressing.sites):
            costs = frr.configured_costs(configurations[router])
            advertised = dict(_point_to_point_links(own[router]))
            live = {
                str(port.address): costs.get(port.name) for port in site.ports if port.arc not in self.down
            }
            if advertised.keys() != live.keys() or any(live[it] not in (advertised[it], None) for it in live):
                yield router, "it has not advertised its links as they are"
            if f'"{site.prefix.network_address}"' not in json.dumps(own[router]):
                yield router, "it has not advertised its own prefix"

    def _kernel_routes(self) -> Iterator[Complaint]:
        """Routes can stay uninstalled, so each kernel is held to its own ospfd."""
        computed, installed = self._show("show ip ospf route json"), self.agent.call("routes")
        prefixes = [str(site.prefix) for site in self.addressing.sites]
        for router, site in enumerate(self.addressing.sites):
            indexes = {port.name: port.index for port in site.ports}
            kernel = dict(installed[router])
            for target, prefix in enumerate(prefixes):
                hops = computed[router].get(prefix, {}).get("nexthops", [])
                if {indexes[hop["via"]] for hop in hops if hop.get("via") in indexes} != set(
                    kernel.get(target, [])
                ):
                    yield router, f"its kernel's route to {prefix} is not the one that ospfd computed"


def _area(summary: Any) -> Any:
    return summary.get("areas", {}).get("0.0.0.0", {})


def _point_to_point_links(node: Any) -> Iterator[tuple[str, int]]:
    """The nesting around an LSA's links differs between FRR versions; the links themselves do not."""
    if isinstance(node, dict) and "routerInterfaceAddress" in node:
        yield node["routerInterfaceAddress"], node["tos0Metric"]
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _point_to_point_links(child)
