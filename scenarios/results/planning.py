"""Assessments, repair books and comparisons as JSON. The keys are a contract: add to them, and rename none."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Repair, RepairBook
from optimizer.planning.what_if import Variant, compare_variants, ranked_upgrades
from optimizer.search.plan import Plan
from scenarios.export import export
from scenarios.results.check import Check, first_few
from scenarios.results.serialize import Record, arc_record, impact_record, prediction_record, search_record
from topologies.basics.log import muted, pluralize, warn
from topologies.model.delays import has_delays
from topologies.model.faults import Fault

_LATE_LISTED = 500


def assessment_record(assessment: Assessment) -> Record:
    """What the situation asks about, beyond one state's loads."""
    situation, series = assessment.situation, assessment.situation.series
    record: Record = {"mlu": assessment.normal.mlu, "worst_mlu": assessment.worst_mlu}
    if situation.faults:
        record["worst_failure"] = assessment.worst_failure and str(assessment.worst_failure)
        record["failures"] = list(map(impact_record, assessment.failures))
    if len(series) > 1:
        mlus = assessment.mlus[0]
        record["worst_time"] = assessment.worst_time
        record["series"] = {
            "times": list(series.times),
            "mlus": mlus.tolist(),
            "mean_mlu": float(mlus.mean()),
        }
    if situation.max_delay is not None:
        record["delay"] = delay_record(assessment)
    if situation.gold is not None:
        record["gold"] = {"mlu": assessment.gold_mlu, "cap": situation.gold_cap}
    return record | {"idle_links": assessment.idle_links, "within_limits": assessment.within_limits}


def delay_record(assessment: Assessment) -> Record:
    furthest = assessment.pair_delay(int(assessment.situation.shortest_delays.argmax()))
    return {
        "slowest": asdict(assessment.pair_delay(int(assessment.delays.argmax()))),
        "lowest_limit": furthest.shortest,
        "furthest": asdict(furthest),
        "has_limit": assessment.situation.max_delay is not None,
        "late_pairs": len(assessment.late),
        "late": list(map(asdict, assessment.late[:_LATE_LISTED])),
    }


def stress_record(assessment: Assessment, spread: float, factor: float, seed: int) -> Record:
    """How the weights hold under noise and under each hot spot."""
    mlus = assessment.under_noise(spread, seed=seed)
    noise = {
        "spread": spread,
        "draws": len(mlus),
        "mean_mlu": float(mlus.mean()),
        "worst_mlu": float(mlus.max()),
    }
    return {
        "noise": noise | {"mlu_95": float(np.quantile(mlus, 0.95))},
        "hot_spot_factor": factor,
        "hot_spots": [
            {"router": it.router, "mlu": it.mlu, "busiest": arc_record(it.busiest)}
            for it in assessment.hot_spots(factor)
        ],
    }


def limit_checks(assessment: Assessment) -> list[Record]:
    situation, checks = assessment.situation, []
    if situation.max_delay is not None:
        late = [f"{it.source} to {it.target} takes {it.delay * 1e3:.4g} ms" for it in assessment.late]
        detail = (
            f"{pluralize(len(late), 'pair')} past the limit: {first_few(late)}"
            if late
            else "all pairs are in time"
        )
        checks.append(Check("delay", not late, detail))
    if situation.gold is not None:
        detail = f"gold MLU {assessment.gold_mlu:.2%} for a cap of {situation.gold_cap:.2%}"
        checks.append(Check("gold", assessment.keeps_gold_cap, detail))
    return list(map(asdict, checks))


def robust_record(plan: Plan) -> Record:
    """What a plan has beyond its search and its two predictions."""
    found, record = plan.assessment, assessment_record(plan.assessment)
    summary: Record = {
        key: record[key]
        for key in ("worst_mlu", "worst_failure", "worst_time", "within_limits")
        if key in record
    }
    if found.situation.faults:
        summary["failure_weight"] = found.situation.failure_weight
    if plan.worst_bound:
        summary |= {"worst_bound": plan.worst_bound.value, "worst_bound_is_exact": plan.worst_bound.exact}
    return summary | {"assessment_before": assessment_record(plan.assessment_before), "assessment": record}


def optimize_step(plan: Plan) -> Record:
    record = prediction_record(plan.after) | search_record(plan) | robust_record(plan)
    record["predicted"] |= {"mlu_before": plan.before.mlu, "changes": len(plan.changes), "gap": plan.gap}
    record["predicted"] |= {"worst_mlu": plan.worst_mlu}
    record["arcs_before"] = prediction_record(plan.before)["arcs"]
    record["checks"] = limit_checks(plan.assessment)
    if plan.reached_target is not None:
        detail = f"MLU {plan.value:.2%} for a target of {plan.target:.2%}"
        record["checks"].append(asdict(Check("target", plan.reached_target, detail)))
    return record


def assess_step(assessment: Assessment, spread: float, factor: float, seed: int) -> Record:
    found = assessment_record(assessment) | stress_record(assessment, spread, factor, seed)
    if "delay" not in found and has_delays(assessment.situation.network):
        found["delay"] = delay_record(assessment)
    record: Record = prediction_record(assessment.normal) | {
        "assessment": found,
        "checks": limit_checks(assessment),
    }
    record["predicted"]["worst_mlu"] = assessment.worst_mlu
    return record


def outcome_record(plan: Plan) -> Record:
    """A plan in one row of a table."""
    found = plan.assessment
    row = {name: getattr(plan, name) for name in ("value", "bound", "bound_is_exact", "worst_mlu")}
    row |= {"mlu": plan.after.mlu, "unrouted": plan.after.unrouted, "changes": len(plan.changes)}
    row |= {"worst_failure": found.worst_failure and str(found.worst_failure), "idle_links": found.idle_links}
    if found.situation.max_delay is not None:
        row |= {"slowest_delay": float(found.delays.max()), "late_pairs": len(found.late)}
    if found.situation.gold is not None:
        row["gold_mlu"] = found.gold_mlu
    return row | {"within_limits": found.within_limits}


def what_if_record(
    situation: ProblemInstance,
    request: SearchOptions,
    edits: Sequence[str],
    size: str | None,
    candidates: int,
) -> Record:
    """`predicted` has the highest figures of any variant, once it is optimized."""
    record: Record = {"objective": request.objective}
    if edits:
        rows = record["variants"] = _variant_records(compare_variants(situation, request, edits))
        record["predicted"] = {
            it: max(row.get(it) or row[f"{it}_before"] for row in rows) for it in ("mlu", "worst_mlu")
        }
    if size is not None:
        upgrades = ranked_upgrades(situation, request, size, candidates)
        record["upgrades"] = [asdict(upgrade) | {"gain": upgrade.gain} for upgrade in upgrades]
    return record


def _variant_records(variants: Sequence[Variant]) -> list[Record]:
    return [
        {
            "name": it.name,
            "mlu_before": it.assessment_before.normal.mlu,
            "worst_mlu_before": it.assessment_before.worst_mlu,
            **(outcome_record(it.plan) if it.plan else {"error": it.error}),
        }
        for it in variants
    ]


def book_record(book: RepairBook, form: str) -> Record:
    """With each repair's configuration in a dialect."""
    with muted():
        rows = [_repair_record(book, repair, form) for repair in book.repairs]
    if any("<INTERFACE" in row["change"] for row in rows):
        warn("Some interfaces have no known name, so the configuration has a blank in <…> for each.")
    return {
        "mlu": book.assessment.normal.mlu,
        "hot_spot_factor": book.hot_spot_factor,
        "format": form,
        "repairs": rows,
    }


def _repair_record(book: RepairBook, repair: Repair, form: str) -> Record:
    names = ("name", "mlu_before", "mlu", "gain", "bound", "bound_is_exact", "unrouted")
    row = {name: getattr(repair, name) for name in names}
    row |= {"kind": repair.case.kind if isinstance(repair.case, Fault) else "hot spot"}
    row |= {"changes": list(map(asdict, repair.changes)), "change": "", "rollback": ""}
    if repair.changes:
        written = replace(export(book.before(repair), repair.weights, form), network=repair.name)
        row |= {"change": written.change, "rollback": written.rollback}
    return row
