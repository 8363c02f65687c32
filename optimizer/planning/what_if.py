"""What-if analysis: optimizes edited networks side by side, and ranks single link upgrades."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.keywords import SearchKeywords, declared_keywords, split_options
from optimizer.options.search import UPGRADE_CANDIDATES, Conditions, SearchOptions
from optimizer.planning.edits import apply_edits, upgrade_arcs, upgraded_arcs
from optimizer.search.batch import run_jobs
from optimizer.search.driver import compile_problem, run_search
from optimizer.search.plan import Plan
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import pluralize, progress, warn
from topologies.basics.units import format_rate
from topologies.model.network import Network
from traffic.series import Demands

BASELINE = "as it is"


@dataclass(frozen=True, eq=False)
class Variant:
    """One edited network, and the weights found for it.

    Attributes:
        name: The edits as they were written, or "as it is".
        assessment_before: How the present weights hold. A new link has the typical weight for its capacity.
        plan: The result of the search, or None if there is an `error`.
        error: Why there is no plan, such as a limit or a target that no routing can meet.
    """

    name: str
    assessment_before: Assessment
    plan: Plan | None
    error: str | None = None


@dataclass(frozen=True)
class Upgrade:
    """The predicted effect of upgrading one link, with the weights optimized again.

    Attributes:
        link: The link's name, or `ROUTER@LAN` for an interface on a LAN.
        capacity: Its capacity after the upgrade, in Mbit/s.
        value_before: The best value of the objective that was found without any upgrade.
        value: The best value with this upgrade.
        mlu: The MLU with this upgrade, when nothing fails.
        worst_mlu: The MLU with this upgrade, in the worst state.
    """

    link: str
    capacity: float
    value_before: float
    value: float
    mlu: float
    worst_mlu: float

    @property
    def gain(self) -> float:
        """By how much the upgrade lowers the objective."""
        return self.value_before - self.value


def build_variants(instance: ProblemInstance, edits: Sequence[str]) -> list[tuple[str, ProblemInstance]]:
    """The name and the instance of each variant, the unedited one first."""
    variants = [(BASELINE, instance)]
    for text in edits:
        try:
            variants.append((text, apply_edits(instance, text)))
        except InputError as error:
            raise InputError(f"{quoted(text)}: {error.problem}") from None
    return variants


def compare_variants(
    instance: ProblemInstance, options: SearchOptions, edits: Sequence[str]
) -> list[Variant]:
    """Optimize every variant, in parallel."""
    job_options, variants = options.as_job(), build_variants(instance, edits)
    # Another link may be just what a delay limit needs, so that limit alone is no reason to refuse.
    compile_problem(Assessment(replace(instance, relax_delay_limits=True)), job_options)

    def plan(variant: tuple[str, ProblemInstance], stop: threading.Event) -> Variant:
        name, changed = variant
        removed = frozenset(instance.network.links.keys() - changed.network.links.keys())
        try:
            constraints = job_options.constraints.named(instance.network, without=removed)
            found = run_search(changed, replace(job_options, constraints=constraints), stop)
        except InputError as error:
            return Variant(name, Assessment(changed), None, str(error))
        return Variant(name, found.assessment_before, found)

    progress(f"Optimizing {pluralize(len(variants), 'variant')}")
    found = run_jobs(plan, variants, options.threads, "Variant")
    for variant in found[1:]:
        normal = variant.assessment_before.normal
        if normal.loss > found[0].assessment_before.normal.loss + 1e-9:
            warn(
                f"With {quoted(variant.name)}, {format_rate(normal.unrouted)} does not arrive. "
                "The MLU does not show that."
            )
    return found


def ranked_upgrades(
    instance: ProblemInstance, options: SearchOptions, size: str, candidates: int
) -> list[Upgrade]:
    """Optimize with each of the busiest links upgraded in turn, and sort by the result.

    Every setting found is also tried without an upgrade, so that luck in the search is not taken for a gain.
    """
    if candidates < 1:
        raise InputError(f"{candidates} candidates leave nothing to rank. Make it 1 or more.")
    upgrade_arcs(instance, range(len(instance.network.arcs)), size)
    job_options = replace(options.as_job(), bound=False)
    objective = compile_problem(Assessment(instance), job_options).objective
    progress("Optimizing without an upgrade")
    base = run_search(instance, job_options)
    if base.interrupted:
        raise KeyboardInterrupt
    counts_changes = job_options.max_changes is not None or job_options.target is not None
    start = instance if counts_changes else base.assessment.instance
    links = _busiest_links(base.assessment)[:candidates]

    def plan(link: str, stop: threading.Event) -> Assessment:
        upgraded = upgrade_arcs(start, upgraded_arcs(start.network, link), size)
        return run_search(upgraded, job_options, stop).assessment

    def rank(assessment: Assessment) -> tuple[bool, float]:
        return not assessment.within_limits, assessment.value(objective)

    found = run_jobs(plan, links, options.threads, "Upgrade")
    without_upgrade = (Assessment(instance.with_weights(other.instance.weights)) for other in found)
    best = min((base.assessment, *without_upgrade), key=rank)
    upgrades = []
    for link, own in zip(links, found, strict=True):
        after = min(own, Assessment(own.instance.with_weights(best.instance.weights)), key=rank)
        network = after.instance.network
        capacity = float(network.capacities[upgraded_arcs(network, link)].min())
        values = best.value(objective), after.value(objective)
        upgrades.append(Upgrade(link, capacity, *values, after.normal.mlu, after.worst_mlu))
    return sorted(upgrades, key=lambda upgrade: upgrade.value)


def _busiest_links(assessment: Assessment) -> list[str]:
    """The names of the links and LAN interfaces that are up, the busiest first."""
    network, peaks = assessment.instance.network, assessment.peaks
    sides: dict[tuple[str, str], list[float]] = defaultdict(list)
    for number in np.argsort(-peaks, kind="stable").tolist():
        if (arc := network.arcs[number]).link not in assessment.instance.down:
            for router in (arc.source, arc.target) if arc.lan else (arc.source,):
                way = "out" if router == arc.source else "in"
                sides[(f"{router}@{arc.lan}", way) if arc.lan else (arc.link, router)].append(peaks[number])
    # An arc on a LAN shows the busier of its two interfaces, so an interface's own is at most its least arc's.
    return list(dict.fromkeys(name for name, _ in sorted(sides, key=lambda side: -min(sides[side]))))


@declared_keywords(Conditions, SearchOptions)
def what_if(
    network: Network,
    demands: Demands,
    edits: str | Sequence[str],
    weights: Iterable[int] | None = None,
    **options: Unpack[SearchKeywords],
) -> list[Variant]:
    """Optimize the network as it is, and again after each of `edits`.

    Args:
        edits: One text for each variant, such as "add-link A B 10G; grow 1.3". The verbs are add-link,
            remove-link, upgrade-link, add-site, remove-site, upgrade-site and grow.

    The other parameters are those of `optimize`. `iterations` and `seconds` apply to each variant, and `threads`
    is how many variants run at once.
    """
    texts = [edits] if isinstance(edits, str) else edits
    return compare_variants(*split_options(network, demands, weights, options), texts)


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
    """Rank the busiest links by what an upgrade gains, with the weights optimized again for each.

    Args:
        size: The new capacity, as a rate such as "100G" or a factor such as "x2".
        candidates: How many of the busiest links to try.

    The other parameters are those of `optimize`. `iterations` and `seconds` apply to each link.
    """
    return ranked_upgrades(*split_options(network, demands, weights, options), str(size), candidates)
