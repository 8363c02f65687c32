"""What a controller may be told, and what its methods give back."""

from typing import NamedTuple, Protocol

from optimizer.online.routing_matrix import RoutingMatrix
from optimizer.online.tomogravity import Estimate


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
