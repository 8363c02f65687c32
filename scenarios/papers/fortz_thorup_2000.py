"""Fortz and Thorup 2000: Internet Traffic Engineering by Optimizing OSPF Weights."""

from typing import Any, NamedTuple

import numpy as np

from optimizer.api import optimize
from optimizer.bounds.max_demand import max_demand_scale
from optimizer.bounds.mcf import lower_bound
from optimizer.objectives import PHI
from optimizer.routing.prediction import Prediction, predict
from scenarios.papers.claims import Reproduction, RunSize, instance, span
from topologies.weights import read_weights

_NETWORKS = ("two-level:50,links=74", "waxman:50,links=85", "random:50,links=114")
_LARGE = ("two-level:100,links=180", "waxman:100,links=195")
_RULES = {"InvCap": "invcap", "Unit": "unit", "L2": "distance", "Random": "random"}
_LEVELS = (0.3, 0.6, 0.8, 0.92, 0.98)
"""Of what the LP can carry."""
_ATT = {"InvCap": 1.33, "Unit": 1.31, "L2": 5.47, "Random": 59.48, "Heur": 1.16, "OPT": 1.14}
_ATT_MLU = 0.75
"""Table I, at the projected demands: Φ*, and InvCap's MLU."""


class _Outcome(NamedTuple):
    carried: dict[str, float]
    """Over what the LP carries."""
    costs: dict[str, float]
    """Φ*, where InvCap has the MLU of the paper's table."""


def _experiment(recipe: str, effort: RunSize, findings: Reproduction) -> _Outcome:
    network, shape = instance(f"{recipe},seed={effort.seed}", f"fortz-thorup:{effort.seed}")
    demands = shape.scaled(max_demand_scale(network, shape, 0.005))
    weights = {name: read_weights(rule, network, seed=effort.seed) for name, rule in _RULES.items()}
    start = [weights["Random"]]

    def at(level: float) -> tuple[dict[str, Prediction], dict[str, float]]:
        matrix = demands.scaled(level)
        routed = {name: predict(network, matrix, it) for name, it in weights.items()}
        search: dict[str, Any] = {
            "objective": "phi",
            "method": "fortz-thorup",
            "iterations": effort.iterations(40_000),
            "threads": 2,
        }
        routed["Heur"] = optimize(network, matrix, start[-1], bound=False, seed=effort.seed, **search).after
        start.append(routed["Heur"].weights)
        least = lower_bound(network, matrix, PHI, repeatable=True).value / routed["Heur"].least_flow
        return routed, {name: it.phi_star for name, it in routed.items()} | {"OPT": least}

    runs = [at(level) for level in _LEVELS]
    lines = {name: [costs[name] for _, costs in runs] for name in _ATT}
    findings.plot(f"Figures 6 to 9: {recipe}", "demand, over what the LP can carry", _LEVELS, lines, "Φ*", 14)
    carried = {
        name: max(level * (it[name].headroom or 0) for level, (it, _) in zip(_LEVELS, runs, strict=True))
        for name in runs[0][0]
    }
    return _Outcome(carried, at(_ATT_MLU / predict(network, demands, weights["InvCap"]).mlu)[1])


def run(effort: RunSize, findings: Reproduction) -> None:
    findings.differences += [
        "The AT&T backbone is not public. The synthetic networks have the paper's kinds and about its "
        "sizes, from igplab's generators.",
        "The search is the paper's, with far fewer settings tried. So each level of demand starts from "
        "the last one's weights.",
    ]
    outcomes = {it: _experiment(it, effort, findings) for it in _NETWORKS + _LARGE * (not effort.is_quick)}
    rows = [(name, *(f"{it.costs[scheme]:.2f}" for scheme in _ATT)) for name, it in outcomes.items()]
    findings.table(
        "Table I: Φ* where InvCap's MLU is 75%", ["network", *_ATT], [("paper: AT&T", *_ATT.values()), *rows]
    )
    schemes = [*_RULES, "Heur"]
    rows = [(name, *(f"{it.carried[scheme]:.1%}" for scheme in schemes)) for name, it in outcomes.items()]
    findings.table("Demand carried before congestion, over the LP's", ["network", *schemes], rows)

    gains = [it.carried["Heur"] / it.carried["InvCap"] - 1 for it in outcomes.values()]
    room = span(1 / it.carried["InvCap"] - 1 for it in outcomes.values())
    findings.claim(
        "Optimized weights carry more demand than InvCap",
        "50% to 110% more",
        f"{span(gains)} more; the LP, {room}",
        min(gains) >= 0.45,
        "at least 45% on every network",
    )
    short = sorted(max(0.0, 1 - it.carried["Heur"]) for it in outcomes.values())
    findings.claim(
        "They carry nearly what any routing can",
        "within 2%, and 20% on one network",
        f"within {span(short, 1)}",
        short[-2] <= 0.025 and short[-1] <= 0.25,
        "2.5% on all but one, and 25% there",
    )
    mean = {name: float(np.mean([it.carried[name] for it in outcomes.values()])) for name in _RULES}
    order = sorted(mean, key=mean.__getitem__, reverse=True)
    findings.claim(
        "Of the rules of thumb, InvCap and Unit do best",
        "InvCap, Unit, then L2 and Random",
        ", ".join(order),
        set(order[:2]) == {"InvCap", "Unit"},
        "those two first, by mean demand carried",
    )
