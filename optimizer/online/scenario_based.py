"""The default method: the few-changes search proposes, and what the traffic may do next judges.

The outlook is a bag of matrices that would have given the counts seen, in this interval and in earlier ones.
A setting's score is its mean MLU over the bag, in which an interval counts less as it ages.
"""

from collections import deque

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.objectives import MLU
from optimizer.online.method import Proposal
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate
from optimizer.options.online import OUTLOOK_THRESHOLD, ControllerOptions
from optimizer.search.methods import few_changes
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.faults import as_faults
from topologies.model.network import Floats
from traffic.series import Series

_DAMPING = 3
"""Each time that this many weights have changed lately, the threshold is added once more."""
_MEMORY, _MOST_REMEMBERED = 288, 4_000_000
"""In intervals, a day of five minutes each; and in demands."""
_FADE = 0.7
_LATEST = ((0.6, 1.0), (0.1, 0.7))
"""At these MLUs, the latest interval has these shares of the score on top: congestion cannot wait."""
_DRAWS, _LATEST_DRAWS = 2, 16
_SEARCH_EVERY, _SURPRISE = 6, 1.15
"""Between searches their results are scored again, unless the MLU has grown by this factor."""
_ALERT = 3
"""If that brings congestion near, so many more intervals each get a search for their own traffic."""
_MOVES, _WORK = 3000, 600_000
"""Before a change is made, a longer search is tried, as far as its moves times the arcs stay within that work."""


class ScenarioBasedPolicy:
    measure = "MLU to be expected over time"

    def __init__(self, routings: RoutingMatrixBuilder, policy: ControllerOptions) -> None:
        self._routings, self._policy = routings, policy
        self._dice = np.random.default_rng(policy.seed)
        affordable = _MOST_REMEMBERED // (_DRAWS * len(routings.network.routers) ** 2)
        self._past: deque[Floats] = deque(maxlen=min(_MEMORY, affordable))
        self._candidates: dict[RoutingMatrix, int] = {}
        """Each with its count of changes."""
        self._searched: tuple[RoutingMatrix | None, int, float] = (None, 0, 0.0)
        """From where, when, and at what MLU."""
        self._intervals, self._alert_until, self._lately = 0, 0, 0.0

    def propose(self, estimate: Estimate) -> list[Proposal]:
        present, flat = estimate.shares, estimate.demands.rates.ravel()
        self._intervals += 1
        self._lately = self._lately * 0.5 ** (1 / _MEMORY) + self._candidates.get(present, 0)
        mlu, (origin, when, mlu_then) = float(present.mlus(flat)), self._searched
        bag, odds = self._outlook(estimate, mlu)
        if mlu > _SURPRISE * mlu_then:
            self._alert_until = self._intervals + _ALERT * (mlu > _LATEST[0][0])
        surprise = self._intervals <= self._alert_until
        if present is origin and not surprise and self._intervals < when + _SEARCH_EVERY:
            return self._scored(present, bag, odds)
        self._searched, self._candidates = (present, self._intervals, mlu), {}
        for matrix in (bag @ odds, flat)[: 1 + surprise]:
            self._search(present, matrix, _MOVES)
        proposals, moves = (
            self._scored(present, bag, odds),
            min(4 * _MOVES, _WORK // len(present.network.arcs)),
        )
        if moves > _MOVES and proposals and proposals[0].gain >= proposals[0].needed:
            self._search(present, bag @ odds, moves)
            return self._scored(present, bag, odds)
        return proposals

    def _scored(self, present: RoutingMatrix, bag: Floats, odds: Floats) -> list[Proposal]:
        threshold = OUTLOOK_THRESHOLD if self._policy.threshold is None else self._policy.threshold
        score, toll = present.mlus(bag) @ odds, threshold * (1 + self._lately / _DAMPING)
        proposals = [
            Proposal(shares, float(1 - shares.mlus(bag) @ odds / score), toll * count)
            for shares, count in self._candidates.items()
        ]
        return sorted(proposals, key=lambda it: it.needed - it.gain)

    def _outlook(self, estimate: Estimate, mlu: float) -> tuple[Floats, Floats]:
        """A flat matrix in each column, and the share of each in the score."""
        latest, share = (
            estimate.draws(_LATEST_DRAWS, self._policy.gamma, self._dice),
            np.interp(mlu, *_LATEST),
        )
        self._past.appendleft(latest[:, :: _LATEST_DRAWS // _DRAWS].copy())
        by_age = np.repeat(np.arange(1.0, len(self._past) + 1) ** -_FADE, _DRAWS)
        odds = np.concatenate(
            [np.full(_LATEST_DRAWS, share / _LATEST_DRAWS), (1 - share) * by_age / by_age.sum()]
        )
        return np.hstack([latest, *self._past]), odds

    def _search(self, present: RoutingMatrix, flat: Floats, moves: int) -> None:
        """Adds the best found for each count of changes to the candidates."""
        network, policy = present.network, self._policy
        series = Series(network.routers, flat.reshape(1, len(network.routers), -1))
        situation = ProblemInstance(network, series, present.weights, as_faults(network, present.down))
        problem = CompiledProblem.of(situation, 0, MLU, policy.constraints, policy.max_changes, None)
        if not problem.knobs.free.size:
            return
        worker = Worker(problem, np.random.SeedSequence(int(self._dice.integers(1 << 31))))
        few_changes.climb_quickly(worker, moves)
        values, _, weights = worker.records
        for count in range(1, len(values)):
            if values[count] < values[:count].min():
                found = problem.in_whole(weights[count].astype(np.int64))
                self._candidates[self._routings.build(found, present.down)] = count
