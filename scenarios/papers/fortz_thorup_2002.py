"""Fortz and Thorup 2002: few weight changes, repairs, several traffic matrices, and gold traffic."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from optimizer.api import assess, optimize
from optimizer.bounds.max_demand import max_demand_scale
from optimizer.planning.repairs import Repair, repair_book
from optimizer.routing.prediction import predict
from optimizer.search.plan import Plan
from scenarios.papers.claims import Reproduction, RunSize, both, or_nan, percent, read_instance, span, within
from topologies.model.faults import Fault
from topologies.model.network import Network, Weights
from topologies.read import read_network
from topologies.weights import read_weights
from traffic.matrix import Matrix
from traffic.models.spatial import fortz_thorup, hot_spot, noise
from traffic.read import read_demands

TITLE = "Fortz and Thorup 2002: Optimizing OSPF/IS-IS Weights in a Changing World"
_BUNDLED_NETWORKS = Path(__file__).parents[1] / "bundled" / "networks"
_PAPER_GAINS = {1: 0.5, 3: 0.75, 10: 0.9}
"""For each count of changes, how much more demand than InvCap the paper's two-level network carries."""
_LEVELS = [level / 20 for level in range(2, 23)]
_GOLD_CAP = 0.6
_GOLD_ALONE_MLU = 0.55
"""The paper assumes that some weights keep gold traffic under the cap. It is scaled so that they just do."""

_Search = Callable[..., Plan]


def _figure_1(found: Reproduction) -> None:
    network = read_network(_BUNDLED_NETWORKS / "figure-1.yaml")
    demands = read_demands(_BUNDLED_NETWORKS / "figure-1-demands.csv", network)
    raised = read_weights(_BUNDLED_NETWORKS / "figure-1-raised.csv", network)
    best = optimize(network, demands, max_changes=1, objective="phi", iterations=1000).weights
    loads = [predict(network, demands, weights).loads.max() for weights in (None, raised, best)]
    found.claim(
        "Figure 1: the largest load at first, with the busy link's weight raised, and after the best change",
        "3, 2.5, 2",
        ", ".join(f"{load:g}" for load in loads),
        loads == [3, 2.5, 2],
        "the same three loads",
    )


def _carried(network: Network, demands: Matrix, weights: Weights | None) -> float:
    """The factor on the demands that these weights carry before congestion."""
    return or_nan(predict(network, demands, weights).headroom)


def _few_changes(instances: list[tuple[Network, Matrix]], search: _Search, found: Reproduction) -> None:
    rows = [
        ("paper: two-level", *map(percent, _PAPER_GAINS.values()), ""),
        ("paper: AT&T", "10%", "25%", "35%", ""),
    ]
    gains = []
    for network, demands in instances:
        carried = partial(_carried, network, demands)
        invcap, best = carried(None), dict.fromkeys((0, *_PAPER_GAINS), network.weights)
        # Each count of changes is best searched for at about the demand that it can carry.
        for level in (invcap + (1 - invcap) * part for part in (0.25, 0.55, 0.9)):
            plan = search(network, demands.scaled(level), method="beam", max_changes=max(_PAPER_GAINS))
            for count in _PAPER_GAINS:
                allowed = [point.weights for point in plan.trade_off if point.max_changes <= count]
                best[count] = max([best[count], *allowed], key=carried)
        gains.append([carried(best[count]) / invcap - 1 for count in _PAPER_GAINS])
        rows.append((network.name, *map(percent, (*gains[-1], 1 / invcap - 1))))
        if len(gains) == 1:
            lines = {
                f"InvCap + {count}": [predict(network, demands.scaled(x), weights).phi_star for x in _LEVELS]
                for count, weights in best.items()
            }
            x_name = "demand, as a share of the LP's maximum"
            found.plot(f"Figure 5: {network.name}, after 0 to 10 changes", x_name, _LEVELS, lines, "Φ*", 14)
    headings = ["network", "1 change", "3 changes", "10 changes", "the LP"]
    found.table("Predicted gain in demand carried, over InvCap", headings, rows)
    means = [fmean(column) for column in zip(*gains, strict=True)]
    found.claim(
        "With 1, 3 and 10 changes, a two-level network carries more demand",
        "50%, 75%, 90%",
        ", ".join(map(percent, means)),
        within([ours / paper for ours, paper in zip(means, _PAPER_GAINS.values(), strict=True)], low=0.75),
        "the mean of three networks reaches three quarters of each of the paper's gains",
    )
    most = fmean(1 / _carried(network, demands, None) - 1 for network, demands in instances)
    found.explain(
        lambda: (
            f"on these networks the best routing of any kind carries {most:.0%} more, on average, and ten changes "
            f"reach {means[-1] / most:.0%} of that"
        )
    )


def _longer_repair(
    network: Network, demands: Matrix, weights: Weights, search: _Search, repair: Repair
) -> str:
    """Whether a repair is held back by its search, by its three changes, or by the weights as such."""
    if isinstance(repair.case, Fault):
        again = partial(search, network, demands, weights, failed=[repair.case], objective="mlu")
    else:
        again = partial(search, network, hot_spot(network, demands, repair.case), weights, objective="mlu")
    three, unlimited = (again(max_changes=limit).value / or_nan(repair.bound) - 1 for limit in (3, None))
    return (
        f"a search 33 times as long ends {three:.1%} above the LP with three changes, "
        f"and {unlimited:.1%} with any number"
    )


def _judge_repairs(repairs: Sequence[Repair], found: Reproduction, explain: Callable[[Repair], str]) -> None:
    rows = []
    for kind, is_failure in (("link failure", True), ("hot spot", False)):
        cases = [repair for repair in repairs if isinstance(repair.case, Fault) == is_failure]
        bounds = np.array([or_nan(case.bound) for case in cases])
        gaps = [case.mlu for case in cases] / bounds - 1
        # A case without a bound might be the worst, and argmax does choose a NaN.
        worst = int(np.argmax([case.mlu_before for case in cases] / bounds))
        mlus = (percent(mlu, 1) for mlu in (cases[worst].mlu_before, cases[worst].mlu, bounds[worst]))
        rows.append((cases[worst].name, *mlus, f"{(gaps <= 0.1).sum()} of {len(cases)}"))
        found.claim(
            f"Three changes repair the {kind} that the weights handle worst",
            "within 10% of the LP",
            f"{percent(gaps[worst], 1)} above the LP",
            within([gaps[worst]], -1e-6, 0.1),
            "an MLU at most 10% above the LP bound",
        )
        found.explain(partial(explain, cases[worst]))
    headings = ["worst case", "before repair", "after repair", "LP bound", "cases within 10%"]
    found.table("Figures 7 and 9: predicted MLU before and after a repair", headings, rows)


def _other_matrices(
    network: Network, demands: Matrix, direct: Weights, search: _Search, found: Reproduction
) -> None:
    """Try weights that were chosen for other matrices. `direct` were chosen for `demands` itself."""
    twin = fortz_thorup(network, found.seed + 100)
    twin = twin.scaled(0.9 * max_demand_scale(network, twin, 0.01))
    chosen = {
        "InvCap": network.weights,
        "Twin": search(network, twin).weights,
        "Noise": search(network, noise(network, demands, seed=found.seed)).weights,
        "Pair": search(network, [demands, twin]).weights,
    }
    carried = partial(_carried, network, demands)
    shares = {name: carried(weights) / carried(direct) for name, weights in chosen.items()}
    found.table(
        "Figure 13: predicted demand carried, as a share of that with weights chosen for the matrix itself",
        ["network", *shares],
        [(network.name, *map(percent, shares.values()))],
    )
    pair = [shares["Pair"], _carried(network, twin, chosen["Pair"]) / _carried(network, twin, chosen["Twin"])]
    found.claim(
        "One set of weights serves two unrelated matrices",
        "at most 10% worse than each matrix's own weights",
        f"{span(pair)} of the demand that each matrix's own weights carry",
        within(pair, low=0.9),
        "at least 90% for both matrices",
    )
    gain = shares["Noise"] / shares["InvCap"] - 1
    found.claim(
        "Weights chosen for a noisy matrix still beat InvCap",
        "by at least 40%",
        f"by {percent(gain)}",
        within([gain], low=0.3),
        "at least 30% more demand carried",
    )
    found.explain(
        lambda: f"weights chosen for the true matrix beat InvCap by {1 / shares['InvCap'] - 1:.0%} here"
    )


def _gold(network: Network, demands: Matrix, search: _Search, found: Reproduction) -> None:
    gold = fortz_thorup(network, found.seed + 200)
    gold = gold.scaled(_GOLD_ALONE_MLU / search(network, gold, objective="mlu").after.mlu)
    total = Matrix(network.routers, gold.rates + 0.5 * demands.rates)
    plain, capped = (
        assess(network, total, search(network, total, gold=known).weights, gold=gold)
        for known in (None, gold)
    )
    gold_mlu, cost = or_nan(capped.gold_mlu), capped.normal.phi_star
    found.claim(
        "Gold traffic can be kept under a cap, at little cost to the rest",
        "a gold MLU under 60%",
        f"a gold MLU of {percent(gold_mlu, 1)} and Φ* of {cost:.2f}; without the cap, "
        f"{percent(or_nan(plain.gold_mlu), 1)} and {plain.normal.phi_star:.2f}",
        both(within([gold_mlu], high=_GOLD_CAP * (1 + 1e-9)), cost <= 1.25 * plain.normal.phi_star),
        "a gold MLU under 60%, with Φ* of all traffic at most a quarter higher",
    )


def run(size: RunSize, found: Reproduction) -> None:
    """Run the paper's example, its experiments on generated two-level networks, and a trial of gold traffic."""
    found.differences += [
        "The AT&T backbone is not public, so failures, hot spots and twin matrices are tried on a two-level network.",
        f"igplab generates the two-level networks, with {50 if size.is_quick else 100} routers. "
        "The paper's have 50 and 100.",
        "Of the three, the one where InvCap is furthest from the LP serves for those trials. Where InvCap is optimal "
        "already, they would show nothing.",
        "The search for few changes is the paper's beam search, on a fixed budget. Repairs minimize the MLU, "
        "where the paper minimizes Φ.",
        "The paper has no experiment on gold traffic. Here the search itself keeps the cap, where the paper "
        "proposes a binary search on a penalty.",
    ]
    spec = "two-level:50,links=74" if size.is_quick else "two-level:100,links=140"
    iterations = size.iterations(100_000)
    search = partial(optimize, objective="phi", iterations=iterations, threads=2, bound=False, seed=size.seed)
    instances = []
    for seed in range(size.seed, size.seed + 3):
        network, shape = read_instance(f"{spec},seed={seed}", f"fortz-thorup:{seed}")
        instances.append((network, shape.scaled(max_demand_scale(network, shape, 0.01))))
    _figure_1(found)
    _few_changes(instances, search, found)
    network, demands = min(instances, key=lambda instance: _carried(instance[0], instance[1], None))
    demands = demands.scaled(0.9)
    direct = search(network, demands).weights
    _judge_repairs(
        repair_book(network, demands, direct, iterations=size.iterations(3000)).repairs,
        found,
        partial(_longer_repair, network, demands, direct, search),
    )
    _other_matrices(network, demands, direct, search, found)
    _gold(network, demands, search, found)
