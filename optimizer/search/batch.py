"""Runs many independent searches in parallel, each on one thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

from topologies.basics.cores import usable_cores
from topologies.basics.log import muted, progress

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def finished_jobs(
    work: Callable[[_Job, threading.Event], _Result], jobs: Sequence[_Job], threads: int | None
) -> Iterator[tuple[int, _Result]]:
    """Yield each job's number and result as it ends. If the caller stops, the event tells running jobs to stop."""
    stop = threading.Event()
    quiet_work = muted()(work)
    pool = ThreadPoolExecutor(threads or usable_cores())
    try:
        numbers = {pool.submit(quiet_work, job, stop): number for number, job in enumerate(jobs)}
        for future in as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def run_jobs(
    work: Callable[[_Job, threading.Event], _Result], jobs: Sequence[_Job], threads: int | None, noun: str
) -> list[_Result]:
    """The results of all jobs, in order. Progress messages count them as `noun`."""
    results = {}
    for number, result in finished_jobs(work, jobs, threads):
        results[number] = result
        progress(f"{noun} {len(results):,} of {len(jobs):,}", transient=True)
    return [results[number] for number in range(len(jobs))]
