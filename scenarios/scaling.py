"""Scales demands, by a factor or to a given MLU."""

import math

from optimizer.prediction import predict
from topologies.errors import InputError
from topologies.network import Network, Weights
from traffic.matrix import Matrix


def scale_demands(
    network: Network,
    demands: Matrix,
    weights: Weights | None = None,
    *,
    mlu: float | None = None,
    factor: float | None = None,
) -> Matrix:
    """The demands times `factor`, or scaled so that the weights give this `mlu` with all links up."""
    if mlu is not None and factor is not None:
        raise InputError("demands are scaled by a factor or to an MLU. Give one of them.")
    if not all(0 < number < math.inf for number in (mlu, factor) if number is not None):
        raise InputError("the scale is not a number above 0. Give one, such as 1.2.")
    if mlu is not None:
        if not (present := predict(network, demands, weights).mlu):
            raise InputError("no demand crosses a link, so no scale gives that MLU. Check the demands.")
        factor = mlu / present
    return demands if factor is None else demands.scaled(factor)
