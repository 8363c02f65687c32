"""Long repeats, for `make soak`."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

import igplab
from scenarios.tolerance import RISK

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


def test_many_starts_in_a_row_all_converge_to_the_model(abilene, docker):
    prediction = igplab.predict(*abilene)
    for _ in range(15):
        with igplab.Lab(abilene[0]) as lab:
            assert lab.read_next_hops() == prediction.next_hops
        assert (
            docker.containers.list(all=True, filters={"label": f"igplab.lab={lab.environment['lab']}"}) == []
        )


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
