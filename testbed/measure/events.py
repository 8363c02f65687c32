"""Applies weight changes and faults to the routers, and times the route changes that follow."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from testbed.frr.daemons import vtysh
from testbed.measure.results import Convergence
from testbed.plan.types import Port
from testbed.runtime import shaping
from testbed.runtime.convergence import await_convergence
from testbed.runtime.link_delay import relay_report
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import set_carrier
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import warn
from topologies.basics.units import format_time
from topologies.model.faults import FailureState
from topologies.model.network import Weights

# Routes that use a next-hop group can be removed only together with the group.
_FLUSH_ROUTES = ["nexthop flush", "route flush proto ospf", "route flush proto isis"]
_FIRST_HELLO_SECONDS = 0.03
"""By then, an interface that has come up has sent its first hello."""
_FULL_HOST, _LATE_RELAY = 0.75, 0.05
_HOST_LIMITED = (
    "The routers kept this host's cores full while they converged. The times of convergence and of outages are "
    "therefore the host's, and say nothing about your network."
)


class _ConvergenceTimer:
    """Times one event. Create it just before the event, and call `finish` just after."""

    def __init__(self, runtime: LabRuntime) -> None:
        self._runtime = runtime
        self._routes_before = runtime.read_next_hops()
        self.restart()

    def restart(self) -> None:
        """Start the clock again, and forget the route changes so far."""
        relay_report(self._runtime)
        self._runtime.agent.call("reset_route_changes")
        self._start = self._runtime.agent.call("now")

    def finish(self) -> Convergence:
        """Wait until the IGP has converged, and report when the routes changed."""
        runtime, before = self._runtime, self._routes_before
        command_seconds = runtime.agent.call("now") - self._start
        await_convergence(runtime)
        changes, after = runtime.agent.call("route_changes"), runtime.read_next_hops()
        if host_limited := runtime.is_large and runtime.agent.call("host_load") > _FULL_HOST:
            warn(_HOST_LIMITED)
        if (lateness := relay_report(runtime).worst_lateness) > _LATE_RELAY:
            host_limited = True
            warn(
                f"The relay that delays the links was up to {format_time(lateness)} late, which these times include."
            )
        return Convergence(
            routers={runtime.network.routers[router]: when - self._start for when, router, _ in changes},
            route_changes=len(changes),
            changed=frozenset(route for route in {*before, *after} if before.get(route) != after.get(route)),
            command_seconds=command_seconds,
            start=self._start,
            host_limited=host_limited,
        )


def change_weights(runtime: LabRuntime, weights: Weights, pasted: Sequence[str] | None = None) -> Convergence:
    """Set the costs that differ, and read them back. A crashed or costed-out router gets its own later.

    `pasted` are lines of configuration that should set them, in place of the lab's own. They may remove a cost.
    """
    deferred = {runtime.network.router(name) for name in runtime.failures.crashed} | runtime.costed_out()
    changes = defaultdict(list)
    for port in runtime.addressing.interfaces:
        if port.router not in deferred and weights[port.arc] != runtime.weights[port.arc]:
            changes[port.router].append((port, weights[port.arc]))
    timer = _ConvergenceTimer(runtime)
    # They are recorded first, so that a rollback resets every cost that a failed command may have set.
    runtime.weights = weights
    runtime.run_all(
        {
            router: vtysh(*pasted) if pasted else runtime.driver.set_costs(costs)
            for router, costs in changes.items()
        }
    )
    convergence, actual = timer.finish(), runtime.read_costs()
    for port, cost in chain(*changes.values()):
        is_automatic = pasted and not actual[port.arc]
        if actual[port.arc] != cost and not is_automatic:
            raise runtime.router_error(port.router, f"{port.name} has cost {actual[port.arc]}, not {cost}")
    return convergence


def change_failures(runtime: LabRuntime, new: FailureState, early_hellos: bool = False) -> Convergence:
    """Move the lab to a new failure state. If routers restart, the clock starts once their daemons answer."""
    old, timer = runtime.failures, _ConvergenceTimer(runtime)
    runtime.failures = new
    runtime.came_up.update(runtime.network.arcs_of(old.down - new.down))
    if restarted := old.crashed - new.crashed:
        runtime.start_daemons(restarted)
        timer.restart()
    crashed = [runtime.network.router(name) for name in new.crashed - old.crashed]
    for router in crashed:
        runtime.agent.call("crash", router=router)
    shaping.add_black_holes(runtime, _added(runtime, old.silent, new.silent))
    set_carrier(runtime, _added(runtime, old.cut, new.cut), up=False)
    runtime.configure("ip", ((router, line) for router in crashed for line in _FLUSH_ROUTES))
    shaping.remove_qdiscs(runtime, _added(runtime, new.silent, old.silent))
    set_carrier(runtime, _added(runtime, new.cut, old.cut), up=True)
    toggled = (old.drained ^ new.drained) - new.crashed - restarted
    _set_drained(runtime, {runtime.network.router(name): name in new.drained for name in toggled})
    if early_hellos:
        _send_hellos(runtime, _added(runtime, new.down, old.down))
    return timer.finish()


def _send_hellos(runtime: LabRuntime, ports: Sequence[Port]) -> None:
    """Have repaired interfaces send their second hello, which names the neighbour, without waiting for the interval."""
    lines: dict[int, list[str]] = defaultdict(list)
    for port in ports:
        if own := runtime.driver.hello_lines(port, runtime.timers):
            lines[port.router] += [f"interface {port.name}", *own, "exit"]
    time.sleep(_FIRST_HELLO_SECONDS if lines else 0)
    runtime.configure_igp(lines)


def _added(runtime: LabRuntime, old: frozenset[str], new: frozenset[str]) -> list[Port]:
    """The interfaces that have all their links among the `new` ones, but not among the `old`."""
    before = set(runtime.interfaces(old))
    return [port for port in runtime.interfaces(new) if port not in before]


def check_failures(runtime: LabRuntime, state: FailureState) -> None:
    """Raise `InputError` if a link on a LAN would fail while both of its interfaces work."""
    failed = {port.ifindex for links in (state.cut, state.silent) for port in runtime.interfaces(links)}
    for port in runtime.ports(state.down):
        if not failed & {port.ifindex, runtime.addressing.ports[port.peer].ifindex}:
            arc = runtime.network.arcs[port.arc]
            raise InputError(
                f"the link {quoted(arc.link)} is on the LAN {quoted(arc.lan)}, where only a whole interface can fail. "
                "Put all the links of that interface in the shared-risk group, or use --backend model."
            )


def flap_link(runtime: LabRuntime, links: frozenset[str], times: int, down: float, up: float) -> Convergence:
    """Cut and repair a link, or an interface on a LAN, several times. The clock starts at the last repair."""
    check_failures(runtime, FailureState(cut=links))
    runtime.came_up.update(runtime.network.arcs_of(links))
    timer, interfaces = (
        _ConvergenceTimer(runtime),
        _added(runtime, runtime.failures.cut, runtime.failures.cut | links),
    )
    for remaining in reversed(range(times)):
        set_carrier(runtime, interfaces, up=False)
        time.sleep(down)
        if not remaining:
            timer.restart()
        set_carrier(runtime, interfaces, up=True)
        time.sleep(up if remaining else 0)
    return timer.finish()


def _set_drained(runtime: LabRuntime, drained: Mapping[int, bool]) -> None:
    routers, weights, command = runtime.addressing.routers, runtime.weights, runtime.driver.set_drained
    runtime.run_all({router: command(routers[router], weights, drained[router]) for router in drained})


def reset_lab(runtime: LabRuntime) -> None:
    """Undo the faults, drains, shaping and cost changes that an earlier run or a user left in a persistent lab."""
    names, weights, marker = runtime.network.routers, runtime.weights, runtime.driver.drain_line
    running = runtime.show("show running-config")
    shaping.clear_qdiscs(runtime)
    runtime.start_daemons(name for router, name in enumerate(names) if router not in running)
    set_carrier(runtime, runtime.addressing.interfaces, up=True, both_ends=True)
    plans = runtime.addressing.routers
    altered = (
        router
        for router in running
        if marker and (marker in running[router]) != plans[router].settings.max_metric
    )
    _set_drained(runtime, dict.fromkeys(altered, False))
    runtime.weights = tuple(cost or 0 for cost in runtime.read_costs())
    change_weights(runtime, weights)
