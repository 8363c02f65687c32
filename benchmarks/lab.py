"""The command's start-up, and the demo"""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks import harness


def igplab(*words):
    return subprocess.run([Path(sys.executable).with_name("igplab"), *words], capture_output=True, text=True)


def run(scenario):
    """The result, and the seconds that the whole command took."""
    if (image := igplab("image")).returncode:
        raise harness.UnavailableError(image.stderr)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = igplab("run", scenario, "--json", "--out", folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), time.perf_counter() - start


def main():
    harness.target("igplab --help, s", harness.seconds(partial(igplab, "--help")), most=0.3)
    igplab("optimize", "abilene", "--max-changes", "2", "--iterations", "100")  # Compiles, if need be.
    result, whole = run("abilene")
    harness.target("Abilene's lab has converged, s", result["timings"]["lab_up"], most=10)
    harness.target("the whole demo, s", whole, most=45)
