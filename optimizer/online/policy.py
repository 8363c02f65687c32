"""What a controller may be told, and what its methods give back."""

from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import NamedTuple, Protocol

from optimizer.online.routing_matrix import RoutingMatrix
from optimizer.online.tomogravity import NOISE, Estimate, check_noise
from optimizer.online.uncertainty import GAMMA
from optimizer.search.constraints import Constraints
from topologies.basics.errors import InputError

DEFAULT = "outlook"


@dataclass(frozen=True)
class Policy:
    """`Controller` describes the fields."""

    method: str = DEFAULT
    max_changes: int = 10
    threshold: float | None = None
    gamma: float = GAMMA
    hold: int = 12
    noise: float = NOISE
    advise: bool = False
    seed: int = 1
    constraints: Constraints = field(default_factory=Constraints)

    def __post_init__(self) -> None:
        check_noise(self.noise)
        for name, least in (("max_changes", 1), ("hold", 0), ("seed", 0)):
            if not (isinstance(number := getattr(self, name), Integral) and int(number) >= least):
                raise InputError(f"{name} is {number!r}. Make it a whole number, {least} or more.")
        for name in ("threshold", "gamma"):
            if not (isinstance(share := getattr(self, name) or 0, Real) and 0 <= float(share) <= 1):
                raise InputError(f"{name} is {share!r}. Make it a number from 0 to 1, as in 0.02 or 2%.")


class Proposal(NamedTuple):
    shares: RoutingMatrix
    gain: float
    """By the method's own measure, as a share of what the present weights have."""
    needed: float
    """The gain that would justify its changes."""


class OnlineMethod(Protocol):
    measure: str
    """What its gain is in, for the log."""

    def propose(self, estimate: Estimate) -> list[Proposal]:
        """Called for each interval whose counters are sound. The best comes first."""
