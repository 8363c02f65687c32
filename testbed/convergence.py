"""Decides from the routers alone whether OSPF has converged. The model has no say."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import networkx as nx

from testbed import frr
from testbed.rig import Rig
from topologies.units import MAX_WEIGHT

_QUIET = 0.15

Complaint = tuple[int, str]


def await_convergence(rig: Rig, *, rested: bool = False) -> None:
    """With `rested`, also wait until no timer would hold the next event back because of the last one."""
    deadline, survey = time.monotonic() + rig.patience, _Survey(rig)
    while True:
        quiet = rig.agent.call("await_quiet", quiet=_QUIET, patience=max(0, deadline - time.monotonic()))
        complaint = next(survey.complaints(rested), None)
        if complaint is None and quiet:
            return
        if time.monotonic() > deadline:
            router, problem = complaint or (
                rig.agent.call("route_changes")[-1][1],
                "its routes keep changing",
            )
            raise rig.blame(router, f"it did not converge in {rig.patience:.0f} s: {problem}")


class _Survey:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._sites = rig.addressing.sites
        down = set(rig.network.arcs_of(rig.damage.down))
        self._live = [[port for port in site.ports if port.arc not in down] for site in self._sites]

    def complaints(self, rested: bool) -> Iterator[Complaint]:
        """Cheap questions come first. The last round shows that nothing moved during the others."""
        for daemon in set(frr.daemons(self._rig.timers)) - {"ospfd"}:
            self._rig.show("show version", daemon)  # Raises if one has died.
        summaries = self._rig.show_json("show ip ospf")
        yield from self._adjacencies(summaries)
        yield from self._databases(summaries)
        yield from self._hold_times(summaries) if rested else ()
        yield from self._sessions() if self._rig.timers.bfd else ()
        yield from self._advertisements()
        yield from self._kernel_routes()
        for router, last in self._rig.show_json("show ip ospf").items():
            first = _area(summaries[router])
            if any(
                first.get(key) != _area(last).get(key) for key in ("lsaRouterChecksum", "spfExecutedCounter")
            ):
                yield router, "its database keeps changing"

    def _adjacencies(self, summaries: dict[int, Any]) -> Iterator[Complaint]:
        full = {
            router: _area(summary).get("nbrFullAdjacentCounter", 0) for router, summary in summaries.items()
        }
        # A broken router also costs each neighbour one adjacency, so the worst off is named first.
        for router in sorted(full, key=lambda it: full[it] / (len(self._live[it]) or 1)):
            if full[router] != len(self._live[router]):
                yield router, f"{full[router]} of its {len(self._live[router])} adjacencies are full"

    def _databases(self, summaries: dict[int, Any]) -> Iterator[Complaint]:
        ports = self._rig.addressing.ports
        graph = nx.Graph((port.router, ports[port.peer].router) for live in self._live for port in live)
        for part in nx.connected_components(graph):
            checksums = {router: _area(summaries[router]).get("lsaRouterChecksum") for router in part}
            usual = Counter(checksums.values()).most_common(1)[0][0]
            yield from ((router, "its database differs") for router in part if checksums[router] != usual)
        for router, summary in summaries.items():
            if "spfTimerDueInMsecs" in summary:
                yield router, "it still has routes to compute"

    def _hold_times(self, summaries: dict[int, Any]) -> Iterator[Complaint]:
        timers = self._rig.timers
        for router, summary in summaries.items():
            hold = min(timers.spf_hold * summary.get("holdtimeMultplier", 1), timers.spf_max_hold)
            if summary.get("spfLastExecutedMsecs", 1e9) / 1000 < max(
                hold, timers.lsa_interval, timers.lsa_min_arrival
            ):
                yield router, "it has not rested since the last change"

    def _sessions(self) -> Iterator[Complaint]:
        """A session comes up slow, and both ends then agree on the rate."""
        for router, peers in self._rig.show_json("show bfd peers", "bfdd").items():
            up = [
                it
                for it in peers
                if it["status"] == "up" and it["remote-transmit-interval"] == it["transmit-interval"]
            ]
            if len(up) != len(self._live[router]):
                yield router, f"{len(up)} of its {len(self._live[router])} BFD sessions are up"

    def _advertisements(self) -> Iterator[Complaint]:
        """Databases also agree while a router is holding back its news."""
        own = self._rig.show_json("show ip ospf database router self-originate")
        for router, configuration in self._rig.show("show running-config").items():
            costs = frr.configured_costs(configuration)
            if frr.DRAIN in configuration:
                costs = dict.fromkeys(costs, MAX_WEIGHT)
            advertised = dict(_point_to_point_links(own[router]))
            live = {str(port.address): costs.get(port.name) for port in self._live[router]}
            if advertised.keys() != live.keys() or any(live[it] not in (advertised[it], None) for it in live):
                yield router, "it has not advertised its links as they are"
            if f'"{self._sites[router].prefix.network_address}"' not in json.dumps(own[router]):
                yield router, "it has not advertised its own prefix"

    def _kernel_routes(self) -> Iterator[Complaint]:
        """Routes can stay uninstalled, so each kernel is held to its own ospfd."""
        computed, installed = self._rig.show_json("show ip ospf route"), self._rig.next_hops()
        prefixes = [str(site.prefix) for site in self._sites]
        for router, routes in computed.items():
            arcs = {port.name: port.arc for port in self._sites[router].ports}
            for target, prefix in enumerate(prefixes):
                vias = {hop.get("via") for hop in routes.get(prefix, {}).get("nexthops", [])}
                if {arcs[via] for via in vias if via in arcs} != set(installed.get((router, target), ())):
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


def links_down(rig: Rig) -> frozenset[str]:
    """Those that either end leaves out of what it advertises."""
    own = rig.show_json("show ip ospf database router self-originate")
    advertised = {address for lsa in own.values() for address, _ in _point_to_point_links(lsa)}
    return frozenset(
        rig.network.arcs[it.arc].link for it in rig.addressing.ports if str(it.address) not in advertised
    )
