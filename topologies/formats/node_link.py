"""Reads NetworkX graphs, as objects and as node-link JSON."""

import re
from collections.abc import Mapping
from typing import Any

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.json_document import json_documents, objects
from topologies.files.text import Text
from topologies.formats.attributed_graph import AttributedGraph, GraphEdge, GraphNode
from topologies.model.builder import NetworkBuilder


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it is a JSON object with a `nodes` key."""
    if not text.head.lstrip().startswith("{") or not re.search(r'"nodes"\s*:', text.content):
        return None
    document = next(json_documents(text), {})
    graph = AttributedGraph(text.name, text.location(), _attributes(document.get("graph")))
    for number, node in enumerate(objects(document.get("nodes"))):
        key, location = node.get("id", node.get("name", number)), f"{text.path}, node {number + 1}"
        graph.nodes.append(GraphNode(str(key), _attributes(node), SourceLocation(location)))
    keys, directed = {node.key for node in graph.nodes}, document.get("directed") is True
    for number, edge in enumerate(objects(document.get("edges") or document.get("links")), 1):
        where = SourceLocation(f"{text.path}, edge {number}")
        if "source" not in edge or "target" not in edge:
            raise InputError("the edge lacks its source or its target. Give both.", where)
        source, target = (_node_key(str(edge[end]), keys, graph) for end in ("source", "target"))
        graph.edges.append(GraphEdge(source, target, _attributes(edge), where, directed))
    return graph.to_builder()


def _node_key(end: str, keys: set[str], graph: AttributedGraph) -> str:
    """The key of the node at an edge's end. NetworkX before 2.0, and D3, give its index in the list."""
    is_index = end not in keys and re.fullmatch(r"[0-9]{1,6}", end) and int(end) < len(graph.nodes)
    return graph.nodes[int(end)].key if is_index and not graph.nodes[0].key.isdigit() else end


def from_networkx(source: Any) -> NetworkBuilder:
    """Read a NetworkX graph of any kind: directed or not, with or without parallel edges."""
    graph = AttributedGraph("graph", SourceLocation("the graph"), _attributes(source.graph))
    for key, data in source.nodes(data=True):
        graph.nodes.append(GraphNode(str(key), _attributes(data), SourceLocation(f"node {key}")))
    for tail, head, data in source.edges(data=True):
        location = SourceLocation(f"edge {tail}-{head}")
        graph.edges.append(GraphEdge(str(tail), str(head), _attributes(data), location, source.is_directed()))
    return graph.to_builder()


def _attributes(data: object) -> dict[str, str]:
    attributes = {}
    for key, value in data.items() if isinstance(data, Mapping) else ():
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple | Mapping | None):
            attributes[str(key).lower()] = str(value)
        elif key == "pos" and isinstance(value, list | tuple):
            attributes |= dict(zip("xy", map(str, value), strict=False))
        elif key == "srlg" and isinstance(value, list | tuple):
            attributes["srlg"] = "\n".join(map(str, value))
    return attributes
