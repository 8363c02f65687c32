"""Runs a sweep."""

import os
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

from optimizer.analysis.assessment import Assessment
from optimizer.keywords import SearchKeywords, declared_keywords, split_options
from optimizer.options.search import Conditions, SearchOptions
from optimizer.search.batch import finished_jobs
from optimizer.search.driver import compile_problem, run_search
from scenarios.dask_cluster import finished_on_cluster
from scenarios.results.planning import outcome_record
from scenarios.results.serialize import Record
from scenarios.sweeps.axes import Job, job_at, points_of, read_axes
from scenarios.sweeps.cache import Store
from topologies.basics.errors import InputError
from topologies.basics.log import muted, pluralize, progress, warn
from topologies.model.network import Network
from traffic.series import Demands


def _run_point(job: Job, point: dict[str, float], stop: threading.Event | None = None) -> Record:
    """A limit that no routing can meet is a result."""
    try:
        with muted():
            plan = run_search(*job_at(job, point), stop)
    except InputError as error:
        return {"settings": point, "error": str(error)}
    return {"settings": point, **outcome_record(plan), "weights": list(plan.weights)}


def checked_job(job: Job, axes: Mapping[str, list[float]]) -> Job:
    """Raises `InputError` now for what is wrong at every point."""
    job = job[0], job[1].as_job()
    for name, values in axes.items():
        for value in (min(values), max(values)):
            job_at(job, {name: value})
    situation, request = job_at(job, {name: max(values) for name, values in axes.items()})
    compile_problem(Assessment(replace(situation, relax_delay_limits="max_delay" in axes)), request)
    return job


def run_sweep(
    job: Job, axes: Mapping[str, list[float]], folder: Path | None, scheduler: str | None
) -> Record:
    threads, job, points = job[1].threads, checked_job(job, axes), points_of(axes)
    if job[1].seconds:
        warn(
            "Searches that are limited by seconds differ from run to run. Limit them by iterations to repeat them."
        )
    store = Store(folder, job)
    records = [store.get(point) for point in points]
    left = [number for number, record in enumerate(records) if record is None]
    kept = f", {len(points) - len(left):,} of them from an earlier run" if len(left) < len(points) else ""
    progress(f"Sweeping {pluralize(len(points), 'point')}{kept}")
    work, waiting = partial(_run_point, job), [points[number] for number in left]
    results = (
        finished_on_cluster(work, waiting, scheduler) if scheduler else finished_jobs(work, waiting, threads)
    )
    for done, (number, record) in enumerate(results, len(points) - len(left) + 1):
        store.put(record)
        records[left[number]] = record
        progress(f"Point {done:,} of {len(points):,}", passing=True)
    return {"objective": job[1].objective, "over": dict(axes), "points": records}


def as_rows(record: Record) -> list[list[object]]:
    """With a header, for a table file."""
    points = [point["settings"] | point for point in record["points"]]
    keys = list(
        dict.fromkeys(key for point in points for key, it in point.items() if not isinstance(it, dict | list))
    )
    return [keys, *(["" if point.get(key) is None else point[key] for key in keys] for point in points)]


@declared_keywords(Conditions, SearchOptions)
def sweep(
    network: Network,
    demands: Demands,
    over: Mapping[str, object],
    weights: Iterable[int] | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    **options: Unpack[SearchKeywords],
) -> Record:
    """Optimize for each combination of the values in `over`, such as {"failure_weight": [0, 0.5, 1]}.

    It can vary failure_weight, max_delay, max_weight, max_changes, scale and seed. The other options are
    those of `optimize`. Finished points are kept in `folder`, and not run again. `scheduler` is the address
    of a Dask cluster. Returns what `igplab sweep --json` prints.
    """
    job = split_options(network, demands, weights, options)
    return run_sweep(job, read_axes(over), None if folder is None else Path(folder), scheduler)
