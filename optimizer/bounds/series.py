"""The least MLU that any routing could have, for one matrix after another."""

import math

import highspy
import numpy as np
from scipy import sparse

from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.objectives import MLU
from topologies.model.graph import hop_counts
from topologies.model.network import Floats, Network
from traffic.matrix import Matrix

_SMALL = 4_000
"""Routers times arcs up to which the LP is written out. Each solution is then a few steps from the last."""


class SeriesBounds:
    """`seconds` are for each matrix of a large network, counted from the work done."""

    def __init__(self, network: Network, seconds: float) -> None:
        self._network, self._seconds = network, seconds
        self._price: Floats | None = None
        self._down: frozenset[str] | None = None
        self._joined = np.zeros(0, bool)
        self._highs = _written_out(network) if len(network.routers) * len(network.arcs) <= _SMALL else None

    def solve(self, matrix: Matrix, down: frozenset[str]) -> Bound:
        if not matrix.total:
            return Bound(0.0, True)
        if self._highs and (value := self._warm(self._highs, matrix, down)) is not None:
            return Bound(value, True)
        pricing = Pricing(self._network, matrix, self._network.arcs_of(down))
        bound = solve(pricing, MLU, SolverBudget(self._seconds, counted=True), self._price)
        self._price = bound.price
        return bound

    def _warm(self, highs: highspy.Highs, matrix: Matrix, down: frozenset[str]) -> float | None:
        network, size = self._network, len(self._network.routers)
        if down != self._down:
            self._down, self._joined = down, np.isfinite(hop_counts(network, down))
            most = np.tile([0.0 if arc.link in down else math.inf for arc in network.arcs], size)
            highs.changeColsBounds(len(most), np.arange(len(most)), np.zeros(len(most)), most)
        unit = float(matrix.rates.max())
        sent = (matrix.rates * self._joined).T[~np.eye(size, dtype=bool)] / unit
        highs.changeRowsBounds(len(sent), np.arange(len(sent)), sent, sent)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return float(highs.getObjectiveValue() * unit / network.capacities.max())


def _written_out(network: Network) -> highspy.Highs:
    """Columns: each destination's flow on each arc, and the MLU. Rows: each demand, and each arc's capacity."""
    size, arcs = len(network.routers), np.arange(len(network.arcs))
    ends = [
        sparse.csr_array((np.ones(len(arcs)), (it, arcs)), (size, len(arcs)))
        for it in (network.tails, network.heads)
    ]
    balance = sparse.kron(sparse.eye_array(size), ends[0] - ends[1], "csr")[np.flatnonzero(1 - np.eye(size))]
    usage = sparse.hstack([sparse.diags_array(network.capacities.max() / network.capacities)] * size)
    rows = sparse.block_array([[balance, None], [usage, -np.ones((len(arcs), 1))]], format="csr")
    highs, columns = highspy.Highs(), rows.shape[1]
    for option, value in (("output_flag", False), ("presolve", "off")):
        highs.setOptionValue(option, value)
    highs.addVars(columns, np.zeros(columns), np.full(columns, math.inf))
    highs.changeColCost(columns - 1, 1.0)
    lower = np.full(rows.shape[0], -math.inf)
    highs.addRows(
        len(lower), lower, np.zeros(len(lower)), rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    )
    return highs
