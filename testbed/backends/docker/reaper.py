"""Removes a lab's containers if the process that made them dies. Its input ends when that process does."""

import subprocess
import sys
import time
from contextlib import suppress

from testbed.backends.base import python_module

_SWEEPS = (0, 2, 5)
"""Seconds before each. Docker may still be making a container that the dead process asked for."""


class Reaper:
    def __init__(self, lab: str) -> None:
        self._process = subprocess.Popen(
            [*python_module(__name__), lab],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )

    def dismiss(self) -> None:
        self._process.kill()
        self._process.communicate()


def _guard(lab: str) -> None:
    sys.stdin.buffer.read()
    from testbed.backends.docker.cleanup import remove_lab
    from testbed.backends.docker.client import connect
    from topologies.basics.errors import LabError

    for seconds in _SWEEPS:
        time.sleep(seconds)
        with suppress(LabError):
            remove_lab(connect(), lab)


if __name__ == "__main__":
    _guard(sys.argv[1])
