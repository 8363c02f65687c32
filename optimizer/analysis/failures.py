"""Ranks failures, by taking each one's arcs down in one evaluator and undoing that."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.routing.evaluator import DOWN
from optimizer.routing.prediction import Prediction, predict
from topologies.model.faults import FAILURE_KINDS, Fault, FaultLike, single_failures
from topologies.model.network import Arc, Network
from traffic.matrix import Matrix


@dataclass(frozen=True)
class Impact:
    """What one failure would do."""

    fault: Fault
    mlu: float
    unrouted: float
    """Mbit/s without a path. A crashed router's own traffic is part of it."""
    busiest: Arc
    cuts_off: bool = False
    """Whether it takes the last path of any traffic."""
    time: str | None = None
    """Of a series, the matrix that is worst for it."""

    @property
    def name(self) -> str:
        return str(self.fault)


def rank_failures(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    kinds: Iterable[str] = FAILURE_KINDS,
    failed: Iterable[FaultLike] = (),
) -> list[Impact]:
    """Every single failure of the `kinds` "links", "routers" and "srlgs", on top of `failed`.

    The worst come first: by the traffic that they cut off, and then by MLU.
    """
    return impacts(predict(network, demands, weights, failed=failed), kinds)


def impacts(prediction: Prediction, kinds: Iterable[str]) -> list[Impact]:
    return worst_first(impacts_of(prediction, single_failures(prediction.network, kinds)))


def worst_first(found: Iterable[Impact]) -> list[Impact]:
    return sorted(found, key=lambda impact: (-impact.unrouted, -impact.mlu))


def impacts_of(prediction: Prediction, faults: Iterable[Fault]) -> list[Impact]:
    network, evaluator, found = prediction.network, prediction.evaluator(), []
    # Sums that should cancel leave dust, which must not decide a rank.
    dust = prediction.demands.total * 1e-12
    for fault in faults:
        if fault.links <= prediction.failed:
            continue
        evaluator.change(network.arcs_of(fault.links), DOWN)
        loads = evaluator.loads
        utilization = loads * (loads > dust) / network.capacities
        busiest, unrouted = network.arcs[utilization.argmax()], evaluator.unrouted
        found.append(
            Impact(fault, float(utilization.max()), unrouted, busiest, unrouted > prediction.unrouted)
        )
        evaluator.undo()
    return found
