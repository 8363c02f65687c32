"""Vallet and Brun's greedy increments (2014, figure 4 and section 3.3)."""

import numpy as np

from optimizer.igp.features import igp_features
from optimizer.online.method import Proposal
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate
from optimizer.online.uncertainty import Uncertainty
from optimizer.options.online import VALLET_BRUN_THRESHOLD, ControllerOptions
from optimizer.routing.evaluator import DOWN
from optimizer.search.variables import build_variables
from topologies.basics.errors import InputError
from traffic.matrix import Matrix

_MAX_STEPS, _MAX_IDLE = 100, 10


def least_increment(
    builder: RoutingMatrixBuilder, routing: RoutingMatrix, demands: Matrix, arcs: list[int]
) -> int | None:
    """The least increase that moves some demand off arcs that share a weight, or None if none can."""
    down = routing.network.arcs_of(routing.down)
    crossing = (sum(map(routing.on, arcs)) * demands.rates.ravel() > 0).reshape(demands.rates.shape)
    through = builder.distances(routing.weights, down)[crossing]
    around = builder.distances(routing.weights, down + arcs)[crossing]
    # A demand that is split already has a detour that is just as short, and takes it after an increment of 1.
    detours = (around - through)[around < DOWN]
    return max(1, int(detours.min())) if len(detours) else None


class ValletBrun:
    """Raises the weight of the arc with the highest worst-case utilization, again and again."""

    measure = "worst-case MLU"

    def __init__(self, builder: RoutingMatrixBuilder, options: ControllerOptions) -> None:
        if options.constraints.max_ecmp is not None:
            raise InputError("the method vallet-brun does not support a limit on ECMP width. Use outlook.")
        if features := igp_features(builder.network, builder.targets):
            found = ", ".join(features).replace(
                "demands to prefixes or groups", "prefixes or groups that are routed like no router"
            )
            raise InputError(
                f"the method vallet-brun needs a flat network, and {builder.network.name} has {found}. Use outlook."
            )
        self._builder, self._options = builder, options

    def propose(self, estimate: Estimate) -> list[Proposal]:
        """Propose the weights after each group of increments that lowers the worst case, the most changes first.

        The last groups are dropped if they gain too little.
        """
        threshold = VALLET_BRUN_THRESHOLD if self._options.threshold is None else self._options.threshold
        groups = self._groups(estimate)
        while len(groups) > 2 and groups[-1][1] > (1 - threshold) * groups[-2][1]:
            groups.pop()
        return [Proposal(routing, 1 - value / groups[0][1], threshold) for routing, value in groups[:0:-1]]

    def _groups(self, estimate: Estimate) -> list[tuple[RoutingMatrix, float]]:
        routing, uncertainty = estimate.shares, Uncertainty(estimate.demands, self._options.gamma)
        variables = build_variables(routing.network, routing.weights, self._options.constraints)
        worst, value = uncertainty.worst_arc(routing)
        groups, changed, idle = [(routing, value)], set(), 0
        for _ in range(_MAX_STEPS):
            variable = int(variables.of_arc[worst])
            arcs = variables.arcs_of(variable).tolist()
            step = least_increment(self._builder, routing, estimate.demands, arcs)
            changed.add(variable)
            if step is None or routing.weights[worst] + step > variables.high[variable]:
                break
            if len(changed) > self._options.max_changes or idle >= _MAX_IDLE:
                break
            weights = np.array(routing.weights)
            weights[arcs] += step
            routing = self._builder.build(tuple(weights.tolist()), routing.down)
            worst, value = uncertainty.worst_arc(routing)
            idle += 1
            if value < groups[-1][1] * (1 - 1e-7):
                groups.append((routing, value))
                idle = 0
        return groups
