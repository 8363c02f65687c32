"""What links of finite capacity let through."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.flow_passes import propagate_drops
from optimizer.routing.prediction import Prediction
from topologies.model.network import Floats

_ROUNDS = 2000


@dataclass(frozen=True, eq=False)
class Congestion:
    carried: Floats
    """By each arc, in Mbit/s."""
    drops: NDArray[np.bool_]
    """Whether each arc is offered more than it can carry."""
    delivered: float
    loss: float
    """The share of all demand that is dropped or has no path."""
    utilization: Floats
    """What each arc carries, as a share of its capacity."""

    @property
    def mlu(self) -> float:
        """The highest carried utilization of any arc."""
        return float(self.utilization.max())


def with_drops(prediction: Prediction) -> Congestion:
    """A full arc drops the same share of every flow, and what it drops loads no arc further on.

    Those shares depend on each other, in circles too, so they are found as a damped fixed point.
    """
    evaluator = prediction.evaluator()
    graph, routing, _, _ = evaluator.model
    order, room = evaluator.furthest_first(), np.zeros(len(prediction.network.routers))
    passed = np.ones(len(graph.tail))
    for _ in range(_ROUNDS):
        offered = np.zeros(len(passed))
        delivered = propagate_drops(graph, routing, order, passed, room, offered)
        fitting = 1 / np.maximum(offered * graph.per_capacity, 1)
        if np.abs(fitting - passed).max() < 1e-12:
            break
        passed = passed**0.7 * fitting**0.3
    total, carried = prediction.demands.total, (offered * passed)[evaluator.slots]
    return Congestion(
        carried,
        (passed < 0.9999)[evaluator.slots],
        delivered,
        max(0.0, round(1 - delivered / total, 10)) if total else 0.0,
        carried / prediction.network.capacities,
    )
