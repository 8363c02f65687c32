"""Runs one program under this checkout and under the release feaef96, in turn."""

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


def _start(program, folder):
    command, environment = [sys.executable, "-c", program], os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen(
        command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def _round(process):
    print(file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def least_times(program, rounds):
    """Return the least of each time under the release, and now. The host's other load affects both alike.

    For each line that it is sent, the program prints one round's times as a JSON list.
    """
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise harness.UnavailableError(f"this checkout's git history lacks the commit {RELEASE[:7]}.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with _start(program, folder) as old, _start(program, ROOT) as new:
            return np.min([[_round(old), _round(new)] for _ in range(rounds)], axis=0)
