"""Vallet and Brun 2014: Online OSPF Weights Optimization in IP Networks."""

from functools import partial
from statistics import fmean
from typing import Any

from optimizer.api import optimize
from optimizer.routing.prediction import predict
from scenarios.online.control_loop import online
from scenarios.papers.claims import Reproduction, RunSize, instance
from scenarios.results.serialize import Record
from topologies.model.network import Network
from traffic.read import read_series
from traffic.series import Series

_NETWORKS = ("nobel-us", "polska", "atlanta", "nobel-germany", "pdh", "newyork", "geant", "france")
_GAMMAS = (0.0, 0.25, 0.4)
_TABLE_2 = (0.7994, 0.5442, 0.6846, 0.5697, 0.57)
"""The averages: unit weights, optimized static weights, and each gamma."""
_OUTAGE = (19, 30)
"""The intervals of the paper's 97th to 157th minute."""


def _follow(network: Network, series: Series, **options: Any) -> Record:
    return online(network, series, [1] * len(network.arcs), method="vallet-brun", **options)


def _static(network: Network, series: Series, effort: RunSize) -> float:
    """The mean MLU of weights chosen for the mean matrix, in hindsight."""
    weights = optimize(
        network, series.at("mean"), iterations=effort.iterations(40_000), threads=2, seed=effort.seed
    ).weights
    return fmean(predict(network, matrix, weights).mlu for matrix in series)


def _plot(title: str, result: Record, findings: Reproduction) -> None:
    keys = {"online": "mlu", "unit weights": "static_mlu", "LP bound": "bound"}
    lines = {name: [step[key] for step in result["steps"]] for name, key in keys.items()}
    findings.plot(title, "minutes", (5 * step["interval"] for step in result["steps"]), lines)


def _failure(network: Network, series: Series, findings: Reproduction) -> None:
    busiest = network.arcs[
        int(predict(network, series[_OUTAGE[0]], [1] * len(network.arcs)).utilization.argmax())
    ]
    result = _follow(network, series, outages=[(busiest.link, *_OUTAGE)])
    _plot(f"Figures 12 to 14: {network.name} without {busiest.link} for an hour", result, findings)
    idle = [step["interval"] for step in result["steps"] if step["action"] == "skip"]
    findings.claim(
        "It is idle only as a link goes down and as it comes back",
        "two intervals",
        f"intervals {', '.join(map(str, idle))}",
        idle == [_OUTAGE[0], _OUTAGE[1] + 1],
        "just those",
    )


def _real_week(effort: RunSize, findings: Reproduction) -> None:
    claim = partial(
        findings.claim,
        "On real Abilene traffic, online beats the best static weights",
        "16.18% against 17.84%, with 27 changes; unit 19.37%",
    )
    if effort.week is None:
        claim("not tried: give the traffic with --abilene", None, "a lower mean MLU")
        return
    network, series = effort.week
    series = Series(series.routers, series.rates[: 576 if effort.is_quick else None])
    result, static = _follow(network, series), _static(network, series, effort)
    findings.differences.append(
        f"The real traffic is the {len(series):,} matrices given. The paper has the data set's fourth week."
    )
    _plot("Figure 11: Abilene", result, findings)
    unit = f"unit {result['static_mean_mlu']:.2%}"
    ours = f"{result['mean_mlu']:.2%} against {static:.2%}, with {result['changes']} changes; {unit}"
    claim(ours, result["mean_mlu"] < static, "a lower mean MLU")


def run(effort: RunSize, findings: Reproduction) -> None:
    findings.differences += [
        "The paper's eight networks are not public. SNDlib networks of like sizes stand in, with equal capacities, "
        "and random demands scaled to the paper's average on unit weights.",
        "The estimate is the nearest to gravity by relative entropy, not by the L∞ norm, so that it allows for noise.",
        "The controller does not go back on a change for 12 intervals. The paper's may.",
    ]
    means, rows = [], []
    for name in _NETWORKS[: 4 if effort.is_quick else None]:
        network = instance(f"sndlib/{name}", "gravity")[0]
        series = read_series(f"negative-exponential:{effort.seed}+random-walk:seed={effort.seed}", network)
        series = series.scaled(
            _TABLE_2[0] / fmean(predict(network, it, [1] * len(network.arcs)).mlu for it in series)
        )
        results = [_follow(network, series, gamma=gamma) for gamma in _GAMMAS]
        means.append(
            [
                results[0]["static_mean_mlu"],
                _static(network, series, effort),
                *(it["mean_mlu"] for it in results),
            ]
        )
        rows.append(
            (name, *(f"{it:.1%}" for it in means[-1]), ", ".join(str(it["changes"]) for it in results))
        )
        if len(rows) == 1:
            _plot(f"Figures 6 to 8: {name}", results[1], findings)
            _failure(network, series, findings)
    unit, static, plain, robust, _ = average = [fmean(column) for column in zip(*means, strict=True)]
    rows += [
        ("average", *(f"{it:.1%}" for it in average), ""),
        ("paper's average", *(f"{it:.1%}" for it in _TABLE_2), "0.1, 12.8, 17.5"),
    ]
    findings.table(
        "Tables 2 and 3: the mean MLU over 250 minutes",
        ["network", "unit", "static", *(f"gamma {it:g}" for it in _GAMMAS), "changes"],
        rows,
    )
    findings.claim(
        "Online beats unit weights", "by 29%", f"by {1 - robust / unit:.0%}", robust <= 0.8 * unit, "20%"
    )
    findings.claim(
        "It comes near static weights chosen in hindsight",
        "4.7% above",
        f"{robust / static - 1:.1%} above",
        robust <= 1.1 * static,
        "10%",
    )
    findings.claim(
        "Allowing for error beats trusting the estimate",
        "by 17%",
        f"by {1 - robust / plain:.1%}",
        robust <= 0.95 * plain,
        "5%",
    )
    _real_week(effort, findings)
