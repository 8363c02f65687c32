"""Fortz and Thorup 2002: Optimizing OSPF/IS-IS Weights in a Changing World."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from optimizer.api import assess, optimize
from optimizer.bounds.max_demand import max_demand_scale
from optimizer.planning.repairs import repair_book
from optimizer.routing.prediction import predict
from optimizer.search.plan import Plan
from scenarios.papers.claims import Reproduction, RunSize, instance
from topologies.model.faults import Fault
from topologies.model.network import Network, Weights
from topologies.read import read_network
from topologies.weights import read_weights
from traffic.matrix import Matrix
from traffic.models.spatial import fortz_thorup, noise
from traffic.read import read_demands

_FIGURE_1 = Path(__file__).parents[1] / "bundled" / "networks"
_CHANGES = {1: 0.5, 3: 0.75, 10: 0.9}
_LEVELS = [level / 20 for level in range(2, 23)]
_CAP = 0.6
_GOLD_ALONE = 0.55
"""The paper supposes that some weights keep the gold traffic under the cap. These do, just."""

_Search = Callable[..., Plan]


def _figure_1(findings: Reproduction) -> None:
    network = read_network(_FIGURE_1 / "figure-1.yaml")
    demands, raised = (
        read_demands(_FIGURE_1 / "figure-1-demands.csv", network),
        _FIGURE_1 / "figure-1-raised.csv",
    )
    best = optimize(network, demands, max_changes=1, objective="phi", iterations=1000).weights
    loads = [predict(network, demands, it).loads.max() for it in (None, read_weights(raised, network), best)]
    findings.claim(
        "Figure 1: the largest load, as it is, with the busy link raised, and with the best change",
        "3, 2.5, 2",
        ", ".join(f"{it:g}" for it in loads),
        loads == [3, 2.5, 2],
        "the same",
    )


def _carried(network: Network, demands: Matrix, weights: Weights | None) -> float:
    return predict(network, demands, weights).headroom or 0.0


def _few_changes(instances: list[tuple[Network, Matrix]], search: _Search, findings: Reproduction) -> None:
    rows, gains = [], []
    for network, demands in instances:
        usual, best = _carried(network, demands, None), {0: network.weights}
        # Each count of changes is best searched for at about the demand that it can carry.
        for level in (usual + (1 - usual) * part for part in (0.25, 0.55, 0.9)):
            for point in search(
                network, demands.scaled(level), method="beam", max_changes=max(_CHANGES)
            ).trade_off:
                for count in (it for it in _CHANGES if it >= point.max_changes):
                    best[count] = max(
                        best.get(count, best[0]), point.weights, key=partial(_carried, network, demands)
                    )
        gains.append([_carried(network, demands, best.get(count)) / usual - 1 for count in _CHANGES])
        rows.append((network.name, *(f"{it:.0%}" for it in (*gains[-1], 1 / usual - 1))))
        if len(rows) == 1:
            lines = {
                f"InvCap + {count}": [
                    predict(network, demands.scaled(it), weights).phi_star for it in _LEVELS
                ]
                for count, weights in best.items()
            }
            findings.plot(
                f"Figure 5: {network.name}", "demand, over what the LP can carry", _LEVELS, lines, "Φ*", 14
            )
    papers = [("paper: two-level", "50%", "75%", "90%", ""), ("paper: AT&T", "10%", "25%", "35%", "")]
    findings.table(
        "More demand carried than with InvCap", ["network", "1 change", "3", "10", "the LP"], papers + rows
    )
    means = [fmean(column) for column in zip(*gains, strict=True)]
    findings.claim(
        "1, 3 and 10 changes carry more demand on a two-level network",
        "50%, 75%, 90%",
        ", ".join(f"{it:.0%}" for it in means),
        all(ours >= 0.75 * paper for ours, paper in zip(means, _CHANGES.values(), strict=True)),
        "the mean of three networks has three quarters of each",
    )


def _repairs(
    network: Network, demands: Matrix, weights: Weights, effort: RunSize, findings: Reproduction
) -> None:
    repairs, rows = repair_book(network, demands, weights, iterations=effort.iterations(3000)).repairs, []
    for kind, is_failure in (("link failure", True), ("hot spot", False)):
        cases = [it for it in repairs if isinstance(it.case, Fault) == is_failure and it.bound]
        worst = max(cases, key=lambda it: it.mlu_before / (it.bound or 1))
        gap = worst.mlu / (worst.bound or 1) - 1
        near = sum(it.mlu <= 1.1 * (it.bound or 0) for it in cases)
        rows.append(
            (
                worst.name,
                *(f"{it:.1%}" for it in (worst.mlu_before, worst.mlu, worst.bound)),
                f"{near} of {len(cases)}",
            )
        )
        findings.claim(
            f"Three changes repair the {kind} that the weights handle worst",
            "within 10% of the LP",
            f"within {gap:.1%}",
            gap <= 0.1,
            "10%, in the MLU",
        )
    findings.table("Figures 7 and 9: repairs", ["case", "MLU", "repaired", "LP", "cases within 10%"], rows)


def _other_traffic(
    network: Network, demands: Matrix, direct: Weights, search: _Search, seed: int, findings: Reproduction
) -> None:
    twin = fortz_thorup(network, seed + 100)
    twin = twin.scaled(0.9 * max_demand_scale(network, twin, 0.01))
    chosen = {
        "InvCap": network.weights,
        "Twin": search(network, twin).weights,
        "Noise": search(network, noise(network, demands, seed=seed)).weights,
        "Pair": search(network, [demands, twin]).weights,
    }
    shares = {
        name: _carried(network, demands, it) / _carried(network, demands, direct)
        for name, it in chosen.items()
    }
    findings.table(
        "Figure 13: demand carried, over that with weights for the matrix itself",
        ["network", *shares],
        [(network.name, *(f"{it:.0%}" for it in shares.values()))],
    )
    findings.claim(
        "One setting serves two unlike matrices",
        "about as well as each one's own",
        f"{shares['Pair']:.0%} of that",
        shares["Pair"] >= 0.9,
        "90%",
    )
    gain = shares["Noise"] / shares["InvCap"] - 1
    findings.claim(
        "Weights for a noisy matrix still beat InvCap",
        "by 40% at least",
        f"by {gain:.0%}",
        gain >= 0.3,
        "30%",
    )


def _gold(network: Network, demands: Matrix, search: _Search, seed: int, findings: Reproduction) -> None:
    gold = fortz_thorup(network, seed + 200)
    gold = gold.scaled(_GOLD_ALONE / search(network, gold, objective="mlu").after.mlu)
    total = Matrix(network.routers, gold.rates + 0.5 * demands.rates)
    blind, aware = (
        assess(network, total, search(network, total, gold=it).weights, gold=gold) for it in (None, gold)
    )
    findings.claim(
        "Gold traffic can be kept under a cap, at little cost to the rest",
        "under 60%",
        f"{aware.gold_mlu:.1%}, from {blind.gold_mlu:.1%}; Φ* of all traffic {aware.normal.phi_star:.2f}, "
        f"from {blind.normal.phi_star:.2f}",
        (aware.gold_mlu or 0) <= _CAP * (1 + 1e-9) and aware.normal.phi_star <= 1.25 * blind.normal.phi_star,
        "under 60%, with Φ* at most a quarter higher",
    )


def run(effort: RunSize, findings: Reproduction) -> None:
    findings.differences += [
        "The AT&T backbone is not public, so failures, hot spots and twin matrices are tried on a two-level network.",
        f"The two-level networks are igplab's, with {50 if effort.is_quick else 100} routers. The paper's has 50.",
        "Few changes use the paper's beam search on a fixed budget. Repairs minimise the MLU, and the paper's Φ.",
        "The paper has no experiment on gold traffic. Here its cap is kept by the search itself, not by a binary "
        "search on a penalty.",
    ]
    size = "50,links=74" if effort.is_quick else "100,links=140"
    search = partial(
        optimize,
        objective="phi",
        iterations=effort.iterations(100_000),
        threads=2,
        bound=False,
        seed=effort.seed,
    )
    instances = [
        instance(f"two-level:{size},seed={seed}", f"fortz-thorup:{seed}")
        for seed in range(effort.seed, effort.seed + 3)
    ]
    instances = [(network, it.scaled(max_demand_scale(network, it, 0.01))) for network, it in instances]
    _figure_1(findings)
    _few_changes(instances, search, findings)
    network, demands = instances[0][0], instances[0][1].scaled(0.9)
    direct = search(network, demands).weights
    _repairs(network, demands, direct, effort, findings)
    _other_traffic(network, demands, direct, search, effort.seed, findings)
    _gold(network, demands, search, effort.seed, findings)
