"""`write_network`: writes a network in the format that a file's suffix names."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import warn
from topologies.files.atomic import check_writable, write_atomically
from topologies.files.table import TABLE_SUFFIXES, table_file
from topologies.formats import containerlab_writer, graphml, link_table, native_yaml, repetita
from topologies.model.arc import Arc
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import RouterSettings
from topologies.model.network import Network


def _any_router(*settings: str) -> Callable[[Network], bool]:
    """A test of whether any router departs from the default in one of these settings."""
    defaults = RouterSettings()
    return lambda network: any(
        getattr(own, key) != getattr(defaults, key)
        for own in network.igp.routers.values()
        for key in settings
    )


_FEATURES: dict[str, Callable[[Network], object]] = {
    "positions": lambda network: network.positions,
    "aliases": lambda network: network.aliases,
    "the protocol, area and process": lambda network: (
        network.domain not in (IgpInstance(), IgpInstance(area="0"))
    ),
    "routers without links": lambda network: len({*network.tails, *network.heads}) < len(network.routers),
    "delays": lambda network: any(arc.delay for arc in network.arcs),
    "SRLGs": lambda network: any(arc.srlg for arc in network.arcs),
    "interfaces": lambda network: any(arc.interface or arc.address for arc in network.arcs),
    "ifIndex numbers": lambda network: any(arc.ifindex for arc in network.arcs),
    "LANs": lambda network: any(arc.lan for arc in network.arcs),
    "the areas or levels of links": lambda network: len(network.areas) > 1,
    "subnets and network types": lambda network: any(arc.subnet or arc.network_type for arc in network.arcs),
    "level 2 metrics": lambda network: any(arc.level2_weight for arc in network.arcs),
    "which costs are unknown": lambda network: not all(arc.weight_known for arc in network.arcs),
    "which costs are automatic": lambda network: any(arc.weight_set is False for arc in network.arcs),
    "stub areas and NSSAs": lambda network: network.igp.area_types,
    "virtual links": lambda network: network.igp.virtual_links,
    "prefixes": lambda network: network.igp.prefixes,
    "groups of exits": lambda network: network.igp.groups,
    "router IDs and loopbacks": _any_router("router_id", "loopback"),
    "drained routers": _any_router("max_metric", "overloaded"),
    "ECMP limits": _any_router("max_paths"),
    "metric limits": _any_router("max_link_metric"),
    "area ranges": _any_router("ranges"),
    "the default routes of stub areas": _any_router("no_summary", "default_costs"),
    "RFC 1583 compatibility": _any_router("rfc1583"),
    "IS-IS areas and leaking": _any_router("isis_area", "propagates", "leaks"),
    "each router's platform and process": _any_router(
        "platform", "process", "vrf", "under_wildcard", "general_metric"
    ),
    "the list of what is not modelled": lambda network: network.igp.not_modelled,
    "link names": lambda network: any(
        link.partition("#")[0] not in _default_names(network, link) for link in network.links
    ),
}


def _default_names(network: Network, link: str) -> list[str]:
    arcs = (network.arcs[number] for number in network.links[link])
    return [f"{arc.source}-{arc.target}".partition("#")[0] for arc in arcs]


class _Format(NamedTuple):
    """A writer, which returns the content of each file by path, and the `_FEATURES` that its format keeps."""

    files: Callable[[Network, Path], Mapping[Path, str | bytes]]
    keeps: Iterable[str] = tuple(_FEATURES)


def _one_file(write: Callable[[Network], str]) -> Callable[[Network, Path], Mapping[Path, str]]:
    return lambda network, path: {path: write(network)}


_OF_LINKS = (
    "delays", "SRLGs", "interfaces", "LANs", "link names", "the areas or levels of links",
    "subnets and network types", "level 2 metrics", "which costs are unknown", "which costs are automatic",
    "ifIndex numbers",
)  # fmt: skip
_TABLE = _Format(
    lambda network, path: {path: table_file(path, link_table.as_rows(network))},
    _OF_LINKS,
)
_GRAPHML = _Format(
    _one_file(graphml.write),
    (*_OF_LINKS, "positions", "aliases", "the protocol, area and process", "routers without links"),
)
_CONTAINERLAB = _Format(
    containerlab_writer.write,
    (
        "link names", "the areas or levels of links", "stub areas and NSSAs", "virtual links", "drained routers",
        "ECMP limits", "the default routes of stub areas",
    ),
)  # fmt: skip
# A longer suffix stands before the shorter one that it ends with.
FORMATS = {
    **dict.fromkeys((".clab.yml", ".clab.yaml"), _CONTAINERLAB),
    **dict.fromkeys((".yaml", ".yml"), _Format(_one_file(native_yaml.write))),
    **dict.fromkeys(TABLE_SUFFIXES, _TABLE),
    ".graphml": _GRAPHML,
    ".graph": _Format(_one_file(repetita.write), ("positions", "delays", "routers without links")),
}


def format_suffix(path: Path) -> str:
    """The registered suffix that a path ends with. It is an `InputError` if there is none."""
    if suffix := next((known for known in FORMATS if path.name.lower().endswith(known)), None):
        return suffix
    problem = f"the suffix names no format to write. Use one of: {', '.join(FORMATS)}."
    raise InputError(problem, SourceLocation(str(path)))


def _reconfigured(arc: Arc, weight: int) -> Arc:
    """An arc after its interface has been given a statement with a new weight."""
    is_set = None if arc.weight_set is None else True
    return replace(arc, weight=weight, real_metric=None, weight_known=True, weight_set=is_set)


def write_network(
    path: str | os.PathLike[str], network: Network, weights: Iterable[int] | None = None
) -> None:
    """Write a network in the format that the path's suffix names. A warning lists what that format loses.

    Args:
        path: A name that ends in .yaml, .csv, .tsv, .xlsx, .graphml, .graph (REPETITA) or .clab.yml (a containerlab
            lab, with a folder of FRR configurations beside it).
        network: The network to write.
        weights: The weights to write in place of the network's own.
    """
    path = Path(path)
    file_format = FORMATS[format_suffix(path)]
    pairs = zip(network.arcs, network.checked(weights), strict=True)
    arcs = (arc if new == arc.weight else _reconfigured(arc, new) for arc, new in pairs)
    files = file_format.files(replace(network, arcs=tuple(arcs)), path)
    for file in files:
        check_writable(file)
    for file, content in files.items():
        write_atomically(file, content)
    if lost := [name for name, has in _FEATURES.items() if name not in file_format.keeps and has(network)]:
        warn(f"{path}: this format does not keep {'; '.join(lost)}. YAML keeps everything.")
