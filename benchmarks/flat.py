"""A search and a prediction on a flat network, against the release that knew only flat networks."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import harness

RELEASE = "feaef96edf04b246650023f4a6ab3a0cead68fc0"
ROOT = Path(__file__).parents[1]
ROUNDS = 12

# Each version runs in a process of its own, and times one round for each line that it is sent.
_PROGRAM = """
import json, logging, sys, timeit
import igplab

logging.disable(logging.WARNING)
network = igplab.read_network("waxman:100")
demands = igplab.read_demands("gravity", network)
for _ in sys.stdin:
    plan = igplab.optimize(network, demands, iterations=30_000, threads=1, bound=False)
    predicting = min(timeit.repeat(lambda: igplab.predict(network, demands), number=20, repeat=5)) / 20
    print(json.dumps([plan.search_seconds / plan.evaluations, predicting]), flush=True)
"""


def _start(folder):
    command, environment = [sys.executable, "-c", _PROGRAM], os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen(
        command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def _round(process):
    print(file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def main():
    """Time both versions in turn, so that the host's other load affects them alike."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise harness.UnavailableError(f"this checkout's git history lacks the commit {RELEASE[:7]}.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with _start(folder) as old, _start(ROOT) as new:
            before, now = np.min([[_round(old), _round(new)] for _ in range(ROUNDS)], axis=0)
    harness.header("waxman:100", RELEASE[:7], "Now")
    harness.row("One move of a search", *(f"{times[0] * 1e6:.1f} µs" for times in (before, now)))
    harness.row("One prediction", *(f"{times[1] * 1e3:.2f} ms" for times in (before, now)))
    print()
    harness.target("one move of a search, now / release", now[0] / before[0], most=1.05)
    harness.target("one prediction, now / release", now[1] / before[1], most=1.05)
