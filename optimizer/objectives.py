"""What a search can minimize. `igplab --help` reads this module, so it imports no NumPy."""

from collections.abc import Callable
from typing import NamedTuple

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry


class Objective(NamedTuple):
    """A weighted sum of the MLU, Fortz and Thorup's cost Φ, and the total flow on all arcs.

    The kernels read the three coefficients. With both an MLU term and a Φ term, the LP leaves the MLU term out, so
    the bound holds but is never exact.
    """

    mlu: float
    phi: float
    flow: float

    @property
    def is_summed(self) -> bool:
        """Whether several matrices' values add up (Fortz and Thorup 2002, equation 3). If not, the worst counts."""
        return not self.mlu

    @property
    def is_linear(self) -> bool:
        """Whether the value is linear in the loads, so that fewest-hop paths are optimal and no LP is needed."""
        return not (self.mlu or self.phi)

    @property
    def has_plateaus(self) -> bool:
        """Whether many weight settings share the best value, so that a search should go on to lower Φ."""
        return not self.phi


MLU = Objective(mlu=1.0, phi=0.0, flow=0.0)
PHI = Objective(mlu=0.0, phi=1.0, flow=0.0)
FLOW = Objective(mlu=0.0, phi=0.0, flow=1.0)


def _composite(alpha: float, beta: float) -> Objective:
    """alpha * flow + beta * MLU (Srivastava et al., section III-C)."""
    return Objective(mlu=beta, phi=0.0, flow=alpha)


OBJECTIVES = Registry[Objective | Callable[[float, float], Objective]](
    "objective", {"mlu": MLU, "phi": PHI, "flow": FLOW, "composite": _composite}
)
"""Each objective, or a function that builds it from `alpha` and `beta`."""


def build_objective(name: str, total_capacity: float, alpha: float | None, beta: float | None) -> Objective:
    """The objective with this name. By default, `alpha` is 1 / `total_capacity` and `beta` is 1."""
    if callable(entry := OBJECTIVES.lookup(name)):
        return entry(float(alpha or 1 / total_capacity), float(beta or 1))
    if (alpha, beta) != (None, None):
        raise InputError("alpha and beta belong to the composite objective. Choose it, or leave them out.")
    return entry
