"""Starts a large lab under timers that prevent a storm, and then gives it its own.

With fast timers, each new adjacency would flood an LSA and start SPF on every router. The cores would fill, hellos
would be late, and the adjacencies would drop again.
"""

import time
from collections.abc import Callable
from dataclasses import replace

from testbed.backends.cpu import start_seconds
from testbed.frr.timers import Timers
from testbed.runtime.convergence import QUIET_SECONDS, flooding_problem
from testbed.runtime.host_timers import quiet_timers
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import LabError
from topologies.basics.log import progress

_ROUTERS_AT_ONCE = 25
_POLL_SECONDS = 0.2


def start_routers(runtime: LabRuntime, cores: int) -> None:
    """Start FRR on all routers, quietly if the lab is large, and end with the lab's own timers.

    Raises `LabError` if the start stops making progress.
    """
    if not runtime.is_large:
        runtime.start_daemons(runtime.network.routers)
        return
    expected = start_seconds(len(runtime.network.routers), len(runtime.network.links), cores)
    routers, quiet = range(len(runtime.network.routers)), quiet_timers(runtime.timers, expected)
    for first in routers[::_ROUTERS_AT_ONCE]:
        chosen = routers[first : first + _ROUTERS_AT_ONCE]
        runtime.start_zebra(
            {own: quiet_timers(runtime.timers, expected, own / len(routers)) for own in chosen}
        )
        progress(
            f"Routers started: {min(first + _ROUTERS_AT_ONCE, len(routers))} of {len(routers)}",
            transient=True,
        )
    # All begin together, so that each router's first LSA with adjacencies has them all.
    runtime.start_daemon(runtime.driver.daemon)
    _await_adjacencies(runtime)
    _configure(runtime, replace(quiet, spf_delay=0.5, spf_hold=0.5, spf_max_hold=0.5), interfaces=False)
    _await_routes(runtime)
    _configure(runtime, runtime.timers, interfaces=True)
    for router, running_config in runtime.show("show running-config").items():
        if wrong := runtime.driver.wrong_timers(
            runtime.addressing.routers[router], runtime.timers, running_config
        ):
            raise runtime.router_error(router, f"it did not take the lab's timers: {', '.join(wrong)}")
    if runtime.timers.bfd:
        runtime.start_daemon("bfdd")


class _Watchdog:
    """Ends a start in which a count has not risen for the lab's timeout, or at most two minutes."""

    def __init__(self, runtime: LabRuntime) -> None:
        self._seconds = runtime.stall_timeout
        self._highest, self._since = -1, time.monotonic()

    def check(self, count: int, error: Callable[[str], LabError]) -> None:
        if count > self._highest:
            self._highest, self._since = count, time.monotonic()
        elif time.monotonic() - self._since > self._seconds:
            raise error(f"the lab's start has made no progress for {self._seconds:.0f} s")


def _await_adjacencies(runtime: LabRuntime) -> None:
    addressing, driver, watchdog = runtime.addressing, runtime.driver, _Watchdog(runtime)
    wanted = [
        sum(bool(driver.flooding_scopes(addressing, port)) for port in own.ports)
        for own in addressing.routers
    ]
    while True:
        time.sleep(_POLL_SECONDS + len(wanted) / 1000)
        tables = runtime.show_each(dict.fromkeys(range(len(wanted)), driver.neighbour_command), at_once=True)
        full = {
            router: len(driver.adjacent_arcs(addressing, router, table)) for router, table in tables.items()
        }
        progress(f"Adjacencies up: {sum(full.values()) // 2:,} of {sum(wanted) // 2:,}", transient=True)
        if sum(full.values()) >= sum(wanted):
            return
        worst = min(full, key=lambda router: full[router] / wanted[router] if wanted[router] else 1)
        lacks = f"{full[worst]} of its {wanted[worst]} adjacencies are full"
        watchdog.check(sum(full.values()), lambda cause: runtime.router_error(worst, f"{lacks}, and {cause}"))  # noqa: B023


def _await_routes(runtime: LabRuntime) -> None:
    """Wait until the kernels' tables have stopped changing, and the daemons have nothing left to flood or compute."""
    watchdog, problem = _Watchdog(runtime), None
    while True:
        time.sleep(_POLL_SECONDS)
        installed, idle = runtime.agent.call("installed")
        if installed:
            progress(f"Routes installed: {installed:,}", transient=True)
        if installed and idle >= QUIET_SECONDS and (problem := flooding_problem(runtime)) is None:
            return
        router, reason = problem or (0, "it has no routes" if not installed else "routes keep changing")
        watchdog.check(installed, lambda cause: runtime.router_error(router, f"{reason}, and {cause}"))  # noqa: B023


def _configure(runtime: LabRuntime, timers: Timers, *, interfaces: bool) -> None:
    routers = runtime.addressing.routers
    lines = {
        router: runtime.driver.timer_lines(own, timers, interfaces) for router, own in enumerate(routers)
    }
    runtime.configure_igp(lines)
