"""`Channels`: turns the loads of arcs into those of interfaces, which differ only on a LAN."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from topologies.model.arc import Arc

_Floats: TypeAlias = NDArray[np.float64]


class Channels:
    """The *channels* of a network: each direction of a link, and each direction of an interface on a LAN.

    An arc on a LAN takes two channels, from its router to the switch and from there to its neighbour. Any other arc
    is one channel. Channels are numbered like the arcs, with those of LANs after them, so the number of an arc on a
    LAN is a channel that stays idle.

    Attributes:
        capacities: Each channel's capacity, in Mbit/s.
        sending: For each arc, the channel by which it leaves its router.
        receiving: For each arc, the channel by which it arrives. Off a LAN, it is the same one.
        shared: The numbers of the arcs that are on LANs.
    """

    def __init__(self, arcs: Sequence[Arc]) -> None:
        self.sending, self.receiving = np.arange(len(arcs)), np.arange(len(arcs))
        self.shared = np.flatnonzero([arc.lan is not None for arc in arcs])
        speeds: dict[tuple[str, str | None], float] = {}
        for arc in (arcs[number] for number in self.shared.tolist()):
            speeds[arc.source, arc.lan] = max(arc.capacity, speeds.get((arc.source, arc.lan), 0.0))
        for arc in (arcs[number] for number in self.shared.tolist()):
            speeds.setdefault((arc.target, arc.lan), arc.capacity)
        first = {interface: len(arcs) + 2 * rank for rank, interface in enumerate(speeds)}
        for number in self.shared.tolist():
            arc = arcs[number]
            self.sending[number], self.receiving[number] = (
                first[arc.source, arc.lan],
                first[arc.target, arc.lan] + 1,
            )
        self.capacities: _Floats = np.concatenate(
            [[arc.capacity for arc in arcs], np.repeat(list(speeds.values()), 2)]
        )

    def loads(self, arc_loads: _Floats) -> _Floats:
        """Each channel's load. The first axis of `arc_loads` is the arcs, and that of the result the channels."""
        if not len(self.shared):
            return arc_loads
        loads = np.zeros((len(self.capacities), *arc_loads.shape[1:]))
        np.add.at(loads, self.sending, arc_loads)
        np.add.at(loads, self.receiving[self.shared], arc_loads[self.shared])
        return loads

    def by_arc(self, values: _Floats) -> _Floats:
        """For each arc, the larger of its two channels' values."""
        return np.maximum(values[self.sending], values[self.receiving])

    def utilization(self, arc_loads: _Floats) -> _Floats:
        """Each arc's utilization. On a LAN, it is that of the busier of the two interfaces, with all their traffic."""
        return self.by_arc((self.loads(arc_loads).T / self.capacities).T)
