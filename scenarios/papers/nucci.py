"""Nucci, Bhattacharyya, Taft and Diot: IGP Link Weight Assignment for Operational Tier-1 Backbones."""

from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from optimizer.api import assess, optimize
from optimizer.options.constraints import Constraints
from optimizer.search.plan import Plan
from scenarios.papers.claims import Reproduction, RunSize, instance, span
from topologies.model.delays import shortest_delays
from topologies.model.network import Network
from traffic.matrix import Matrix

_CASES = [
    (it, model)
    for it in ("sndlib/nobel-us", "sndlib/geant")
    for model in ("negative-exponential", "three-class")
]
_WEIGHTS = (0.0, 0.2, 0.5, 0.8, 1.0)
_PAPER = {0.0: (0.68, 1.35), 0.8: (0.78, 0.9)}
"""For W, the MLU with no failure and with the worst."""
_LARGEST = (7, 10, 20, 60, 255)


def _limits(
    name: str, network: Network, demands: Matrix, search: Callable[..., Plan], findings: Reproduction
) -> None:
    free = assess(network, demands, search().weights)
    least = float(shortest_delays(network, ()).max()) * 1.001
    limits = np.linspace(least, max(float(free.delays.max()), 1.1 * least), 5)
    kept = [
        (limit, plan.after.mlu)
        for limit in limits
        if (plan := search(max_delay=limit)).assessment.within_limits
    ]
    if kept:
        findings.plot(
            f"Figure 6: {name}",
            "delay limit (ms)",
            [1e3 * it for it, _ in kept],
            {"no failure": [it for _, it in kept]},
        )
    ours = (
        " to ".join(f"{mlu:.0%} at {1e3 * limit:.1f} ms" for limit, mlu in kept[-1:] + kept[:1])
        or "no limit was met"
    )
    findings.claim(
        "A tighter delay limit costs load",
        "67% at 43 ms to 104% at 35 ms",
        ours,
        len(kept) > 1 and kept[0][1] > 1.05 * kept[-1][1],
        "5% more at the tightest limit met",
    )
    plans = [search(failures="links", constraints=Constraints(True, (5, it))) for it in _LARGEST]
    lines = {"no failure": [it.after.mlu for it in plans], "worst failure": [it.worst_mlu for it in plans]}
    findings.plot(f"Figure 11: {name}", "largest weight", _LARGEST, lines)
    gain = 1 - plans[-1].value / plans[_LARGEST.index(20)].value
    findings.claim(
        "Weights above 20 still lower the load",
        "sharply near 60, and again at 254",
        f"by {gain:.1%} from 20 to 255",
        gain >= 0.05,
        "5%",
    )


def run(effort: RunSize, findings: Reproduction) -> None:
    findings.differences += [
        "Sprint's backbones are not public. SNDlib's nobel-us and geant stand in, with equal capacities "
        "and delays from coordinates.",
        "Demands are the paper's two models, scaled so that W = 0 gives its 68%.",
        "Traffic splits per hop, as on routers; the paper splits per path. The LP bound stands in for "
        "its integer program.",
    ]
    rows: list[tuple[str, ...]] = [("paper: Sprint", "68%", "135%", "78%", "90%", "", "")]
    pairs, gaps, own_falls = [], [], []
    for number, (source, model) in enumerate(_CASES):
        network, shape = instance(source, f"{model}:{effort.seed}")
        options: dict[str, Any] = {
            "method": "tabu",
            "iterations": effort.iterations(15_000),
            "threads": 2,
            "seed": effort.seed,
        }
        tabu: Callable[..., Plan] = partial(
            optimize,
            network,
            weights=[20] * len(network.arcs),
            constraints=Constraints(True, (5, 255)),
            **options,
        )
        demands = shape.scaled(_PAPER[0][0] / tabu(shape, bound=False).after.mlu)
        name, search = f"{source}, {model}", partial(tabu, demands, bound=False)
        plans = {it: search(failures="links", failure_weight=it, bound=it in _PAPER) for it in _WEIGHTS}
        pairs.append([(plans[it].after.mlu, plans[it].worst_mlu) for it in _PAPER])
        gaps += [plans[it].gap or 0.0 for it in _PAPER]
        bound, own = plans[0.8].worst_bound, search(failures="links", method="anneal").worst_mlu
        own_falls.append(1 - own / plans[0.0].worst_mlu)
        rows.append(
            (
                name,
                *(f"{it:.0%}" for pair in pairs[-1] for it in pair),
                f"{own:.0%}",
                f"{bound.value:.0%}" if bound else "",
            )
        )
        if model == _CASES[0][1]:
            lines = {
                "no failure": [it.after.mlu for it in plans.values()],
                "worst failure": [it.worst_mlu for it in plans.values()],
            }
            findings.plot(f"Figure 7: {name}", "W", _WEIGHTS, lines)
        if not number:
            _limits(name, network, demands, search, findings)
    findings.table(
        "The MLU",
        [
            "case",
            "W = 0",
            "its worst failure",
            "W = 0.8",
            "its worst failure",
            "by igplab's search",
            "LP there",
        ],
        rows,
    )
    falls, costs = (
        [1 - robust[1] / plain[1] for plain, robust in pairs],
        [robust[0] - plain[0] for plain, robust in pairs],
    )
    findings.claim(
        "Planning for failures lowers the worst one",
        "by 33%",
        f"by {span(falls)}; with igplab's own search, {span(own_falls)}",
        median(falls) >= 0.25,
        "25% in the median case",
    )
    findings.claim(
        "It costs little with no failure",
        "10 points",
        span(costs).replace("%", "") + " points",
        max(costs) <= 0.15,
        "15 points at most",
    )
    findings.claim(
        "The search comes near the optimum",
        "within 10%",
        f"within {span(gaps)} of the LP",
        max(gaps) <= 0.1,
        "10% in every case",
    )
