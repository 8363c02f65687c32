"""The two linear programs that test a partial choice of next hops: one for the flows, and one for the weights.

A *choice* says for some destinations and arcs that the arc is a next hop, or that it is not. It is given as `holds`,
which is [destinations, arcs, 2]. If a program rules the choice out, it names the part of it that is to blame.

The solver only suggests multipliers. The contradiction that they give is worked out here, from bounds that every real
routing obeys, so neither a tolerance nor a fault of the solver can make a proof wrong.
"""

import math
from collections.abc import Iterator

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.bounds.mcf import new_solver
from optimizer.exact.clauses import Clause
from optimizer.kernels.search_state import DecisionVariables
from optimizer.routing.blocks import has_path
from topologies.model.network import Floats, Integers, Network

Flags = NDArray[np.bool_]
IS_HOP, IS_NO_HOP = 0, 1
TINY = 1e-7
"""A flow below this share of the largest demand counts as none. That steers the search, and proves nothing."""
_OPTIONS = {"simplex_dual_edge_weight_strategy": 1, "dual_simplex_cost_perturbation_multiplier": 0.0}
"""Devex pricing and no perturbation suit many short runs from the last basis."""
_ROUNDING = 1e-12
"""A contradiction must exceed this share of the sum of its terms' sizes."""


class InconclusiveError(Exception):
    """The solver gave neither a solution nor multipliers that prove that there is none."""


def possible_hops(network: Network) -> Flags:
    """Whether an arc can be a next hop under some weights, as [destinations, arcs]."""
    destinations = np.arange(len(network.routers))[:, None]
    return np.asarray(has_path(network).T[:, network.heads] & (network.tails != destinations))


def _blame(margin: float, losses: Floats, holds: Flags) -> Clause | None:
    """The clause against a choice, or None without a contradiction.

    `margin` is what the contradiction has to spare under the whole choice, and each literal that is dropped takes its
    loss from that. Both have the shape of `holds`.
    """
    if not margin > 0:
        return None
    literals = np.flatnonzero((losses > 0) & holds)
    literals = literals[np.argsort(losses.flat[literals], kind="stable")]
    return [int(literal) ^ 1 for literal in literals[np.cumsum(losses.flat[literals]) >= margin]]


def _add_rows(highs: highspy.Highs, rows: sparse.sparray, lower: Floats, upper: Floats) -> None:
    entries = sparse.csr_array(rows)
    highs.addRows(len(lower), lower, upper, entries.nnz, entries.indptr[:-1], entries.indices, entries.data)


def _rays(highs: highspy.Highs) -> Iterator[Floats]:
    """The multipliers that may show an LP to be infeasible, with either sign."""
    ray = np.array(highs.getDualRay()[2])
    if size := np.abs(ray).max(initial=0.0):
        yield from (ray / size, -ray / size)


def _run(highs: highspy.Highs, seconds: float) -> bool:
    """Solve, and say whether there is a solution."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


class FlowProgram:
    """The least MLU if each router splits evenly over its chosen hops, and sends no more than that share elsewhere.

    A router's share for a destination, and the rows that hold its flows to it, are added when it first has a hop.

    Attributes:
        flow: The last solution as [destinations, arcs], in units of the largest demand.
        mlu: Its MLU.
        work: The simplex steps so far, times the size of the LP.
    """

    def __init__(self, network: Network, rates: Floats, possible: Flags) -> None:
        self._tails, self._heads, self._possible = (
            network.tails,
            network.heads,
            possible & (rates.sum(axis=0) > 0)[:, None],
        )
        self._demand, self._capacity = rates.T / rates.max(), network.capacities / rates.max()
        routers, arcs = possible.shape
        self._targets, self._arcs = targets, used = np.nonzero(self._possible)
        count, self._highs = len(used), new_solver(**_OPTIONS)
        self._column = np.full((routers, arcs, 2), -1)
        """For each literal, the column that it holds at 0: the flow's distance from the share, or the flow."""
        self._column[targets, used, IS_NO_HOP] = columns = np.arange(count)
        self._fixed = np.zeros_like(self._column, bool)
        self._share_row = np.full((routers, arcs), -1)
        self._highs.addVars(count + 1, np.zeros(count + 1), np.full(count + 1, math.inf))
        self._highs.changeColCost(count, 1.0)
        leaves = self._heads[used] != targets
        ends = targets * routers + self._tails[used], (targets * routers + self._heads[used])[leaves]
        entries = np.append(np.ones(count), -np.ones(leaves.sum()))
        places = np.concatenate(ends), np.append(columns, columns[leaves])
        supply = self._demand.ravel()
        _add_rows(self._highs, sparse.coo_array((entries, places), (routers**2, count + 1)), supply, supply)
        usage = sparse.coo_array((1 / self._capacity[used], (used, columns)), (arcs, count))
        _add_rows(
            self._highs, sparse.hstack([usage, -np.ones((arcs, 1))]), np.full(arcs, -math.inf), np.zeros(arcs)
        )
        self.flow, self.mlu, self.work = np.zeros((routers, arcs)), math.inf, 0
        self._first_out = np.searchsorted(self._tails, np.unique(self._tails))
        self._degrees = np.diff(self._first_out, append=arcs)

    def largest_out(self, values: Floats) -> Floats:
        """For each arc, the largest value of any arc of its router. The arcs are on the last axis."""
        return np.repeat(np.maximum.reduceat(values, self._first_out, axis=-1), self._degrees, axis=-1)

    def fits(self, holds: Flags, threshold: float) -> bool:
        """Whether the last solution obeys a choice, so that nothing needs solving."""
        short = self.largest_out(self.flow) - self.flow
        return self.mlu <= threshold and not (
            (short[holds[..., IS_HOP]] > TINY).any() or (self.flow[holds[..., IS_NO_HOP]] > TINY).any()
        )

    def check(self, holds: Flags, threshold: float, seconds: float) -> Clause | None:
        """The clause against a choice under which the MLU is above the threshold. Otherwise `flow` obeys it."""
        self._impose(holds)
        # Any solution under the threshold will do, and stopping there saves simplex steps.
        self._highs.changeColBounds(len(self._arcs), 0.999 * threshold, math.inf)
        self.mlu, is_solved = math.inf, _run(self._highs, seconds)
        self.work += (self._highs.getInfo().simplex_iteration_count + 10) * self._highs.getNumRow()
        if not is_solved:
            clauses = (self._contradiction(ray, holds, threshold) for ray in _rays(self._highs))
            if (clause := next((own for own in clauses if own is not None), None)) is None:
                raise InconclusiveError
            return clause
        solution, mlu = self._highs.getSolution(), self._highs.getObjectiveValue()
        if (
            mlu > threshold
            and (clause := self._contradiction(np.array(solution.row_dual), holds, threshold)) is not None
        ):
            return clause
        self.flow[self._targets, self._arcs] = solution.col_value[: len(self._arcs)]
        self.mlu = min(float((self.flow.sum(axis=0) / self._capacity).max()), threshold)
        return None

    def _impose(self, holds: Flags) -> None:
        new = holds[..., IS_HOP] & self._possible & (self._share_row < 0)
        for target, arc in zip(*np.nonzero(new), strict=True):
            if self._share_row[target, arc] < 0:
                self._add_share(
                    target, np.flatnonzero(self._possible[target] & (self._tails == self._tails[arc]))
                )
        changed = (holds != self._fixed) & (self._column >= 0)
        upper = np.where(holds[changed], 0.0, math.inf)
        self._highs.changeColsBounds(len(upper), self._column[changed], np.zeros(len(upper)), upper)
        self._fixed[changed] = holds[changed]

    def _add_share(self, target: int, arcs: Integers) -> None:
        """For each of a router's arcs, add the row: flow + distance from the share - share = 0."""
        count, share = len(arcs), self._highs.getNumCol()
        self._highs.addVars(count + 1, np.zeros(count + 1), np.full(count + 1, math.inf))
        self._column[target, arcs, IS_HOP] = share + 1 + np.arange(count)
        self._share_row[target, arcs] = self._highs.getNumRow() + np.arange(count)
        columns = np.column_stack([self._column[target, arcs], np.full(count, share)]).ravel()
        zeros, entries = np.zeros(count), np.tile([1.0, 1.0, -1.0], count)
        self._highs.addRows(count, zeros, zeros, 3 * count, 3 * np.arange(count), columns, entries)

    def _contradiction(self, multipliers: Floats, holds: Flags, threshold: float) -> Clause | None:
        """Weak duality, for a routing whose MLU is at most the threshold."""
        routers, arcs = self._possible.shape
        potential = multipliers[: routers**2].reshape(routers, routers) * (1 - np.eye(routers))
        price = np.maximum(-multipliers[routers**2 : routers**2 + arcs], 0)
        on_share = np.where(self._share_row >= 0, multipliers[self._share_row], 0.0)
        most = self._possible * np.minimum(self._demand.sum(axis=1)[:, None], threshold * self._capacity)
        most_share = self.largest_out(most)
        reduced = price / self._capacity - potential[:, self._tails] + potential[:, self._heads] - on_share
        losses = np.stack([np.maximum(on_share, 0) * most_share, np.maximum(-reduced, 0) * most], axis=-1)
        of_shares = np.minimum(np.add.reduceat(on_share, self._first_out, axis=1), 0)
        margin = (potential * self._demand).sum() - threshold * price.sum() - losses[~holds].sum()
        margin += (of_shares * most_share[:, self._first_out]).sum()
        size = (np.abs(potential).max(axis=1) + np.abs(on_share).max(axis=1)) @ most_share.sum(axis=1)
        return _blame(margin - _ROUNDING * (size + threshold * price.sum()), losses, holds)


class WeightProgram:
    """The least weights, not always whole, under which the chosen hops lie on shortest paths and the others do not.

    Each router has a potential for each destination, which for real weights is its distance. An arc's *slack* is its
    weight plus its head's potential less its tail's. It is 0 on a next hop, and at least 1 on any other arc.

    Attributes:
        weights: The last solution, for each variable.
        work: The simplex steps so far, times the size of the LP.
    """

    def __init__(self, network: Network, variables: DecisionVariables, possible: Flags) -> None:
        self._tails, self._heads, self._possible = network.tails, network.heads, possible
        self._of_arc, self._low, self._high = variables.of_arc.astype(np.int64), variables.low, variables.high
        self._longest = float(len(possible) * variables.high.max())
        self._highs, count = new_solver(**_OPTIONS), len(variables.low)
        self._highs.addVars(count, self._low.astype(float), self._high.astype(float))
        self._highs.changeColsCost(count, np.arange(count), np.ones(count))
        self._row = np.full(possible.shape, -1)
        self._imposed, self._slack = np.zeros((*possible.shape, 2), bool), np.full(possible.shape, 0.5)
        self.weights, self.work = self._low.astype(float), 0

    def check(self, holds: Flags, seconds: float) -> Clause | None:
        """The clause against a choice that no weights give. Otherwise `weights` give it."""
        holds = holds & self._possible[..., None]
        if not (
            (self._slack[holds[..., IS_HOP]] > 1e-6).any()
            or (self._slack[holds[..., IS_NO_HOP]] < 1 - 1e-6).any()
        ):
            return None
        self._impose(holds)
        is_solved = _run(self._highs, seconds)
        self.work += (self._highs.getInfo().simplex_iteration_count + 10) * self._highs.getNumRow()
        if is_solved:
            solution, has_row = self._highs.getSolution(), self._row >= 0
            self._slack[has_row] = np.array(solution.row_value)[self._row[has_row]]
            self.weights = np.array(solution.col_value[: len(self._low)])
            return None
        for ray in _rays(self._highs):
            if (clause := self._contradiction(ray, holds)) is not None:
                return clause
        raise InconclusiveError

    def _impose(self, holds: Flags) -> None:
        for target in np.flatnonzero(holds.any(axis=(1, 2)) & (self._row < 0).all(axis=1)):
            self._add_destination(int(target))
        changed = (holds != self._imposed).any(axis=2)
        lower, upper = holds[changed, IS_NO_HOP] * 1.0, np.where(holds[changed, IS_HOP], 0.0, math.inf)
        for row, least, most in zip(self._row[changed].tolist(), lower.tolist(), upper.tolist(), strict=True):
            self._highs.changeRowBounds(row, least, most)
        self._imposed = holds

    def _add_destination(self, target: int) -> None:
        routers, first, arcs = (
            len(self._possible),
            self._highs.getNumCol(),
            np.flatnonzero(self._possible[target]),
        )
        self._highs.addVars(routers, np.zeros(routers), np.where(np.arange(routers) == target, 0.0, math.inf))
        count = len(arcs)
        self._row[target, arcs] = self._highs.getNumRow() + np.arange(count)
        columns = np.column_stack(
            [self._of_arc[arcs], first + self._heads[arcs], first + self._tails[arcs]]
        ).ravel()
        bounds, entries = (np.zeros(count), np.full(count, math.inf)), np.tile([1.0, 1.0, -1.0], count)
        self._highs.addRows(count, *bounds, 3 * count, 3 * np.arange(count), columns, entries)

    def _contradiction(self, multipliers: Floats, holds: Flags) -> Clause | None:
        """Farkas's lemma: the sum of multiplied slacks cannot be as large as the choice makes it."""
        routers, factor = len(self._possible), np.where(self._row >= 0, multipliers[self._row], 0.0)
        on_weights = np.bincount(self._of_arc, factor.sum(axis=0), len(self._low))
        rows = np.arange(routers)[:, None] * routers
        into, out_of = (
            np.bincount((rows + ends).ravel(), factor.ravel(), routers**2)
            for ends in (self._heads, self._tails)
        )
        on_potentials = (into - out_of).reshape(routers, routers) * (1 - np.eye(routers))
        largest = np.maximum(on_weights * self._low, on_weights * self._high).sum()
        largest += np.maximum(on_potentials, 0).sum() * self._longest
        losses = np.stack([np.maximum(-factor, 0) * 2 * self._longest, np.maximum(factor, 0)], axis=-1)
        least = losses[holds[..., IS_NO_HOP], IS_NO_HOP].sum() - losses[~holds[..., IS_HOP], IS_HOP].sum()
        return _blame(least - largest - _ROUNDING * np.abs(factor).sum() * self._longest, losses, holds)
