"""`igplab.sweep`: runs one search for each point of a parameter sweep."""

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
from scenarios.results.search import search_outcome
from scenarios.results.types import StepResult, SweepPoint
from scenarios.sweeps.axes import Axes, Job, all_points, job_at, read_axes
from scenarios.sweeps.cache import PointCache
from topologies.basics.errors import InputError
from topologies.basics.log import muted, pluralize, progress, warn
from topologies.model.network import Network
from traffic.series import Demands


def _run_point(job: Job, point: dict[str, float], stop: threading.Event | None = None) -> SweepPoint:
    """Search at one point. A limit that no routing can meet gives a point with an `error`."""
    try:
        with muted():
            plan = run_search(*job_at(job, point), stop)
    except InputError as error:
        return {"settings": point, "error": str(error)}
    return {"settings": point, **search_outcome(plan), "weights": list(plan.weights)}


def checked_job(job: Job, axes: Axes) -> Job:
    """The job as each point runs it. Raises `InputError` now for what would be wrong at every point."""
    job = job[0], job[1].as_job()
    for name, values in axes.items():
        for value in (min(values), max(values)):
            job_at(job, {name: value})
    instance, search = job_at(job, {name: max(values) for name, values in axes.items()})
    compile_problem(Assessment(replace(instance, relax_delay_limits="max_delay" in axes)), search)
    return job


def run_sweep(job: Job, axes: Axes, folder: Path | None, scheduler: str | None) -> StepResult:
    """Search at each point that is not yet in `folder`, and return all the points in order."""
    threads, job, points = job[1].threads, checked_job(job, axes), all_points(axes)
    if job[1].seconds:
        warn("A search limited by seconds differs from run to run. Limit it by iterations to repeat it.")
    cache = PointCache(folder, job)
    records = [cache.get(point) for point in points]
    missing = [number for number, record in enumerate(records) if record is None]
    reused = len(points) - len(missing)
    resumed = f", {reused:,} from an earlier run" if reused else ""
    progress(f"Sweeping {pluralize(len(points), 'point')}{resumed}")
    work, waiting = partial(_run_point, job), [points[number] for number in missing]
    results = (
        finished_on_cluster(work, waiting, scheduler) if scheduler else finished_jobs(work, waiting, threads)
    )
    for done, (number, record) in enumerate(results, reused + 1):
        cache.put(record)
        records[missing[number]] = record
        progress(f"Point {done:,} of {len(points):,}", transient=True)
    return {"objective": job[1].objective, "over": dict(axes), "points": list(filter(None, records))}


def as_rows(record: StepResult) -> list[list[object]]:
    """A sweep's points as a header and rows, for a table file. A missing figure is an empty cell."""
    points: list[dict[str, object]] = [{**point["settings"], **point} for point in record["points"]]
    keys = {key: None for point in points for key in point if not isinstance(point[key], dict | list)}
    return [list(keys), *(["" if point.get(key) is None else point[key] for key in keys] for point in points)]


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
) -> StepResult:
    """Optimize once for each combination of some settings. All figures are predicted by the model.

    Args:
        network, demands, weights, options: As for `optimize`. Each point tries 100,000 settings by default.
        over: The values of each setting to vary, as a list or as text such as "0..1:0.2". The settings are
            failure_weight, max_delay, max_weight, max_changes, scale and seed.
        folder: Where finished points are saved. A later sweep with the same inputs does not run them again.
        scheduler: The address of a Dask cluster to run on, instead of the local cores.

    Returns what `igplab sweep --json` prints. A point whose limits no routing can meet has an `error`.

    >>> import igplab
    >>> network = igplab.read_network("ring:4")
    >>> result = sweep(network, igplab.read_demands("gravity", network), {"scale": [1, 2]}, iterations=100)
    >>> [point["settings"] for point in result["points"]]
    [{'scale': 1.0}, {'scale': 2.0}]
    """
    job = split_options(network, demands, weights, options)
    return run_sweep(job, read_axes(over), None if folder is None else Path(folder), scheduler)
