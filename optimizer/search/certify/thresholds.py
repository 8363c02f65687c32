"""Raises a bound on the MLU by refuting one threshold after another, each in the block that is then the worst."""

import numpy as np

from optimizer.bounds.mcf import SolverBudget
from optimizer.exact.proof import Prover
from optimizer.routing.evaluator import Evaluator
from optimizer.search.block_problems import BlockProblem, block_problems
from optimizer.search.problem import CompiledProblem
from topologies.basics.log import progress
from topologies.model.network import Floats, Integers

TOLERANCE = 1e-6
"""Weights count as the best possible if no others can be better by more than this share."""
MAX_SIZE = 40_000
"""The most routers times arcs of a block for the exact method."""
_CLOSE = 1.0099
_MULTIPLES = 12
_HALVINGS = 6


class ThresholdSearch:
    """The bound so far, and the best weights. Both are valid whenever the search is stopped.

    Attributes:
        bound: No weights in their ranges have a lower MLU.
        weights: The best weights so far.
        too_large: The number of routers in the worst block, if that is more than the exact method takes.
    """

    def __init__(self, problem: CompiledProblem, weights: Integers, bound: float) -> None:
        self._blocks, fixed = block_problems(problem)
        self.bound, self.weights, self.too_large = max(bound, fixed), weights.copy(), 0
        self._reached = [_mlu(block, weights[block.arcs]) for block in self._blocks]
        self._ceilings = list(self._reached)
        """For each block, an MLU that cannot be refuted. It is below that reached if its weights are not whole."""
        self._provers: dict[int, Prover] = {}

    def run(self, budget: SolverBudget) -> None:
        """Go on until the bound meets the weights, or the budget is spent."""
        while budget.left and max(self._ceilings, default=0.0) * (1 - TOLERANCE / 2) > self.bound:
            worst = int(np.argmax(self._ceilings))
            network = self._blocks[worst].problem.network
            if len(network.routers) * len(network.arcs) > MAX_SIZE:
                self.too_large = len(network.routers)
                return
            if not self._raise_bound(worst, budget):
                return

    def _raise_bound(self, block: int, budget: SolverBudget) -> bool:
        """Try for a proof, then for 1% less, and then by bisection. Returns whether the block's ceiling fell."""
        ceiling = self._ceilings[block]
        exact, close = ceiling * (1 - TOLERANCE / 2), ceiling / _CLOSE
        too_high = close
        for step in range(2 + _HALVINGS):
            if self.bound >= exact or self._ceilings[block] < ceiling:
                break
            if step == 0 or self.bound >= close:
                self._attempt(block, exact, 0.15 if self.bound < close else 1.0, budget)
            elif step == 1:
                self._attempt(block, close, 0.65, budget)
            elif not self._attempt(block, middle := (self.bound + too_high) / 2, 0.4, budget):
                too_high = middle
        return self._ceilings[block] < ceiling

    def _attempt(self, number: int, threshold: float, share: float, budget: SolverBudget) -> bool:
        """Try one threshold for a share of the budget, and say whether it was refuted."""
        block = self._blocks[number]
        if not budget.left:
            return False
        progress(
            f"Certifying: the best possible MLU is from {self.bound:.2%} to {max(self._reached):.2%}",
            transient=True,
        )
        if number not in self._provers:
            problem = block.problem
            self._provers[number] = Prover(
                problem.network, problem.instance.series.rates[0], problem.variables
            )
        with budget.part(share) as part:
            outcome = self._provers[number].attempt(threshold, part)
        if outcome.is_refuted:
            self.bound = threshold
        elif outcome.weights is not None:
            self._ceilings[number] = outcome.mlu
            self._keep_if_better(number, outcome.weights)
        return outcome.is_refuted

    def _keep_if_better(self, number: int, fractional: Floats) -> None:
        """The LP's weights are fractions with small denominators, so a low multiple of them is usually whole."""
        block = self._blocks[number]
        for multiple in range(1, _MULTIPLES + 1):
            weights = block.problem.feasible_weights(multiple * fractional[block.problem.variables.of_arc])
            if (mlu := _mlu(block, weights)) < self._reached[number] * (1 - 1e-9):
                self._reached[number], self.weights[block.arcs] = mlu, weights
        self._ceilings[number] = min(self._ceilings[number], self._reached[number])


def _mlu(block: BlockProblem, weights: Integers) -> float:
    return Evaluator(block.problem.network, block.problem.instance.series[0], weights).mlu
