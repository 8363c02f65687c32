"""Decides whether the IGP has converged, from the routers' own state and never from the model."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from testbed.agent.fib_monitor import DISCARDS, LEAVES
from testbed.frr.driver import IgpStatus, NotConverged
from testbed.plan.types import Port
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import quoted
from topologies.basics.log import warn
from topologies.model.igp_config import BACKBONE

QUIET_SECONDS = 0.15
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
        quiet = runtime.agent.call("await_quiet", quiet=QUIET_SECONDS, from_now=from_now, timeout=time_left)
        problem = next(_problems(runtime, quiescent), None)
        if problem is None and quiet:
            runtime.has_new_commands = False
            return
        from_now = True
        if time.monotonic() > deadline:
            router, reason = problem or _last_route_change(runtime)
            raise runtime.router_error(router, f"it did not converge in {runtime.timeout:.0f} s: {reason}")


def _last_route_change(runtime: LabRuntime) -> NotConverged:
    _, router, _ = runtime.agent.call("route_changes")[-1]
    return router, "its routes keep changing"


def flooding_problem(runtime: LabRuntime) -> NotConverged | None:
    """A router that still has something to originate, flood or compute. The routes themselves are not looked at."""
    live = _live_ports(runtime)
    problems = _protocol_problems(runtime, runtime.driver.statuses(runtime), live, quiescent=False)
    return next(problems, None) or next(_stale_advertisements(runtime, live), None)


def _live_ports(runtime: LabRuntime) -> _LivePorts:
    down = set(runtime.network.arcs_of(runtime.failures.down))
    return [[port for port in router.ports if port.arc not in down] for router in runtime.addressing.routers]


def _protocol_problems(
    runtime: LabRuntime, statuses: Mapping[int, IgpStatus], live: _LivePorts, quiescent: bool
) -> Iterator[NotConverged]:
    yield from _missing_adjacencies(runtime, statuses, live)
    yield from _differing_lsdbs(runtime, statuses)
    for router, status in statuses.items():
        if status.pending:
            yield router, f"{status.pending} is still pending"
        if quiescent and not status.throttles_expired:
            yield router, "its LSA or SPF throttle has not expired since the last change"


def _problems(runtime: LabRuntime, quiescent: bool) -> Iterator[NotConverged]:
    """Why the IGP has not converged. Cheap queries come first, and the last shows that nothing changed meanwhile."""
    for daemon in set(runtime.daemons) - {runtime.driver.daemon}:
        runtime.show("show version", daemon)  # This raises an error if the daemon has died.
    live, statuses = _live_ports(runtime), runtime.driver.statuses(runtime)
    yield from _protocol_problems(runtime, statuses, live, quiescent)
    yield from _missing_bfd_sessions(runtime, live) if runtime.timers.bfd else ()
    yield from _stale_advertisements(runtime, live)
    yield from _uninstalled_routes(runtime)
    for router, last in runtime.driver.statuses(runtime).items():
        if (last.lsdb_digest, last.spf_runs) != (statuses[router].lsdb_digest, statuses[router].spf_runs):
            yield router, "its LSDB keeps changing"


def _missing_adjacencies(
    runtime: LabRuntime, statuses: Mapping[int, IgpStatus], live: _LivePorts
) -> Iterator[NotConverged]:
    """The routers that lack an adjacency. The worst comes first, since its neighbours lack one too."""
    full = {router: status.adjacencies for router, status in statuses.items()}
    for router in sorted(full, key=lambda router: len(full[router]) / (len(live[router]) or 1)):
        wanted = {
            port.arc for port in live[router] if runtime.driver.flooding_scopes(runtime.addressing, port)
        }
        if full[router] != wanted:
            yield router, f"{len(full[router])} of its {len(wanted)} adjacencies are full"


def _differing_lsdbs(runtime: LabRuntime, statuses: Mapping[int, IgpStatus]) -> Iterator[NotConverged]:
    """The routers whose LSDB differs from that of the others that they can flood to, in any area or level."""
    addressing, graphs = runtime.addressing, defaultdict[str, Any](nx.Graph)
    for port in runtime.live_ports():
        for scope in runtime.driver.flooding_scopes(addressing, port):
            graphs[scope].add_edge(port.router, addressing.ports[port.peer].router)
    numbers = {router.address: number for number, router in enumerate(addressing.routers)}
    for router, status in statuses.items():
        for area, far_end in addressing.routers[router].virtual_links:
            transit, other = graphs[area], numbers[far_end]
            has_path = router in transit and other in transit and nx.has_path(transit, router, other)
            if has_path != ((area, far_end) in status.virtual_links):
                state = "not yet full" if has_path else "still up"
                yield router, f"its virtual link to {quoted(runtime.network.routers[other])} is {state}"
            if has_path:
                graphs[BACKBONE].add_edge(router, other)
    for scope, graph in graphs.items():
        for component in nx.connected_components(graph):
            digests = {router: (statuses[router].lsdb_digest or {}).get(scope) for router in component}
            majority = Counter(digests.values()).most_common(1)[0][0]
            for router, digest in digests.items():
                if digest is None:
                    yield router, "its LSDB cannot be read"
                elif digest != majority:
                    yield (
                        router,
                        f"its LSDB differs from that of the other routers ({runtime.driver.scope_name(scope)})",
                    )


def _missing_bfd_sessions(runtime: LabRuntime, live: _LivePorts) -> Iterator[NotConverged]:
    """The routers that lack a BFD session. A session starts slow, and counts only once it runs at the set rate."""
    for router, peers in runtime.show_json("show bfd peers", "bfdd").items():
        up = [peer for peer in peers if peer["status"] == "up"]
        ready = sum(peer["remote-transmit-interval"] == peer["transmit-interval"] for peer in up)
        if ready != len(live[router]):
            yield router, f"{ready} of its {len(live[router])} BFD sessions are up"


def _stale_advertisements(runtime: LabRuntime, live: _LivePorts) -> Iterator[NotConverged]:
    """The routers whose own LSA or LSP is out of date. LSDBs also agree while a throttle delays a new one."""
    configurations = runtime.show("show running-config")
    return runtime.driver.unadvertised(runtime, configurations, live)


def _uninstalled_routes(runtime: LabRuntime) -> Iterator[NotConverged]:
    """The routers whose FIB differs from the routes that their IGP computed, as when zebra fails to install one."""
    driver, addressing = runtime.driver, runtime.addressing
    computed, fibs = driver.computed_routes(runtime), runtime.read_fibs()
    prefixes = list(map(str, addressing.prefixes))
    # FRR 10's isisd may leave zebra a route to the subnet of a link that is down in both levels.
    dead = {str(port.subnet) for port in addressing.ports} - {
        str(port.subnet) for port in runtime.live_ports()
    }
    for router, routes in computed.items():
        plan = addressing.routers[router]
        if plan.virtual_links:
            continue  # ospfd may give a route across a virtual link the wrong interface, which zebra then corrects.
        indexes = {port.name: port.ifindex for port in plan.ports}
        for number, prefix in enumerate(prefixes):
            installed = {arc for arc in fibs[router].get(number, ()) if arc != DISCARDS}
            gateways = ((indexes.get(interface, 0), address) for interface, address in routes.get(prefix, ()))
            hops = {addressing.gateways[gateway] for gateway in gateways if gateway in addressing.gateways}
            is_limited = 0 < len(installed) <= (plan.settings.max_paths or 0) and installed < hops
            # A prefix of the router's own wins over whatever the IGP has for it.
            if hops == installed or is_limited or LEAVES in installed or prefix in dead:
                continue
            if number not in runtime.agent.call("static_routes", router=router):
                yield router, f"its FIB entry for {prefix} is not the route that {driver.daemon} computed"
            elif (router, number) not in runtime.overridden:
                # No wait would change it, and the comparison of routes will show it.
                runtime.overridden.add((router, number))
                name = quoted(runtime.network.routers[router])
                warn(
                    f"{name} has a static route to {prefix}, which overrides the one that {driver.daemon} computed."
                )


def links_down(runtime: LabRuntime) -> frozenset[str]:
    """Read which links lack an adjacency at either end."""
    adjacent = {arc for status in runtime.driver.statuses(runtime).values() for arc in status.adjacencies}
    return frozenset(arc.link for number, arc in enumerate(runtime.network.arcs) if number not in adjacent)
