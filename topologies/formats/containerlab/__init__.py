"""Reads containerlab topologies, with the configurations that their nodes start with."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

from topologies.basics.errors import InputError, check_known, error_context, quoted
from topologies.basics.log import first_few
from topologies.basics.units import parse_capacity
from topologies.configs.router import RouterConfiguration
from topologies.files.text import Text
from topologies.files.yaml_document import Document, as_list, as_mapping, read_document
from topologies.formats.containerlab.nodes import LabNode
from topologies.formats.lab_processes import lab_processes
from topologies.formats.lab_wiring import wire
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.graph import joined_sets
from topologies.model.igp import IgpInstance

LABEL = "igplab-"
"""The prefix of the labels that hold what containerlab has no key for. Their values are percent-encoded."""

_OUTSIDE = ("host", "mgmt-net", "macvlan")
_Nodes = Mapping[str, LabNode]


def read(text: Text) -> Processes | None:
    """Read the file if it has a top-level `topology` key. The nodes that are configured for an IGP are the routers."""
    if not re.search(r"^topology:", text.content, re.MULTILINE):
        return None
    document = read_document(text)
    topology = as_mapping(as_mapping(document.data).get("topology"))
    listed = {name: LabNode(document, name) for name in as_mapping(topology.get("nodes"))}
    if not listed:
        raise InputError("the topology has no nodes. List them under nodes.", document.location("topology"))
    names = {key: _label(node.settings, "name") or key for key, node in listed.items()}
    nodes = {names[key]: node for key, node in listed.items() if not node.is_bridge}
    ends = [replace(end, router=names[end.router]) for end in _link_ends(document, topology, listed)]
    addresses = _link_addresses(topology, listed)
    configs = {name: own for name, node in nodes.items() if (own := node.configuration(addresses[node.name]))}
    for end in ends:
        if end.router in configs:
            end.interface = nodes[end.router].port(end.interface or "", configs[end.router])
    cables, not_modelled = wire(ends, configs)
    routers = {name for name, config in configs.items() if config.ospf or config.isis}
    unread = {name: node for name, node in nodes.items() if name not in routers and node.may_run_igp()}
    described = first_few((f"{name} ({node.kind})" for name, node in unread.items()), 6)
    if unread:
        not_modelled.append(
            f"These nodes seem to run an IGP, but their configurations are not read, so they and the paths through "
            f"them are left out: {described}."
        )
    if processes := lab_processes(configs, cables, list(nodes), not_modelled):
        return processes
    if unread:
        raise InputError(
            f"igplab cannot read the configurations of {described}. Start the lab, and give a folder with a "
            "router's OSPF or IS-IS database.",
            document.location("topology", "nodes", next(iter(unread.values())).name),
        )
    _check_no_igp(configs)
    return _bare_wiring(ends, nodes)


def _label(entry: dict[str, Any], key: str) -> str | None:
    value = (as_mapping(entry.get("vars")) | as_mapping(entry.get("labels"))).get(LABEL + key)
    return unquote(value) if isinstance(value, str) else None


def _link_ends(document: Document, topology: dict[str, Any], nodes: _Nodes) -> Iterator[Adjacency]:
    """Each node's interfaces, under the node's key in the file. Joined bridges are one segment, as a link is."""
    links = []
    for number, entry in enumerate(map(as_mapping, as_list(topology.get("links")))):
        with error_context(location := document.location("topology", "links", number)):
            ends = [_endpoint(end, nodes) for end in as_list(entry.get("endpoints"))]
            rates = _label(entry, "capacity"), _label(entry, "reverse-capacity") or _label(entry, "capacity")
            capacities = [parse_capacity(rate) if rate else None for rate in rates]
        links.append((location, _label(entry, "name"), list(zip(ends, capacities, strict=False))))
    bridges = {name: None for name, node in nodes.items() if node.is_bridge}
    on_bridges = [[node for (node, _), _ in own if node in bridges] for _, _, own in links]
    trunks = [(own[0], own[-1]) for own in on_bridges if own]
    segments = {name: min(joined) for joined in joined_sets(bridges, trunks) for name in joined}
    for number, (location, link, members) in enumerate(links):
        segment = segments[on_bridges[number][0]] if on_bridges[number] else f"link {number + 1}"
        for (node, interface), capacity in members:
            if node in nodes and node not in bridges:
                yield Adjacency(node, segment, location, None, True, None, interface, capacity, link)


def _link_addresses(topology: dict[str, Any], nodes: _Nodes) -> dict[str, dict[str, str]]:
    """The addresses that links give, by node and endpoint."""
    addresses: dict[str, dict[str, str]] = defaultdict(dict)
    for entry in map(as_mapping, as_list(topology.get("links"))):
        listed = iter(as_list(entry.get("ipv4")))
        for end in as_list(entry.get("endpoints")):
            if address := next(listed, None) or as_mapping(end).get("ipv4"):
                node, interface = _endpoint(end, nodes)
                addresses[node][interface] = str(address)
    return addresses


def _endpoint(entry: object, nodes: _Nodes) -> tuple[str, str]:
    if isinstance(entry, dict):
        entry = f"{entry.get('node')}:{entry.get('interface')}"
    node, colon, interface = str(entry).partition(":")
    if not colon:
        raise InputError(f'the endpoint {quoted(entry)} has no interface. Write "NODE:eth1".')
    if node not in _OUTSIDE:
        check_known("node", nodes, node)
    return node, interface


def _check_no_igp(configs: Mapping[str, RouterConfiguration]) -> None:
    for name, config in configs.items():
        if config.ospf or config.isis:
            raise InputError(
                f"{quoted(name)} has OSPF or IS-IS, but no router has an IPv4 interface in it. Give the interfaces "
                "their addresses, in the configurations or with exec.",
                config.location,
            )


def _bare_wiring(ends: list[Adjacency], nodes: _Nodes) -> Processes:
    """The links of a lab that is yet to be configured. Beside routers of a known kind, a Linux stub is a host."""
    degrees = Counter(end.router for end in ends)
    is_linux = {
        name: node.kind == "linux" and "frr" not in str(node.settings.get("image"))
        for name, node in nodes.items()
    }
    hosts = [name for name in nodes if is_linux[name] and degrees[name] < 2]
    hosts = hosts if sum(not own for own in is_linux.values()) > 1 else []
    domain = RoutingDomain(adjacencies=[end for end in ends if end.router not in hosts])
    domain.drop_stubs()
    domain.set_routers(end.router for end in ends)
    domain.not_modelled.append(
        "No node is configured for OSPF or IS-IS, so every node is a router, and no weight comes from the lab."
    )
    if hosts:
        domain.warnings.append(f"left out the Linux nodes with one link, as hosts: {first_few(hosts, 6)}.")
    return {IgpInstance(): Process(domain.sizes, domain.only)}
