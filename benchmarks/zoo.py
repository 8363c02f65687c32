"""REPETITA's 260 Topology Zoo networks, which are not part of this repository."""

import os
from pathlib import Path

import igplab
from benchmarks import harness

SET = "2016TopologyZooUCL_inverseCapacity"


def folder():
    """Return the folder that IGPLAB_REPETITA_ZOO names."""
    found = Path(os.environ.get("IGPLAB_REPETITA_ZOO", SET))
    if not (found / "Airtel.graph").is_file():
        raise harness.UnavailableError(f"set IGPLAB_REPETITA_ZOO to a copy of REPETITA's folder data/{SET}.")
    return found


def names():
    """Return the networks' names."""
    return sorted(path.stem for path in folder().glob("*.graph"))


def instance(name):
    """Return a network and its first traffic matrix."""
    network = igplab.read_network(folder() / f"{name}.graph")
    return network, igplab.read_demands(folder() / f"{name}.0000.demands", network)
