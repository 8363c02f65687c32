"""Reads the XML domains of the TOTEM toolbox (University of Liège). Each `<link>` is one arc."""

from topologies.basics.errors import check_known, error_context
from topologies.basics.log import warn
from topologies.basics.units import parse_capacity, parse_position, parse_time, parse_unit, time_unit
from topologies.files.text import Text
from topologies.files.xml_document import Element, read_xml, root_tag
from topologies.formats.link_fields import integer_weights
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size


def _unit_element(root: Element, kind: str) -> Element | None:
    return next((unit for unit in root.all("info/units/unit") if unit.attributes.get("type") == kind), None)


def bandwidth_unit(root: Element) -> float | None:
    """The size in Mbit/s of the unit that a domain or a traffic matrix states, if it states one."""
    if (unit := _unit_element(root, "bandwidth")) is None:
        return None
    with error_context(unit.location):
        return parse_unit(unit["value"])


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if its root element is `<domain>`."""
    if root_tag(text) != "domain":
        return None
    root = read_xml(text)
    nodes, links = list(root.all("topology/nodes/node")), list(root.all("topology/links/link"))
    check_size(len(nodes), len(links), text.location())
    # TOTEM's own files put drawing coordinates in latitude and longitude, so the network is not geographic.
    builder = NetworkBuilder(text.name)
    addresses: dict[tuple[str, str], str | None] = {}
    for node in nodes:
        place = next((child.attributes for child in node.all("location")), {})
        builder.routers[node["id"]] = parse_position(place.get("longitude", ""), place.get("latitude", ""))
        builder.aliases |= {rid.text: node["id"] for rid in node.all("rid") if rid.text}
        addresses |= {(node["id"], port["id"]): port.value("ip") for port in node.all("interfaces/interface")}
    statics = {link["id"]: static for link in root.all("igp/links/link") for static in link.all("static")}
    rate_unit, delay_unit = bandwidth_unit(root), _unit_element(root, "delay")
    if rate_unit is None:
        warn(f"{text.path}: bandwidths have no unit; read as Mbit/s.")
    seconds = (time_unit(delay_unit["value"]) if delay_unit else None) or 1e-3
    arcs, metrics = [], []
    for link in links:
        static, start = statics.get(link.attributes.get("id", ""), link), link.require("from")
        metrics.append((static.value("metric"), static.location))
        arcs.append(arc := ParsedArc(start["node"], link.require("to")["node"], link.location))
        with error_context(link.location):
            check_known("node", builder.routers, arc.source, arc.target)
            if rate := link.value("bw") or static.value("mbw"):
                arc.capacity = parse_capacity(rate, bare=rate_unit or 1.0)
            if delay := link.value("delay"):
                arc.delay = parse_time(delay, "delay", bare=seconds)
        interface = start.attributes.get("if", "")
        arc.interface = interface if interface[:1].isalpha() else None
        arc.address = addresses.get((arc.source, interface))
        arc.srlg = tuple(group.text for group in link.all("srlgs/srlg") if group.text)
    for arc, weight in zip(arcs, integer_weights(metrics, text.location()), strict=True):
        arc.weight = weight
    builder.add_arcs(arcs)
    return builder
