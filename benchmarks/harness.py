"""The reference data, the timing and the printing of results that all benchmarks use."""

import csv
import math
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import igplab

REPETITA = Path(__file__).resolve().parents[2] / "shared" / "data" / "repetita"
MISSED = []


class UnavailableError(Exception):
    """The host lacks what a benchmark needs, so the rest of that benchmark is skipped."""


def reference_rows():
    """Return the recorded figures for each REPETITA instance."""
    if not REPETITA.is_dir():
        raise UnavailableError(f"the REPETITA instances and their reference.csv are not in {REPETITA}")
    return list(csv.DictReader((REPETITA / "reference.csv").read_text().splitlines()))


@cache
def instance(name):
    """Return a REPETITA network and its demands."""
    reference_rows()
    network = igplab.read_network(REPETITA / f"{name}.graph")
    return network, igplab.read_demands(None, network)


def generated(spec):
    """Return a generated network, such as "waxman:100", and Fortz and Thorup's demands for it."""
    network = igplab.read_network(spec)
    return network, igplab.read_demands("fortz-thorup", network)


def seconds(work, repeats=5):
    """Return the shortest time of several runs, which is the one that other load disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(*words):
    """Run an igplab command and return its output. It must succeed, or its time would mean nothing."""
    done = subprocess.run([Path(sys.executable).with_name("igplab"), *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr or done.stdout
    return done.stdout


def row(*cells):
    """Print one row of a Markdown table."""
    print(
        "| " + " | ".join(f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def header(*cells):
    """Print the headings of a Markdown table."""
    row(*cells)
    print("|" + "---|" * len(cells))


def target(name, value, *, least=-math.inf, most=math.inf):
    """Print a figure beside its target, and record a miss."""
    met = least <= value <= most
    limits = {"at least": least, "at most": most}
    wanted = " and ".join(f"{words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit))
    print(f"{'met   ' if met else 'MISSED'} {name}: {value:.4g} (target: {wanted})", flush=True)
    if not met:
        MISSED.append(name)
