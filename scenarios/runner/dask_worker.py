"""A scenario on a Dask worker.

Dask cannot stop a thread, so the run has a process of its own. That ends, and takes its lab down, when its input
does: when the worker dies, or finds that nobody waits for the result any more.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, NamedTuple, cast

from scenarios.dask_cluster import is_abandoned, tell_client
from scenarios.loader.scenario import Scenario
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import Outcome, Watcher, not_run, run_steps
from testbed.backends.base import python_module
from topologies.basics.errors import IgplabError

_ONE_LAB = threading.Lock()
"""A worker with several threads would otherwise crowd its host, and spoil the timing."""
_GLANCE_SECONDS = 0.5


class Job(NamedTuple):
    scenario: Scenario
    venue: LabOverrides


def run_on_worker(job: Job) -> Outcome:
    """Each result so far goes to the client as news."""
    abandoned, ended = is_abandoned(), threading.Event()
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with _ONE_LAB, subprocess.Popen(python_module(__name__), **pipes) as process:
        requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

        def watch() -> None:
            while not ended.wait(_GLANCE_SECONDS) and not abandoned():
                pass
            with suppress(OSError):
                requests.close()

        try:
            pickle.dump(job, requests)
            requests.flush()
            threading.Thread(target=watch, daemon=True).start()
            while not isinstance(reply := pickle.load(replies), Outcome):
                tell_client(reply)
        except (EOFError, OSError, pickle.UnpicklingError):
            return Outcome(not_run(job.scenario.name, "Its process on the worker died."), {})
        finally:
            ended.set()
        return reply


def main() -> None:
    job, replies = pickle.load(sys.stdin.buffer), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def await_hang_up() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=await_hang_up, daemon=True).start()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        try:
            outcome = run_steps(job.scenario, job.venue, Watcher(on_result=reply), evidence=True)
        except IgplabError as error:
            outcome = Outcome(not_run(job.scenario.name, error), {})
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        reply(outcome)


if __name__ == "__main__":
    main()
