"""GML, as the Topology Zoo and IGen write it: with repeated labels, parallel edges and raw ampersands."""

import html
import re
from dataclasses import dataclass, field

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.text import MAX_DEPTH, Text
from topologies.formats.attributed_graph import AttributedGraph, GraphEdge, GraphNode
from topologies.model.builder import NetworkBuilder

MAX_VALUES = 2_000_000

_SIGNATURE = re.compile(r"^[ \t]*graph\s{0,20}\[", re.MULTILINE)
_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass
class _Block:
    key: str
    location: SourceLocation
    values: dict[str, str] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def flat(self) -> dict[str, str]:
        """The block's values, together with the x and y that are nested under `graphics`."""
        nested = (pair for block in self.blocks for pair in block.flat().items())
        return {key: value for key, value in nested if key in ("x", "y")} | self.values

    def require(self, key: str) -> str:
        if key not in self.values:
            raise InputError(f"this {self.key} has no {key}. Add it.", self.location)
        return self.values[key]


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it has a `graph [` block."""
    if not _SIGNATURE.search(text.head):
        return None
    top = next((block for block in _parse(text).blocks if block.key == "graph"), None)
    if top is None:
        return None
    graph = AttributedGraph(text.name, text.location(), top.values)
    # IGen marks edges as simplex, and yet may list each link once.
    records = (block.values for block in top.blocks)
    simplex = {(edge.get("source"), edge.get("target")) for edge in records if edge.get("simplex") == "1"}
    for block in top.blocks:
        if block.key == "node":
            graph.nodes.append(GraphNode(block.require("id"), block.flat(), block.location))
        elif block.key == "edge":
            ends = block.require("source"), block.require("target")
            directed = top.values.get("directed") == "1" or {ends, ends[::-1]} <= simplex
            graph.edges.append(GraphEdge(*ends, block.values, block.location, directed))
    return graph.to_builder()


def _parse(text: Text) -> _Block:
    stack, key, line = [_Block("", text.location())], None, 1
    for count, found in enumerate(_TOKEN.finditer(text.content)):
        token = found[0]
        if len(stack) > MAX_DEPTH or count > 3 * MAX_VALUES:
            raise InputError(
                f"the GML is past the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values. Simplify it.",
                text.location(line),
            )
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif token == "]" or (key is None and token[0] in '["'):
            raise InputError("this is not valid GML. Check the brackets and quotes.", text.location(line))
        elif key is None:
            key = token.lower()
        elif token == "[":
            stack[-1].blocks.append(block := _Block(key, text.location(line)))
            stack.append(block)
            key = None
        else:
            line += token.count("\n")
            stack[-1].values[key] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            key = None
    if len(stack) > 1:
        raise InputError(
            f"the file is cut short: this {stack[-1].key} never closes. Copy it again.", stack[-1].location
        )
    return stack[0]
