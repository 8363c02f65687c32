"""Converts what-if comparisons and repair books to their result types."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.analysis.instance import ProblemInstance
from optimizer.options.search import SearchOptions
from optimizer.planning.repairs import Repair, RepairBook
from optimizer.planning.what_if import Variant, compare_variants, ranked_upgrades
from scenarios.export.notes import warn_about_blanks, warn_about_platforms
from scenarios.export.plan import export
from scenarios.export.syntax import SyntaxChoice
from scenarios.export.text import Export
from scenarios.results import types
from scenarios.results.search import search_outcome
from scenarios.results.serialize import change_results
from topologies.basics.log import muted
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


def book_result(book: RepairBook, choice: SyntaxChoice) -> types.StepResult:
    """A repair book, with each repair's configuration."""
    with muted():
        written = [_configuration(book, repair, choice) for repair in book.repairs]
    network, steps = book.assessment.instance.network, [step for own in written if own for step in own.steps]
    warn_about_blanks(steps, network.domain.protocol)
    warn_about_platforms(network, choice, steps)
    return {
        "mlu": book.assessment.normal.mlu,
        "hot_spot_factor": book.hot_spot_factor,
        "format": choice.format_of(steps),
        "repairs": list(map(_repair_result, book.repairs, written)),
    }


def _configuration(book: RepairBook, repair: Repair, choice: SyntaxChoice) -> Export | None:
    if not repair.changes:
        return None
    written = export(book.before(repair), repair.weights, choice.format, fallback=choice.fallback)
    return replace(written, network=repair.name)


def _repair_result(repair: Repair, written: Export | None) -> types.RepairResult:
    return {
        **types.from_attributes(types.RepairEffect, repair),
        "kind": repair.case.kind if isinstance(repair.case, Fault) else "hot spot",
        "changes": change_results(repair.changes),
        "change": written.change if written else "",
        "rollback": written.rollback if written else "",
    }
