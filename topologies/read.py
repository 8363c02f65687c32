"""Reads a network from a file of any format, or from the catalog."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from topologies import catalog
from topologies.draft import Draft
from topologies.errors import InputError, quoted, suggest
from topologies.files.text import Text, is_file, read_text
from topologies.formats import link_table, repetita, yaml_network
from topologies.generators import GENERATORS
from topologies.network import Network
from topologies.recipe import follow, recipe_name
from topologies.units import parse_capacity

# Each reader returns None for a file that is not in its format.
FORMATS: tuple[Callable[[Text], Draft | None], ...] = (repetita.read, yaml_network.read, link_table.read)


def read_network(
    source: str | os.PathLike[str], *, capacity: float | str | None = None, folder: Path = Path()
) -> Network:
    """Read a network from a file, take it from the catalog by name, or generate it ("waxman:50,seed=2").

    The format is recognised from the content. `capacity` fills in for links that have none, and
    `folder` is where a relative path starts.

    >>> network = read_network("abilene")
    >>> len(network.routers), len(network.links)
    (12, 15)
    """
    fallback = None if capacity is None else parse_capacity(capacity)
    path = folder / source
    if not is_file(path):
        if name := catalog.find(str(source)):
            return catalog.load(name, fallback)
        if recipe_name(str(source)) in GENERATORS:
            draft = follow(str(source), GENERATORS[recipe_name(str(source))])
            return replace(draft, name=str(source)).finish(str(source))
        if not path.suffix and not os.path.lexists(path):
            raise InputError(f"no file or catalog network {quoted(source)}. {_nearest(str(source))}")
    text = read_text(path)
    for read in FORMATS:
        if (found := read(text)) is not None:
            return found.finish(str(path), fallback)
    raise InputError(
        "this is not a network in a known format. Write YAML with a list of links, "
        "a table with the header source,target,capacity, or a REPETITA graph.",
        text.place(1),
    )


def _nearest(name: str) -> str:
    same = [known for known in catalog.names() if known.casefold().endswith(f"/{name.casefold()}")]
    cure = (
        f"Did you mean {quoted(same[0])}?"
        if same
        else suggest(recipe_name(name), [*catalog.names(), *GENERATORS])
    )
    return cure if cure.endswith("?") else "igplab networks lists the catalog."
