"""Reads demands from a file of any format, from a model, or from wherever the network came from."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from topologies import catalog
from topologies.errors import InputError, quoted, suggest
from topologies.files.text import Text, is_file, read_text
from topologies.network import Floats, Network
from topologies.notes import note
from topologies.recipe import follow, recipe_name
from topologies.units import format_rate
from traffic import repetita, tables
from traffic.matrix import Matrix
from traffic.models import MODELS, VARIATIONS, gravity

# Each reader returns None for a file that is not in its format.
FORMATS: tuple[Callable[[Text, Network], Floats | None], ...] = (
    repetita.read,
    tables.read_long,
    tables.read_square,
)


def read_demands(source: str | os.PathLike[str] | None, network: Network, *, folder: Path = Path()) -> Matrix:
    """Read demands from a file, or make them with a model such as "gravity" or "fortz-thorup:seed=2".

    None stands for the demands that come with the network: topohub's, or the .demands file beside a
    REPETITA graph. A network that has none gets the gravity model, with a note. "+noise" or
    "+hot-spot:ROUTER" after any of these varies the matrix.
    """
    if source is None or source == "":
        return _own_demands(network)
    path = folder / source
    if isinstance(source, str) and not is_file(path):
        base, _, last = source.rpartition("+")
        if recipe_name(last) in VARIATIONS:
            return follow(
                last, VARIATIONS[recipe_name(last)], network, read_demands(base, network, folder=folder)
            )
        if recipe_name(source) in MODELS and not base:
            return follow(source, MODELS[recipe_name(source)], network)
        if not Path(last).suffix:
            cure = suggest(recipe_name(last), [*MODELS, *VARIATIONS])
            raise InputError(f"no file or demand model {quoted(source)}. {cure}")
    text = read_text(path)
    for read in FORMATS:
        if (rates := read(text, network)) is not None:
            if local := rates.trace():
                note(f"{path}: left out {format_rate(local)} from routers to themselves; it crosses no link.")
            return Matrix(network.routers, rates)
    raise InputError(
        "these are not demands in a known format. Write a table with the header source,target,demand, "
        f"a square table with the routers of {network.name} along both edges, or a REPETITA file.",
        text.place(1),
    )


def _own_demands(network: Network) -> Matrix:
    origin = network.origin
    if origin in catalog.names() and (listed := list(catalog.listed_demands(origin))):
        # The matrix sums to 3,000,002, and Abilene carried about 3 Gbit/s when it was measured.
        unit, per_megabit = ("kbit/s", 1000) if origin == "abilene" else ("Mbit/s", 1)
        note(f"{origin}: topohub's demands have no unit; read as {unit}.")
        rates = np.zeros((len(network.routers),) * 2)
        for source, target, volume in listed:
            rates[network.router(source), network.router(target)] += volume / per_megabit
        return Matrix(network.routers, rates)
    if origin.endswith(".graph") and is_file(beside := Path(origin).with_suffix(".demands")):
        return read_demands(beside, network)
    note(
        f"{origin or network.name} comes without demands; using the gravity model. Give --demands for yours."
    )
    return gravity(network)
