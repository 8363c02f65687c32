"""Optimizes changed networks side by side, and ranks single upgrades."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.keywords import SearchKeywords, declared_keywords, split_options
from optimizer.options.search import UPGRADE_CANDIDATES, Conditions, SearchOptions
from optimizer.planning.edits import apply_edits, upgrade_links
from optimizer.search.batch import run_jobs
from optimizer.search.driver import compile_problem, run_search
from optimizer.search.plan import Plan
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import pluralize, progress
from topologies.model.network import Network
from traffic.series import Demands

AS_IT_IS = "as it is"


@dataclass(frozen=True, eq=False)
class Variant:
    name: str
    assessment_before: Assessment
    """With the present weights. A new link has the weight that is usual for its capacity."""
    plan: Plan | None
    error: str | None = None
    """Why there is no plan: a limit or a target that no routing could meet."""


@dataclass(frozen=True)
class Upgrade:
    link: str
    capacity: float
    """Afterwards."""
    value_before: float
    """The best found without any upgrade."""
    value: float
    mlu: float
    worst_mlu: float

    @property
    def gain(self) -> float:
        return self.value_before - self.value


def build_variants(situation: ProblemInstance, edits: Sequence[str]) -> list[tuple[str, ProblemInstance]]:
    variants = [(AS_IT_IS, situation)]
    for text in edits:
        try:
            variants.append((text, apply_edits(situation, text)))
        except InputError as error:
            raise InputError(f"{quoted(text)}: {error.problem}") from None
    return variants


def compare_variants(
    situation: ProblemInstance, request: SearchOptions, edits: Sequence[str]
) -> list[Variant]:
    each, variants = request.as_job(), build_variants(situation, edits)
    # Another link may be just what a delay limit needs, so that limit alone is no reason to refuse.
    compile_problem(Assessment(replace(situation, relax_delay_limits=True)), each)

    def plan(variant: tuple[str, ProblemInstance], stop: threading.Event) -> Variant:
        name, changed = variant
        gone = frozenset(situation.network.links.keys() - changed.network.links.keys())
        try:
            found = run_search(
                changed, replace(each, constraints=each.constraints.named(situation.network, gone)), stop
            )
        except InputError as error:
            return Variant(name, Assessment(changed), None, str(error))
        return Variant(name, found.assessment_before, found)

    progress(f"Optimizing {pluralize(len(variants), 'variant')}")
    return run_jobs(plan, variants, request.threads, "Variant")


def ranked_upgrades(
    situation: ProblemInstance, request: SearchOptions, size: str, candidates: int
) -> list[Upgrade]:
    """Every setting found is also tried without an upgrade, so that luck in the search does not pass for a gain."""
    if candidates < 1:
        raise InputError(f"{candidates} candidates leave nothing to rank. Make it 1 or more.")
    upgrade_links(situation, situation.network.links, size)
    each = replace(request.as_job(), bound=False)
    goal = compile_problem(Assessment(situation), each).goal
    progress("Optimizing without an upgrade")
    usual = run_search(situation, each)
    if usual.interrupted:
        raise KeyboardInterrupt
    counts_changes = each.max_changes is not None or each.target is not None
    start = situation if counts_changes else usual.assessment.situation
    links = _busiest_links(usual.assessment)[:candidates]

    def plan(link: str, stop: threading.Event) -> Assessment:
        return run_search(upgrade_links(start, [link], size), each, stop).assessment

    def rank(assessment: Assessment) -> tuple[bool, float]:
        return not assessment.within_limits, assessment.value(goal)

    found = run_jobs(plan, links, request.threads, "Upgrade")
    best = min(
        (usual.assessment, *(Assessment(situation.with_weights(it.situation.weights)) for it in found)),
        key=rank,
    )
    upgrades = []
    for link, own in zip(links, found, strict=True):
        after = min(own, Assessment(own.situation.with_weights(best.situation.weights)), key=rank)
        network = after.situation.network
        capacity = float(network.capacities[list(network.links[link])].min())
        upgrades.append(
            Upgrade(link, capacity, best.value(goal), after.value(goal), after.normal.mlu, after.worst_mlu)
        )
    return sorted(upgrades, key=lambda upgrade: upgrade.value)


def _busiest_links(assessment: Assessment) -> list[str]:
    network, peaks = assessment.situation.network, assessment.peaks
    links = (network.arcs[arc].link for arc in np.argsort(-peaks, kind="stable"))
    return [link for link in dict.fromkeys(links) if link not in assessment.situation.down]


@declared_keywords(Conditions, SearchOptions)
def what_if(
    network: Network,
    demands: Demands,
    edits: str | Sequence[str],
    weights: Iterable[int] | None = None,
    **options: Unpack[SearchKeywords],
) -> list[Variant]:
    """Optimize the network as it is, and after each of `edits`, such as "add-link A B 10G; grow 1.3".

    The options are those of `optimize`; `iterations` and `seconds` are for each variant.
    """
    return compare_variants(
        *split_options(network, demands, weights, options), [edits] if isinstance(edits, str) else edits
    )


@declared_keywords(Conditions, SearchOptions)
def rank_upgrades(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    *,
    size: str = "x2",
    candidates: int = UPGRADE_CANDIDATES,
    **options: Unpack[SearchKeywords],
) -> list[Upgrade]:
    """What each of the busiest links would gain at `size`, a rate or a factor, with the weights optimized again."""
    return ranked_upgrades(*split_options(network, demands, weights, options), str(size), candidates)
