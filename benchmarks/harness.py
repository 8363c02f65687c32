"""What the benchmarks share: the reference data, timing, and the verdicts."""

import csv
import math
import time
from functools import cache
from pathlib import Path

import igplab

REPETITA = Path(__file__).resolve().parents[2] / "shared" / "data" / "repetita"
MISSED = []


class UnavailableError(Exception):
    pass


def reference_rows():
    if not REPETITA.is_dir():
        raise UnavailableError(f"the REPETITA instances and their reference.csv are not in {REPETITA}")
    return list(csv.DictReader((REPETITA / "reference.csv").read_text().splitlines()))


@cache
def instance(name):
    reference_rows()
    network = igplab.read_network(REPETITA / f"{name}.graph")
    return network, igplab.read_demands(None, network)


def generated(recipe):
    network = igplab.read_network(recipe)
    return network, igplab.read_demands("fortz-thorup", network)


def seconds(work, repeats=5):
    """The best of several runs, which the host's other work disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def target(name, value, *, least=-math.inf, most=math.inf):
    met = least <= value <= most
    wanted = f"at least {least:g}" if least > -math.inf else f"at most {most:g}"
    print(f"{'met   ' if met else 'MISSED'} {name}: {value:.4g} ({wanted})", flush=True)
    if not met:
        MISSED.append(name)
