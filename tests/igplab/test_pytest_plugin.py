"""Scenario files as tests, and the lab fixture."""

import subprocess
import sys

from tests.conftest import on_backends
from tests.igplab.test_suite import BAD, GOOD


def run_pytest(folder, *words):
    command = [sys.executable, "-m", "pytest", "-q", "-rA", "-p", "no:hypothesispytest", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200).stdout


def test_pytest_collects_scenario_files(write, tmp_path):
    write("test_good.yaml", GOOD)
    write("bad.scenario.yaml", BAD)
    write("test_misspelt.yaml", GOOD.replace("steps", "step"))
    write("test_typo.yaml", GOOD.replace("network", "netwrok"))
    write("test_flow.yaml", '{steps: [measure], "network": "ring:4"}')
    write("other.yaml", BAD)
    write("test_foreign.yaml", "server:\n  network: lan\nsteps: [build]")
    output = run_pytest(tmp_path, "--igplab-backend", "model")
    assert all(
        words in output for words in ("3 failed, 2 passed", "mlu > 5: predicted", "bad.scenario/report.html")
    )


@on_backends("mininet")
def test_pytest_gets_a_running_lab(backend, write, tmp_path):
    write("test_mine.py", 'def test_routes(lab):\n    assert len(lab("ring:3").read_next_hops()) == 6\n')
    assert "1 passed" in run_pytest(tmp_path, "--igplab-backend", backend)
