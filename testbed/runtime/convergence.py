"""Decides whether the IGP has converged, from the routers' own state and never from the model."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping

import networkx as nx

from testbed.addressing import Port
from testbed.frr.driver import IgpStatus, NotConverged
from testbed.runtime.routers import LabRuntime
from topologies.basics.units import MAX_WEIGHT

_QUIET_SECONDS = 0.15
"""No FIB may change for this long before the routers are examined."""

_LivePorts = list[list[Port]]
"""For each router, the ports whose links are up."""


def await_convergence(runtime: LabRuntime, *, quiescent: bool = False, from_now: bool = True) -> None:
    """Wait until the IGP has converged, or raise a `LabError` that names a router and what it lacks.

    With `quiescent`, also wait until the LSA and SPF throttles have expired. Pass `from_now=False` if nothing
    has just been done to the routers, so that the quiet time before this call counts too.
    """
    deadline = time.monotonic() + runtime.timeout
    while True:
        time_left = max(0, deadline - time.monotonic())
        quiet = runtime.agent.call("await_quiet", quiet=_QUIET_SECONDS, from_now=from_now, timeout=time_left)
        problem = next(_problems(runtime, quiescent), None)
        if problem is None and quiet:
            return
        from_now = True
        if time.monotonic() > deadline:
            router, reason = problem or _last_route_change(runtime)
            raise runtime.router_error(router, f"it did not converge in {runtime.timeout:.0f} s: {reason}")


def _last_route_change(runtime: LabRuntime) -> NotConverged:
    _, router, _ = runtime.agent.call("route_changes")[-1]
    return router, "its routes keep changing"


def _problems(runtime: LabRuntime, quiescent: bool) -> Iterator[NotConverged]:
    """Why the IGP has not converged. Cheap queries come first, and the last shows that nothing changed meanwhile."""
    down = set(runtime.network.arcs_of(runtime.failures.down))
    live = [[port for port in router.ports if port.arc not in down] for router in runtime.addressing.routers]
    for daemon in set(runtime.daemons) - {runtime.driver.daemon}:
        runtime.show("show version", daemon)  # This raises an error if the daemon has died.
    statuses = runtime.driver.statuses(runtime)
    yield from _missing_adjacencies(statuses, live)
    yield from _differing_lsdbs(runtime, statuses)
    for router, status in statuses.items():
        if status.spf_pending:
            yield router, "an SPF run is still pending"
        if quiescent and not status.throttles_expired:
            yield router, "its LSA or SPF throttle has not expired since the last change"
    yield from _missing_bfd_sessions(runtime, live) if runtime.timers.bfd else ()
    yield from _stale_advertisements(runtime, live)
    yield from _uninstalled_routes(runtime)
    for router, last in runtime.driver.statuses(runtime).items():
        if (last.lsdb_digest, last.spf_runs) != (statuses[router].lsdb_digest, statuses[router].spf_runs):
            yield router, "its LSDB keeps changing"


def _missing_adjacencies(statuses: Mapping[int, IgpStatus], live: _LivePorts) -> Iterator[NotConverged]:
    """The routers that lack an adjacency. The worst comes first, since its neighbours lack one too."""
    full = {router: status.adjacencies for router, status in statuses.items()}
    for router in sorted(full, key=lambda router: full[router] / (len(live[router]) or 1)):
        if full[router] != len(live[router]):
            yield router, f"{full[router]} of its {len(live[router])} adjacencies are full"


def _differing_lsdbs(runtime: LabRuntime, statuses: Mapping[int, IgpStatus]) -> Iterator[NotConverged]:
    """The routers whose LSDB differs from that of the others in their connected component."""
    ports = runtime.addressing.ports
    graph = nx.Graph((port.router, ports[port.peer].router) for port in runtime.live_ports())
    for component in nx.connected_components(graph):
        majority = Counter(statuses[router].lsdb_digest for router in component).most_common(1)[0][0]
        for router in component:
            if statuses[router].lsdb_digest is None:
                yield router, "its LSDB cannot be read"
            elif statuses[router].lsdb_digest != majority:
                yield router, "its LSDB differs from that of the other routers"


def _missing_bfd_sessions(runtime: LabRuntime, live: _LivePorts) -> Iterator[NotConverged]:
    """The routers that lack a BFD session. A session starts slow, and counts only once it runs at the set rate."""
    for router, peers in runtime.show_json("show bfd peers", "bfdd").items():
        up = [peer for peer in peers if peer["status"] == "up"]
        ready = sum(peer["remote-transmit-interval"] == peer["transmit-interval"] for peer in up)
        if ready != len(live[router]):
            yield router, f"{ready} of its {len(live[router])} BFD sessions are up"


def _stale_advertisements(runtime: LabRuntime, live: _LivePorts) -> Iterator[NotConverged]:
    """The routers whose own LSA or LSP is out of date. LSDBs also agree while a throttle delays a new one."""
    driver, expected = runtime.driver, {}
    for router, running_config in runtime.show("show running-config").items():
        costs = driver.configured_costs(running_config)
        if driver.drain_line and driver.drain_line in running_config:
            costs = dict.fromkeys(costs, MAX_WEIGHT)
        expected[router] = {port: costs.get(port.name) for port in live[router]}
    return driver.unadvertised(runtime, expected)


def _uninstalled_routes(runtime: LabRuntime) -> Iterator[NotConverged]:
    """The routers whose FIB differs from the routes that their IGP computed, as when zebra fails to install one."""
    driver = runtime.driver
    computed, installed = driver.computed_routes(runtime), runtime.read_next_hops()
    prefixes = [str(router.prefix) for router in runtime.addressing.routers]
    for router, routes in computed.items():
        arcs = {port.name: port.arc for port in runtime.addressing.routers[router].ports}
        for target, prefix in enumerate(prefixes):
            hops = {arcs[interface] for interface in routes.get(prefix, ()) if interface in arcs}
            if hops != set(installed.get((router, target), ())):
                yield router, f"its FIB entry for {prefix} is not the route that {driver.daemon} computed"


def links_down(runtime: LabRuntime) -> frozenset[str]:
    """Read which links lack an adjacency at either end."""
    adjacent = runtime.driver.adjacent_arcs(runtime)
    return frozenset(arc.link for number, arc in enumerate(runtime.network.arcs) if number not in adjacent)
