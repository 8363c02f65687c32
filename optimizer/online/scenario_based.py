"""The default online method, `outlook`: a few-changes search proposes weights, and sampled traffic scores them.

The scenarios are traffic matrices that would have given the counters seen, in this interval and in earlier ones.
A setting's score is its weighted mean MLU over the scenarios, in which an interval counts less as it ages.
"""

from collections import deque

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.online.method import Proposal
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate
from optimizer.options.online import OUTLOOK_THRESHOLD, ControllerOptions
from optimizer.options.search import SearchOptions
from optimizer.search.methods import few_changes
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.faults import as_faults
from topologies.model.network import Floats
from traffic.series import as_series

_DAMPING = 3
"""For each this many recently changed weights, the threshold is added once more."""
_MEMORY, _MAX_STORED = 288, 4_000_000
"""How much history is kept: in intervals (a day of five-minute polls), and in stored demands."""
_DECAY = 0.7
_LATEST = ((0.6, 1.0), (0.1, 0.7))
"""Between these two MLUs, the latest interval's extra share of the score rises between these two shares."""
_DRAWS, _LATEST_DRAWS = 2, 16
_SEARCH_EVERY, _SURGE = 6, 1.15
"""A search runs every so many intervals, or when the MLU has grown by this factor."""
_ALERT = 3
"""If such a surge brings congestion near, this many more intervals each get a search for their own traffic."""
_MOVES, _WORK = 3000, 600_000
"""Before a change is made, a longer search is tried, with its moves times the arcs limited to `_WORK`."""


class ScenarioBasedPolicy:
    """Proposes the weights with the lowest expected MLU, and asks more gain after recent changes."""

    measure = "MLU to be expected over time"

    def __init__(self, builder: RoutingMatrixBuilder, options: ControllerOptions) -> None:
        self._builder, self._options = builder, options
        self._rng = np.random.default_rng(options.seed)
        size = len(builder.network.routers)
        affordable = _MAX_STORED // (_DRAWS * size * (size + len(builder.targets)))
        self._past: deque[Floats] = deque(maxlen=min(_MEMORY, affordable))
        self._candidates: dict[RoutingMatrix, int] = {}
        """The routings that the last search found, each with its count of changes."""
        self._searched: tuple[RoutingMatrix | None, int, float] = (None, 0, 0.0)
        """The routing, the interval and the MLU at the last search."""
        self._intervals, self._alert_until = 0, 0
        self._recent = 0.0
        """The count of changed weights, with a half-life of `_MEMORY` intervals."""

    def propose(self, estimate: Estimate) -> list[Proposal]:
        """Score the candidates on the scenarios, after a new search if one is due."""
        present, flat = estimate.shares, estimate.demands.rates.ravel()
        self._intervals += 1
        self._recent = self._recent * 0.5 ** (1 / _MEMORY) + self._candidates.get(present, 0)
        mlu, (searched_from, searched_at, mlu_then) = float(present.mlus(flat)), self._searched
        scenarios, chances = self._scenarios(estimate, mlu)
        if mlu > _SURGE * mlu_then:
            self._alert_until = self._intervals + _ALERT * (mlu > _LATEST[0][0])
        surge = self._intervals <= self._alert_until
        if present is searched_from and not surge and self._intervals < searched_at + _SEARCH_EVERY:
            return self._scored(present, scenarios, chances)
        self._searched, self._candidates = (present, self._intervals, mlu), {}
        for matrix in (scenarios @ chances, flat)[: 1 + surge]:
            self._search(present, matrix, _MOVES)
        proposals = self._scored(present, scenarios, chances)
        moves = min(4 * _MOVES, _WORK // len(present.network.arcs))
        if moves > _MOVES and proposals and proposals[0].gain >= proposals[0].needed:
            self._search(present, scenarios @ chances, moves)
            return self._scored(present, scenarios, chances)
        return proposals

    def _scored(self, present: RoutingMatrix, scenarios: Floats, chances: Floats) -> list[Proposal]:
        threshold = OUTLOOK_THRESHOLD if self._options.threshold is None else self._options.threshold
        score, per_change = present.mlus(scenarios) @ chances, threshold * (1 + self._recent / _DAMPING)
        proposals = [
            Proposal(routing, float(1 - routing.mlus(scenarios) @ chances / score), per_change * count)
            for routing, count in self._candidates.items()
        ]
        return sorted(proposals, key=lambda proposal: proposal.needed - proposal.gain)

    def _scenarios(self, estimate: Estimate, mlu: float) -> tuple[Floats, Floats]:
        """The scenarios as [demands, scenarios], and each one's share in the score."""
        latest = estimate.draws(_LATEST_DRAWS, self._options.gamma, self._rng)
        share = np.interp(mlu, *_LATEST)
        self._past.appendleft(latest[:, :: _LATEST_DRAWS // _DRAWS].copy())
        by_age = np.repeat(np.arange(1.0, len(self._past) + 1) ** -_DECAY, _DRAWS)
        latest_chances = np.full(_LATEST_DRAWS, share / _LATEST_DRAWS)
        chances = np.append(latest_chances, (1 - share) * by_age / by_age.sum())
        return np.hstack([latest, *self._past]), chances

    def _search(self, present: RoutingMatrix, flat: Floats, moves: int) -> None:
        """Add the best weights found for each count of changes to the candidates."""
        network, options = present.network, self._options
        series = as_series(present.matrix(flat), network)
        instance = ProblemInstance(network, series, present.weights, as_faults(network, present.down))
        search = SearchOptions(max_changes=options.max_changes, constraints=options.constraints)
        problem = CompiledProblem.of(instance, search)
        if not problem.variables.free.size:
            return
        worker = Worker(problem, np.random.SeedSequence(int(self._rng.integers(1 << 31))))
        few_changes.quick_search(worker, moves)
        values, _, weights = worker.incumbents
        for count in range(1, len(values)):
            if values[count] < values[:count].min():
                found = problem.network_weights(weights[count].astype(np.int64))
                self._candidates[self._builder.build(found, present.down)] = count
