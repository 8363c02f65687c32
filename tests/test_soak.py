"""Long repeats, for `make soak`."""

import gc
import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

import igplab
from scenarios.validation.tolerance import RISK
from tests.conftest import on_both
from tests.scenarios.test_in_the_lab import passing
from tests.testbed.leftovers import containers_of, processes_marked

pytestmark = [pytest.mark.soak, pytest.mark.lab]


@contextmanager
def busy_cores(count):
    spin = "import time\nend = time.monotonic() + 300\nwhile time.monotonic() < end: pass"
    spinners = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(count)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def open_resources(docker):
    """What runs of this process have left: containers, processes, other namespaces, open files and threads."""
    gc.collect()
    marked = processes_marked(os.environ["IGPLAB_TEST"])
    files = [os.readlink(descriptor) for descriptor in Path("/proc/self/fd").iterdir() if descriptor.exists()]  # noqa: PTH115
    containers = containers_of(docker, f"igplab.pid={os.getpid()}") if docker else []
    return (
        len(containers),
        len(marked),
        sum("net:" in target for target in files),
        len(files),
        threading.active_count(),
    )


@on_both
def test_thirty_runs_of_the_demo_pass_and_leave_nothing(backend, request, monkeypatch):
    monkeypatch.setenv("IGPLAB_TEST", f"soak {os.getpid()}")
    docker, seen, interfaces = (
        backend == "docker" and request.getfixturevalue("docker"),
        [],
        socket.if_nameindex(),
    )
    open_resources(docker)
    for _ in range(30):
        assert passing("abilene", backend=backend)
        seen.append(open_resources(docker))
    assert seen[-1][:3] == (0, 0, 0)
    assert all(last <= first for first, last in zip(seen[0], seen[-1], strict=True)), seen
    assert socket.if_nameindex() == interfaces


def test_cogentcos_197_routers_match_the_model(shared):
    network = igplab.read_network(shared / "repetita/Cogentco.graph")
    demands = igplab.read_demands(None, network)
    with igplab.Lab(network) as lab:
        comparison = igplab.compare(igplab.predict(network, demands), lab.replay(demands))
    assert comparison.passed, comparison
    assert comparison.routes.checked == 197 * 196


def test_errors_on_real_routers_have_the_spread_that_the_tolerance_assumes():
    network = igplab.read_network("grid:3x4")
    demands = igplab.read_demands("gravity", network)
    prediction, squares = igplab.predict(network, demands), []
    with igplab.Lab(network) as lab:
        for _ in range(100):
            measured = lab.replay(demands, packets=10_000)
            assert igplab.compare(prediction, measured, risk=RISK / 100).passed
            mean, variance = prediction.spread(measured.offered)
            squares.extend((measured.packets - mean) ** 2 / variance)
    assert sum(squares) / len(squares) == pytest.approx(1, abs=0.2)


def test_twenty_runs_of_the_failure_scenario_pass_even_with_all_cores_busy():
    for run in range(20):
        with busy_cores(os.cpu_count() if run % 3 == 0 else 0):
            result = igplab.run("failures")
        assert result["passed"], [
            (step["name"], check)
            for step in result["steps"]
            for check in step["checks"]
            if not check["passed"]
        ]


def test_frrs_default_timers_fall_in_their_windows(write):
    steps = "- fail: {link: [r0, r1]}\n- restore\n- fail: {link: [r1, r2], silent: true, probes: false}\n"
    result = igplab.run(write("s.yaml", "network: ring:4\nlab: {timers: default}\nsteps:\n" + steps))
    assert result["passed"]
    assert 29.8 < result["steps"][2]["measured"]["convergence"] < 41
