"""Scales demands, by a factor or to a given MLU."""

import math
from typing import TypeVar

from optimizer.api import assess
from topologies.basics.errors import InputError
from topologies.model.network import Network, Weights
from traffic.matrix import Matrix
from traffic.series import Series

_Demands = TypeVar("_Demands", Matrix, Series)


def scale_factor(
    network: Network,
    demands: Matrix | Series,
    weights: Weights | None,
    *,
    mlu: float | None,
    factor: float | None,
) -> float:
    """The factor on the demands: `factor` itself, or the one that gives this `mlu` under the weights."""
    if mlu is not None and factor is not None:
        raise InputError("demands are scaled by a factor or to an MLU. Give one of them.")
    if not all(0 < number < math.inf for number in (mlu, factor) if number is not None):
        raise InputError("the scale is not a number above 0. Give one, such as 1.2.")
    if mlu is None:
        return factor or 1.0
    if not (present := assess(network, demands, weights).normal.mlu):
        raise InputError("no demand crosses a link, so no scale gives that MLU. Check the demands.")
    return mlu / present


def scale_demands(
    network: Network,
    demands: _Demands,
    weights: Weights | None = None,
    *,
    mlu: float | None = None,
    factor: float | None = None,
) -> _Demands:
    """Return a traffic matrix or a series multiplied by `factor`, or scaled to give this `mlu`.

    The MLU is predicted with all links up, under `weights` (by default the network's own). In a series, the
    worst matrix gets that MLU. Give `mlu` or `factor`, not both.
    """
    return demands.scaled(scale_factor(network, demands, weights, mlu=mlu, factor=factor))
