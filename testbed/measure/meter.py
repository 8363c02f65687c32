"""Offers a traffic matrix to a lab, and reports what the routers' counters show."""

import math
from collections.abc import Callable

import numpy as np

from testbed.collectors.polls import Poll, poll_kernels
from testbed.collectors.snmp import Poller
from testbed.measure.budgets import (
    MAX_PACKETS,
    RELAYED_RATE,
    REPLAY_PACKETS,
    REPLAY_RATE,
    SHAPED_PACKETS,
    SHAPED_RATE,
)
from testbed.measure.counters import Source, counters_between
from testbed.measure.replay import replay
from testbed.measure.results import Measurement
from testbed.runtime.convergence import await_convergence, links_down
from testbed.runtime.readback import read_settings
from testbed.runtime.routers import LabRuntime
from testbed.runtime.wiring import pin_neighbours
from topologies.basics.errors import InputError
from topologies.model.network import Integers
from traffic.counters.model import Counters
from traffic.matrix import Matrix
from traffic.packets import Schedule, make_schedule


class TrafficMeter:
    """Runs the replays of one lab. Every matrix must list the routers in the network's order."""

    def __init__(self, runtime: LabRuntime, seed: int) -> None:
        self.runtime, self._seed = runtime, seed
        self._replays = 0
        self._poller: Poller | None = None

    def measure(
        self,
        matrix: Matrix,
        packets: int | None,
        rate: float | None,
        flows: int | None,
        shaping: bool,
        before_attempt: Callable[[], object] = lambda: None,
    ) -> Measurement:
        """Replay a matrix, and read the loads, routes and costs. See `Lab.replay`."""
        runtime, matrix = self.runtime, self.runtime.without_left_out(matrix)
        shaping = shaping and matrix.total > 0
        packets = packets or (SHAPED_PACKETS if shaping else REPLAY_PACKETS)
        rate = rate or (SHAPED_RATE if shaping else self._usual_rate)
        rate = self._usual_rate if math.isinf(rate) and runtime.delays is not None else rate
        await_convergence(runtime, from_now=False)
        # FRR 10 makes an ARP entry dynamic when its adjacency comes up, and ARP would count as load.
        pin_neighbours(runtime, runtime.live_ports())
        schedule = self._schedule(matrix, packets, rate, flows)
        capacity_shares = runtime.network.channels.capacities / matrix.total if shaping else None
        counts, seconds = replay(runtime, schedule, rate, capacity_shares, before_attempt)
        costs = runtime.read_costs()
        return Measurement(
            network=runtime.network,
            offered=schedule.packets,
            delivered=counts.delivered,
            packets=counts.forwarded,
            control_packets=counts.control,
            exits=counts.left,
            left_out=runtime.left_out(matrix.targets),
            settings=read_settings(runtime),
            megabits_per_packet=matrix.total / packets,
            seconds=seconds,
            next_hops=runtime.read_next_hops(matrix.targets),
            weights=tuple(cost or 0 for cost in costs),
            unread_arcs=frozenset(arc for arc, cost in enumerate(costs) if cost is None),
            flows=flows,
            shaped=shaping,
        )

    def count(
        self, matrix: Matrix, packets: int | None, rate: float | None, source: Source
    ) -> tuple[Counters, Measurement]:
        """Replay a matrix between two polls of the interface counters. See `Lab.count`."""
        runtime, polls = self.runtime, []
        measured = self.measure(matrix, packets, rate, None, False, lambda: polls.append(self._poll(source)))
        both, down, scale = (polls[-1], self._poll(source)), links_down(runtime), measured.megabits_per_packet
        return counters_between(runtime.network, runtime.addressing, both, down, scale), measured

    def replay_to(
        self, target: int, matrix: Matrix, packets: int, flows: int | None
    ) -> tuple[Integers, Integers]:
        """Replay only the demands to one destination. See `Lab.replay_to`."""
        rates = matrix.rates * (np.arange(len(matrix.destinations)) == target)
        schedule = self._schedule(matrix.with_rates(rates), packets, self._usual_rate, flows)
        return schedule.packets[:, target], replay(self.runtime, schedule, self._usual_rate).counts.forwarded

    @property
    def _usual_rate(self) -> float:
        return REPLAY_RATE if self.runtime.delays is None else RELAYED_RATE

    def _poll(self, source: Source) -> Poll:
        if source == "direct":
            return poll_kernels(self.runtime)
        self._poller = self._poller or Poller(self.runtime)
        return self._poller.poll()

    def _schedule(self, matrix: Matrix, packets: int, rate: float, flows: int | None) -> Schedule:
        """The packets of one replay. New flows make its hashing errors independent of the last one's."""
        if not 1 <= packets <= MAX_PACKETS or not rate >= 100 or not 1 <= (flows or 1) <= MAX_PACKETS:
            raise InputError(
                f"a replay takes 1 to {MAX_PACKETS:,} packets and flows, at 100 or more a second. "
                "Keep `packets`, `flows` and `rate` within those limits."
            )
        self._replays += 1
        edges, seed = [router.edge for router in self.runtime.addressing.routers], (self._seed, self._replays)
        receivers = [destination.address for destination in self.runtime.destinations(matrix.targets)]
        return make_schedule(matrix, edges, packets, seed, flows, receivers)
