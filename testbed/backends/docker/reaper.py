"""A process that removes a lab's containers if their owner dies, which it sees as the end of its input."""

import subprocess
import sys
import time
from contextlib import suppress

from testbed.backends.base import python_module

_RETRY_DELAYS = (0, 2, 5)
"""The seconds before each removal. Docker may still be creating a container that the owner asked for."""


class Reaper:
    """Starts the reaper process for one lab, in its own session so that it survives the owner."""

    def __init__(self, lab: str) -> None:
        self._process = subprocess.Popen(
            [*python_module(__name__), lab],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )

    def cancel(self) -> None:
        """End the reaper process, once the owner has removed the lab itself."""
        self._process.kill()
        self._process.communicate()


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
