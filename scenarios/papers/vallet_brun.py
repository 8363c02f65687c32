"""Vallet and Brun 2014: adjusting weights every five minutes from link counters alone.

Gamma is the paper's name for how far each estimated demand may be from the true one.
"""

from statistics import fmean

from optimizer.api import optimize
from optimizer.routing.prediction import predict
from scenarios.online.control_loop import online
from scenarios.papers.claims import Reproduction, RunSize, or_nan, read_instance
from scenarios.results.types import OnlineResult
from topologies.model.network import Network
from traffic.read import read_series
from traffic.series import Series

TITLE = "Vallet and Brun 2014: Online OSPF Weights Optimization in IP Networks"
_METHOD = "vallet-brun"
_NETWORKS = ("nobel-us", "polska", "atlanta", "nobel-germany", "pdh", "newyork", "geant", "france")
_GAMMAS = (0.0, 0.25, 0.4)
_TABLE_2 = (0.7994, 0.5442, 0.6846, 0.5697, 0.57)
"""The paper's average MLU with unit weights, with optimized static weights, and with each gamma."""
_OUTAGE = (19, 30)
"""The intervals of the paper's 97th to 157th minute."""


def _unit_weights(network: Network) -> list[int]:
    return [1] * len(network.arcs)


def _compared(mlu: float, other: float) -> str:
    return f"a mean MLU {abs(mlu / other - 1):.1%} {'higher' if mlu > other else 'lower'}"


def _static_mlu(network: Network, series: Series, size: RunSize) -> float:
    """The mean MLU of fixed weights that are chosen in hindsight, for the mean matrix."""
    plan = optimize(network, series.at("mean"), iterations=size.iterations(40_000), threads=2, seed=size.seed)
    return fmean(predict(network, matrix, plan.weights).mlu for matrix in series)


def _plot(title: str, result: OnlineResult, found: Reproduction) -> None:
    steps = result["steps"]
    lines = {
        "online": [or_nan(step["mlu"]) for step in steps],
        "unit weights": [step["static_mlu"] for step in steps],
        "LP bound": [step["bound"] for step in steps],
    }
    found.plot(title, "minutes", (5 * step["interval"] for step in steps), lines)


def _link_failure(network: Network, series: Series, found: Reproduction) -> None:
    unit, (down, last) = _unit_weights(network), _OUTAGE
    link = network.arcs[int(predict(network, series[down], unit).utilization.argmax())].link
    result = online(network, series, unit, method=_METHOD, outages=[(link, down, last)])
    _plot(f"Figures 12 to 14: {network.name} without {link} for an hour", result, found)
    skipped = [step["interval"] for step in result["steps"] if step["action"] == "skip"]
    found.claim(
        "The controller skips only the intervals in which a link goes down or comes back",
        "two intervals",
        f"skipped intervals: {', '.join(map(str, skipped)) or 'none'}",
        skipped == [down, last + 1],
        f"exactly intervals {down} and {last + 1}",
    )


def _real_week(size: RunSize, found: Reproduction) -> None:
    ours, verdict = "not run: give the traffic with --abilene", None
    if size.week:
        network, series = size.week
        series = Series(series.routers, series.rates[: 576 if size.is_quick else None])
        result = online(network, series, _unit_weights(network), method=_METHOD)
        static = _static_mlu(network, series, size)
        found.differences.append(
            f"The real traffic is the {len(series):,} matrices given. The paper uses the data set's fourth week."
        )
        _plot("Figure 11: Abilene", result, found)
        ours = f"{result['mean_mlu']:.2%} against {static:.2%}, with {result['changes']} changes"
        ours += f"; unit weights give {result['static_mean_mlu']:.2%}"
        verdict = None if result["mean_mlu"] is None else result["mean_mlu"] < static
    found.claim(
        "On real Abilene traffic, online control beats the best static weights",
        "a mean MLU of 16.18% against 17.84%, with 27 changes; unit weights give 19.37%",
        ours,
        verdict,
        "a lower mean MLU than the static weights",
    )


def run(size: RunSize, found: Reproduction) -> None:
    """Run the paper's controller on SNDlib networks, through a link failure, and on real traffic if given."""
    found.differences += [
        "The paper's eight networks are not public. SNDlib networks of similar sizes take their place, with equal "
        "capacities, and random demands that are scaled to the paper's average MLU on unit weights.",
        "The estimated matrix is the nearest to the gravity model by relative entropy, not by the L∞ norm, so that "
        "it allows for noisy counters.",
        "The controller waits 12 intervals before it undoes a change. The paper's need not wait.",
    ]
    means, rows, bounds, trusting_changes, cases = [], [], [], [], []
    for name in _NETWORKS[: 4 if size.is_quick else None]:
        network = read_instance(f"sndlib/{name}", "gravity")[0]
        series = read_series(f"negative-exponential:{size.seed}+random-walk:seed={size.seed}", network)
        start = _unit_weights(network)
        series = series.scaled(_TABLE_2[0] / fmean(predict(network, matrix, start).mlu for matrix in series))
        runs = [online(network, series, start, method=_METHOD, gamma=gamma) for gamma in _GAMMAS]
        fixed = [runs[0]["static_mean_mlu"], _static_mlu(network, series, size)]
        means.append(fixed + [result["mean_mlu"] for result in runs])
        cases.append((network, series, start))
        bounds.append(runs[0]["mean_bound"])
        trusting_changes.append(runs[0]["changes"])
        changes = ", ".join(str(result["changes"]) for result in runs)
        rows.append((name, *(f"{mlu:.1%}" for mlu in means[-1]), changes))
        if len(rows) == 1:
            _plot(f"Figures 6 to 8: {name}", runs[1], found)
            _link_failure(network, series, found)
    unit, static, trusting, robust, _ = average = [fmean(column) for column in zip(*means, strict=True)]
    rows.append(("average", *(f"{mlu:.1%}" for mlu in average), ""))
    rows.append(("paper's average", *(f"{mlu:.1%}" for mlu in _TABLE_2), "0.1, 12.8, 17.5"))
    found.table(
        "Tables 2 and 3: predicted mean MLU over 250 minutes, and the weight changes for each gamma",
        ["network", "unit weights", "best static", *(f"gamma {gamma:g}" for gamma in _GAMMAS), "changes"],
        rows,
    )
    found.claim(
        "Online control beats unit weights",
        "a mean MLU 29% lower",
        _compared(robust, unit),
        robust <= 0.8 * unit,
        "at least 20% lower",
    )
    found.explain(
        lambda: (
            f"on these networks the best routing for each interval is only {1 - fmean(bounds) / unit:.0%} below "
            f"unit weights, and static weights chosen in hindsight {1 - static / unit:.0%}, where the paper's are 32%"
        )
    )
    found.claim(
        "Online control comes near static weights chosen in hindsight",
        "a mean MLU 4.7% higher",
        _compared(robust, static),
        robust <= 1.1 * static,
        "at most 10% higher",
    )
    found.explain(
        lambda: (
            "on the same counters, igplab's own controller, which may also lower weights, has "
            f"{_compared(fmean(or_nan(online(*case)['mean_mlu']) for case in cases), static)} than the static weights"
        )
    )
    found.claim(
        "Allowing for error in the estimate (gamma 0.25) beats trusting it (gamma 0)",
        "a mean MLU 17% lower",
        _compared(robust, trusting),
        robust <= 0.95 * trusting,
        "at least 5% lower",
    )
    found.explain(
        lambda: (
            "with gamma 0 the paper's controller made 0.1 changes a network, and so mostly kept unit weights. "
            f"This one makes {fmean(trusting_changes):.0f}, and already has {_compared(trusting, unit)} than they have"
        )
    )
    _real_week(size, found)
