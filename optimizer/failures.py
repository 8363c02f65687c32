"""Ranks failures, by taking each one's arcs down in one evaluator and undoing that."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.evaluator import DOWN
from optimizer.prediction import Prediction, predict
from topologies.faults import KINDS, Fault, FaultLike, single_failures
from topologies.network import Arc, Network
from traffic.matrix import Matrix


@dataclass(frozen=True)
class Impact:
    """What one failure would do."""

    fault: Fault
    mlu: float
    unrouted: float
    """Mbit/s without a path. A crashed router's own traffic is part of it."""
    busiest: Arc

    @property
    def name(self) -> str:
        return str(self.fault)


def rank_failures(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    kinds: Iterable[str] = KINDS,
    failed: Iterable[FaultLike] = (),
) -> list[Impact]:
    """Every single failure of the `kinds` "links", "routers" and "srlgs", on top of `failed`.

    The worst come first: by the traffic that they cut off, and then by MLU.
    """
    return impacts(predict(network, demands, weights, failed=failed), kinds)


def impacts(prediction: Prediction, kinds: Iterable[str]) -> list[Impact]:
    network, evaluator, found = prediction.network, prediction.evaluator(), []
    # Sums that should cancel leave dust, which must not decide a rank.
    dust = prediction.demands.total * 1e-12
    for fault in single_failures(network, kinds):
        if fault.links <= prediction.failed:
            continue
        evaluator.change(network.arcs_of(fault.links), DOWN)
        loads = evaluator.loads
        utilization = loads * (loads > dust) / network.capacities
        found.append(
            Impact(fault, float(utilization.max()), evaluator.unrouted, network.arcs[utilization.argmax()])
        )
        evaluator.undo()
    return sorted(found, key=lambda impact: (-impact.unrouted, -impact.mlu))
