"""The few states that a search holds in its stack, and how they are chosen from all."""

import numpy as np

from optimizer.analysis.states import is_summed
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.arrays import apart, indices
from optimizer.kernels.delay import make_delays
from optimizer.kernels.multi_state import GOLD, Stack, model_at, route_slots, stacked
from optimizer.routing.evaluator import Evaluator
from optimizer.search.problem import CompiledProblem
from topologies.model.delays import arc_delays
from topologies.model.network import Floats, Integers
from traffic.matrix import Matrix

_MEMORY = 0.99
"""How much of its claim to a slot a state keeps from one survey to the next."""
_LEAST_SAMPLE = 4


class CriticalStates:
    """States are numbered as in a survey."""

    def __init__(self, problem: CompiledProblem) -> None:
        self._problem = problem
        situation, slots, arcs = problem.situation, problem.slots, len(problem.given)
        gold, limits = situation.gold, situation.delay_limits
        most = np.maximum(situation.series.envelope.rates, 0.0 if gold is None else gold.rates)
        widest = problem.constraints.max_ecmp or (None if limits is None else arcs)
        self.evaluator = Evaluator(
            problem.network, Matrix(problem.network.routers, most), None, widest=widest
        )
        """Slot 0."""
        self.stack = Stack(
            models=stacked(self.evaluator.model, slots),
            used=np.zeros(1, np.int64),
            down=np.zeros((slots, arcs), bool),
            group=np.zeros(slots, np.uint32),
            factor=np.zeros(slots),
            failure_weight=float(problem.failure_weight),
            summed=is_summed(problem.goal),
            gold_cap=0.0 if gold is None else float(situation.gold_cap),
            delays=make_delays(np.zeros(0), np.zeros((0, 0)))
            if limits is None
            else make_delays(arc_delays(problem.network), limits.T),
            value=apart(slots, np.float64),
            energy=apart(slots, np.float64),
            kept_energy=apart(slots, np.float64),
            total=apart(slots, np.float64),
            order=apart(slots, np.uint32),
            heat=apart(slots * arcs, np.float64).reshape(slots, arcs),
            blame=apart(slots * arcs, np.float64).reshape(slots, arcs),
        )
        self.evaluator.model = model_at(self.stack.models, 0)
        self._fixed = [problem.reference, *([] if gold is None else [-1])]
        self._held = self._fixed
        self._claims: dict[int, float] = {}
        self._fill(0, situation.series.rates[problem.reference])
        if gold is not None:
            self._fill(GOLD, gold.rates)
        self.is_whole = problem.states + len(self._fixed) - 1 <= slots
        """Whether it holds every state."""
        self.is_sample = False
        """Whether a sum is estimated from a sample. If not, the stack's value is never above the true one."""
        self._hold(dict.fromkeys(range(problem.states) if self.is_whole else [problem.reference], 1.0))

    def route(self, weights: Integers) -> None:
        route_slots(self.stack, np.arange(len(self._held)), np.asarray(weights, np.int64))

    @property
    def utilization(self) -> Floats:
        """Each arc's, blended over the states as the objective is."""
        used, stack = len(self._held), self.stack
        each = stack.models.routing.load[:used] / self._problem.network.capacities
        each[stack.factor[:used] == 0] = 0
        normal = each[stack.group[:used] == 0].max(axis=0)
        return normal + stack.failure_weight * (each.max(axis=0) - normal)

    def learn(self, findings: StateResults) -> None:
        """A state has a claim to a slot if some arc is at its busiest in it: the busier, the stronger."""
        claims = {state: claim * _MEMORY for state, claim in self._claims.items()}
        matrices = findings.value.shape[1]
        if self.stack.summed:
            totals = findings.value.sum(axis=1)
            offers = [(np.arange(len(totals)) * matrices, totals / totals.max())]
        else:
            tops = findings.peak[0].max(), findings.peak.max()
            offers = [(findings.culprit[side], findings.peak[side] / tops[side]) for side in (0, 1)]
            offers.append(
                (np.array([findings.value[0].argmax(), findings.value.argmax()]), np.full(2, 1.001))
            )
        for states, strengths in offers:
            for best in np.argsort(-strengths, kind="stable")[: 4 * self._problem.slots]:
                claims[int(states[best])] = max(claims.get(int(states[best]), 0.0), float(strengths[best]))
        strongest = sorted(claims, key=claims.__getitem__, reverse=True)[: 4 * self._problem.slots]
        self._claims = {state: claims[state] for state in strongest}

    def renew(self, findings: StateResults) -> None:
        """Hold the states with the strongest claims, given the findings for the present, committed weights."""
        self.learn(findings)
        room, matrices = self._problem.slots - len(self._fixed), findings.value.shape[1]
        if self.stack.summed:
            failures = list(dict.fromkeys([0, *(state // matrices for state in self._claims)]))
            failures = failures[: max(2, room // min(matrices, _LEAST_SAMPLE))]
            size = room // len(failures)
            self.is_sample = size < matrices
            factors = {
                failure * matrices + matrix: factor
                for failure in failures
                for matrix, factor in _sample(findings.value[failure], size).items()
            }
        else:
            others = [state for state in self._claims if state != self._problem.reference]
            factors = dict.fromkeys([self._problem.reference, *others[:room]], 1.0)
        route_slots(self.stack, self._hold(factors), self.evaluator.weights)

    def _hold(self, factors: dict[int, float]) -> Integers:
        """Returns the slots that have a new state. The others keep theirs, and need no routing."""
        stack, series, old = self.stack, self._problem.situation.series, self._held
        count = len({*factors, *self._fixed})
        staying = {state for state in old[:count] if state in factors or state in self._fixed}
        coming = (state for state in factors if state not in staying)
        self._held = [
            old[slot] if slot < len(old) and old[slot] in staying else next(coming) for slot in range(count)
        ]
        renewed = [slot for slot, state in enumerate(self._held) if state not in staying]
        for slot in renewed:
            failure, matrix = divmod(self._held[slot], len(series))
            self._fill(slot, series.rates[matrix])
            stack.down[slot] = False
            stack.down[slot, self._problem.survey.failures[failure]] = True
        stack.used[0] = count
        stack.order[:count] = indices(range(count))
        stack.factor[:count] = [factors.get(state, 0.0) for state in self._held]
        stack.group[:count] = np.unique(np.maximum(self._held, 0) // len(series), return_inverse=True)[1]
        return np.array(renewed, np.int64)

    def _fill(self, slot: int, rates: Floats) -> None:
        routing = self.stack.models.routing
        routing.demand[slot] = (rates.T[routing.destination] + routing.grid) - routing.grid


def _sample(values: Floats, size: int) -> dict[int, float]:
    """Matrices that each stand for an equal part of the sum, and the factors with which they add up to it."""
    if len(values) <= size:
        return dict.fromkeys(range(len(values)), 1.0)
    order, part = np.argsort(values, kind="stable"), values.sum() / size
    drawn = order[np.searchsorted(np.cumsum(values[order]), (np.arange(size) + 0.5) * part)]
    matrices, counts = np.unique(drawn, return_counts=True)
    return {int(it): count * part / (values[it] or 1.0) for it, count in zip(matrices, counts, strict=True)}
