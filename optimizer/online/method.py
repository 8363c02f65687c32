"""What an online method provides to the controller."""

from typing import NamedTuple, Protocol

from optimizer.online.routing_matrix import RoutingMatrix
from optimizer.online.tomogravity import Estimate


class Proposal(NamedTuple):
    """New weights that a method proposes, as the routing that they give."""

    routing: RoutingMatrix
    gain: float
    """The relative improvement over the present weights, by the method's own measure."""
    needed: float
    """The gain that would justify its changes."""

    @property
    def is_worthwhile(self) -> bool:
        """Whether it gains something, and enough for its changes."""
        return self.gain >= self.needed and self.gain > 0


class OnlineMethod(Protocol):
    """An online method. Its class is called with a `RoutingMatrixBuilder` and the `ControllerOptions`."""

    measure: str
    """The name of what the method lowers, for a decision's reason."""

    def propose(self, estimate: Estimate) -> list[Proposal]:
        """Proposals for one interval whose counters are consistent, the best first."""
