"""Converts the risks of a change to their result types."""

from optimizer.rollout.risk_notes import risk_notes
from optimizer.rollout.risks import Risks, WorstLinkFailure
from scenarios.results import types
from scenarios.results.types import from_attributes

_MAX_PAIRS = 200


def risks_result(risks: Risks, ceiling: float | None = None) -> types.RisksResult:
    """The figures, and the same in words. `ceiling` is the MLU that the user allows on the way, if not today's."""
    moved = risks.moved
    return {
        **from_attributes(types.RolloutRisks, risks),
        "failure_before": _failure(risks.failure_before),
        "failure_after": _failure(risks.failure_after),
        "losing_failures": list(risks.losing_failures),
        "cut_off": [{"source": source, "target": target} for source, target in risks.cut_off[:_MAX_PAIRS]],
        "late": [from_attributes(types.DelayResult, pair) for pair in risks.late[:_MAX_PAIRS]],
        "moved_demands": moved.count,
        "moved_rate": moved.rate,
        "moved": [from_attributes(types.MovedDemandResult, demand) for demand in moved.listed],
        "exits": [from_attributes(types.MovedExitResult, own) for own in risks.exits],
        "unconfirmed_splits": list(risks.unconfirmed_splits),
        "notes": [from_attributes(types.RiskNoteResult, note) for note in risk_notes(risks, ceiling)],
    }


def _failure(failure: WorstLinkFailure | None) -> types.WorstFailureResult | None:
    return None if failure is None else from_attributes(types.WorstFailureResult, failure)
