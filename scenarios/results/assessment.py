"""Converts an assessment of one set of weights to its result types, and checks its limits."""

import numpy as np

from optimizer.analysis.assessment import Assessment
from scenarios.results import types
from scenarios.results.check import Check, check_results
from scenarios.results.serialize import failure_result, prediction_step
from scenarios.results.types import from_attributes
from topologies.basics.log import first_few, pluralize
from topologies.model.delays import has_delays

_MAX_LATE_PAIRS = 500


def worst_case(assessment: Assessment) -> types.WorstCase:
    """The worst state among the failures and traffic matrices that were assessed."""
    result: types.WorstCase = {"worst_mlu": assessment.worst_mlu, "within_limits": assessment.within_limits}
    if assessment.instance.faults:
        result["worst_failure"] = str(assessment.worst_failure) if assessment.worst_failure else None
    if len(assessment.instance.series) > 1:
        result["worst_time"] = assessment.worst_time
    return result


def assessment_result(assessment: Assessment) -> types.AssessmentResult:
    """An assessment with a part for each condition that it has: failures, a series, delay limits and gold."""
    instance = assessment.instance
    result: types.AssessmentResult = {"mlu": assessment.normal.mlu, **worst_case(assessment)}
    if instance.faults:
        result["failures"] = list(map(failure_result, assessment.failures))
    if len(instance.series) > 1:
        times, mlus = list(instance.series.times), assessment.mlus[0]
        result["series"] = {"times": times, "mlus": mlus.tolist(), "mean_mlu": float(mlus.mean())}
    if instance.max_delay is not None:
        result["delay"] = _delay_summary(assessment)
    if instance.gold is not None:
        result["gold"] = {"mlu": assessment.gold_mlu, "cap": instance.gold_cap}
    return {**result, "idle_links": assessment.idle_links}


def _delay_summary(assessment: Assessment) -> types.DelaySummary:
    furthest = assessment.pair_delay(int(assessment.instance.shortest_delays.argmax()))
    return {
        "slowest": from_attributes(types.DelayResult, assessment.pair_delay(int(assessment.delays.argmax()))),
        "lowest_limit": furthest.shortest,
        "furthest": from_attributes(types.DelayResult, furthest),
        "has_limit": assessment.instance.max_delay is not None,
        "late_pairs": len(assessment.late),
        "late": [from_attributes(types.DelayResult, pair) for pair in assessment.late[:_MAX_LATE_PAIRS]],
    }


def limit_checks(assessment: Assessment) -> list[Check]:
    """The `delay` and `gold` checks, for the limits that were given. Both judge the model alone."""
    instance, checks = assessment.instance, []
    if instance.max_delay is not None:
        late = [f"{pair.source} to {pair.target} takes {pair.delay * 1e3:.4g} ms" for pair in assessment.late]
        detail = f"{pluralize(len(late), 'pair')} predicted past the delay limit: {first_few(late)}"
        checks.append(
            Check("delay", not late, detail if late else "all predicted delays are within their limits")
        )
    if instance.gold is not None:
        detail = f"the predicted MLU of gold traffic is {assessment.gold_mlu:.2%}; the cap is {instance.gold_cap:.2%}"
        checks.append(Check("gold", assessment.keeps_gold_cap, detail))
    return checks


def assess_step(assessment: Assessment, spread: float, factor: float, seed: int) -> types.StepResult:
    """The result of `assess`, which adds noise of `spread` and hot spots of `factor` to an assessment."""
    result, mlus = assessment_result(assessment), assessment.under_noise(spread, seed=seed)
    result["noise"] = {
        "spread": spread,
        "draws": len(mlus),
        "mean_mlu": float(mlus.mean()),
        "worst_mlu": float(mlus.max()),
        "mlu_95": float(np.quantile(mlus, 0.95)),
    }
    result["hot_spot_factor"] = factor
    result["hot_spots"] = [
        {"router": spot.router, "mlu": spot.mlu, "busiest": from_attributes(types.ArcName, spot.busiest)}
        for spot in assessment.hot_spots(factor)
    ]
    if "delay" not in result and has_delays(assessment.instance.network):
        result["delay"] = _delay_summary(assessment)
    step = prediction_step(assessment.normal)
    step["predicted"]["worst_mlu"] = assessment.worst_mlu
    return {**step, "assessment": result, "checks": check_results(limit_checks(assessment))}
