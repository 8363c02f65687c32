"""The lower bound on the MLU for one matrix after another, each solved from the last one's solution."""

import math

import highspy
import numpy as np
from scipy import sparse

from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, new_solver, solve
from optimizer.igp.features import igp_features
from optimizer.objectives import MLU
from topologies.model.graph import hop_counts
from topologies.model.network import Floats, Network
from traffic.matrix import Matrix

_SMALL = 4_000
"""The routers times arcs up to which the full LP is used. Each solution is then a few simplex steps from the last."""


class SeriesBounds:
    """The bounds of one network over time. On a large one, each gets `seconds`, counted from the work done."""

    def __init__(self, network: Network, seconds: float) -> None:
        self._network, self._seconds = network, seconds
        self._price: Floats | None = None
        self._down: frozenset[str] | None = None
        self._has_path = np.zeros(0, bool)
        self._highs = _full_lp(network) if len(network.routers) * len(network.arcs) <= _SMALL else None

    def solve(self, matrix: Matrix, down: frozenset[str]) -> Bound:
        """The least MLU that any routing could have for this matrix, without the links in `down`."""
        if not matrix.total:
            return Bound(0.0, True)
        is_flat = not igp_features(self._network, matrix.targets)
        if is_flat and self._highs and (value := self._solve_full(self._highs, matrix, down)) is not None:
            return Bound(value, True)
        pricing = Pricing(self._network, matrix, self._network.arcs_of(down))
        bound = solve(pricing, MLU, SolverBudget(self._seconds, counted=True), self._price)
        self._price = bound.price
        return bound

    def _solve_full(self, highs: highspy.Highs, matrix: Matrix, down: frozenset[str]) -> float | None:
        network, size = self._network, len(self._network.routers)
        if down != self._down:
            self._down, self._has_path = down, np.isfinite(hop_counts(network, down))
            upper = np.tile([0.0 if arc.link in down else math.inf for arc in network.arcs], size)
            highs.changeColsBounds(len(upper), np.arange(len(upper)), np.zeros(len(upper)), upper)
        unit = float(matrix.rates.max())
        sent = (matrix.rates * self._has_path).T[~np.eye(size, dtype=bool)] / unit
        highs.changeRowsBounds(len(sent), np.arange(len(sent)), sent, sent)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return float(highs.getObjectiveValue() * unit / network.capacities.max())


def _full_lp(network: Network) -> highspy.Highs:
    """Columns: each destination's flow on each arc, and the MLU. Rows: each demand, and each arc's capacity."""
    size, arcs = len(network.routers), np.arange(len(network.arcs))
    leaving = sparse.csr_array((np.ones(len(arcs)), (network.tails, arcs)), (size, len(arcs)))
    entering = sparse.csr_array((np.ones(len(arcs)), (network.heads, arcs)), (size, len(arcs)))
    balance = sparse.kron(sparse.eye_array(size), leaving - entering, "csr")[np.flatnonzero(1 - np.eye(size))]
    usage = sparse.hstack([sparse.diags_array(network.capacities.max() / network.capacities)] * size)
    rows = sparse.block_array([[balance, None], [usage, -np.ones((len(arcs), 1))]], format="csr")
    highs, columns = new_solver(), rows.shape[1]
    highs.addVars(columns, np.zeros(columns), np.full(columns, math.inf))
    highs.changeColCost(columns - 1, 1.0)
    lower, upper = np.full(rows.shape[0], -math.inf), np.zeros(rows.shape[0])
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return highs
