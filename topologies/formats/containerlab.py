"""Reads containerlab topologies, with the FRR configurations that they bind into their nodes."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from topologies.basics.errors import InputError, check_known, error_context, quoted
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import parse_capacity
from topologies.configs.processes import find_processes
from topologies.configs.reader import ConfigText
from topologies.configs.router import RouterConfiguration
from topologies.files.text import Text, read_text
from topologies.files.yaml_document import Document, as_list, as_mapping, read_document
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.igp import IgpInstance
from topologies.vendors.frr import config as frr_config

LABEL = "igplab-"
"""The prefix of the labels that hold what containerlab has no key for. Their values are percent-encoded."""

_CONFIGURATIONS = ("frr.conf", "zebra.conf", "ospfd.conf", "isisd.conf")
_BRIDGES = ("bridge", "ovs-bridge")
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def read(text: Text) -> Processes | None:
    """Read the file if it has a top-level `topology` key. The nodes that bind an FRR configuration are the routers."""
    if not re.search(r"^topology:", text.content, re.MULTILINE):
        return None
    document = read_document(text)
    topology = as_mapping(as_mapping(document.data).get("topology"))
    listed = as_mapping(topology.get("nodes"))
    nodes = {name: _inherited(topology, as_mapping(node)) for name, node in listed.items()}
    if not nodes:
        raise InputError("the topology has no nodes. List them under nodes.", document.location("topology"))
    names = {name: _label(node, "name") or name for name, node in nodes.items()}
    configs: dict[str, RouterConfiguration] = {}
    for name, node in nodes.items():
        if files := list(_configuration_files(document, name, node)):
            parts = [ConfigText(own, own.content) for own in map(read_text, files)]
            config = configs[names[name]] = frr_config.READER.parse(parts)
            for command in as_list(node.get("exec")):
                frr_config.add_shell_command(config, " ".join(str(command).split()))
    ends = [replace(end, router=names[end.router]) for end in _link_ends(document, topology, nodes)]
    processes = find_processes(configs, {(end.router, end.interface or ""): end for end in ends})
    candidates = [names[name] for name, node in nodes.items() if not _is_bridge(node)]
    return {
        igp: process._replace(read=partial(_linked_routers, process, candidates))
        for igp, process in (processes or _single_area(ends)).items()
    }


def _linked_routers(process: Process, nodes: list[str], area: str | None) -> RoutingDomain:
    domain = process.read(area)
    domain.set_routers(domain.routers)
    routers = set(domain.routers)
    if others := [name for name in nodes if name not in routers]:
        count, examples = pluralize(len(others), "node"), first_few(others, 6)
        domain.warnings.append(f"left out {count} with no FRR neighbour in this network: {examples}.")
    return domain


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


def _link_ends(document: Document, topology: dict[str, Any], nodes: dict[str, Any]) -> Iterator[Adjacency]:
    """Each node's interfaces, under the node's key in the file. A bridge is one segment, and so is any other link."""
    for number, entry in enumerate(map(as_mapping, as_list(topology.get("links")))):
        location, link = document.location("topology", "links", number), _label(entry, "name")
        with error_context(location):
            ends = [_endpoint(end, nodes) for end in as_list(entry.get("endpoints"))]
            rates = _label(entry, "capacity"), _label(entry, "reverse-capacity") or _label(entry, "capacity")
            capacities = [parse_capacity(rate) if rate else None for rate in rates]
        bridge = next((node for node, _ in ends if _is_bridge(nodes.get(node, {}))), None)
        segment = bridge or f"link {number + 1}"
        for (node, interface), capacity in zip(ends, capacities, strict=False):
            if node in nodes and not _is_bridge(nodes[node]):
                yield Adjacency(node, segment, location, None, True, None, interface, capacity, link)


def _endpoint(entry: object, nodes: dict[str, Any]) -> tuple[str, str]:
    if isinstance(entry, dict):
        entry = f"{entry.get('node')}:{entry.get('interface')}"
    node, colon, interface = str(entry).partition(":")
    if not colon:
        raise InputError(f'the endpoint {quoted(entry)} has no interface. Write "NODE:eth1".')
    if node not in _OUTSIDE:
        check_known("node", nodes, node)
    return node, interface


def _single_area(ends: list[Adjacency]) -> Processes:
    domain = RoutingDomain(adjacencies=ends)
    domain.drop_stubs()
    domain.set_routers(end.router for end in ends)
    domain.warnings.append(
        "no node binds an FRR configuration with OSPF or IS-IS, so every node is a router."
    )
    return {IgpInstance(): Process(domain.sizes, domain.only)}
