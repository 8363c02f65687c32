"""Poll, estimate, decide, apply: the one loop, whatever the world."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Unpack

from optimizer.keywords import ControllerKeywords, declared_keywords
from optimizer.online.controller import Controller
from optimizer.online.tomogravity import Estimate
from optimizer.options.online import ControllerOptions
from optimizer.search.plan import changes_between
from scenarios.online.environments import Environment, SimulatedEnvironment
from scenarios.online.timeline import TrafficTimeline, as_outages
from scenarios.results.serialize import Record
from topologies.basics.log import progress
from topologies.files.atomic import unwritable
from topologies.model.faults import FaultLike, as_faults
from topologies.model.network import Network
from traffic.series import Demands, as_series

Log = Callable[[Record], None]


def fit_record(estimate: Estimate) -> Record:
    return {
        "error": estimate.error,
        "consistent": estimate.consistent,
        "counters": len(estimate.explained) - estimate.missing,
        "missing": estimate.missing,
        "local": float(estimate.local.sum()),
        "unrouted": estimate.unrouted,
        "worst": estimate.worst._asdict(),
    }


def run_control_loop(controller: Controller, world: Environment, log: Log) -> Record:
    """The weights chosen at the end of one interval are scored on the next."""
    rows, first = [], world.weights
    for interval in range(len(world)):
        counters, seen = world.count(interval)
        decision = controller.decide(counters)
        applied = decision.action == "change"
        if applied:
            seen |= world.apply(decision)
            controller.weights = world.weights
        changes = list(map(asdict, decision.changes))
        row = {
            "interval": interval,
            "time": counters.time,
            "action": decision.action,
            "reason": decision.reason,
            "changes": changes if applied and not seen.get("rolled_back") else [],
            **({"proposed": changes} if decision.action == "advise" else {}),
            **seen,
            "expected_mlu": decision.expected_mlu,
            "fit_error": decision.estimate.error if decision.estimate else None,
            "down": sorted(counters.down),
        }
        rows.append(row)
        log(row)
        progress(f"Interval {interval + 1:,} of {len(world):,}", passing=True)
    return {
        "method": controller.policy.method,
        **figures_of(rows, "mlu"),
        **{f"static_{name}": it for name, it in figures_of(rows, "static_mlu").items()},
        **({"mean_bound": fmean(row["bound"] for row in rows)} if "bound" in rows[0] else {}),
        "changes": sum(len(row["changes"]) for row in rows),
        "epochs_with_changes": sum(bool(row["changes"]) for row in rows),
        "skipped": sum(row["action"] == "skip" for row in rows),
        "net_changes": list(map(asdict, changes_between(controller.network, first, world.weights))),
        "weights": list(world.weights),
        "steps": rows,
    }


def figures_of(rows: list[Record], key: str) -> Record:
    if key not in rows[0]:
        return {}
    mlus = [row[key] for row in rows if row[key] is not None]
    return {"mean_mlu": fmean(mlus) if mlus else None, "peak_mlu": max(mlus, default=None)}


def online_step(result: Record) -> Record:
    """A result as a step's record."""
    rows, counts = result["steps"], ("changes", "epochs_with_changes")
    figures = {name: it for name, it in result.items() if name.endswith(("_mlu", "_bound")) or name in counts}
    step = {"method": result["method"], "predicted": {"mlu": rows[-1]["mlu"], **figures}, "intervals": rows}
    if measured := figures_of(rows, "measured_mlu"):
        step["measured"] = {"mlu": rows[-1]["measured_mlu"], **measured, **{it: result[it] for it in counts}}
    return step


def decision_log(path: Path | None) -> Log:
    """A line of JSON for each decision, handed to the system at once, so that a killed run keeps it."""
    started = False

    def log(row: Record) -> None:
        nonlocal started
        if path is None:
            return
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a" if started else "w", encoding="utf-8") as file:
                file.write(json.dumps(row, allow_nan=False) + "\n")
        except OSError as error:
            raise unwritable(path, error) from None
        started = True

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
) -> Record:
    """Run a `Controller` with these `options` over a series, on the model. Returns what `igplab online --json` prints.

    Each of `outages` is a fault or a link, and its first and last interval. `counter_noise` makes the counters
    noisy. `log` is a file that gets each decision as it is made.
    """
    controller = Controller(network, weights, **options)
    course = TrafficTimeline(
        as_series(demands, network), as_faults(network, failed), as_outages(network, outages)
    )
    world = SimulatedEnvironment(
        network, course, controller.weights, noise=counter_noise, seed=controller.policy.seed, bound=bound
    )
    return run_control_loop(controller, world, decision_log(None if log is None else Path(log)))
