"""Srivastava et al.: weights from Lagrangian duals, for an objective that adds total flow and the MLU.

FU is the paper's name for the total flow as a fraction of the total capacity.
"""

from functools import partial
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from optimizer.api import optimize
from optimizer.routing.prediction import predict
from optimizer.search.plan import Plan
from scenarios.papers.claims import Reproduction, RunSize, both, or_nan, percent, read_instance, span, within

TITLE = "Srivastava, Agrawal, Pióro and Medhi: Determining Link Weight System under Various Objectives"


class _Figures(NamedTuple):
    mlu: float
    fu: float
    phi_star: float
    duality_gap: float
    seconds: float

    def cells(self) -> list[str]:
        """The figures as a row of the table."""
        loads = (f"{figure:.2f}" for figure in (self.mlu, self.fu, self.phi_star))
        return [*loads, percent(self.duality_gap, 1), f"{self.seconds:.1f} s"]


_TABLE_XI = {
    197: _Figures(0.67, 0.25, 1.15, 0.001, 5),
    294: _Figures(0.66, 0.24, 1.15, 0.044, 21),
    390: _Figures(0.37, 0.18, 1.00, 0.007, 19),
    485: _Figures(0.36, 0.19, 1.00, 0.005, 16),
    579: _Figures(0.39, 0.17, 1.00, 0.001, 5),
}
"""The paper's results on 100 routers, by the number of links."""
_ALPHA, _BETAS = 0.9, {197: 32, 294: 11585, 390: 2896, 485: 2896, 579: 16}
_MEAN_DEMAND = 100.0
"""The paper's mean demand in Mbit/s. Its alpha and beta suit that scale."""


def _figures(plan: Plan) -> _Figures:
    return _Figures(
        plan.after.mlu, plan.after.fu, plan.after.phi_star, or_nan(plan.duality_gap), plan.search_seconds
    )


def _cost_of_broken_ties(missed: list[Plan], betas: dict[int, float]) -> str:
    """Where the method gains too little: what the objective allows, and what it costs that prices break the ties."""
    parts = []
    for plan in missed:
        network, demands, links = plan.after.network, plan.after.demands, len(plan.after.network.links)
        annealed = optimize(
            network,
            demands,
            objective="composite",
            alpha=_ALPHA,
            beta=betas[links],
            iterations=100_000,
            threads=2,
            bound=False,
        )
        draws = np.random.default_rng(1).integers(1000, 1004, (20, len(network.arcs)))
        broken = median(predict(network, demands, weights.tolist()).mlu for weights in draws)
        parts.append(
            f"with {links} links, annealing the same objective gains {1 - annealed.after.mlu / plan.before.mlu:.0%}. "
            "The method's prices break the ties that fewest hops splits over, and random weights from 1000 to 1003 "
            f"raise the MLU by {broken / plan.before.mlu - 1:.0%}, which the method must first win back"
        )
    return "; ".join(parts)


def _judge(
    composite: list[Plan],
    default: list[Plan],
    mlu_only: list[Plan],
    betas: dict[int, float],
    found: Reproduction,
) -> None:
    """Each list has one plan for each network. `default` has igplab's alpha and beta, `composite` the paper's."""
    gaps, default_gaps = ([or_nan(plan.duality_gap) for plan in plans] for plans in (composite, default))
    found.claim(
        "The duality gap is small",
        "0.1% to 4.4%",
        f"{span(gaps, 1)}; with igplab's default factors, {span(default_gaps)}",
        within(gaps, high=0.05),
        "at most 5% on every network",
    )
    gains, default_gains = (
        [1 - plan.after.mlu / plan.before.mlu for plan in plans] for plans in (composite, default)
    )
    extra_flow = [plan.after.fu / plan.before.fu - 1 for plan in composite]
    found.claim(
        "The composite objective gives a lower MLU than fewest hops, for almost no more flow",
        "3% to 28% lower, at the same FU",
        f"{span(gains)} lower, for at most {abs(max(extra_flow)):.1%} more flow; with igplab's default factors, "
        f"{span(default_gains)} lower",
        both(within(gains, low=0.03), within(extra_flow, high=0.03)),
        "at least 3% lower, for at most 3% more flow, on every network",
    )
    missed = [plan for plan, gain in zip(composite, gains, strict=True) if gain < 0.03]
    found.explain(partial(_cost_of_broken_ties, missed, betas))
    excess = [
        one.after.phi_star / two.after.phi_star - 1 for one, two in zip(mlu_only, composite, strict=True)
    ]
    found.claim(
        "Minimizing the MLU alone gives poorer weights",
        "poor weights",
        f"Φ* is {span(excess, 1)} higher than with the composite objective",
        within(excess, low=1e-9),
        "a higher Φ* on every network",
    )
    mlus = [one.after.mlu / two.after.mlu - 1 for one, two in zip(mlu_only, composite, strict=True)]
    lowest = [fmean(np.array(plan.weights) == 1) for plan in mlu_only]
    found.explain(
        lambda: (
            "the paper's weights are poor because its prices fall to 0, so that all paths tie. A router's least "
            f"weight is 1, which {span(lowest)} of these weights have, and the best step is kept. The MLU then changes "
            f"by {span(mlus)} against the composite objective"
        )
    )
    times = [plan.search_seconds for plan in composite]
    found.claim(
        "The search takes under a minute on 100 routers",
        "5 to 60 s",
        f"{min(times):.1f} to {max(times):.1f} s, measured on this host",
        within(times, high=60),
        "at most 60 s on every network",
    )


def _default_gaps(plans: list[Plan], found: Reproduction) -> None:
    """Split each duality gap at the LP's optimum, to show whether the dual or the weights are behind."""
    rows = []
    for plan in plans:
        network = plan.after.network
        annealed = optimize(network, plan.after.demands, objective="composite", iterations=200_000, threads=2)
        figures = (or_nan(plan.dual), plan.value, annealed.value)
        rows.append(
            (f"{len(network.links)} links", *(f"{own / or_nan(annealed.bound) - 1:+.1%}" for own in figures))
        )
    title = "With igplab's default factors: the dual, its weights and annealing, against the LP bound"
    found.table(title, ["network", "dual", "weights from the dual", "annealing"], rows)


def run(size: RunSize, found: Reproduction) -> None:
    """Run the paper's subgradient method on random networks of the sizes in its Table XI."""
    found.differences += [
        "The networks are random ones of the paper's sizes, with equal capacities. The demands are random, and "
        "are scaled to the paper's FU.",
        "The claims are judged with the paper's factors alpha and beta, adjusted for its mean demand of 100 Mbit/s. "
        "Results with igplab's default factors, which weigh FU and the MLU equally, are shown beside them.",
        "igplab has no flow objective with capacity limits, so routing by fewest hops takes its place.",
        "Each subgradient step keeps the dual prices on their constraint plane. The paper's own step stalls on "
        "congested networks.",
    ]
    table = dict(list(_TABLE_XI.items())[: 3 if size.is_quick else None])
    rows, composite, default, mlu_only, betas = [], [], [], [], {}
    for links, paper in table.items():
        spec = f"random:100,links={links},seed={size.seed}"
        network, shape = read_instance(spec, f"negative-exponential:{size.seed}")
        demands = shape.scaled(paper.fu / predict(network, shape).fu)
        search = partial(optimize, network, demands, method="lagrangian", iterations=1000, bound=False)
        betas[links] = _BETAS[links] * demands.total / (100 * 99) / _MEAN_DEMAND
        composite.append(search(objective="composite", alpha=_ALPHA, beta=betas[links]))
        default.append(search(objective="composite"))
        mlu_only.append(search(objective="mlu"))
        rows.append((f"{links} links, paper", *paper.cells()))
        rows.append((f"{links} links, igplab", *_figures(composite[-1]).cells()))
        rows.append((f"{links} links, igplab with default factors", *_figures(default[-1]).cells()))
    headings = ["network", "MLU", "FU", "Φ*", "duality gap", "measured time"]
    found.table("Table XI: predicted loads under the composite objective, on 100 routers", headings, rows)
    lines = {
        "fewest hops": [plan.before.mlu for plan in composite],
        "MLU alone": [plan.after.mlu for plan in mlu_only],
        "composite": [plan.after.mlu for plan in composite],
        "composite, default factors": [plan.after.mlu for plan in default],
        "composite, paper": [paper.mlu for paper in table.values()],
    }
    found.plot("Tables X and XI: MLU by objective", "links in the network", table, lines)
    _default_gaps(default, found)
    _judge(composite, default, mlu_only, betas, found)
