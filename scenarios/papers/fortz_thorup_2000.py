"""Fortz and Thorup 2000: how much more demand optimized weights carry than the usual rules of thumb.

The weight settings have the paper's names. Heur is its local search, and OPT is the LP's optimal routing.
"""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from optimizer.api import optimize
from optimizer.bounds.max_demand import max_demand_scale
from optimizer.bounds.mcf import lower_bound
from optimizer.objectives import PHI
from optimizer.routing.prediction import Prediction, predict
from scenarios.papers.claims import Reproduction, RunSize, both, or_nan, percent, read_instance, span, within
from topologies.weights import read_weights

TITLE = "Fortz and Thorup 2000: Internet Traffic Engineering by Optimizing OSPF Weights"
_NETWORKS = ("two-level:50,links=74", "waxman:50,links=85", "random:50,links=114")
_LARGE_NETWORKS = ("two-level:100,links=180", "waxman:100,links=195")
_RULES = {"InvCap": "invcap", "Unit": "unit", "L2": "distance", "Random": "random"}
_LEVELS = (0.3, 0.6, 0.8, 0.92, 0.98)
"""The levels of demand, as shares of the most that the LP can carry."""
_TABLE_I = {"InvCap": 1.33, "Unit": 1.31, "L2": 5.47, "Random": 59.48, "Heur": 1.16, "OPT": 1.14}
"""Φ* on the AT&T backbone, at the projected demands."""
_TABLE_I_MLU = 0.75
"""InvCap's MLU in that row of the table."""


class _NetworkFigures(NamedTuple):
    carried: dict[str, float]
    """The demand that each setting carries before congestion, as a share of the LP's."""
    costs: dict[str, float]
    """Each setting's Φ*, at the demand where InvCap has the MLU of Table I."""
    annealed: float
    """The share that igplab's default search carries, with the iterations of one level."""


def _experiment(spec: str, size: RunSize, found: Reproduction) -> _NetworkFigures:
    network, shape = read_instance(f"{spec},seed={size.seed}", f"fortz-thorup:{size.seed}")
    demands = shape.scaled(max_demand_scale(network, shape, 0.005))
    weights = {name: read_weights(rule, network, seed=size.seed) for name, rule in _RULES.items()}
    weights["Heur"] = weights["Random"]

    def run_at(level: float) -> tuple[dict[str, Prediction], dict[str, float]]:
        matrix = demands.scaled(level)
        weights["Heur"] = optimize(
            network,
            matrix,
            weights["Heur"],
            objective="phi",
            method="fortz-thorup",
            iterations=size.iterations(40_000),
            threads=2,
            bound=False,
            seed=size.seed,
        ).weights
        routed = {name: predict(network, matrix, setting) for name, setting in weights.items()}
        optimum = lower_bound(network, matrix, PHI, repeatable=True).value / routed["Heur"].least_flow
        return routed, {name: loads.phi_star for name, loads in routed.items()} | {"OPT": optimum}

    routed, costs = zip(*map(run_at, _LEVELS), strict=True)
    lines = {name: [cost[name] for cost in costs] for name in _TABLE_I}
    found.plot(f"Figures 6 to 9: {spec}", "demand, as a share of the LP's maximum", _LEVELS, lines, "Φ*", 14)
    headroom = {name: [or_nan(loads[name].headroom) for loads in routed] for name in weights}
    carried = {name: float(np.multiply(_LEVELS, factors).max()) for name, factors in headroom.items()}
    table_level = _TABLE_I_MLU / predict(network, demands, weights["InvCap"]).mlu
    annealed = optimize(
        network,
        demands.scaled(_LEVELS[-1]),
        objective="phi",
        iterations=size.iterations(40_000),
        threads=2,
        bound=False,
        seed=size.seed,
    )
    return _NetworkFigures(carried, run_at(table_level)[1], _LEVELS[-1] * or_nan(annealed.after.headroom))


def _judge(carried: list[dict[str, float]], annealed: list[float], found: Reproduction) -> None:
    gains = [shares["Heur"] / shares["InvCap"] - 1 for shares in carried]
    found.claim(
        "Optimized weights carry more demand than InvCap",
        "50% to 110% more",
        f"{span(gains)} more",
        within(gains, low=0.45),
        "at least 45% more on every network",
    )
    missed = [shares for shares, gain in zip(carried, gains, strict=True) if gain < 0.45]
    found.explain(
        lambda: (
            f"on the {len(missed)} of {len(carried)} networks that miss it, the best routing of any kind carries "
            f"{span([1 / shares['InvCap'] - 1 for shares in missed])} more than InvCap"
        )
    )
    # No weights carry more than the LP, so a shortfall below 0 would show an error, and not a success.
    shortfalls = sorted(1 - shares["Heur"] for shares in carried)
    found.claim(
        "Optimized weights carry nearly as much as any routing can",
        "within 2%, and 20% on one network",
        f"within {span(shortfalls, 1)}",
        both(within(shortfalls[:-1], high=0.025), within(shortfalls, -1e-6, 0.25)),
        "within 2.5% on all networks but one, and 25% on that",
    )
    behind = [1 - share for share, shares in zip(annealed, carried, strict=True) if shares["Heur"] < 0.975]
    found.explain(
        lambda: (
            f"on the {len(behind)} networks where the paper's search is over 2.5% short on this budget, annealing "
            f"is {span(behind, 1)} short"
        )
    )
    mean = {name: fmean(shares[name] for shares in carried) for name in _RULES}
    margins = [mean[good] - mean[poor] for good in ("InvCap", "Unit") for poor in ("L2", "Random")]
    found.claim(
        "Of the rules of thumb, InvCap and Unit do best",
        "InvCap, Unit, then L2 and Random",
        ", ".join(sorted(mean, key=mean.__getitem__, reverse=True)),
        within(margins, low=1e-9),
        "each of the two carries more demand, on average, than L2 and Random",
    )


def run(size: RunSize, found: Reproduction) -> None:
    """Compare optimized weights with four rules of thumb and with the LP, on generated networks."""
    found.differences += [
        "The AT&T backbone is not public. igplab generates networks of the paper's kinds and about its sizes.",
        "The search is the paper's, but it tries far fewer settings. So at each level of demand it starts from "
        "the weights of the level before.",
    ]
    specs = _NETWORKS if size.is_quick else _NETWORKS + _LARGE_NETWORKS
    results = {spec: _experiment(spec, size, found) for spec in specs}
    rows = [("paper: AT&T", *map(str, _TABLE_I.values()))]
    rows += [(spec, *(f"{result.costs[name]:.2f}" for name in _TABLE_I)) for spec, result in results.items()]
    found.table("Table I: predicted Φ* at the demand where InvCap's MLU is 75%", ["network", *_TABLE_I], rows)
    title = "Predicted demand carried before congestion, as a share of the LP's maximum"
    rows = [(spec, *(percent(share, 1) for share in results[spec].carried.values())) for spec in specs]
    found.table(title, ["network", *_RULES, "Heur"], rows)
    _judge(
        [result.carried for result in results.values()],
        [result.annealed for result in results.values()],
        found,
    )
