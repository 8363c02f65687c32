"""The active set: the few critical states on which a worker evaluates each move, and how they are chosen."""

from collections.abc import Sequence

import numpy as np

from optimizer.analysis.states import allowed_side_effects
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.arrays import indices, padded
from optimizer.kernels.delay import make_delays
from optimizer.kernels.igp_arrays import ALLOWED, PRESENT
from optimizer.kernels.multi_state import GOLD, StateStack, route_slots
from optimizer.kernels.references import referenced
from optimizer.routing.evaluator import Evaluator
from optimizer.search.problem import CompiledProblem
from topologies.model.delays import arc_delays
from topologies.model.network import Floats, Integers

_DECAY = 0.99
"""The factor on a state's score from one full evaluation to the next."""
_MIN_SAMPLE = 4


class ActiveSet:
    """The states in one worker's `StateStack`. With M matrices, state s is failure s // M and matrix s % M."""

    def __init__(self, problem: CompiledProblem) -> None:
        self._problem = problem
        instance, slots, arcs = problem.instance, problem.all_slots, len(problem.initial)
        gold, limits = instance.gold, instance.delay_limits
        rates = np.maximum(instance.series.envelope.rates, 0.0 if gold is None else gold.rates)
        delays = make_delays(np.zeros(0), np.zeros((0, 0)))
        max_ecmp = problem.constraints.max_ecmp
        if limits is not None:
            # With an ECMP limit, even one that no route can exceed, the evaluator has a row for every router.
            by_row = np.pad(limits.T, ((0, rates.shape[1] - limits.shape[1]), (0, 0)), constant_values=np.inf)
            delays, max_ecmp = make_delays(arc_delays(problem.network), by_row), max_ecmp or arcs
        envelope = instance.series[0].with_rates(rates)
        self.evaluator = Evaluator(problem.network, envelope, None, max_ecmp=max_ecmp)
        """The evaluator of slot 0, which has no failure."""
        channels = len(self.evaluator.model.graph.per_capacity)
        self._allowed: dict[int, Floats] = {}
        models, self._igps = self.evaluator.stack(slots)
        stack = StateStack(
            models=models,
            used=np.zeros(1, np.int64),
            down=np.zeros((slots, arcs), bool),
            group=np.zeros(slots, np.uint32),
            factor=np.zeros(slots),
            failure_weight=float(problem.failure_weight),
            summed=problem.objective.is_summed,
            gold_cap=0.0 if gold is None else float(instance.gold_cap),
            capped=np.full(2, problem.slots, np.int64),
            failure_cap=np.ones(1),
            delays=delays,
            value=padded(slots, np.float64),
            energy=padded(slots, np.float64),
            saved_energy=padded(slots, np.float64),
            total=padded(slots, np.float64),
            order=padded(slots, np.uint32),
            arc_cost=padded(slots * channels, np.float64).reshape(slots, channels),
            cumulative=padded(slots * channels, np.float64).reshape(slots, channels),
        )
        self.stack = referenced(stack)
        self._fixed = [problem.reference, *([] if gold is None else [-1])]
        self._active = self._fixed
        self._scores: dict[int, float] = {}
        self._fill(0, instance.series.rates[problem.reference])
        if gold is not None:
            self._fill(GOLD, gold.rates)
        self._limit_side_effects(0, problem.reference)
        self.is_complete = problem.states + len(self._fixed) - 1 <= problem.slots
        """Whether every state is active."""
        self.is_sample = False
        """Whether a sum is estimated from a sample. If not, the stack's value is never above the true one."""
        self._activate(dict.fromkeys(range(problem.states) if self.is_complete else [problem.reference], 1.0))

    def route(self, weights: Integers) -> None:
        """Route every active state, and every capped one, from scratch under these weights."""
        slots = np.append(np.arange(len(self._active)), np.arange(*self.stack.capped))
        route_slots(self.stack, slots, np.asarray(weights, np.int64))

    def fill_extra(self, slot: int, matrix: int, down: Sequence[int], weights: Integers) -> None:
        """Give one of a safe search's further slots a matrix and some failed arcs, and route it under `weights`."""
        self._fill(slot, self._problem.instance.series.rates[matrix])
        self.stack.down[slot] = False
        self.stack.down[slot, list(down)] = True
        if self._igps:
            route_slots(self.stack, np.array([slot]), self._problem.initial)
            effects = self._igps[slot].arrays.state.side_effects
            effects[ALLOWED] = allowed_side_effects(effects[PRESENT], len(down))
        route_slots(self.stack, np.array([slot]), np.asarray(weights, np.int64))

    @property
    def utilization(self) -> Floats:
        """Each arc's utilization, blended over the active states as the objective is."""
        used, stack = len(self._active), self.stack
        loads = np.array([model.routing.load for model in stack.models[:used]])
        each = self._problem.network.utilization(loads.T).T
        each[stack.factor[:used] == 0] = 0
        normal = each[stack.group[:used] == 0].max(axis=0)
        return normal + stack.failure_weight * (each.max(axis=0) - normal)

    def learn(self, results: StateResults) -> None:
        """Score the states from a full evaluation. One scores if some arc peaks in it, and more for a higher peak."""
        scores = {state: score * _DECAY for state, score in self._scores.items()}
        matrices = results.value.shape[1]
        if self.stack.summed:
            totals = results.value.sum(axis=1)
            candidates = [(np.arange(len(totals)) * matrices, totals / totals.max())]
        else:
            tops = results.peak[0].max(), results.peak.max()
            candidates = [(results.peak_state[side], results.peak[side] / tops[side]) for side in (0, 1)]
            worst_states = np.array([results.value[0].argmax(), results.value.argmax()])
            candidates.append((worst_states, np.full(2, 1.001)))
        for states, strengths in candidates:
            for best in np.argsort(-strengths, kind="stable")[: 4 * self._problem.slots]:
                scores[int(states[best])] = max(scores.get(int(states[best]), 0.0), float(strengths[best]))
        strongest = sorted(scores, key=scores.__getitem__, reverse=True)[: 4 * self._problem.slots]
        self._scores = {state: scores[state] for state in strongest}

    def renew(self, results: StateResults) -> None:
        """Activate the states with the highest scores, given the results for the present, committed weights."""
        self.learn(results)
        free_slots, matrices = self._problem.slots - len(self._fixed), results.value.shape[1]
        if self.stack.summed:
            failures = list(dict.fromkeys([0, *(state // matrices for state in self._scores)]))
            failures = failures[: max(2, free_slots // min(matrices, _MIN_SAMPLE))]
            size = free_slots // len(failures)
            self.is_sample = size < matrices
            factors = {
                failure * matrices + matrix: factor
                for failure in failures
                for matrix, factor in _sample(results.value[failure], size).items()
            }
        else:
            others = [state for state in self._scores if state != self._problem.reference]
            factors = dict.fromkeys([self._problem.reference, *others[:free_slots]], 1.0)
        route_slots(self.stack, self._activate(factors), self.evaluator.weights)

    def _activate(self, factors: dict[int, float]) -> Integers:
        """Assign states to slots, and return the slots that have a new state and so need routing."""
        stack, series, old = self.stack, self._problem.instance.series, self._active
        count = len({*factors, *self._fixed})
        staying = {state for state in old[:count] if state in factors or state in self._fixed}
        coming = (state for state in factors if state not in staying)
        self._active = [
            old[slot] if slot < len(old) and old[slot] in staying else next(coming) for slot in range(count)
        ]
        renewed = [slot for slot, state in enumerate(self._active) if state not in staying]
        for slot in renewed:
            failure, matrix = divmod(self._active[slot], len(series))
            self._fill(slot, series.rates[matrix])
            stack.down[slot] = False
            stack.down[slot, self._problem.all_states.failures[failure]] = True
            self._limit_side_effects(slot, self._active[slot])
        stack.used[0] = count
        stack.order[:count] = indices(range(count))
        stack.factor[:count] = [factors.get(state, 0.0) for state in self._active]
        stack.group[:count] = np.unique(np.maximum(self._active, 0) // len(series), return_inverse=True)[1]
        return np.array(renewed, np.int64)

    def _fill(self, slot: int, rates: Floats) -> None:
        routing = self.stack.models[slot].routing
        routing.demand[:] = (self.evaluator.by_row(rates.T) + routing.grid) - routing.grid

    def _limit_side_effects(self, slot: int, state: int) -> None:
        """Allow a slot the side effects that the initial weights have in its state. It must then be routed."""
        if not self._igps:
            return
        effects = self._igps[slot].arrays.state.side_effects
        if state not in self._allowed:
            route_slots(self.stack, np.array([slot]), self._problem.initial)
            failure = state // len(self._problem.instance.series)
            self._allowed[state] = allowed_side_effects(effects[PRESENT], failure)
        effects[ALLOWED] = self._allowed[state]


def _sample(values: Floats, size: int) -> dict[int, float]:
    """Matrices that each stand for an equal part of the sum, and the factors with which they add up to it."""
    if len(values) <= size:
        return dict.fromkeys(range(len(values)), 1.0)
    order, part = np.argsort(values, kind="stable"), values.sum() / size
    drawn = order[np.searchsorted(np.cumsum(values[order]), (np.arange(size) + 0.5) * part)]
    matrices, counts = np.unique(drawn, return_counts=True)
    factors = counts * part / np.where(values[matrices], values[matrices], 1.0)
    return dict(zip(matrices.tolist(), factors.tolist(), strict=True))
