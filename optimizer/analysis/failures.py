"""N-1 analysis: ranks single failures by taking each one's arcs down in one evaluator, and undoing that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from optimizer.routing.evaluator import DOWN, Evaluator
from optimizer.routing.prediction import Prediction, predict
from topologies.model.arc import Arc
from topologies.model.faults import FAILURE_KINDS, Fault, FaultLike, single_failures
from topologies.model.network import Network
from traffic.matrix import Matrix


@dataclass(frozen=True)
class Impact:
    """The predicted effect of one failure.

    Attributes:
        fault: What fails.
        mlu: The MLU after the network has converged.
        unrouted: The traffic without a path, in Mbit/s. A crashed router's own traffic is part of it.
        busiest: The arc with that MLU.
        cuts_off: Whether this failure removes the last path of any traffic.
        time: With a series, the time of the matrix that is worst for this failure.
    """

    fault: Fault
    mlu: float
    unrouted: float
    busiest: Arc
    cuts_off: bool = False
    time: str | None = None

    @property
    def name(self) -> str:
        """The failure in words."""
        return str(self.fault)


def rank_failures(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    kinds: Iterable[str] = FAILURE_KINDS,
    failed: Iterable[FaultLike] = (),
) -> list[Impact]:
    """Predict every single failure. The worst come first: by the traffic cut off, and then by MLU.

    Args:
        network: The routers and links.
        demands: The traffic matrix.
        weights: One weight for each arc. The default is the network's own.
        kinds: What may fail: any of "links", "routers" and "srlgs".
        failed: What is down already.

    >>> import igplab
    >>> network = igplab.read_network("abilene")
    >>> igplab.rank_failures(network, igplab.read_demands(None, network), kinds=["links"])[0].cuts_off
    True
    """
    return impacts(predict(network, demands, weights, failed=failed), kinds)


Observer: TypeAlias = Callable[[Impact, Evaluator], None]
"""Is called for each failure, while the evaluator is in that state."""


def impacts(prediction: Prediction, kinds: Iterable[str], observe: Observer | None = None) -> list[Impact]:
    """The impact of each single failure of these kinds on a predicted state, worst first."""
    return worst_first(failure_impacts(prediction, single_failures(prediction.network, kinds), observe))


def worst_first(found: Iterable[Impact]) -> list[Impact]:
    """Sort impacts by the traffic that they cut off, and then by MLU."""
    return sorted(found, key=lambda impact: (-impact.unrouted, -impact.mlu))


def failure_impacts(
    prediction: Prediction, faults: Iterable[Fault], observe: Observer | None = None
) -> list[Impact]:
    """The impact of each fault on a predicted state, in order. Those that are down already are left out."""
    network, evaluator, found = prediction.network, prediction.evaluator(), []
    # Sums that should cancel leave rounding errors, which must not decide a rank.
    rounding = prediction.demands.total * 1e-12
    for fault in faults:
        if fault.links <= prediction.failed:
            continue
        evaluator.change(network.arcs_of(fault.links), DOWN)
        loads = evaluator.loads
        utilization = network.utilization(loads * (loads > rounding))
        busiest, unrouted = network.arcs[utilization.argmax()], evaluator.unrouted
        unrouted = unrouted if abs(unrouted - prediction.unrouted) > rounding else prediction.unrouted
        cuts_off = unrouted > prediction.unrouted
        found.append(Impact(fault, float(utilization.max()), unrouted, busiest, cuts_off))
        if observe:
            observe(found[-1], evaluator)
        evaluator.undo()
    return found
