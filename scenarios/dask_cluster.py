"""Runs jobs on a Dask cluster. If a worker is lost, the scheduler gives its jobs to the others."""

import json
import logging
import queue
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from topologies.basics.errors import InputError, LabError, quoted
from topologies.basics.log import progress

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
CONNECT_SECONDS = 5
WORKER_SECONDS = 60
"""How long to wait while the cluster has no worker."""


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask. Install igplab with its extra: pip install 'igplab[dask]'."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, AssertionError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler` and give its address, "
            "as in tcp://HOST:8786, or leave the scheduler out to use this host's cores."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def count_workers(address: str) -> int:
    """How many workers the scheduler at `address` has now."""
    with _connected(address) as client:
        return len(client.nthreads())


def is_abandoned() -> Callable[[], bool]:
    """Call this inside a job. It returns a function that tells any thread if the job was cancelled."""
    from distributed import get_worker

    task = (worker := get_worker()).state.tasks[worker.get_current_task()]
    return lambda: task.state not in ("executing", "resumed")


def send_to_client(message: object) -> None:
    """Call this inside a job, to send a value that JSON can hold to the client's `on_message`."""
    from distributed import get_worker

    # A job's key starts with its client's topic.
    (worker := get_worker()).log_event(str(worker.get_current_task()).rpartition("/")[0], json.dumps(message))


def finished_on_cluster(
    work: Callable[[_Job], _Result],
    jobs: Sequence[_Job],
    address: str,
    on_message: Callable[[Any], None] = lambda _: None,
) -> Iterator[tuple[int, _Result]]:
    """Run `work` on each job at the scheduler `address`, and yield each index and result as it ends.

    Raises `InputError` if no scheduler answers, and `LabError` if a job fails or the cluster has no workers.
    """
    with _connected(address) as client:
        topic, messages = f"igplab-{secrets.token_hex(8)}", queue.SimpleQueue[str]()
        client.subscribe_topic(topic, lambda event: messages.put(event[1]))
        keys = [f"{topic}/{number}" for number in range(len(jobs))]
        waiting = dict(enumerate(client.map(work, jobs, key=keys)))
        last_worker_seen = time.monotonic()
        while waiting:
            while not messages.empty():
                on_message(json.loads(messages.get()))
            done = [number for number, future in waiting.items() if future.done()]
            try:
                results = [(number, waiting.pop(number).result()) for number in done]
                last_worker_seen = time.monotonic() if client.nthreads() else last_worker_seen
            except Exception as error:
                raise LabError(
                    f"the Dask cluster failed: {type(error).__name__}: {error}. "
                    "Each worker needs this version of igplab. Check that, and run the same command again."
                ) from None
            yield from results
            if (waited := time.monotonic() - last_worker_seen) > WORKER_SECONDS:
                raise LabError(
                    f"the scheduler has no workers. Start some with `dask worker {address}`, and run again."
                )
            if waited > 1:
                progress("Waiting for a Dask worker", transient=True)
            time.sleep(0 if done else 0.1)
