"""Nucci et al.: weights that withstand link failures and meet a delay limit, found by tabu search.

W is the paper's name for the failure weight: how much the worst failure counts in the objective.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from statistics import median

import numpy as np

from optimizer.api import assess, optimize
from optimizer.options.constraints import Constraints
from optimizer.search.plan import Plan
from scenarios.papers.claims import Reproduction, RunSize, or_nan, percent, read_instance, span, within
from topologies.model.delays import shortest_delays
from topologies.model.network import Network
from traffic.matrix import Matrix

TITLE = "Nucci, Bhattacharyya, Taft and Diot: IGP Link Weight Assignment for Operational Tier-1 Backbones"
_MODELS = ("negative-exponential", "three-class")
_NETWORK = "waxman:16,links=68"
"""The size of the paper's North American backbone."""
_WITH_DELAYS, _SMALL_NETWORK = "sndlib/nobel-us", "waxman:7,links=13"
_FAILURE_WEIGHTS = (0.0, 0.2, 0.5, 0.8, 1.0)
_PAPER_MLUS = (0.68, 1.35, 0.78, 0.9)
"""The MLU with no failure and in the worst failure, first for W = 0 and then for W = 0.8."""
_MAX_WEIGHTS = (7, 10, 20, 60, 255)

_Search = Callable[..., Plan]


def _mlu_lines(plans: Sequence[Plan]) -> dict[str, list[float]]:
    return {
        "no failure": [plan.after.mlu for plan in plans],
        "worst failure": [plan.worst_mlu for plan in plans],
    }


def _delay_limits(name: str, network: Network, demands: Matrix, search: _Search, found: Reproduction) -> None:
    unlimited = assess(network, demands, search().weights)
    tightest = float(shortest_delays(network, ()).max()) * 1.001
    limits = np.linspace(tightest, max(float(unlimited.delays.max()), 1.1 * tightest), 5)
    plans = {1e3 * limit: search(max_delay=limit) for limit in limits}
    mlus = {ms: plan.after.mlu for ms, plan in plans.items() if plan.assessment.within_limits}
    if mlus:
        found.plot(f"Figure 6: {name}", "delay limit (ms)", mlus, {"no failure": mlus.values()})
    ends = (max(mlus), min(mlus)) if len(mlus) > 1 else ()
    found.claim(
        "A tighter delay limit raises the MLU",
        "67% at 43 ms to 104% at 35 ms",
        " to ".join(f"{mlus[ms]:.0%} at {ms:.1f} ms" for ms in ends) or "fewer than two limits were met",
        mlus[min(mlus)] > 1.05 * mlus[max(mlus)] if ends else None,
        "an MLU over 5% higher at the tightest limit met than at the loosest",
    )


def _weight_ranges(name: str, search: _Search, found: Reproduction) -> None:
    def within_range(top: int, **options: object) -> Plan:
        return search(failures="links", failure_weight=0, constraints=Constraints(True, (5, top)), **options)

    plans = {top: within_range(top) for top in _MAX_WEIGHTS}
    found.plot(f"Figure 11: {name}", "largest weight allowed", plans, _mlu_lines(list(plans.values())))
    gain = 1 - plans[255].value / plans[20].value
    found.claim(
        "Allowing weights above 20 lowers the load further",
        "sharply near 60, and again at 254",
        f"by {gain:.1%} from 20 to 255",
        gain >= 0.05,
        "an MLU at least 5% lower, with W = 0 as in the paper",
    )

    def cause() -> str:
        narrow, wide = (within_range(top, method="anneal", bound=True, certify=top > 20) for top in (20, 255))
        return (
            f"annealing reaches an MLU of {narrow.value:.1%} with weights up to 20, and {wide.value:.1%} with weights "
            f"up to 255, where none can get below {percent(or_nan(wide.ecmp_bound), 1)}"
        )

    found.explain(cause)


def _tabu_search(source: str, model: str, size: RunSize) -> tuple[Network, Matrix, _Search]:
    """A network, demands for which W = 0 gives the paper's MLU, and the paper's search on them."""
    network, shape = read_instance(source, f"{model}:{size.seed}")
    tabu: _Search = partial(
        optimize,
        network,
        weights=[20] * len(network.arcs),
        constraints=Constraints(True, (5, 255)),
        method="tabu",
        iterations=size.iterations(15_000),
        threads=2,
        seed=size.seed,
        bound=False,
    )
    demands = shape.scaled(_PAPER_MLUS[0] / tabu(shape).after.mlu)
    return network, demands, partial(tabu, demands)


def _gaps_to_proved_optimum(size: RunSize) -> str:
    """Split the gap into the search's and the bound's, on networks that are small enough for a proof."""
    of_tabu, of_bound = [], []
    for seed, model in product(range(size.seed, size.seed + 3), _MODELS):
        search = _tabu_search(f"{_SMALL_NETWORK},seed={seed}", model, size)[2]
        if (best := search(method="anneal", bound=True, certify=True)).optimal:
            of_tabu.append(search().value / best.value - 1)
            of_bound.append(best.value / or_nan(best.bound) - 1)
    if not of_tabu:
        return "No optimum was proved on smaller networks"
    return (
        f"In {len(of_tabu)} cases with 7 routers and W = 0, whose optimum is proved, it ends {span(of_tabu)} above "
        f"that, and the optimum is {span(of_bound)} above the LP bound"
    )


def run(size: RunSize, found: Reproduction) -> None:
    """Run the paper's tabu search for each W on two networks of its size, with each of its two traffic models."""
    found.differences += [
        "Sprint's backbones are not public. Random networks with the North American one's 16 routers and 68 links "
        "take its place, with equal capacities. SNDlib's nobel-us, which has delays, serves for figures 6 and 11.",
        "The demands follow the paper's two models, and are scaled so that W = 0 gives the paper's MLU of 68%.",
        "Traffic splits at each hop, as on routers, where the paper splits it over whole paths. The bound of "
        "--certify takes the place of its integer program, and is at least the LP's.",
    ]
    network, demands, search = _tabu_search(_WITH_DELAYS, _MODELS[0], size)
    _delay_limits(_WITH_DELAYS, network, demands, search, found)
    _weight_ranges(_WITH_DELAYS, search, found)
    rows = [("paper: Sprint", *map(percent, _PAPER_MLUS), "", "")]
    gains, costs, gaps, possible_gains = [], [], [], []
    annealing_gains, annealing_costs, behind = [], [], []
    for source, model in product((f"{_NETWORK},seed={size.seed + more}" for more in (0, 1)), _MODELS):
        name, search = f"{source}, {model}", _tabu_search(source, model, size)[2]
        plans = {w: search(failures="links", failure_weight=w, bound=w == 0.8) for w in _FAILURE_WEIGHTS}
        plain, robust = plans[0], plans[0.8]
        annealed, certified = (
            search(failures="links", failure_weight=w, method="anneal", bound=True, certify=True)
            for w in (0.8, 0)
        )
        gains.append(1 - robust.worst_mlu / plain.worst_mlu)
        annealing_gains.append(1 - annealed.worst_mlu / plain.worst_mlu)
        annealing_costs.append(annealed.after.mlu - certified.after.mlu)
        costs.append(robust.after.mlu - plain.after.mlu)
        for own, best in ((plain, certified), (robust, annealed)):
            gaps.append(own.value / or_nan(best.ecmp_bound) - 1)
            behind.append(own.value / best.value - 1)
        bound = or_nan(robust.worst_bound.value if robust.worst_bound else None)
        possible_gains.append(1 - bound / plain.worst_mlu)
        mlus = [mlu for plan in (plain, robust) for mlu in (plan.after.mlu, plan.worst_mlu)]
        rows.append((name, *map(percent, (*mlus, annealed.worst_mlu, bound))))
        if model == _MODELS[0]:
            found.plot(f"Figure 7: {name}", "failure weight W", plans, _mlu_lines(list(plans.values())))
    found.table(
        "Predicted MLU with no failure (normal) and in the worst link failure (worst), by failure weight W",
        ["case", "W=0 normal", "W=0 worst", "W=0.8 normal", "W=0.8 worst", "annealing worst", "LP worst"],
        rows,
    )
    found.claim(
        "Planning for failures lowers the MLU in the worst failure",
        "by 33%",
        f"by {span(gains)}",
        median(gains) >= 0.25,
        "at least 25% lower in the median case",
    )
    found.explain(
        lambda: (
            f"in the median case tabu search gains {median(gains):.0%}, annealing {median(annealing_gains):.0%}, "
            f"and a routing of its own for each failure {median(possible_gains):.0%}, which weights cannot give"
        )
    )
    found.claim(
        "Planning for failures raises the MLU only a little when nothing fails",
        "by 10 percentage points",
        f"by {span(costs).replace('%', '')} percentage points",
        within(costs, high=0.15),
        "at most 15 percentage points in every case",
    )
    found.explain(lambda: f"with annealing it rises by {span(annealing_costs).replace('%', '')} points")
    found.claim(
        "Tabu search comes near the optimum",
        "within 10%",
        f"{span(gaps)} above the certified bound",
        within(gaps, -1e-6, 0.1),
        "at most 10% above the best proved bound in every case, for W = 0 and W = 0.8",
    )
    found.explain(
        lambda: f"tabu search ends at most {max(behind):.0%} above annealing. {_gaps_to_proved_optimum(size)}"
    )
