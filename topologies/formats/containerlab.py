"""Reads containerlab topologies, with the FRR configurations that they bind into their nodes."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import pluralize
from topologies.basics.units import parse_capacity
from topologies.files.text import Text, read_text
from topologies.files.yaml_document import Document, as_list, as_mapping, read_document
from topologies.lsdb.area import Adjacency, Area, Areas
from topologies.model.igp import IgpInstance
from topologies.vendors.frr_config import FrrConfiguration

LABEL = "igplab-"
"""Starts the labels that keep what containerlab has no key for. Their values are percent-encoded."""

_CONFIGURATIONS = ("frr.conf", "zebra.conf", "ospfd.conf", "isisd.conf")
_BRIDGES = ("bridge", "ovs-bridge")
_OUTSIDE = ("host", "mgmt-net", "macvlan")


class _End(NamedTuple):
    node: str
    interface: str
    segment: str
    location: SourceLocation
    capacity: float | None
    link: str | None


def read(text: Text) -> Areas | None:
    if not re.search(r"^topology:", text.content, re.MULTILINE):
        return None
    document = read_document(text)
    topology = as_mapping(as_mapping(document.data).get("topology"))
    nodes = {
        name: _inherited(topology, as_mapping(node))
        for name, node in as_mapping(topology.get("nodes")).items()
    }
    if not nodes:
        raise InputError("the topology has no nodes. List them under nodes.", document.location("topology"))
    configurations = {}
    for name, node in nodes.items():
        if files := list(_configuration_files(document, name, node)):
            configurations[name] = FrrConfiguration()
            for file in files:
                configurations[name].add(read_text(file))
            for command in as_list(node.get("exec")):
                configurations[name].run(" ".join(str(command).split()))
    names = {name: _label(node, "name") or name for name, node in nodes.items()}
    ends = list(_ends(document, topology, nodes))
    areas = _configured(ends, configurations, names) or _unconfigured(ends, names)
    for area in areas.values():
        area.drop_stubs()
        routers = set(area.routers)
        area.aliases = {
            config.router_id: names[name] for name, config in configurations.items() if config.router_id
        }
        area.aliases = {alias: name for alias, name in area.aliases.items() if name in routers}
        if others := [
            name for name, node in nodes.items() if names[name] not in routers and not _is_bridge(node)
        ]:
            area.warnings.append(
                f"left out {pluralize(len(others), 'node')} with no FRR interface in this area: "
                f"{', '.join(others[:6])}."
            )
    return areas


def _inherited(topology: dict[str, Any], node: dict[str, Any]) -> dict[str, Any]:
    """A node's settings over those of its group, its kind and the defaults. Binds add up."""
    defaults = as_mapping(topology.get("defaults"))
    group = as_mapping(as_mapping(topology.get("groups")).get(str((defaults | node).get("group"))))
    kind = as_mapping(as_mapping(topology.get("kinds")).get(str((defaults | group | node).get("kind"))))
    binds = [bind for layer in (defaults, kind, group, node) for bind in as_list(layer.get("binds"))]
    return defaults | kind | group | node | {"binds": binds}


def _is_bridge(node: dict[str, Any]) -> bool:
    return node.get("kind") in _BRIDGES


def _label(entry: dict[str, Any], key: str) -> str | None:
    value = as_mapping(entry.get("labels")).get(LABEL + key)
    return unquote(value) if isinstance(value, str) else None


def _configuration_files(document: Document, name: str, node: dict[str, Any]) -> Iterator[Path]:
    sources = {}
    for bind in node["binds"]:
        source, _, rest = str(bind).replace("__clabNodeName__", name).partition(":")
        path, target = document.text.path.parent / source, PurePosixPath(rest.partition(":")[0])
        if target.name in _CONFIGURATIONS:
            sources[target.name] = path
        elif target == PurePosixPath("/etc/frr"):
            sources |= {file: path / file for file in _CONFIGURATIONS if os.path.exists(path / file)}  # noqa: PTH110
    for path in sources.values():
        if not os.path.isfile(path):  # noqa: PTH113
            raise InputError(
                f"{quoted(name)} binds {quoted(path, 200)}, which is no file. Keep the lab's folder together.",
                document.location("topology", "nodes", name, "binds"),
            )
        if path.stat().st_size:
            yield path


def _ends(document: Document, topology: dict[str, Any], nodes: dict[str, dict[str, Any]]) -> Iterator[_End]:
    for number, entry in enumerate(map(as_mapping, as_list(topology.get("links")))):
        location = document.location("topology", "links", number)
        with error_context(location):
            ends = [_endpoint(end, nodes) for end in as_list(entry.get("endpoints"))]
            rates = [
                _label(entry, key) or _label(entry, "capacity") for key in ("capacity", "reverse-capacity")
            ]
            capacities = [parse_capacity(rate) if rate else None for rate in rates]
        bridge = next((node for node, _ in ends if _is_bridge(nodes.get(node, {}))), None)
        for (node, interface), capacity in zip(ends, capacities, strict=False):
            if node in nodes and not _is_bridge(nodes[node]):
                yield _End(
                    node, interface, bridge or f"link {number + 1}", location, capacity, _label(entry, "name")
                )


def _endpoint(entry: object, nodes: dict[str, dict[str, Any]]) -> tuple[str, str]:
    if isinstance(entry, dict):
        entry = f"{entry.get('node')}:{entry.get('interface')}"
    node, colon, interface = str(entry).partition(":")
    if not colon:
        raise InputError(f'the endpoint {quoted(entry)} has no interface. Write "NODE:eth1".')
    if node not in nodes and node not in _OUTSIDE:
        raise InputError(f"no node {quoted(node)}. {suggest(node, nodes)}")
    return node, interface


def _adjacency(end: _End, names: dict[str, str]) -> Adjacency:
    return Adjacency(
        names[end.node], end.segment, end.location, None, True, None, end.interface, end.capacity, end.link
    )


def _configured(
    ends: list[_End], configurations: dict[str, FrrConfiguration], names: dict[str, str]
) -> Areas:
    areas: Areas = defaultdict(Area)
    defaults: Counter[IgpInstance] = Counter()
    for end in ends:
        if (configuration := configurations.get(end.node)) is None:
            continue
        interface = configuration.interfaces[end.interface]
        for igp, metric, is_default in configuration.memberships(end.interface):
            adjacency = replace(
                _adjacency(end, names), metric=metric, capacity=end.capacity or interface.bandwidth
            )
            adjacency.address = str(interface.address.ip) if interface.address else None
            areas[igp].adjacencies.append(adjacency)
            defaults[igp] += is_default
    for igp, area in areas.items():
        members = {end.router for end in area.adjacencies}
        area.routers = [name for name in dict.fromkeys(names.values()) if name in members]
        if defaults[igp]:
            area.warnings.append(
                f"no cost is set on {pluralize(defaults[igp], 'interface')}; using FRR's, which is 10 on a veth "
                "unless a bandwidth is configured."
            )
    return dict(areas)


def _unconfigured(ends: list[_End], names: dict[str, str]) -> Areas:
    area = Area(
        list(dict.fromkeys(names[end.node] for end in ends)), [_adjacency(end, names) for end in ends]
    )
    area.warnings.append(
        "no node binds an FRR configuration with OSPF or IS-IS, so every node counts as a router."
    )
    return {IgpInstance(area="0"): area}
