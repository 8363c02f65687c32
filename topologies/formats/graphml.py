"""Reads and writes GraphML. igplab writes one directed edge for each arc."""

from collections.abc import Mapping
from xml.etree import ElementTree

from topologies.basics.errors import InputError
from topologies.files.text import Text
from topologies.files.xml_document import Element, read_xml, root_tag
from topologies.formats.attributed_graph import AttributedGraph, GraphEdge, GraphNode
from topologies.formats.link_fields import igp_fields, milliseconds, router_fields
from topologies.model.builder import NetworkBuilder
from topologies.model.network import Network

_TYPES = {int: "int", float: "double", str: "string"}


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if its root element is `<graphml>`."""
    if root_tag(text) != "graphml":
        return None
    root = read_xml(text)
    top, *others = list(root.all("graph")) or [root.require("graph")]
    if others := others or list(top.all("node/graph")):
        raise InputError("a second graph starts. Keep one in a file, without groups.", others[0].location)
    names = {key["id"]: key.attributes.get("attr.name", key["id"]).lower() for key in root.all("key")}
    defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
    for key in root.all("key"):
        for kind, values in defaults.items():
            if key.attributes.get("for", "all") in (kind, "all") and (value := key.value("default")):
                values[names[key["id"]]] = value

    def attributes(element: Element) -> dict[str, str]:
        own = [(data["key"], data.text) for data in element.all("data") if data.text]
        return defaults[element.tag] | {names.get(key, key.lower()): value for key, value in own}

    graph = AttributedGraph(text.name, text.location(), attributes(top))
    graph.nodes = [GraphNode(node["id"], attributes(node), node.location) for node in top.all("node")]
    default = "true" if top.attributes.get("edgedefault") == "directed" else "false"
    for edge in top.all("edge"):
        ends, directed = (edge["source"], edge["target"]), edge.attributes.get("directed", default) == "true"
        graph.edges.append(GraphEdge(*ends, attributes(edge), edge.location, directed))
    return graph.to_builder()


def write(network: Network) -> str:
    """A network as GraphML, with everything that igplab knows about its links."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    top = ElementTree.Element("graph", edgedefault="directed")
    keys: set[str] = set()

    def describe(element: ElementTree.Element, values: Mapping[str, object]) -> None:
        for name, value in values.items():
            if value is None or value == "":
                continue
            if name not in keys:
                keys.add(name)
                about = {"id": name, "for": element.tag, "attr.name": name, "attr.type": _TYPES[type(value)]}
                ElementTree.SubElement(root, "key", about)
            ElementTree.SubElement(element, "data", key=name).text = str(value)

    describe(top, {"name": network.name, "capacity_unit": "Mbit/s", "delay_unit": "ms"})
    describe(top, {f"igp_{key}": value for key, value in igp_fields(network.domain).items()})
    describe(top, {"coordinates": "plane" if network.positions and not network.geographic else None})
    for name, fields in router_fields(network, ("Longitude", "Latitude")).items():
        node = ElementTree.SubElement(top, "node", id=name)
        describe(node, {"label": name, **fields, "aliases": "\n".join(fields.get("aliases", ()))})
    for arc in network.arcs:
        values = {
            "link": arc.link,
            "capacity": float(arc.capacity),
            "weight": int(arc.weight),
            "delay": milliseconds(arc.delay),
            "srlg": "\n".join(arc.srlg),
            **{key: getattr(arc, key) for key in ("interface", "address", "lan", "real_metric")},
            **{key: getattr(arc, key) for key in ("area", "network_type", "level2_weight", "ifindex")},
            "subnet": arc.subnet and str(arc.subnet),
            "weight_known": None if arc.weight_known else "no",
            "weight_set": {True: "yes", False: "no", None: None}[arc.weight_set],
        }
        describe(ElementTree.SubElement(top, "edge", source=arc.source, target=arc.target), values)
    root.append(top)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
