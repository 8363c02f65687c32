"""NetworkX graphs, as objects and as node-link JSON."""

import re
from collections.abc import Mapping
from typing import Any

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.bytes import plain_name
from topologies.files.json_document import json_documents, objects
from topologies.files.text import Text
from topologies.formats.attributed_graph import AttributedGraph, GraphEdge, GraphNode
from topologies.model.builder import NetworkBuilder


def read(text: Text) -> NetworkBuilder | None:
    if not text.head.lstrip().startswith("{") or not re.search(r'"nodes"\s*:', text.content):
        return None
    document = next(json_documents(text), {})
    graph = AttributedGraph(plain_name(text.path), text.location(), _attributes(document.get("graph")))
    for number, node in enumerate(objects(document.get("nodes"))):
        key = node.get("id", node.get("name", number))
        graph.nodes.append(
            GraphNode(str(key), _attributes(node), SourceLocation(f"{text.path}, node {number + 1}"))
        )
    keys = {node.key for node in graph.nodes}
    for number, edge in enumerate(objects(document.get("edges") or document.get("links")), 1):
        location = SourceLocation(f"{text.path}, edge {number}")
        if "source" not in edge or "target" not in edge:
            raise InputError("the edge lacks its source or its target. Give both.", location)
        source, target = (_end(str(edge[end]), keys, graph) for end in ("source", "target"))
        graph.edges.append(
            GraphEdge(source, target, _attributes(edge), location, document.get("directed") is True)
        )
    return graph.builder()


def _end(given: str, keys: set[str], graph: AttributedGraph) -> str:
    """NetworkX before 2.0, and D3, give a node by its place in the list."""
    by_place = given not in keys and re.fullmatch(r"[0-9]{1,6}", given) and int(given) < len(graph.nodes)
    return graph.nodes[int(given)].key if by_place and not graph.nodes[0].key.isdigit() else given


def from_networkx(source: Any) -> NetworkBuilder:
    graph = AttributedGraph("graph", SourceLocation("the graph"), _attributes(source.graph))
    for key, attributes in source.nodes(data=True):
        graph.nodes.append(GraphNode(str(key), _attributes(attributes), SourceLocation(f"node {key}")))
    for tail, head, attributes in source.edges(data=True):
        location = SourceLocation(f"edge {tail}-{head}")
        graph.edges.append(
            GraphEdge(str(tail), str(head), _attributes(attributes), location, source.is_directed())
        )
    return graph.builder()


def _attributes(given: object) -> dict[str, str]:
    attributes = {}
    for key, value in given.items() if isinstance(given, Mapping) else ():
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple | Mapping | None):
            attributes[str(key).lower()] = str(value)
        elif key == "pos" and isinstance(value, list | tuple):
            attributes |= dict(zip("xy", map(str, value), strict=False))
        elif key == "srlg" and isinstance(value, list | tuple):
            attributes["srlg"] = "\n".join(map(str, value))
    return attributes
