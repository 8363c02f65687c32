"""What could go wrong with a change of weights: on the way, after a failure, and for single demands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.analysis.assessment import Assessment, PairDelay
from optimizer.analysis.failures import failure_impacts
from optimizer.analysis.instance import ProblemInstance
from optimizer.kernels.delay import ROUNDING
from optimizer.rollout.moved import MovedDemands, MovedExit, moved_demands, moved_exits, unconfirmed_splits
from optimizer.rollout.stages import Stage
from optimizer.routing.prediction import Prediction
from topologies.failure_sets import expand_failures
from topologies.model.network import Weights

_MAX_FAILURE_WORK = 4e9
"""The links times routers times arcs, and more for a series, up to which all link failures are evaluated."""
_MAX_SERIES_WORK = 3e10
"""The stages times matrices times routers times arcs up to which each stage is evaluated under every matrix."""


@dataclass(frozen=True)
class WorstLinkFailure:
    """The single link failure with the highest predicted MLU, under any of the matrices."""

    name: str
    mlu: float


@dataclass(frozen=True)
class Risks:
    """The predicted risks of a change of weights. `Plan.risks` has them.

    Attributes:
        start_mlu: The MLU before the change. Like all MLUs here, it is the highest under any of the matrices.
        peak_mlu: The highest MLU after any stage. The rollback passes through the same states.
            None if the change is too large to evaluate that.
        peak_stage: The number of that stage, from 1.
        stages: How many stages there are.
        may_loop: How many of them were not shown to be free of micro-loops.
        lost_on_the_way: The most traffic that any stage loses beyond what is lost now, in Mbit/s.
        failure_before: The worst link failure under the old weights. None if the network is too large to say.
        failure_after: The same under the new weights.
        losing_failures: The link failures that lose more traffic under the new weights than under the old.
        cut_off: The source and target of each demand of which less arrives than before.
        late: The pairs that exceed their delay limit, and did not before.
        moved: The demands whose paths change.
        exits: The exits whose traffic changes.
        unconfirmed_splits: The routers that must split more traffic over equal-cost paths, and are not known to.
    """

    start_mlu: float
    peak_mlu: float | None
    peak_stage: int | None
    stages: int
    may_loop: int
    lost_on_the_way: float
    failure_before: WorstLinkFailure | None
    failure_after: WorstLinkFailure | None
    losing_failures: tuple[str, ...]
    cut_off: tuple[tuple[str, str], ...]
    late: tuple[PairDelay, ...]
    moved: MovedDemands = field(repr=False)
    exits: tuple[MovedExit, ...]
    unconfirmed_splits: tuple[str, ...]

    def stays_under(self, ceiling: float | None = None) -> bool:
        """Whether it is known that no stage is above a ceiling, which is by default the starting MLU."""
        return self.peak_mlu is not None and self.peak_mlu <= (ceiling or self.start_mlu) * ROUNDING

    @property
    def keeps_worst_failure(self) -> bool:
        """Whether it is known that the worst link failure is no worse, and that no failure loses more traffic."""
        before, after = self.failure_before, self.failure_after
        return bool(before and after and after.mlu <= before.mlu * ROUNDING and not self.losing_failures)

    def is_safe(self, ceiling: float | None = None) -> bool:
        """Whether the change is known to keep all the rules of a safe plan."""
        harms_traffic = self.lost_on_the_way or self.cut_off or self.late
        return self.stays_under(ceiling) and self.keeps_worst_failure and not harms_traffic


def find_risks(
    before: Assessment, after: Assessment, stages: Sequence[Stage], *, at_any_cost: bool = False
) -> Risks:
    """The risks of going from one assessment's weights to another's. No stages mean that they are not known.

    What would take minutes is left out, unless it is asked for `at_any_cost`.
    """
    old = before.normal
    new = (
        after.normal
        if after.worst_matrix == before.worst_matrix
        else after.instance.predict(before.worst_matrix)
    )
    mlus = _stage_mlus(before, stages, math.inf if at_any_cost else _MAX_SERIES_WORK)
    lost = max((stage.unrouted for stage in stages), default=0.0) - old.unrouted
    failures = [
        _under_link_failures(side, math.inf if at_any_cost else _MAX_FAILURE_WORK) for side in (before, after)
    ]
    return Risks(
        start_mlu=old.mlu,
        peak_mlu=max(mlus, default=None),
        peak_stage=int(np.argmax(mlus)) + 1 if mlus else None,
        stages=len(stages),
        may_loop=sum(not stage.loop_free for stage in stages),
        lost_on_the_way=lost if lost > 1e-9 * old.demands.total else 0.0,
        failure_before=_worst(failures[0]),
        failure_after=_worst(failures[1]),
        losing_failures=_losing_failures(*failures),
        cut_off=tuple(newly_cut_off(before, after)),
        late=tuple(newly_late(before, after)),
        moved=moved_demands(old, new, before.instance.series.envelope),
        exits=moved_exits(old, new),
        unconfirmed_splits=unconfirmed_splits(old, new),
    )


def rollout_risks(before: Prediction, weights: Weights, stages: Sequence[Stage]) -> Risks | None:
    """The risks of a change for the one matrix of a prediction. None if nothing changes."""
    if weights == before.weights:
        return None
    instance = ProblemInstance.of(before)
    return find_risks(Assessment(instance), Assessment(instance.with_weights(weights)), stages)


def newly_cut_off(before: Assessment, after: Assessment) -> list[tuple[str, str]]:
    """The source and the target of each demand of which less arrives than before."""
    if before.normal.is_flat:
        return []
    demands = before.instance.series.envelope
    worse = (after.normal.delivered < before.normal.delivered - 1e-9).T & (demands.rates > 0)
    routers = before.instance.network.routers
    return [(routers[source], demands.destinations[target]) for source, target in np.argwhere(worse).tolist()]


def newly_late(before: Assessment, after: Assessment) -> list[PairDelay]:
    """The pairs that exceed their delay limits, and did not before."""
    late = {(pair.source, pair.target) for pair in before.late}
    return [pair for pair in after.late if (pair.source, pair.target) not in late]


def _stage_mlus(before: Assessment, stages: Sequence[Stage], max_work: float) -> list[float]:
    instance, network = before.instance, before.instance.network
    if len(instance.series) == 1:
        return [stage.mlu for stage in stages]
    if len(stages) * len(instance.series) * len(network.routers) * len(network.arcs) > max_work:
        return []
    weights: Weights = instance.weights
    intact, mlus = replace(instance, failures=()), []
    for stage in stages:
        weights = network.with_weight(weights, stage.arc, stage.new)
        mlus.append(float(Assessment(intact.with_weights(weights)).mlus.max()))
    return mlus


def _under_link_failures(assessment: Assessment, max_work: float) -> Assessment | None:
    instance, network = assessment.instance, assessment.instance.network
    for_series = 1 if len(instance.series) == 1 else 10 + len(instance.series) / 10
    for_igp = 1 if assessment.normal.is_flat else 10
    if len(network.links) * len(network.routers) * len(network.arcs) * for_series * for_igp > max_work:
        return None
    if not expand_failures(network, ("links",), instance.down):
        return None
    return Assessment(replace(instance, failures=("links",)))


def _worst(assessment: Assessment | None) -> WorstLinkFailure | None:
    if assessment is None:
        return None
    mlus = assessment.mlus[1:].max(axis=1)
    return WorstLinkFailure(str(assessment.instance.faults[int(mlus.argmax())]), float(mlus.max()))


def _losing_failures(before: Assessment | None, after: Assessment | None) -> tuple[str, ...]:
    """In a flat network there is none, as what has a path does not depend on the weights."""
    if before is None or after is None or before.normal.is_flat:
        return ()
    envelope = before.instance.series.envelope
    old, new = (
        failure_impacts(side.instance.predict(envelope), side.instance.faults) for side in (before, after)
    )
    pairs = zip(old, new, strict=True)
    return tuple(now.name for was, now in pairs if now.unrouted > was.unrouted + 1e-9 * envelope.total)
