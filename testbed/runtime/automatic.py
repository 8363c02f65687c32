"""Gives a lab's interfaces automatic costs for a while, so that a rollback which removes a cost can be tried."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from testbed.frr.daemons import vtysh
from testbed.runtime.convergence import await_convergence
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import LabError


@contextmanager
def automatic_costs(runtime: LabRuntime, arcs: Iterable[int]) -> Iterator[frozenset[int]]:
    """As `Lab.automatic_costs`."""
    costs, driver = runtime.read_costs(), runtime.driver
    lines = {arc: driver.automatic_cost_lines(runtime.addressing.ports[arc], costs[arc] or 0) for arc in arcs}
    automatic = {arc: own for arc, own in lines.items() if own is not None}
    for arc, own in automatic.items():
        _configure(runtime, arc, own)
    if automatic:
        await_convergence(runtime)
    try:
        yield frozenset(automatic)
    finally:
        with suppress(LabError):
            for arc, own in automatic.items():
                fixed = driver.cost_lines(runtime.addressing.ports[arc], runtime.weights[arc])
                _configure(runtime, arc, [*fixed, "no bandwidth"] if own else [])


def _configure(runtime: LabRuntime, arc: int, lines: list[str]) -> None:
    if lines:
        port = runtime.addressing.ports[arc]
        runtime.run(port.router, vtysh("configure terminal", f"interface {port.name}", *lines))
