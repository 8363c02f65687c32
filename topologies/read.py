"""`read_network`: reads a network from a file of any format, a folder, a NetworkX graph, the catalog or a generator."""

import gc
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from topologies import catalog
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import NOT_MODELLED, warn
from topologies.basics.spec import call_with_spec, spec_name
from topologies.basics.units import parse_capacity
from topologies.files.bytes import is_folder, plain_name
from topologies.files.text import Text, is_file_or_sheet, read_if_any, read_text
from topologies.formats import (
    abilene,
    containerlab,
    gml,
    graphml,
    kathara,
    link_table,
    native_yaml,
    netlab,
    node_link,
    pyntm,
    repetita,
    rocketfuel,
    sndlib,
    totem,
)
from topologies.formats.netlab import snapshot
from topologies.generators import GENERATORS
from topologies.lsdb.adjacencies import NoLinksError, build_links
from topologies.lsdb.domain import Processes
from topologies.model.builder import NetworkBuilder
from topologies.model.igp import choose_igp
from topologies.model.network import Network
from topologies.model.order_dependence import left_out
from topologies.overlays.links import apply_links, apply_reference_bandwidth
from topologies.overlays.names import apply_names
from topologies.tables.read import read_tables
from topologies.vendors import detect as router_output
from topologies.vendors.folder import read_folder
from topologies.vendors.registry import recognised_database, show_commands

# The readers are tried in this order, so those that accept the most come last. The keys are for the error message.
FORMATS: dict[str, Callable[[Text], NetworkBuilder | Processes | None]] = {
    "REPETITA": repetita.read,
    "pyNTM": pyntm.read,
    "GraphML": graphml.read,
    "TOTEM": totem.read,
    "SNDlib": sndlib.read,
    "GML": gml.read,
    "Abilene": abilene.read,
    "containerlab": containerlab.read,
    "netlab": netlab.read,
    "Kathará": kathara.read,
    "routers' configurations, or their OSPF or IS-IS databases": router_output.read,
    "node-link JSON": node_link.read,
    "YAML with a list of links": native_yaml.read,
    "a table with the header source,target,capacity": link_table.read,
    "Rocketfuel": rocketfuel.read,
}
_IN_A_FOLDER = ("*.clab.yml", "*.clab.yaml", "topology.yml", "*weights.intra")
_KINDS_OF_FOLDER = ("config", "configs", "configurations", "lsdb", "databases", "logs", "output")
_ANY_CAPACITY = 1000.0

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
    routes: _File | None = None,
    needs_capacities: bool = True,
    folder: Path = Path(),
) -> Network:
    """Read a network. The format of a file is recognised from its content.

    Args:
        source: A path, a NetworkX graph, a name in the catalog such as "abilene", or a generator such as "waxman:50".
            A folder is searched at any depth for routers' configurations and output.
        capacity: The capacity of links that still have none, such as "10G". A number is in Mbit/s.
        area: One OSPF area or IS-IS level to take. By default, all those of a process are one network.
        process: The routing process or VRF to take, where router output has several.
        names: A table that renames routers, as from router IDs to host names.
        links: A table that adds capacities, delays, SRLGs and interface names to links.
        reference_bandwidth: Links without a capacity get this divided by their cost, in preference to `capacity`.
        routes: A file or folder of the routers' own routing tables, for `verify` and for the choices that the
            protocol leaves open.
        needs_capacities: False if only routes will be predicted. Links that have a weight then need no capacity.
        folder: Where relative paths start.

    Raises:
        InputError: The input is wrong or ambiguous. The message names the file, the line and what to do.

    >>> network = read_network("abilene")
    >>> len(network.routers), len(network.links)
    (12, 15)
    """
    fallback = None if capacity is None else parse_capacity(capacity)
    builder, origin = _read_source(source, folder)
    if not isinstance(builder, NetworkBuilder):
        builder = _choose_area(builder, area, process, origin)
    elif area is not None or process is not None:
        warn(f"{origin} has no areas or processes to choose from, so all of it was read.")
    if names is not None:
        apply_names(builder, folder / names)
    if links is not None:
        apply_links(builder, folder / links)
    if reference_bandwidth is not None:
        apply_reference_bandwidth(builder, parse_capacity(reference_bandwidth), origin)
    if not needs_capacities and all(arc.weight for arc in builder.arcs):
        builder.arcs = [
            replace(arc, capacity=_ANY_CAPACITY) if arc.capacity is None else arc for arc in builder.arcs
        ]
    network = builder.finish(origin, fallback or builder.default_capacity)
    for sentence in left_out(network):
        warn(f"{NOT_MODELLED}{sentence}")
    if routes is None:
        return network
    with _without_garbage_collection():
        return replace(network, tables=read_tables(folder / routes, network))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the collector. A parser's objects all stay alive, and its passes over them outgrow the parse."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_garbage_collection()
def _read_source(source: Any, folder: Path) -> tuple[NetworkBuilder | Processes, str]:
    if hasattr(source, "is_multigraph"):
        return node_link.from_networkx(source), "the graph"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is not a network. Give a path, a name or a graph.")
    path = folder / source
    if not is_file_or_sheet(path):
        if name := catalog.find(str(source)):
            return catalog.load(name), name
        if spec_name(str(source)) in GENERATORS:
            builder = call_with_spec(str(source), GENERATORS[spec_name(str(source))])
            return replace(builder, name=str(source)), str(source)
        if is_folder(path):
            files = _network_files(path)
            if len(files) != 1:
                return read_folder(path, files), str(path)
            path = files[0]
        elif not path.suffix and not os.path.lexists(path):
            raise InputError(f"no file or catalog network {quoted(source)}. {_suggest_network(str(source))}")
    if path.suffix == snapshot.SUFFIX:
        return netlab.read_snapshot(snapshot.read_pickle(path)), str(path)
    text = read_text(path, link_table.sheet_score)
    for read in FORMATS.values():
        with error_context(text.location()):
            if (found := read(text)) is not None:
                return found, str(text.path)
    raise InputError(
        f"this is not a network in a known format. Give one of: {'; '.join(FORMATS)}. From a router, save the output "
        f"of {show_commands('ospf')}, or for IS-IS of {show_commands('isis')}.",
        text.location(1),
    )


def _network_files(folder: Path) -> list[Path]:
    """The files in a folder that describe a whole network. A snapshot may be older than its topology."""
    files = [file for pattern in _IN_A_FOLDER for file in folder.glob(pattern)]
    # A router's configuration may be called lab.conf too.
    if (lab := read_if_any(folder / "lab.conf")) and kathara.is_lab(lab):
        files.append(lab.path)
    return files or sorted(folder.glob("netlab.snapshot.*"))[:1]


def _choose_area(processes: Processes, area: object, process: object, origin: str) -> NetworkBuilder:
    location = SourceLocation(origin)
    sizes = {
        replace(igp, area=name): size
        for igp, found in processes.items()
        for name, size in found.sizes.items()
    }
    if not sizes:
        reasons = "".join(f"\n  {reason}" for found in processes.values() for reason in found.reasons[:8])
        raise InputError(
            f"there is no link between routers. Check that nothing is missing.{reasons}", location
        )
    usual = {igp: size for igp, size in sizes.items() if not processes[replace(igp, area=None)].only_if_asked}
    sizes = usual if usual and process is None else sizes
    igp = choose_igp(sizes, area, process, location)
    with error_context(location), _without_garbage_collection():
        domain = processes[replace(igp, area=None)].read(igp.area)
    try:
        return build_links(domain, _network_name(Path(origin)), igp, location)
    except NoLinksError as error:
        if not domain.is_from_databases:
            raise
        platforms = {domain.of(router).platform for router in domain.routers}
        raise InputError(
            f"{error.problem} {recognised_database(igp.protocol, platforms)}", location
        ) from None


def _network_name(path: Path) -> str:
    """A file's or a folder's name. A folder that is named for the kind of its files goes by its parent's name."""
    if path.name == "lab.conf":
        path = path.parent
    elif not is_folder(path):
        return plain_name(path)
    path = Path(os.path.abspath(path))  # noqa: PTH100
    return (path.parent.name if path.name.lower() in _KINDS_OF_FOLDER else path.name) or "network"


def _suggest_network(name: str) -> str:
    if same := [known for known in catalog.names() if known.casefold().endswith(f"/{name.casefold()}")]:
        return f"Did you mean {quoted(same[0])}?"
    return suggest(spec_name(name), [*catalog.names(), *GENERATORS], "igplab networks lists the catalog.")
