"""Converts what-if comparisons and repair books to their result types."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Repair, RepairBook
from optimizer.planning.what_if import Variant, compare_variants, ranked_upgrades
from scenarios.export import export
from scenarios.results import types
from scenarios.results.search import search_outcome
from scenarios.results.serialize import change_results
from topologies.basics.log import muted, warn
from topologies.model.faults import Fault


def what_if_step(
    instance: ProblemInstance, options: SearchOptions, edits: Sequence[str], size: str | None, candidates: int
) -> types.StepResult:
    """Optimize each variant in `edits`, and rank upgrades to `size` of the busiest `candidates` links.

    `predicted` has the highest figures of any variant. A variant without a plan counts with the present weights.
    """
    step: types.StepResult = {"objective": options.objective}
    if edits:
        rows = step["variants"] = list(map(_variant_result, compare_variants(instance, options, edits)))
        step["predicted"] = {
            "mlu": max(row.get("mlu", row["mlu_before"]) for row in rows),
            "worst_mlu": max(row.get("worst_mlu", row["worst_mlu_before"]) for row in rows),
        }
    if size is not None:
        upgrades = ranked_upgrades(instance, options, size, candidates)
        step["upgrades"] = [types.from_attributes(types.UpgradeResult, upgrade) for upgrade in upgrades]
    return step


def _variant_result(variant: Variant) -> types.VariantResult:
    mlu, worst_mlu = variant.assessment_before.normal.mlu, variant.assessment_before.worst_mlu
    outcome = search_outcome(variant.plan) if variant.plan else types.SearchOutcome(error=str(variant.error))
    return {"name": variant.name, "mlu_before": mlu, "worst_mlu_before": worst_mlu, **outcome}


def book_result(book: RepairBook, vendor: str) -> types.StepResult:
    """A repair book, with each repair's configuration written for a vendor."""
    with muted():
        rows = [_repair_result(book, repair, vendor) for repair in book.repairs]
    if any("<INTERFACE" in row["change"] for row in rows):
        warn(
            "The names of some interfaces are unknown. Fill in each <INTERFACE …> before you use the configuration."
        )
    mlu = book.assessment.normal.mlu
    return {"mlu": mlu, "hot_spot_factor": book.hot_spot_factor, "format": vendor, "repairs": rows}


def _repair_result(book: RepairBook, repair: Repair, vendor: str) -> types.RepairResult:
    written = None
    if repair.changes:
        written = replace(export(book.before(repair), repair.weights, vendor), network=repair.name)
    return {
        **types.from_attributes(types.RepairEffect, repair),
        "kind": repair.case.kind if isinstance(repair.case, Fault) else "hot spot",
        "changes": change_results(repair.changes),
        "change": written.change if written else "",
        "rollback": written.rollback if written else "",
    }
