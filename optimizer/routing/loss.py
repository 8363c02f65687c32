"""Predicts the traffic that is carried and dropped when links are full."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.flow_passes import propagate_drops
from optimizer.routing.prediction import Prediction
from topologies.model.network import Floats

_ROUNDS = 2000


@dataclass(frozen=True, eq=False)
class Congestion:
    """The predicted traffic on links that drop whatever exceeds their capacity."""

    carried: Floats
    """What each arc carries, in Mbit/s."""
    drops: NDArray[np.bool_]
    """Whether each arc is offered more than it can carry."""
    delivered: float
    """The traffic that arrives, in Mbit/s."""
    loss: float
    """The share of all demand that is dropped or has no path."""
    utilization: Floats
    """What each arc carries, as a share of its capacity."""

    @property
    def mlu(self) -> float:
        """The highest carried utilization of any arc."""
        return float(self.utilization.max())


def with_drops(prediction: Prediction) -> Congestion:
    """Predict what the links carry and drop if none can exceed its capacity.

    A full arc drops the same share of every flow, and what it drops loads no arc downstream. Those shares
    depend on each other, even in cycles, so they are found by damped fixed-point iteration. The result has
    `carried`, `utilization` and `drops` for each arc, and `mlu`, `delivered` and `loss` for the network.

    >>> import igplab
    >>> network = igplab.read_network("abilene")
    >>> demands = igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.5)
    >>> round(igplab.with_drops(igplab.predict(network, demands)).mlu, 6)
    1.0
    """
    evaluator = prediction.evaluator()
    graph, routing, channels = evaluator.model.graph, evaluator.model.routing, prediction.network.channels
    order, scratch = evaluator.furthest_first(), np.zeros(len(prediction.network.routers))
    passed = np.ones(len(channels.capacities))
    for _ in range(_ROUNDS):
        sent = passed[channels.sending]
        through = sent.copy()
        through[channels.shared] *= passed[channels.receiving[channels.shared]]
        offered = np.zeros(len(sent))
        delivered = propagate_drops(graph, routing, order, through[evaluator.order], scratch, offered)
        offered = offered[evaluator.slots]
        # On a LAN, the receiving interface is offered only what the sending one has passed.
        loads = np.bincount(channels.sending, offered, len(passed))
        np.add.at(loads, channels.receiving[channels.shared], (offered * sent)[channels.shared])
        fitting = 1 / np.maximum(loads / channels.capacities, 1)
        if np.abs(fitting - passed).max() < 1e-12:
            break
        passed = passed**0.7 * fitting**0.3
    total, carried = prediction.demands.total, offered * through
    loss = max(0.0, round(1 - delivered / total, 10)) if total else 0.0
    return Congestion(carried, through < 0.9999, delivered, loss, prediction.network.utilization(carried))
