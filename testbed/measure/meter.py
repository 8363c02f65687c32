"""Sends demands through a lab, and reads what its counters say."""

from collections.abc import Callable

import numpy as np

from testbed.collectors.snmp import Poller
from testbed.measure.budgets import MAX_PACKETS, REPLAY_PACKETS, REPLAY_RATE, SHAPED_PACKETS, SHAPED_RATE
from testbed.measure.counters import Poll, Source, counters_between, poll_directly
from testbed.measure.replay import Replay, replay
from testbed.measure.results import Measurement
from testbed.runtime.convergence import await_convergence, links_down
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import neighbour_command
from topologies.basics.errors import InputError
from topologies.model.network import Integers
from traffic.counters.model import Counters
from traffic.matrix import Matrix
from traffic.packets import make_schedule


class TrafficMeter:
    """`Lab` describes the methods. Matrices are in the order of the network's routers."""

    def __init__(self, rig: LabRuntime, seed: int) -> None:
        self._rig, self._seed = rig, seed
        self._replays = 0
        self._poller: Poller | None = None

    def measure(
        self,
        matrix: Matrix,
        packets: int | None,
        rate: float | None,
        flows: int | None,
        shaping: bool,
        before: Callable[[], object] = lambda: None,
    ) -> Measurement:
        rig, shaping = self._rig, shaping and matrix.total > 0
        packets = packets or (SHAPED_PACKETS if shaping else REPLAY_PACKETS)
        await_convergence(rig, anew=False)
        # FRR 10 makes a neighbour's entry dynamic when their adjacency comes up, and ARP would count as load.
        ports = rig.ports(rig.network.links.keys() - rig.damage.down)
        rig.configure("ip", ((port, neighbour_command(rig.addressing, port)) for port in ports))
        offered, result = self._send(
            matrix, packets, rate or (SHAPED_RATE if shaping else REPLAY_RATE), flows, shaping, before
        )
        costs = rig.read_costs()
        return Measurement(
            network=rig.network,
            offered=offered,
            delivered=result.counts.delivered,
            packets=result.counts.data.clip(0),
            control_packets=int(result.counts.control.sum()),
            megabits_per_packet=matrix.total / packets,
            seconds=result.seconds,
            next_hops=rig.next_hops(),
            weights=tuple(cost or 0 for cost in costs),
            unread_arcs=frozenset(arc for arc, cost in enumerate(costs) if cost is None),
            flows=flows,
            shaped=shaping,
        )

    def count(
        self, matrix: Matrix, packets: int | None, rate: float | None, source: Source
    ) -> tuple[Counters, Measurement]:
        rig, polls = self._rig, []
        measurement = self.measure(
            matrix, packets, rate, None, False, lambda: polls.append(self._poll(source))
        )
        both, scale = (polls[-1], self._poll(source)), measurement.megabits_per_packet
        return counters_between(rig.network, rig.addressing, both, links_down(rig), scale), measurement

    def _poll(self, source: Source) -> Poll:
        if source == "direct":
            return poll_directly(self._rig)
        self._poller = self._poller or Poller(self._rig)
        return self._poller.poll()

    def toward(
        self, destination: int, matrix: Matrix, packets: int, flows: int | None
    ) -> tuple[Integers, Integers]:
        rates = matrix.rates * (np.arange(len(matrix.routers)) == destination)
        offered, result = self._send(
            Matrix(matrix.routers, rates), packets, REPLAY_RATE, flows, False, lambda: None
        )
        return offered[:, destination], result.counts.data.clip(0)

    def _send(
        self,
        matrix: Matrix,
        packets: int,
        rate: float,
        flows: int | None,
        shaping: bool,
        before: Callable[[], object],
    ) -> tuple[Integers, Replay]:
        if not 1 <= packets <= MAX_PACKETS or not rate >= 100 or not 1 <= (flows or 1) <= MAX_PACKETS:
            raise InputError(
                f"a replay takes 1 to {MAX_PACKETS:,} packets and flows, at 100 or more a second."
            )
        self._replays += 1
        edges = [site.edge for site in self._rig.addressing.sites]
        schedule = make_schedule(matrix, edges, packets, (self._seed, self._replays), flows)
        capacity = self._rig.network.capacities / matrix.total if shaping else None
        return schedule.packets, replay(self._rig, schedule, rate, capacity, before)
