"""A search's question, in the form that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.constraints import Constraints, make_knobs
from optimizer.kernels.score import Goal
from optimizer.kernels.state import arc_order
from optimizer.kernels.walk import Knobs
from optimizer.prediction import Prediction
from topologies.network import Floats, Integers, Network, Weights
from traffic.matrix import Matrix

MOST_RECORDED_CHANGES = 2000


@dataclass(frozen=True, eq=False)
class Problem:
    """`network` has only the arcs that are up, in the kernels' order. `arcs` gives their usual numbers."""

    network: Network
    arcs: Integers
    matrix: Matrix
    given: Integers
    goal: Goal
    constraints: Constraints
    max_changes: int | None = None
    target: float | None = None

    @staticmethod
    def of(
        before: Prediction,
        goal: Goal,
        constraints: Constraints,
        max_changes: int | None,
        target: float | None,
    ) -> "Problem":
        whole = before.network
        arcs = np.array(
            [arc for arc in arc_order(whole) if whole.arcs[arc].link not in before.failed], np.int64
        )
        network = replace(whole, arcs=tuple(whole.arcs[arc] for arc in arcs))
        given = before.effective_weights[arcs]
        named = constraints.named(whole, without=before.failed)
        return Problem(network, arcs, before.demands, given, goal, named, max_changes, target)

    @cached_property
    def knobs(self) -> Knobs:
        return make_knobs(self.network, tuple(self.given.tolist()), self.constraints)

    @property
    def most_changes(self) -> int | None:
        """The limit on changes, if they are counted at all."""
        if self.max_changes is None and self.target is None:
            return None
        limit = MOST_RECORDED_CHANGES if self.max_changes is None else self.max_changes
        return min(limit, len(self.knobs.given))

    @property
    def forced_changes(self) -> int:
        """The variables whose given weights break a constraint."""
        return int((self.knobs.given == 0).sum())

    def variables(self, weights: Integers) -> Integers:
        """Each variable's weight, from each arc's."""
        return weights[self.knobs.arcs[self.knobs.start[:-1]]]

    def fitted(self, weights: Floats | Integers) -> Integers:
        """The nearest weights that obey symmetry, ranges and pins."""
        knobs = self.knobs
        means = np.bincount(knobs.of_arc, weights) / np.diff(knobs.start)
        return np.clip(np.rint(means), knobs.low, knobs.high).astype(np.int64)[knobs.of_arc]

    def changed(self, weights: Integers) -> Integers:
        """The variables that differ from the given weights, and could be put back."""
        return np.flatnonzero((self.variables(weights) != self.knobs.given) & (self.knobs.given != 0))

    def in_whole(self, weights: Integers, before: Prediction) -> Weights:
        """Weights for the whole network, in which failed links keep theirs unless a LAN ties them to others."""
        whole = list(before.weights)
        for arc, weight in zip(self.arcs.tolist(), weights.tolist(), strict=True):
            for tied in before.network.tied[arc]:
                whole[tied] = weight
        return tuple(whole)
