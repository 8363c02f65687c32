"""Runs the servers that `make test` unpacks from Debian's packages. They listen only on loopback, or inside a lab."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(sys.prefix, "programs")
_PATH = os.pathsep.join(
    [*(str(ROOT / own) for own in ("usr/bin", "usr/sbin")), os.environ["PATH"], "/usr/sbin"]
)
_LIBRARIES = [*ROOT.glob("usr/lib/*-linux-gnu*"), *ROOT.glob("lib/*-linux-gnu*"), ROOT / "usr/lib"]
ENVIRONMENT = {"PATH": _PATH, "LD_LIBRARY_PATH": os.pathsep.join(map(str, _LIBRARIES)), "MIBS": ""}
LIFETIME = "300"
"""A server ends after this many seconds, even if its test was killed."""


def _found(name, path):
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            f"{name} is missing; `make test` unpacks it"
        )
    return str(path)


def program(name):
    return _found(name, shutil.which(name, path=_PATH))


def library(name):
    folders = [*_LIBRARIES, *Path("/usr/lib").glob("*-linux-gnu*")]
    return _found(name, next((own / name for own in folders if (own / name).exists()), None))


def output(name, *words):
    command = [program(name), *map(str, words)]
    done = subprocess.run(command, env=os.environ | ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr or done.stdout
    return done.stdout


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_bound(port, kind="tcp"):
    """Whether something listens at this port of the loopback address."""
    state = "0A" if kind == "tcp" else "07"
    return f"0100007F:{port:04X} 00000000:0000 {state}" in Path("/proc/net", kind).read_text()


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return found


@contextmanager
def running(name, *words, log, port, kind="tcp", **environment):
    """A server, from when it listens."""
    command = ["timeout", "-k", "2", LIFETIME, program(name), *map(str, words)]
    with log.open("w") as file:
        server = subprocess.Popen(
            command,
            env=os.environ | ENVIRONMENT | environment,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
        )
    try:
        wait_until(lambda: server.poll() is not None or is_bound(port, kind), name)
        assert server.poll() is None, log.read_text()
        yield server
    finally:
        server.terminate()
        server.wait(30)
