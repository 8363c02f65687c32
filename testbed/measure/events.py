"""Does things to the routers, and times what their routes do."""

from collections.abc import Iterable, Mapping

from testbed.measure.results import Convergence
from testbed.runtime import shaping
from testbed.runtime.convergence import await_convergence
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import neighbour_command
from topologies.model.faults import FailureState
from topologies.model.network import Weights

# Routes that use a next-hop group can be removed only with it.
_FORGET_ROUTES = ["nexthop flush", "route flush proto ospf", "route flush proto isis"]


class Event:
    """Made before something is done, and finished after."""

    def __init__(self, rig: LabRuntime) -> None:
        self._rig = rig
        self._routes = rig.next_hops()
        self.begin()

    def begin(self) -> None:
        """Start the clock, or start it again."""
        self._rig.agent.call("mark")
        self._start = self._rig.now()

    def finish(self) -> Convergence:
        rig = self._rig
        done = rig.now()
        await_convergence(rig)
        changes, routes = rig.agent.call("route_changes"), rig.next_hops()
        return Convergence(
            routers={rig.network.routers[router]: when - self._start for when, router, _ in changes},
            route_changes=len(changes),
            changed=frozenset(
                it for it in routes.keys() | self._routes.keys() if routes.get(it) != self._routes.get(it)
            ),
            command_seconds=done - self._start,
            start=self._start,
        )


def change_weights(rig: LabRuntime, wanted: Weights) -> Convergence:
    """A router that has crashed or is costed out gets its weights when it comes back."""
    away = {rig.network.router(name) for name in rig.damage.crashed} | rig.costed_out()
    changed = [port for port in rig.addressing.ports if wanted[port.arc] != rig.weights[port.arc]]
    commands = {
        router: rig.protocol.set_costs((port, wanted[port.arc]) for port in changed if port.router == router)
        for router in {port.router for port in changed} - away
    }
    event = Event(rig)
    # Noted first, so that a way back sets each weight that a failure may have left set.
    rig.weights = wanted
    rig.run_all(commands)
    convergence, found = event.finish(), rig.read_costs()
    for port in changed:
        if port.router not in away and found[port.arc] != wanted[port.arc]:
            raise rig.blame(port.router, f"{port.name} has cost {found[port.arc]}, not {wanted[port.arc]}")
    return convergence


def change_damage(rig: LabRuntime, new: FailureState) -> Convergence:
    """The clock starts once a router that comes back is ready for its links to come up."""
    old, event = rig.damage, Event(rig)
    rig.damage = new
    if restarted := old.crashed - new.crashed:
        rig.start_daemons(restarted)
        event.begin()
    crashed = [rig.network.router(name) for name in new.crashed - old.crashed]
    for router in crashed:
        rig.agent.call("crash", router=router)
    shaping.block(rig, rig.ports(new.silent - old.silent))
    set_carrier(rig, new.cut - old.cut, up=False)
    for router in crashed:
        rig.agent.call("configure", router=router, tool="ip", commands=_FORGET_ROUTES)
    shaping.unblock(rig, rig.ports(old.silent - new.silent))
    set_carrier(rig, old.cut - new.cut, up=True)
    toggled = (old.drained ^ new.drained) - new.crashed - restarted
    _set_drained(rig, {rig.network.router(name): name in new.drained for name in toggled})
    return event.finish()


def _set_drained(rig: LabRuntime, drained: Mapping[int, bool]) -> None:
    sites = rig.addressing.sites
    rig.run_all({it: rig.protocol.set_drained(sites[it], rig.weights, drained[it]) for it in drained})


def start_afresh(rig: LabRuntime) -> None:
    """Undo whatever an earlier run, or a user, did to a lab that stayed up, as far as a run could have done it."""
    wanted, marker, configurations = rig.weights, rig.protocol.drain_line, rig.show("show running-config")
    rig.agent.call("clear_queues")
    rig.start_daemons(name for number, name in enumerate(rig.network.routers) if number not in configurations)
    rig.agent.call(
        "set_links", interfaces=[(port.router, port.name) for port in rig.addressing.ports], up=True
    )
    rig.configure("ip", ((port, neighbour_command(rig.addressing, port)) for port in rig.addressing.ports))
    _set_drained(rig, {router: False for router, it in configurations.items() if marker and marker in it})
    rig.weights = tuple(cost or 0 for cost in rig.read_costs())
    change_weights(rig, wanted)


def set_carrier(rig: LabRuntime, links: Iterable[str], *, up: bool) -> None:
    """One end of each veth is switched, and the other loses or finds its carrier at the same instant."""
    ends = [port for port in rig.ports(links) if port.arc < port.peer]
    if ends:
        rig.agent.call("set_links", interfaces=[(port.router, port.name) for port in ends], up=up)
        rig.configure("ip", ((port, neighbour_command(rig.addressing, port)) for port in ends if up))
