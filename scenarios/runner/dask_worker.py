"""Runs one scenario on a Dask worker.

Dask cannot stop a thread, so the scenario runs in a child process. The child takes its lab down and exits when
its standard input closes, which happens if the worker dies or if the client no longer waits for the result.
"""

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from subprocess import PIPE, Popen
from typing import IO, NamedTuple, cast

from scenarios.dask_cluster import is_abandoned, send_to_client
from scenarios.loader.scenario import Scenario
from scenarios.results.run import not_run
from scenarios.runner.lab_setup import LabOverrides
from scenarios.runner.run import RunCallbacks, RunOutput, run_steps
from testbed.backends.base import python_module
from topologies.basics.errors import IgplabError

_ONE_LAB = threading.Lock()
"""A worker with several threads runs one lab at a time, because more would distort the measured times."""
_POLL_SECONDS = 0.5


class ScenarioJob(NamedTuple):
    """A scenario to run on a worker, with the caller's overrides of its lab settings."""

    scenario: Scenario
    overrides: LabOverrides


def run_on_worker(job: ScenarioJob) -> RunOutput:
    """Run a scenario in a child process, and send each interim result to the client."""
    abandoned, ended = is_abandoned(), threading.Event()
    with _ONE_LAB, Popen(python_module(__name__), stdin=PIPE, stdout=PIPE) as process:
        requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

        def close_when_abandoned() -> None:
            while not ended.wait(_POLL_SECONDS) and not abandoned():
                pass
            with suppress(OSError):
                requests.close()

        try:
            pickle.dump(job, requests)
            requests.flush()
            threading.Thread(target=close_when_abandoned, daemon=True).start()
            while not isinstance(reply := pickle.load(replies), RunOutput):
                send_to_client(reply)
        except (EOFError, OSError, pickle.UnpicklingError):
            return RunOutput(not_run(job.scenario.name, "The scenario's process on the worker died."), {})
        finally:
            ended.set()
        return reply


def main() -> None:
    """The child process: read a pickled job, and write pickled interim results and then the output."""
    job, replies = pickle.load(sys.stdin.buffer), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        try:
            output = run_steps(job.scenario, job.overrides, RunCallbacks(on_result=reply), diagnostics=True)
        except IgplabError as error:
            output = RunOutput(not_run(job.scenario.name, error), {})
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        reply(output)


if __name__ == "__main__":
    main()
