"""Ways to find the containers and processes that a run has left behind."""

import time
from contextlib import suppress
from pathlib import Path


def containers_of(docker, label):
    return docker.api.containers(all=True, filters={"label": label})


def wait_until(condition, timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def processes_marked(mark):
    """The environment is handed down to every process that a run starts outside Docker."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark.encode() in (folder / "environ").read_bytes():
                found[int(folder.name)] = (folder / "cmdline").read_text()
    return found
