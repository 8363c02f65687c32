"""What each stage of a rollout is predicted to change: next hops, and the loads of links."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.rollout.stages import Stage
from optimizer.routing.microloops import at_tails
from optimizer.routing.prediction import Prediction, predict


class ChangedRoute(NamedTuple):
    """A router's next hops to one destination, as the numbers of arcs, before and after a stage."""

    router: str
    destination: str
    before: tuple[int, ...]
    after: tuple[int, ...]


class StageEffect(NamedTuple):
    """The predictions before and after one stage, which configures `router`."""

    router: str
    before: Prediction
    after: Prediction

    def routes(self, top: int) -> tuple[int, list[ChangedRoute]]:
        """How many routes change, and the `top` ones: the configured router's first, and then by their traffic."""
        network, names = self.before.network, self.before.demands.destinations
        rows, routers = np.nonzero(at_tails(network, self.before.hops ^ self.after.hops))
        flows = self.before.evaluator().model.routing.flow[rows, routers]
        found = []
        for place in np.lexsort((-flows, routers != network.router(self.router)))[:top].tolist():
            row, own = rows[place], network.tails == routers[place]
            old, new = (
                tuple(np.flatnonzero(side.hops[row] & own).tolist()) for side in (self.before, self.after)
            )
            found.append(ChangedRoute(network.routers[routers[place]], names[row], old, new))
        return len(rows), found

    def arcs(self, top: int) -> list[int]:
        """The `top` arcs whose utilization changes visibly: the configured router's first, and then by how much."""
        network, moves = (
            self.before.network,
            np.round(np.abs(self.after.utilization - self.before.utilization), 9),
        )
        ranked = np.lexsort((-moves, network.tails != network.router(self.router)))
        return [int(arc) for arc in ranked[moves[ranked] >= 0.0005][:top]]


def stage_effects(before: Prediction, stages: Sequence[Stage]) -> Iterator[StageEffect]:
    """The effect of each stage in turn."""
    network = before.network
    for stage in stages:
        weights = network.with_weight(before.weights, stage.arc, stage.new)
        after = predict(network, before.demands, weights, failed=before.faults)
        yield StageEffect(stage.source, before, after)
        before = after
