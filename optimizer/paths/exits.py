"""How much of the traffic to a destination with several exits leaves at each, and how failures move it."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from optimizer.routing.evaluator import Evaluator
from optimizer.routing.prediction import Prediction
from topologies.model.network import Floats, Network

ExitLoads: TypeAlias = dict[str, dict[str, float]]
"""For each destination, the Mbit/s that leave the network at each of its exit routers."""

MAX_FOLLOWED = 50
"""How many destinations are followed through every failure."""


def exit_loads(prediction: Prediction) -> ExitLoads:
    """The loads of the exits of each destination that has traffic and several exits, the busiest first."""
    rows, rates = _with_several_exits(prediction), prediction.demands.rates
    if not rows:
        return {}
    leaving = _leaving(prediction.network, rates.T[rows], prediction.hops[rows], prediction.delivered[rows])
    return _by_name(prediction, rows, leaving)


class ExitMoves:
    """Finds the exits that a change of state moves, among the `MAX_FOLLOWED` busiest destinations."""

    def __init__(self, prediction: Prediction) -> None:
        self._prediction, self._rows = prediction, _with_several_exits(prediction)[:MAX_FOLLOWED]
        self._rates = prediction.demands.rates.T[self._rows]
        self._before = self._loads(prediction) if self._rows else self._rates

    def _loads(self, state: Prediction | Evaluator) -> Floats:
        return _leaving(
            self._prediction.network, self._rates, state.hops[self._rows], state.delivered[self._rows]
        )

    def moved(self, evaluator: Evaluator) -> ExitLoads:
        """The loads of the exits that differ in an evaluator, which has a row for each destination."""
        if not self._rows:
            return {}
        after = self._loads(evaluator)
        moved = np.flatnonzero(~np.isclose(after, self._before, rtol=1e-9, atol=0).all(axis=1))
        return _by_name(self._prediction, [self._rows[number] for number in moved], after[moved])


def exit_routers(prediction: Prediction, destination: int) -> list[int]:
    """The numbers of the routers at which traffic reaches a destination."""
    return np.flatnonzero(prediction.exits[destination]).tolist()


def _with_several_exits(prediction: Prediction) -> list[int]:
    if prediction.is_flat:
        return []
    totals = prediction.demands.rates.sum(axis=0)
    counts = prediction.exits.sum(axis=1)
    return sorted(np.flatnonzero((counts > 1) & (totals > 0)).tolist(), key=lambda row: -totals[row])


def _leaving(network: Network, rates: Floats, hops: NDArray[np.bool_], delivered: Floats) -> Floats:
    """Move all traffic on, one hop at a time, until it has left. All arrays have a row for each destination."""
    ones, arcs = np.ones(len(network.arcs)), np.arange(len(network.arcs))
    shape = (len(network.arcs), len(network.routers))
    at_tail, at_head = (csr_array((ones, (arcs, ends)), shape) for ends in (network.tails, network.heads))
    ways, leaving, moving = hops @ at_tail, np.zeros_like(rates), rates * (delivered > 0)
    for _ in network.routers:
        if not moving.any():
            break
        leaving += moving * (ways == 0)
        moving = ((moving / np.maximum(ways, 1))[:, network.tails] * hops) @ at_head * (delivered > 0)
    return leaving


def _by_name(prediction: Prediction, rows: Sequence[int], leaving: Floats) -> ExitLoads:
    names, destinations = prediction.network.routers, prediction.demands.destinations
    return {
        destinations[row]: {
            names[router]: float(loads[router])
            for router in sorted({*exit_routers(prediction, row), *np.flatnonzero(loads).tolist()})
        }
        for row, loads in zip(rows, leaving, strict=True)
    }
