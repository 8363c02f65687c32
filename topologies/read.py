"""Reads a network from a file of any format, from a NetworkX graph, or from the catalog."""

import gc
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from topologies import catalog, overlays
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import warn
from topologies.basics.spec import call_with_spec, spec_name
from topologies.basics.units import parse_capacity
from topologies.files.bytes import is_file, is_folder, plain_name
from topologies.files.text import Text, read_text, split_sheet
from topologies.formats import (
    abilene,
    containerlab,
    gml,
    graphml,
    link_table,
    native_yaml,
    netlab,
    node_link,
    repetita,
    rocketfuel,
    sndlib,
    totem,
)
from topologies.generators import GENERATORS
from topologies.lsdb.adjacencies import build_links
from topologies.lsdb.area import Areas
from topologies.model.builder import NetworkBuilder
from topologies.model.igp import choose
from topologies.model.network import Network
from topologies.vendors import detect as router_output

# Each reader returns None for a file that is not in its format. Those that take most come last.
FORMATS: tuple[Callable[[Text], NetworkBuilder | Areas | None], ...] = (
    repetita.read,
    graphml.read,
    totem.read,
    sndlib.read,
    gml.read,
    abilene.read,
    containerlab.read,
    netlab.read,
    router_output.read,
    node_link.read,
    native_yaml.read,
    link_table.read,
    rocketfuel.read,
)
_IN_A_FOLDER = ("*.clab.yml", "*.clab.yaml", "topology.yml", "weights.intra")

_File = str | os.PathLike[str]


def read_network(
    source: _File | Any,
    *,
    capacity: float | str | None = None,
    area: str | int | None = None,
    process: str | int | None = None,
    names: _File | None = None,
    links: _File | None = None,
    reference_bandwidth: float | str | None = None,
    folder: Path = Path(),
) -> Network:
    """Read a file or a NetworkX graph, take a network from the catalog by name, or generate one ("waxman:50").

    The format is recognised from the content. `area` and `process` choose where router output has several.
    `names` is a table that renames routers, and `links` one that adds capacities and interfaces. Links that
    still have no capacity get `reference_bandwidth` over their cost, or else `capacity`. `folder` is where a
    relative path starts.

    >>> network = read_network("abilene")
    >>> len(network.routers), len(network.links)
    (12, 15)
    """
    fallback = None if capacity is None else parse_capacity(capacity)
    found, origin = _find(source, folder)
    if isinstance(found, NetworkBuilder):
        if area is not None or process is not None:
            warn(f"{origin} has no areas or processes to choose from; read it whole.")
        builder = found
    else:
        builder = _chosen(found, area, process, origin)
    if names is not None:
        overlays.apply_names(builder, folder / names)
    if links is not None:
        overlays.apply_links(builder, folder / links)
    if reference_bandwidth is not None:
        overlays.apply_reference_bandwidth(builder, parse_capacity(reference_bandwidth), origin)
    return builder.finish(origin, fallback or builder.usual_capacity)


@contextmanager
def _without_collector() -> Iterator[None]:
    """A parser's many objects all live to its end, and the collector's passes over them grow faster than the file."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collector()
def _find(source: Any, folder: Path) -> tuple[NetworkBuilder | Areas, str]:
    if hasattr(source, "is_multigraph"):
        return node_link.from_networkx(source), "the graph"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is no network. Give a path, a name or a NetworkX graph.")
    path = folder / source
    if not is_file(split_sheet(path)[0]):
        if name := catalog.find(str(source)):
            return catalog.load(name), name
        if spec_name(str(source)) in GENERATORS:
            builder = call_with_spec(str(source), GENERATORS[spec_name(str(source))])
            return replace(builder, name=str(source)), str(source)
        if is_folder(path):
            path = _in_folder(path)
        elif not path.suffix and not os.path.lexists(path):
            raise InputError(f"no file or catalog network {quoted(source)}. {_nearest(str(source))}")
    text = read_text(path, link_table.fit)
    for read in FORMATS:
        with error_context(text.location()):
            if (found := read(text)) is not None:
                return found, str(text.path)
    raise InputError(
        "this is not a network in a known format. Give YAML with a list of links, a table with the header "
        'source,target,capacity, the output of "show ip ospf database router" or "show isis database detail", '
        "GraphML, GML, node-link JSON, or a file of SNDlib, TOTEM, REPETITA, Rocketfuel, containerlab or netlab.",
        text.location(1),
    )


def _in_folder(folder: Path) -> Path:
    files = [file for pattern in _IN_A_FOLDER for file in folder.glob(pattern)]
    if len(files) != 1:
        raise InputError("this is a folder. Name the network's file in it.", SourceLocation(str(folder)))
    return files[0]


def _chosen(areas: Areas, area: object, process: object, origin: str) -> NetworkBuilder:
    sizes = {igp: len(found.routers) for igp, found in areas.items() if found.adjacencies}
    if not sizes:
        raise InputError(
            "no link between routers is in it. Check that the output is whole.", SourceLocation(origin)
        )
    igp = choose(sizes, area, process, SourceLocation(origin))
    return build_links(areas[igp], plain_name(Path(origin)), igp, SourceLocation(origin))


def _nearest(name: str) -> str:
    same = [known for known in catalog.names() if known.casefold().endswith(f"/{name.casefold()}")]
    cure = (
        f"Did you mean {quoted(same[0])}?"
        if same
        else suggest(spec_name(name), [*catalog.names(), *GENERATORS])
    )
    return cure if cure.endswith("?") else "igplab networks lists the catalog."
