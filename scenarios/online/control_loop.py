"""The control loop: poll counters, estimate the traffic matrix, decide, and apply the weights."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean
from typing import Unpack

from optimizer.keywords import ControllerKeywords, declared_keywords
from optimizer.online.controller import Controller
from optimizer.online.exits import exit_caveat
from optimizer.options.online import ControllerOptions
from optimizer.search.plan import changes_between
from scenarios.online.environments import Environment, SimulatedEnvironment
from scenarios.online.timeline import TrafficTimeline, as_outages
from scenarios.results.serialize import change_results
from scenarios.results.types import IntervalResult, OnlineMetrics, OnlineResult, StepResult
from topologies.basics.log import progress, warn
from topologies.files.atomic import unwritable
from topologies.model.faults import FaultLike, as_faults
from topologies.model.network import Network
from traffic.series import Demands, as_series

DecisionLog = Callable[[IntervalResult], None]


def run_control_loop(
    controller: Controller, environment: Environment, log: DecisionLog | None
) -> OnlineResult:
    """Run through all intervals. The weights chosen at the end of one interval are scored on the next."""
    rows, first_weights = [], environment.weights
    if caveat := exit_caveat(controller.network):
        warn(caveat)
    for interval in range(len(environment)):
        counters, metrics = environment.count(interval)
        decision = controller.decide(counters)
        changes, is_change = change_results(decision.changes), decision.action == "change"
        if is_change:
            metrics |= environment.apply(decision)
            controller.weights = environment.weights
        row: IntervalResult = {
            "interval": interval,
            "time": counters.time,
            "action": decision.action,
            "reason": decision.reason,
            "changes": changes if is_change and not metrics.get("rolled_back") else [],
            **metrics,
            "expected_mlu": decision.expected_mlu,
            "fit_error": decision.estimate.error if decision.estimate else None,
            "down": sorted(counters.down),
        }
        if decision.action == "advise":
            row["proposed"] = changes
        rows.append(row)
        if log:
            log(row)
        progress(f"Interval {interval + 1:,} of {len(environment):,}", transient=True)
    net_changes = changes_between(controller.network, first_weights, environment.weights)
    return {
        "method": controller.policy.method,
        **_totals(rows),
        "skipped": sum(row["action"] == "skip" for row in rows),
        "net_changes": change_results(net_changes),
        "weights": list(environment.weights),
        "steps": rows,
    }


def _totals(rows: list[IntervalResult], *, measured: bool = False) -> OnlineMetrics:
    mlus = [mlu for row in rows if (mlu := row["measured_mlu"] if measured else row["mlu"]) is not None]
    totals: OnlineMetrics = {"mean_mlu": fmean(mlus) if mlus else None, "peak_mlu": max(mlus, default=None)}
    if "static_mlu" in rows[0] and not measured:
        static = [row["static_mlu"] for row in rows]
        totals |= {"static_mean_mlu": fmean(static), "static_peak_mlu": max(static)}
    if "bound" in rows[0] and not measured:
        totals["mean_bound"] = fmean(row["bound"] for row in rows)
    changes = [len(row["changes"]) for row in rows]
    return {**totals, "changes": sum(changes), "epochs_with_changes": sum(map(bool, changes))}


def online_step(result: OnlineResult) -> StepResult:
    """An online run as a step's result. Its `mlu` is that of the last interval."""
    rows = result["steps"]
    step: StepResult = {"method": result["method"], "predicted": {"mlu": rows[-1]["mlu"], **_totals(rows)}}
    if "measured_mlu" in rows[0]:
        step["measured"] = {"mlu": rows[-1]["measured_mlu"], **_totals(rows, measured=True)}
    return {**step, "intervals": rows}


def decision_log(path: Path) -> DecisionLog:
    """A log that writes each decision as a line of JSON at once, so that a run that is killed keeps them."""
    mode = "w"

    def log(row: IntervalResult) -> None:
        nonlocal mode
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open(mode, encoding="utf-8") as file:
                file.write(json.dumps(row, allow_nan=False) + "\n")
        except OSError as error:
            raise unwritable(path, error) from None
        mode = "a"

    return log


@declared_keywords(ControllerOptions)
def online(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
    outages: Iterable[tuple[FaultLike, int, int | None]] = (),
    counter_noise: float = 0.0,
    bound: bool = True,
    log: str | os.PathLike[str] | None = None,
    **options: Unpack[ControllerKeywords],
) -> OnlineResult:
    """Run a `Controller` over a series of traffic matrices on the model, and return what `igplab online --json` prints.

    `failed` is down throughout. Each of `outages` is a fault or a link, with its first and last interval.
    `counter_noise` is the standard deviation of the simulated counters, as a fraction. With `bound`, each interval
    also gets the LP's lower bound. `log` is a file that receives each decision as it is made. The other
    parameters are those of `Controller`.
    """
    controller = Controller(network, weights, **options)
    timeline = TrafficTimeline(
        as_series(demands, network), as_faults(network, failed), as_outages(network, outages)
    )
    environment = SimulatedEnvironment(
        network, timeline, controller.weights, noise=counter_noise, seed=controller.policy.seed, bound=bound
    )
    return run_control_loop(controller, environment, None if log is None else decision_log(Path(log)))
