"""The time to read large files, and how it grows when they are ten times as large."""

import gzip
import tempfile
from functools import partial
from pathlib import Path

import igplab
from benchmarks import databases, harness
from tests import samples

DATA = harness.REPETITA.parent


def ring_database(size):
    """Return the router LSAs of a ring, in the form that `samples.ios` takes."""

    def address(number, last):
        return f"10.{number % size >> 8}.{number % size & 255}.{last}"

    return {
        address(n, 9): [
            ("p2p", address(n + 1, 9), address(n, 1), 5),
            ("p2p", address(n - 1, 9), address(n - 1, 2), 5),
        ]
        for n in range(size)
    }


def write_network(path, size):
    """Write a ring of this many routers, in the format that the suffix names. A .txt file is IOS output."""
    if path.suffix == ".txt":
        path.write_text(samples.ios(ring_database(size)))
    else:
        igplab.write_network(path, igplab.read_network(f"ring:{size}"))


def abilene_week():
    """Return the Abilene network of 2003, and a week of its measured traffic matrices."""
    harness.reference_rows()
    network = igplab.read_network(DATA / "abilene/topo-2003-04-10.txt")
    return network, igplab.read_series(DATA / "abilene/week1.txt.gz", network, unit="100B/5min")


def main():
    """Time the largest public files, then each format at two sizes."""
    harness.reference_rows()
    read, abilene = partial(igplab.read_network, capacity="10G"), igplab.read_network("abilene")
    for name in ("Kdl.gml", "Kdl.graphml"):
        harness.target(f"reading {name}, s", harness.seconds(partial(read, DATA / "zoo" / name)), most=1)
    week = DATA / "abilene/week1.txt.gz"
    harness.target(
        "reading the Abilene week, s", harness.seconds(lambda: igplab.read_series(week, abilene)), most=2
    )
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".txt", ".yaml", ".csv", ".xlsx", ".graphml", ".graph", ".clab.yml"):
            path, times = Path(folder, f"ring{suffix}"), []
            for size in (300, 3000):
                write_network(path, size)
                times.append(harness.seconds(partial(read, path), 3))
            harness.target(
                f"{suffix}: time for 3,000 routers ({times[1]:.2f} s) / time for 300",
                times[1] / times[0],
                most=15,
            )
        (logs := Path(folder, "lsdb")).mkdir()
        size = databases.write_databases(logs)
        harness.target(
            f"reading 300 routers' databases with 5,110 prefixes ({size / 1e6:.0f} MB), s",
            harness.seconds(partial(read, logs), 1),
            most=15,
        )
        path, times = Path(folder, "weeks.txt"), []
        for copies in (1, 10):
            path.write_bytes(gzip.decompress(week.read_bytes()) * copies)
            times.append(harness.seconds(lambda: igplab.read_series(path, abilene), 3))
        harness.target("time for ten Abilene weeks / time for one", times[1] / times[0], most=15)
