"""Srivastava, Agrawal, Pióro and Medhi: Determining Link Weight System under Various Objectives."""

from functools import partial

from optimizer.api import optimize
from optimizer.routing.prediction import predict
from scenarios.papers.claims import Reproduction, RunSize, instance, span

_TABLE_XI = {
    197: (0.67, 0.25, 1.15, 0.001, 5),
    294: (0.66, 0.24, 1.15, 0.044, 21),
    390: (0.37, 0.18, 1.00, 0.007, 19),
    485: (0.36, 0.19, 1.00, 0.005, 16),
    579: (0.39, 0.17, 1.00, 0.001, 5),
}
"""By links: the MLU, FU, Φ*, the duality gap and the seconds."""
_ALPHA, _BETAS = 0.9, {197: 32, 294: 11585, 390: 2896, 485: 2896, 579: 16}
_MEAN_DEMAND = 100.0
"""In Mbit/s: the scale that the paper's factors are for."""


def _cells(mlu: float, fu: float, phi_star: float, gap: float, seconds: float) -> list[str]:
    return [f"{mlu:.2f}", f"{fu:.2f}", f"{phi_star:.2f}", f"{gap:.1%}", f"{seconds:.1f} s"]


def run(effort: RunSize, findings: Reproduction) -> None:
    findings.differences += [
        "The networks are random ones of the paper's sizes, with equal capacities and random demands, "
        "scaled to its FU.",
        "Claims are judged with the paper's alpha and beta, for its mean demand of 100 Mbit/s. igplab's defaults, "
        "which weigh FU and the MLU alike, stand beside them.",
        "The flow objective with capacity limits is not offered, so fewest hops stands in for it.",
        "A step keeps the prices on their plane. The paper's own step stalls on congested networks.",
    ]
    rows, runs, usual = [], {}, {}
    for links, paper in list(_TABLE_XI.items())[: 3 if effort.is_quick else None]:
        network, shape = instance(
            f"random:100,links={links},seed={effort.seed}", f"negative-exponential:{effort.seed}"
        )
        demands = shape.scaled(paper[1] / predict(network, shape).fu)
        search = partial(optimize, network, demands, method="lagrangian", iterations=1000, bound=False)
        beta = _BETAS[links] * demands.total / (100 * 99) / _MEAN_DEMAND
        composite, pure = search(objective="composite", alpha=_ALPHA, beta=beta), search(objective="mlu")
        runs[links], usual[links] = (composite, pure.after, composite.before), search(objective="composite")
        rows.append((f"{links} links, paper", *_cells(*paper)))
        for name, plan in (("ours", composite), ("ours, by FU + MLU", usual[links])):
            figures = (
                plan.after.mlu,
                plan.after.fu,
                plan.after.phi_star,
                plan.duality_gap or 0,
                plan.search_seconds,
            )
            rows.append((f"{links} links, {name}", *_cells(*figures)))
    findings.table(
        "Table XI: the composite objective on 100 routers",
        ["", "MLU", "FU", "Φ*", "duality gap", "time"],
        rows,
    )
    lines = {
        "fewest hops": [it[2].mlu for it in runs.values()],
        "MLU alone": [it[1].mlu for it in runs.values()],
        "composite": [it[0].after.mlu for it in runs.values()],
        "FU + MLU": [it.after.mlu for it in usual.values()],
        "composite, paper": [_TABLE_XI[it][0] for it in runs],
    }
    findings.plot("Tables X and XI", "links", runs, lines)
    plans = [it[0] for it in runs.values()]
    gaps, times = [it.duality_gap or 0 for it in plans], [it.search_seconds for it in plans]
    findings.claim(
        "The duality gap is small",
        "0.1% to 4.4%",
        f"{span(gaps, 1)}; by FU + MLU, {span(it.duality_gap or 0 for it in usual.values())}",
        max(gaps) <= 0.05,
        "5% on every network",
    )
    falls, more = (
        [1 - it.after.mlu / it.before.mlu for it in plans],
        [it.after.fu / it.before.fu - 1 for it in plans],
    )
    findings.claim(
        "The composite objective lowers the MLU at almost no cost in flow",
        "3% to 28% lower, at the same FU",
        f"{span(falls)} lower, for {span(more, 1)} more flow; by FU + MLU, "
        f"{span(1 - it.after.mlu / it.before.mlu for it in usual.values())} lower",
        min(falls) >= 0.03 and max(more) <= 0.03,
        "3% lower, for 3% more at most",
    )
    worse = [pure.phi_star / composite.after.phi_star - 1 for composite, pure, _ in runs.values()]
    findings.claim(
        "The MLU alone gives poorer weights",
        "poor weights",
        f"Φ* {span(worse, 1)} higher than composite",
        min(worse) > 0,
        "higher on every network",
    )
    findings.claim(
        "It takes under a minute at 100 routers",
        "5 to 60 s",
        f"{min(times):.1f} to {max(times):.1f} s",
        max(times) <= 60,
        "60 s",
    )
