"""Converts the plan that a search found to its result types."""

from optimizer.search.plan import Plan, TradeOff
from scenarios.results import types
from scenarios.results.assessment import assessment_result, limit_checks, worst_case
from scenarios.results.check import Check, check_results
from scenarios.results.risks import risks_result
from scenarios.results.serialize import change_results, evaluation_result, prediction_step, stage_results


def _trade_off_point(point: TradeOff) -> types.TradeOffPoint:
    result = types.from_attributes(types.TradeOffPoint, point) | {"changes": change_results(point.changes)}
    if point.stages is None:
        del result["stages"], result["link_failure_mlu"]
    return result


def _search_result(plan: Plan) -> types.SearchResult:
    result: types.SearchResult = {
        **types.from_attributes(types.SearchStatistics, plan),
        **worst_case(plan.assessment),
        "changes": change_results(plan.changes),
        "assessment_before": assessment_result(plan.assessment_before),
        "assessment": assessment_result(plan.assessment),
    }
    result |= {"safe": plan.safe, "restrictions": list(plan.restrictions)}
    if plan.ecmp_bound is not None:
        result |= {
            "ecmp_bound": plan.ecmp_bound,
            "optimal": plan.optimal,
            "not_covered": list(plan.not_covered),
        }
    if found := plan.bottleneck:
        result["bottleneck"] = {
            "links": list(found.links),
            "upgrade": list(found.upgrade),
            "upgraded_bound": found.upgraded_bound,
        }
    if plan.risks:
        result["risks"] = risks_result(plan.risks, plan.max_transient)
    if plan.trade_off:
        result["trade_off"] = list(map(_trade_off_point, plan.trade_off))
    if plan.target is not None:
        result |= {"target": plan.target, "reached_target": plan.reached_target}
    if plan.dual is not None:
        result |= {"dual": plan.dual, "duality_gap": plan.duality_gap}
    if plan.assessment.instance.faults:
        result["failure_weight"] = plan.assessment.instance.failure_weight
    if plan.worst_bound:
        result |= {"worst_bound": plan.worst_bound.value, "worst_bound_is_exact": plan.worst_bound.exact}
    return result


def plan_result(plan: Plan) -> types.PlanResult:
    """A plan as `igplab optimize --json` prints it."""
    before, after = evaluation_result(plan.before), evaluation_result(plan.after)
    return {"before": before, "after": after, **_search_result(plan), "rollout": stage_results(plan.rollout)}


def optimize_step(plan: Plan, *, with_routes: bool = True) -> types.StepResult:
    """A plan as the result of an `optimize` step. See `prediction_step` for `with_routes`."""
    step, checks = prediction_step(plan.after, with_routes=with_routes), limit_checks(plan.assessment)
    step["predicted"] |= {"mlu_before": plan.before.mlu, "worst_mlu": plan.worst_mlu}
    step["predicted"] |= {"changes": len(plan.changes), "gap": plan.gap}
    if plan.reached_target is not None:
        detail = f"the predicted MLU is {plan.value:.2%}; the target is {plan.target:.2%}"
        checks.append(Check("target", plan.reached_target, detail))
    before = prediction_step(plan.before, with_routes=with_routes)
    if "forwarding" in before:
        step["forwarding_before"] = before["forwarding"]
    if "exits" in before:
        step["exits_before"] = before["exits"]
    return {**step, **_search_result(plan), "arcs_before": before["arcs"], "checks": check_results(checks)}


def search_outcome(plan: Plan) -> types.SearchOutcome:
    """A plan as one row in a table of many searches."""
    assessment = plan.assessment
    row: types.SearchOutcome = {
        **types.from_attributes(types.BoundedValue, plan),
        "worst_mlu": plan.worst_mlu,
        "mlu": plan.after.mlu,
        "unrouted": plan.after.unrouted,
        "changes": len(plan.changes),
        "worst_failure": worst_case(assessment).get("worst_failure"),
        "idle_links": assessment.idle_links,
    }
    if assessment.instance.max_delay is not None:
        row |= {"slowest_delay": float(assessment.delays.max()), "late_pairs": len(assessment.late)}
    if assessment.instance.gold is not None:
        row["gold_mlu"] = assessment.gold_mlu
    return {**row, "within_limits": assessment.within_limits}
