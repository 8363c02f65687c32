"""A process that removes a lab's containers if their owner dies, which it sees as the end of its input."""

import sys
import time
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen

from testbed.backends.base import python_module

_RETRY_DELAYS = (0, 2, 5)
"""The seconds before each removal. Docker may still be creating a container that the owner asked for."""


def start_reaper(lab: str) -> Popen[bytes]:
    """Start a lab's reaper, in its own session so that it survives the owner. Kill it once the lab is removed."""
    command = [*python_module(__name__), lab]
    return Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, cwd="/", start_new_session=True)


def _reap(lab: str) -> None:
    sys.stdin.buffer.read()
    from testbed.backends.docker.cleanup import remove_lab
    from testbed.backends.docker.client import connect
    from topologies.basics.errors import LabError

    for seconds in _RETRY_DELAYS:
        time.sleep(seconds)
        with suppress(LabError):
            remove_lab(connect(), lab)


if __name__ == "__main__":
    _reap(sys.argv[1])
