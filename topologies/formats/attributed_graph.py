"""Graphs whose nodes and edges carry free attributes: GML, GraphML, node-link JSON and NetworkX's own."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import warn
from topologies.basics.units import (
    MAX_WEIGHT,
    parse_capacity,
    parse_metric,
    parse_number,
    parse_time,
    parse_unit,
)
from topologies.formats.link_fields import parse_igp, split_list
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size, looks_geographic

_CAPACITY = ("capacity", "linkspeedraw", "bandwidth", "bw", "speed")
_WEIGHT = ("ospf_cost", "igp_metric", "metric", "weight", "cost")
_BITS_FROM = 1e7
"""No link has 10 Tbit/s, so a file with such a figure counts bits."""


class GraphNode(NamedTuple):
    key: str
    attributes: Mapping[str, str]
    """The keys are in lower case."""
    location: SourceLocation | None


class GraphEdge(NamedTuple):
    source: str
    target: str
    attributes: Mapping[str, str]
    location: SourceLocation | None
    directed: bool


@dataclass
class AttributedGraph:
    name: str
    location: SourceLocation
    attributes: Mapping[str, str] = field(default_factory=dict)
    nodes: list[GraphNode] = field(default_factory=list)
    edges: list[GraphEdge] = field(default_factory=list)

    def builder(self) -> NetworkBuilder:
        check_size(len(self.nodes), len(self.edges), self.location)
        with error_context(self.location):
            igp = parse_igp(
                {key[4:]: value for key, value in self.attributes.items() if key.startswith("igp_")}
            )
        builder = NetworkBuilder(self.attributes.get("name") or self.name, igp=igp)
        routers = self._add_routers(builder)
        capacities, weights = self._capacities(), self._weights()
        loose, named = [], defaultdict(list)
        for edge, capacity, weight in zip(self.edges, capacities, weights, strict=True):
            for end in (edge.source, edge.target):
                if end not in routers:
                    raise InputError(
                        f"an edge ends at {quoted(end)}, which is no node. Add the node.", edge.location
                    )
            arc = ParsedArc(routers[edge.source], routers[edge.target], edge.location, capacity, weight)
            _fill(arc, edge)
            if not edge.directed:
                builder.add_link(arc, arc.reversed())
            elif arc.name:
                named[arc.name, frozenset((arc.source, arc.target))].append(arc)
            else:
                loose.append(arc)
        for arcs in named.values():
            builder.add_arcs(arcs)
        builder.add_arcs(loose)
        return builder

    def _add_routers(self, builder: NetworkBuilder) -> dict[str, str]:
        routers: dict[str, str] = {}
        for key, attributes, location in self.nodes:
            if key in routers:
                raise InputError(f"two nodes have the id {quoted(key)}. Give each its own.", location)
            name = re.sub(
                r"[\t\n\r\xa0]+", " ", attributes.get("label") or attributes.get("name") or key
            ).strip()
            routers[key] = builder.add_router(name or key, _position(attributes))
            builder.aliases |= dict.fromkeys(split_list(attributes.get("aliases"), "\n"), routers[key])
        plane = self.attributes.get("coordinates") == "plane"
        builder.geographic = not plane and looks_geographic(list(filter(None, builder.routers.values())))
        return routers

    def _column(self, keys: Sequence[str]) -> tuple[str | None, list[str | None]]:
        key = next((key for key in keys if any(key in edge.attributes for edge in self.edges)), None)
        return key, [edge.attributes.get(key or "") or None for edge in self.edges]

    def _capacities(self) -> list[float | None]:
        key, cells = self._column(_CAPACITY)
        bare = [number for cell in cells if cell and (number := parse_number(cell)) is not None]
        if key == "linkspeedraw":
            unit = 1e-6
        elif stated := self.attributes.get("capacity_unit"):
            with error_context(self.location):
                unit = parse_unit(stated)
        else:
            unit = 1e-6 if max(bare, default=0) >= _BITS_FROM else 1.0
            if bare:
                warn(
                    f"{self.location}: {quoted(key)} has no unit; read as {'Mbit/s' if unit == 1 else 'bit/s'}."
                )
        capacities = []
        for edge, cell in zip(self.edges, cells, strict=True):
            with error_context(edge.location):
                capacities.append(
                    parse_capacity(cell, bare=unit) if cell and parse_number(cell) != 0 else None
                )
        return capacities

    def _weights(self) -> list[int | None]:
        cells = self._column(_WEIGHT)[1]
        return whole_weights(
            list(zip(cells, (edge.location for edge in self.edges), strict=True)), self.location
        )


def whole_weights(
    cells: Sequence[tuple[str | None, SourceLocation | None]], file: SourceLocation
) -> list[int | None]:
    """Weights with fractions are scaled up, because rounding them would change the ties."""
    values: list[Fraction | None] = []
    for cell, location in cells:
        number = parse_number(cell) if cell else None
        if cell and (number is None or not 1e-9 < number <= MAX_WEIGHT):
            raise InputError(
                f"weight {quoted(cell)} is not an OSPF cost. Write a number above 0, up to {MAX_WEIGHT}.",
                location,
            )
        values.append(None if number is None else Fraction(f"{number:.12g}"))
    given = Counter(value for value in values if value)
    factor: float = math.lcm(*(value.denominator for value in given))
    if factor * max(given, default=1) > MAX_WEIGHT:
        factor = float(MAX_WEIGHT / max(given))
        warn(
            f"{file}: weights have long fractions; multiplied all by {factor:.6g} and rounded, which may change ties."
        )
    elif factor > 1:
        warn(f"{file}: weights have fractions; multiplied all by {factor}, which keeps every path and tie.")
    return [None if value is None else max(1, round(value * factor)) for value in values]


def _position(attributes: Mapping[str, str]) -> tuple[float, float] | None:
    for keys in (("longitude", "latitude"), ("lon", "lat"), ("x", "y")):
        x, y = (parse_number(attributes.get(key, "")) for key in keys)
        if x is not None and y is not None:
            return x, y
    return None


def _fill(arc: ParsedArc, edge: GraphEdge) -> None:
    get = edge.attributes.get
    with error_context(edge.location):
        if delay := get("delay") or get("latency"):
            arc.delay = parse_time(delay, "delay", bare=1e-3)
        arc.srlg, arc.name, arc.lan = split_list(get("srlg"), "\n"), get("link"), get("lan")
        if edge.directed:
            arc.interface, arc.address = get("interface"), get("address")
            arc.real_metric = parse_metric(metric) if (metric := get("real_metric")) else None
