"""Graphs whose nodes and edges carry free attributes: GML, GraphML, node-link JSON and NetworkX's own."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation, check_known, error_context, quoted
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import (
    parse_metric,
    parse_number,
    parse_position,
    parse_time,
    parse_unit,
    parse_weight,
)
from topologies.formats.igp_values import (
    parse_area,
    parse_ifindex,
    parse_network_type,
    parse_prefix,
    parse_yes_no,
)
from topologies.formats.link_fields import integer_weights, parse_igp, parse_optional_capacity, split_list
from topologies.formats.speed_labels import label_speed
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size

_CAPACITY = ("capacity", "linkspeedraw", "bandwidth", "bw", "speed")
_WEIGHT = ("ospf_cost", "igp_metric", "metric", "weight", "cost")
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))
_IGP_ATTRIBUTES: dict[str, Callable[[str], object]] = {
    "area": parse_area,
    "subnet": parse_prefix,
    "network_type": parse_network_type,
    "level2_weight": parse_weight,
    "weight_known": partial(parse_yes_no, what="weight_known"),
    "ifindex": parse_ifindex,
    "weight_set": partial(parse_yes_no, what="weight_set"),
}
_BITS_FROM = 1e7
"""No link has 10 Tbit/s, so a file with a capacity this large gives bit/s and not Mbit/s."""


class GraphNode(NamedTuple):
    """A node with its id and its attributes, whose keys are in lower case."""

    key: str
    attributes: Mapping[str, str]
    location: SourceLocation | None


class GraphEdge(NamedTuple):
    """An edge between two node ids. One that is not `directed` is a symmetric link."""

    source: str
    target: str
    attributes: Mapping[str, str]
    location: SourceLocation | None
    directed: bool


@dataclass
class AttributedGraph:
    """A graph as a file has it, before its attributes are interpreted."""

    name: str
    location: SourceLocation
    attributes: Mapping[str, str] = field(default_factory=dict)
    nodes: list[GraphNode] = field(default_factory=list)
    edges: list[GraphEdge] = field(default_factory=list)

    def to_builder(self) -> NetworkBuilder:
        """Interpret the attributes as names, positions, capacities, weights and delays."""
        check_size(len(self.nodes), len(self.edges), self.location)
        settings = {key[4:]: value for key, value in self.attributes.items() if key.startswith("igp_")}
        with error_context(self.location):
            builder = NetworkBuilder(self.attributes.get("name") or self.name, igp=parse_igp(settings))
        routers, capacities = self._add_routers(builder), self._capacities()
        cells = zip(self._column(_WEIGHT)[1], (edge.location for edge in self.edges), strict=True)
        weights = integer_weights(list(cells), self.location)
        unnamed, named = [], defaultdict(list)
        for edge, capacity, weight in zip(self.edges, capacities, weights, strict=True):
            with error_context(edge.location):
                check_known("node", routers, edge.source, edge.target)
                arc = ParsedArc(routers[edge.source], routers[edge.target], edge.location, capacity, weight)
                _add_attributes(arc, edge)
            if not edge.directed:
                builder.add_link(*arc.both_ways())
            elif arc.name:
                named[arc.name, frozenset((arc.source, arc.target))].append(arc)
            else:
                unnamed.append(arc)
        for arcs in (*named.values(), unnamed):
            builder.add_arcs(arcs)
        return builder

    def _add_routers(self, builder: NetworkBuilder) -> dict[str, str]:
        routers: dict[str, str] = {}
        for key, attributes, location in self.nodes:
            if key in routers:
                raise InputError(f"two nodes have the id {quoted(key)}. Give each its own.", location)
            label = attributes.get("label") or attributes.get("name") or key
            name = re.sub(r"[\t\n\r\xa0]+", " ", label).strip() or key
            positions = (parse_position(attributes.get(x, ""), attributes.get(y, "")) for x, y in _AXES)
            routers[key] = builder.add_router(name, next(filter(None, positions), None))
            builder.aliases |= dict.fromkeys(split_list(attributes.get("aliases"), "\n"), routers[key])
        if self.attributes.get("coordinates") != "plane":
            builder.guess_geographic()
        return routers

    def _column(self, keys: Sequence[str]) -> tuple[str | None, list[str | None]]:
        key = next((key for key in keys if any(key in edge.attributes for edge in self.edges)), None)
        return key, [edge.attributes.get(key or "") or None for edge in self.edges]

    def _capacities(self) -> list[float | None]:
        key, cells = self._column(_CAPACITY)
        unitless = [number for cell in cells if cell and (number := parse_number(cell)) is not None]
        if key == "linkspeedraw":
            unit = 1e-6
        elif stated := self.attributes.get("capacity_unit"):
            with error_context(self.location):
                unit = parse_unit(stated)
        else:
            unit, name = (1e-6, "bit/s") if max(unitless, default=0) >= _BITS_FROM else (1.0, "Mbit/s")
            if unitless:
                warn(f"{self.location}: {quoted(key)} has no unit; read as {name}.")
        capacities = []
        for edge, cell in zip(self.edges, cells, strict=True):
            with error_context(edge.location):
                capacities.append(parse_optional_capacity(cell, unit))
        return self._with_label_speeds(capacities)

    def _with_label_speeds(self, capacities: list[float | None]) -> list[float | None]:
        """Fill in capacities from the Topology Zoo's `LinkLabel`, where that states one speed."""
        labels = [edge.attributes.get("linklabel", "") for edge in self.edges]
        speeds = {label: label_speed(label) for label in set(labels)}
        unset = [label for label, capacity in zip(labels, capacities, strict=True) if capacity is None]
        if unclear := [label for label in unset if speeds[label].is_ambiguous]:
            warn(
                f"{self.location}: took no capacity from the LinkLabel of {pluralize(len(unclear), 'link')}, "
                f"which is not one speed: {first_few(map(quoted, dict.fromkeys(unclear)))}."
            )
        if differing := [
            label
            for label, capacity in zip(labels, capacities, strict=True)
            if capacity
            and (speeds[label].is_ambiguous or abs((speeds[label].rate or capacity) / capacity - 1) > 0.05)
        ]:
            warn(
                f"{self.location}: kept the stated capacity of {pluralize(len(differing), 'link')} whose LinkLabel "
                f"may mean another: {first_few(map(quoted, dict.fromkeys(differing)))}."
            )
        return [capacity or speeds[label].rate for label, capacity in zip(labels, capacities, strict=True)]


def _add_attributes(arc: ParsedArc, edge: GraphEdge) -> None:
    get = edge.attributes.get
    if delay := get("delay") or get("latency"):
        arc.delay = parse_time(delay, "delay", bare=1e-3)
    arc.srlg, arc.name, arc.lan = split_list(get("srlg"), "\n"), get("link"), get("lan")
    if edge.directed and arc.name:
        # Other tools' graphs use such words as "area" freely, so these are read only beside igplab's "link".
        for key, parse in _IGP_ATTRIBUTES.items():
            if value := get(key):
                setattr(arc, key, parse(value))
    if edge.directed:
        arc.interface, arc.address = get("interface"), get("address")
        arc.real_metric = parse_metric(metric) if (metric := get("real_metric")) else None
