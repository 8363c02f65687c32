"""What a search can minimise."""

import math
from collections.abc import Callable

from optimizer.kernels.objective import ObjectiveCoefficients
from optimizer.routing.prediction import Prediction
from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.network import Network

MLU = ObjectiveCoefficients(mlu=1.0, phi=0.0, flow=0.0)
PHI = ObjectiveCoefficients(mlu=0.0, phi=1.0, flow=0.0)


def _composite(network: Network, alpha: float | None, beta: float | None) -> ObjectiveCoefficients:
    """alpha * flow + beta * MLU (Srivastava et al., section III-C). By default, FU + MLU."""
    factors = (1 / network.capacities.sum() if alpha is None else alpha, 1.0 if beta is None else beta)
    if not all(0 < factor < math.inf for factor in factors):
        raise InputError("alpha and beta must be above 0. For one term alone, use the objective flow or mlu.")
    return ObjectiveCoefficients(mlu=float(factors[1]), phi=0.0, flow=float(factors[0]))


OBJECTIVES: dict[str, Callable[[Network, float | None, float | None], ObjectiveCoefficients]] = {
    "mlu": lambda *_: ObjectiveCoefficients(mlu=1.0, phi=0.0, flow=0.0),
    "phi": lambda *_: ObjectiveCoefficients(mlu=0.0, phi=1.0, flow=0.0),
    "flow": lambda *_: ObjectiveCoefficients(mlu=0.0, phi=0.0, flow=1.0),
    "composite": _composite,
}


def coefficients_for(
    objective: str, network: Network, alpha: float | None = None, beta: float | None = None
) -> ObjectiveCoefficients:
    if objective not in OBJECTIVES:
        raise InputError(f"no objective {quoted(objective)}. {suggest(objective, OBJECTIVES)}")
    if objective != "composite" and (alpha, beta) != (None, None):
        raise InputError("alpha and beta weigh the composite objective alone. Choose it, or leave them out.")
    return OBJECTIVES[objective](network, alpha, beta)


def value_of(goal: ObjectiveCoefficients, prediction: Prediction) -> float:
    return goal.mlu * prediction.mlu + goal.phi * prediction.phi + goal.flow * prediction.flow
