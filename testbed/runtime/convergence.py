"""Decides from the routers alone whether the routing protocol has converged. The model has no say."""

import time
from collections import Counter
from collections.abc import Iterator

import networkx as nx

from testbed.frr.driver import NotConverged, Status
from testbed.runtime.routers import LabRuntime
from topologies.basics.units import MAX_WEIGHT

_QUIET = 0.15


def await_convergence(rig: LabRuntime, *, rested: bool = False, anew: bool = True) -> None:
    """With `rested`, also wait until no timer would hold the next event back because of the last one.

    Without `anew`, nothing has just been done to the routers, so the quiet before this call counts too.
    """
    deadline, survey = time.monotonic() + rig.patience, _Survey(rig)
    while True:
        quiet = rig.agent.call(
            "await_quiet", quiet=_QUIET, anew=anew, patience=max(0, deadline - time.monotonic())
        )
        complaint = next(survey.complaints(rested), None)
        if complaint is None and quiet:
            return
        anew = True
        if time.monotonic() > deadline:
            router, problem = complaint or (
                rig.agent.call("route_changes")[-1][1],
                "its routes keep changing",
            )
            raise rig.blame(router, f"it did not converge in {rig.patience:.0f} s: {problem}")


class _Survey:
    def __init__(self, rig: LabRuntime) -> None:
        self._rig = rig
        self._sites = rig.addressing.sites
        down = set(rig.network.arcs_of(rig.damage.down))
        self._live = [[port for port in site.ports if port.arc not in down] for site in self._sites]

    def complaints(self, rested: bool) -> Iterator[NotConverged]:
        """Cheap questions come first. The last round shows that nothing moved during the others."""
        rig = self._rig
        for daemon in set(rig.daemons) - {rig.protocol.daemon}:
            rig.show("show version", daemon)  # Raises if one has died.
        statuses = rig.protocol.statuses(rig)
        yield from self._adjacencies(statuses)
        yield from self._databases(statuses)
        for router, status in statuses.items():
            if status.is_busy:
                yield router, "it still has routes to compute"
            if rested and not status.has_rested:
                yield router, "it has not rested since the last change"
        yield from self._sessions() if rig.timers.bfd else ()
        yield from self._advertisements()
        yield from self._kernel_routes()
        for router, last in rig.protocol.statuses(rig).items():
            if (last.database, last.computations) != (
                statuses[router].database,
                statuses[router].computations,
            ):
                yield router, "its database keeps changing"

    def _adjacencies(self, statuses: dict[int, Status]) -> Iterator[NotConverged]:
        full = {router: status.adjacencies for router, status in statuses.items()}
        # A broken router also costs each neighbour one adjacency, so the worst off is named first.
        for router in sorted(full, key=lambda it: full[it] / (len(self._live[it]) or 1)):
            if full[router] != len(self._live[router]):
                yield router, f"{full[router]} of its {len(self._live[router])} adjacencies are full"

    def _databases(self, statuses: dict[int, Status]) -> Iterator[NotConverged]:
        ports = self._rig.addressing.ports
        graph = nx.Graph((port.router, ports[port.peer].router) for live in self._live for port in live)
        for part in nx.connected_components(graph):
            usual = Counter(statuses[router].database for router in part).most_common(1)[0][0]
            yield from (
                (router, "its database differs") for router in part if statuses[router].database != usual
            )

    def _sessions(self) -> Iterator[NotConverged]:
        """A session comes up slow, and both ends then agree on the rate."""
        for router, peers in self._rig.show_json("show bfd peers", "bfdd").items():
            up = [
                it
                for it in peers
                if it["status"] == "up" and it["remote-transmit-interval"] == it["transmit-interval"]
            ]
            if len(up) != len(self._live[router]):
                yield router, f"{len(up)} of its {len(self._live[router])} BFD sessions are up"

    def _advertisements(self) -> Iterator[NotConverged]:
        """Databases also agree while a router is holding back its news."""
        protocol, wanted = self._rig.protocol, {}
        for router, configuration in self._rig.show("show running-config").items():
            costs = protocol.configured_costs(configuration)
            if protocol.drain_line and protocol.drain_line in configuration:
                costs = dict.fromkeys(costs, MAX_WEIGHT)
            wanted[router] = {port: costs.get(port.name) for port in self._live[router]}
        yield from protocol.unadvertised(self._rig, wanted)

    def _kernel_routes(self) -> Iterator[NotConverged]:
        """Routes can stay uninstalled, so each kernel is held to its own daemon."""
        protocol = self._rig.protocol
        computed, installed = protocol.computed_routes(self._rig), self._rig.next_hops()
        prefixes = [str(site.prefix) for site in self._sites]
        for router, routes in computed.items():
            arcs = {port.name: port.arc for port in self._sites[router].ports}
            for target, prefix in enumerate(prefixes):
                hops = {arcs[via] for via in routes.get(prefix, ()) if via in arcs}
                if hops != set(installed.get((router, target), ())):
                    yield (
                        router,
                        f"its kernel's route to {prefix} is not the one that {protocol.daemon} computed",
                    )


def links_down(rig: LabRuntime) -> frozenset[str]:
    """Those on which either end has no adjacency."""
    adjacent = rig.protocol.adjacent_arcs(rig)
    return frozenset(arc.link for number, arc in enumerate(rig.network.arcs) if number not in adjacent)
