"""Works round bugs of FRR whose effect depends on the order of events.

Each is done after the start or an event has been timed. It brings the routers to the state that they would have
reached by themselves in another order, and uses nothing but their own state.
"""

import time
from collections import defaultdict
from collections.abc import Collection
from ipaddress import IPv4Network

from testbed.agent.fib_monitor import DISCARDS
from testbed.frr.daemons import vtysh
from testbed.frr.ospf_output import asbr_summaries
from testbed.plan.types import Port
from testbed.runtime.convergence import await_convergence
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import set_carrier
from topologies.basics.log import warn
from topologies.basics.units import MAX_WEIGHT

_POLL_SECONDS = 0.1
_GROUP_KEPT_SECONDS = 1.2
"""A little more than the `zebra nexthop-group keep` of router-init.sh."""
_RFC1583 = "compatible rfc1583"
CORRECTED_ROUTES = (
    "After an event, a bug of FRR left some routes wrong, and the lab worked round it. Your own FRR routers may keep "
    "such routes. The lab's reference page lists these bugs."
)


def work_round_bugs(runtime: LabRuntime, *, warns: bool = True) -> None:
    """Work round FRR's bugs in a converged lab, and wait for it again. With `warns`, a note says if a route changed."""
    came_up, runtime.came_up = runtime.came_up, set()
    if not runtime.addressing.is_flat:
        _correct_routes(runtime, came_up, warns)
    if came_up:
        _restore_ecmp_limits(runtime)


def _correct_routes(runtime: LabRuntime, came_up: Collection[int], warns: bool) -> None:
    targets = [str(key) for key in runtime.addressing.destinations if isinstance(key, IPv4Network)]
    before = runtime.read_next_hops(targets)
    if runtime.driver.daemon == "isisd":
        has_acted = _order_adjacencies(runtime, came_up)
    else:
        has_acted = _reflood(runtime) | _rerun_spf(runtime)
    if has_acted:
        await_convergence(runtime)
    if has_acted and warns and runtime.read_next_hops(targets) != before:
        warn(CORRECTED_ROUTES)


def _restore_ecmp_limits(runtime: LabRuntime) -> None:
    """Make zebra build again the next-hop groups that have more members than its `--ecmp` allows.

    When a link comes up, FRR 10's `zebra_interface_nhg_reinstall` makes it active in every group, even where the
    limit had left it out. The router costs one of a group's links out until zebra has deleted the group.
    """
    routers, driver = runtime.addressing.routers, runtime.driver
    limits = {number: limit for number, plan in enumerate(routers) if (limit := driver.zebra_max_paths(plan))}
    for _ in range(max((len(routers[router].ports) for router in limits), default=0)):
        fibs = runtime.read_fibs()
        surplus = {
            router: runtime.addressing.ports[max(arcs)]
            for router, limit in limits.items()
            if router not in runtime.costed_out()
            for arcs in fibs[router].values()
            if len(arcs) > limit
        }
        if not surplus:
            return
        highest = {router: routers[router].highest_metric // port.scale for router, port in surplus.items()}
        runtime.run_all(
            {router: driver.set_costs([(port, highest[router])]) for router, port in surplus.items()}
        )
        await_convergence(runtime)
        time.sleep(_GROUP_KEPT_SECONDS)
        runtime.run_all(
            {
                router: driver.set_costs([(port, runtime.weights[port.arc])])
                for router, port in surplus.items()
            }
        )
        await_convergence(runtime)


def _order_adjacencies(runtime: LabRuntime, came_up: Collection[int]) -> bool:
    """Restart the adjacencies to a neighbour in the order of their interfaces, after those of `came_up` arcs.

    isisd's `adj_find` pairs a router's links, which are in the order of its interfaces, with its adjacencies in
    the order in which they came up. One link to a neighbour can so get the metric of another (FRR issue 19470).
    """
    ports, live = runtime.addressing.ports, {port.arc for port in runtime.live_ports()}
    segments: dict[object, list[Port]] = defaultdict(list)
    for port in runtime.ports_by_link():
        segments[port.subnet] += [port] if port.arc in live else []
    last_wave: dict[tuple[int, int], int] = {}
    waves: dict[int, list[Port]] = defaultdict(list)
    for members in segments.values():
        pairs = {port.arc: (port.router, ports[port.peer].router) for port in members}
        if wave := max((last_wave[pair] + 1 for pair in pairs.values() if pair in last_wave), default=0):
            waves[wave] += members
        last_wave |= {pair: wave for arc, pair in pairs.items() if wave or arc in came_up}
    restarted = [port for members in waves.values() for port in members]
    if restarted:
        _switch(runtime, restarted, up=False)
    for wave in sorted(waves):
        _switch(runtime, waves[wave], up=True)
    return bool(waves)


def _switch(runtime: LabRuntime, ports: Collection[Port], *, up: bool) -> None:
    """Switch interfaces on or off, and wait until their adjacencies have followed."""
    arcs, interfaces = {port.arc for port in ports}, {(port.router, port.name): port for port in ports}
    set_carrier(runtime, list(interfaces.values()), up=up, both_ends=True)
    deadline = time.monotonic() + runtime.timeout
    while time.monotonic() < deadline:
        adjacent = {arc for status in runtime.driver.statuses(runtime).values() for arc in status.adjacencies}
        if arcs <= adjacent if up else not arcs & adjacent and not interfaces.keys() & _in_use(runtime):
            return
        time.sleep(_POLL_SECONDS)


def _in_use(runtime: LabRuntime) -> set[tuple[int, str]]:
    """The interfaces in the routers' computed routes.

    The kernel drops the routes of an interface that goes down. If it is back before SPF has run, the IGP sees no
    change, and zebra may not install them again.
    """
    computed = runtime.driver.computed_routes(runtime)
    return {(router, name) for router in computed for hops in computed[router].values() for name, _ in hops}


def _reflood(runtime: LabRuntime) -> bool:
    """Make border routers send again the ASBR summaries that are missing at one end of a virtual link.

    ospfd's `nsm_negotiation_done` leaves them out of the database exchange over a virtual link. A real network
    gets them with the next refresh, within 30 minutes. Here the router changes its costs, and changes them back.
    """
    routers = runtime.addressing.routers
    if not any(router.virtual_links for router in routers):
        return False
    held = {router: asbr_summaries(text) for router, text in runtime.show("show ip ospf database").items()}
    numbers = {router.address: number for number, router in enumerate(routers)}
    senders = {
        numbers[lsa.origin]
        for router, status in runtime.driver.statuses(runtime).items()
        for _, far_end in status.virtual_links
        for lsa in held[router] - held[numbers[far_end]]
    } & held.keys()
    for step in (1, 0) if senders else ():
        commands = {}
        for router in senders:
            costs = (
                (port, min(runtime.weights[port.arc] + step, MAX_WEIGHT))
                for port in routers[router].interfaces
            )
            commands[router] = runtime.driver.set_costs(costs)
        runtime.run_all(commands)
        await_convergence(runtime)
    return bool(senders)


def _rerun_spf(runtime: LabRuntime) -> bool:
    """Run SPF once more on each router that has no discard route for one of its own ranges.

    `ospf_abr_nssa_task` deletes the discard routes of all ranges, and only the next SPF run adds them again. And
    an SPF run ignores the summaries inside a range if the range was active before it, although it no longer is.
    """
    addressing, commands = runtime.addressing, {}
    borders = [
        router
        for router, plan in enumerate(addressing.routers)
        if plan.settings.ranges
        if runtime.network.routers[router] not in runtime.failures.crashed
    ]
    fibs = runtime.read_fibs() if borders else []
    for router in borders:
        settings = addressing.routers[router].settings
        ranges = (addressing.prefixes.index(own.prefix) for own in settings.ranges)
        if any(fibs[router].get(prefix) != [DISCARDS] for prefix in ranges):
            # Either change of this setting starts SPF. The external routes that it bears on are computed later.
            there_and_back = [_RFC1583, f"no {_RFC1583}"][:: -1 if settings.rfc1583 else 1]
            commands[router] = vtysh("configure terminal", "router ospf", *there_and_back)
    runtime.run_all(commands)
    return bool(commands)
