"""Vallet and Brun's greedy increments (2014, figure 4 and section 3.3)."""

import numpy as np

from optimizer.online.method import Proposal
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate
from optimizer.online.uncertainty import Uncertainty
from optimizer.options.online import VALLET_BRUN_THRESHOLD, ControllerOptions
from optimizer.routing.evaluator import DOWN
from optimizer.search.variables import build_variables
from topologies.basics.errors import InputError
from traffic.matrix import Matrix

_MOST_STEPS, _MOST_IDLE = 100, 10


def least_increment(
    routings: RoutingMatrixBuilder, shares: RoutingMatrix, demands: Matrix, arcs: list[int]
) -> int | None:
    """What moves some demand off arcs that share a weight, in whole or in part. None if nothing can."""
    down = shares.network.arcs_of(shares.down)
    crossing = (sum(map(shares.on, arcs)) * demands.rates.ravel() > 0).reshape(demands.rates.shape)
    through, around = (routings.distances(shares.weights, it)[crossing] for it in (down, down + arcs))
    # A demand that is split already has a way around that is as short, and takes it at one more.
    detours = (around - through)[around < DOWN]
    return max(1, int(detours.min())) if len(detours) else None


class ValletBrun:
    measure = "worst-case MLU"

    def __init__(self, routings: RoutingMatrixBuilder, policy: ControllerOptions) -> None:
        if policy.constraints.max_ecmp is not None:
            raise InputError(
                "the method vallet-brun cannot honour a limit on ECMP width. The default method can."
            )
        self._routings, self._policy = routings, policy

    def propose(self, estimate: Estimate) -> list[Proposal]:
        """Changes come in groups, each of which lowers the worst case. Last groups that gain little are dropped."""
        groups, threshold = (
            self._groups(estimate),
            VALLET_BRUN_THRESHOLD if self._policy.threshold is None else self._policy.threshold,
        )
        while len(groups) > 2 and groups[-1][1] > (1 - threshold) * groups[-2][1]:
            groups.pop()
        return [Proposal(shares, 1 - value / groups[0][1], threshold) for shares, value in groups[:0:-1]]

    def _groups(self, estimate: Estimate) -> list[tuple[RoutingMatrix, float]]:
        shares, uncertainty = estimate.shares, Uncertainty(estimate.demands, self._policy.gamma)
        knobs = build_variables(shares.network, shares.weights, self._policy.constraints)
        worst, value = uncertainty.worst_arc(shares)
        groups, changed, idle = [(shares, value)], set(), 0
        for _ in range(_MOST_STEPS):
            variable = int(knobs.of_arc[worst])
            arcs = knobs.arcs[knobs.start[variable] : knobs.start[variable + 1]].tolist()
            step = least_increment(self._routings, shares, estimate.demands, arcs)
            changed.add(variable)
            if step is None or shares.weights[worst] + step > knobs.high[variable]:
                break
            if len(changed) > self._policy.max_changes or idle >= _MOST_IDLE:
                break
            weights = np.array(shares.weights)
            weights[arcs] += step
            shares = self._routings.build(tuple(weights.tolist()), shares.down)
            worst, value = uncertainty.worst_arc(shares)
            idle += 1
            if value < groups[-1][1] * (1 - 1e-7):
                groups.append((shares, value))
                idle = 0
        return groups
