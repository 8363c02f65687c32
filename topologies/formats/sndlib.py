"""Reads SNDlib's native and XML files (Orlowski, Pióro, Tomaszewski and Wessäly), which hold links and demands."""

import re
from dataclasses import dataclass, field

from topologies.basics.errors import InputError, SourceLocation, check_known, error_context, quoted
from topologies.basics.log import warn
from topologies.basics.units import parse_position, parse_unit
from topologies.files.text import Text
from topologies.files.xml_document import read_xml, root_tag
from topologies.formats.link_fields import parse_optional_capacity
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size

_SIGNATURE = re.compile(r"\A\s*\?SNDlib native format|^NODES \(", re.MULTILINE)
_FORMS = {
    "NODES": "NAME ( LONGITUDE LATITUDE )",
    "LINKS": "NAME ( SOURCE TARGET ) CAPACITY COST ROUTING_COST SETUP_COST ( CAPACITY COST … )",
    "DEMANDS": "NAME ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH",
}


@dataclass
class SndlibPair:
    """A link with its installed capacity, or a demand with its value."""

    location: SourceLocation
    name: str
    source: str
    target: str
    value: str
    modules: list[str] = field(default_factory=list)


@dataclass
class SndlibInstance:
    """The content of a file, with its numbers still as text. Each node is a name, an x and a y."""

    meta: dict[str, str] = field(default_factory=dict)
    nodes: list[tuple[str, str, str]] = field(default_factory=list)
    links: list[SndlibPair] = field(default_factory=list)
    demands: list[SndlibPair] = field(default_factory=list)

    def unit(self, location: SourceLocation) -> float | None:
        """The size in Mbit/s of the unit that the file states, if it states one."""
        with error_context(location):
            return parse_unit(self.meta["unit"]) if self.meta.get("unit") else None


def parse(text: Text) -> SndlibInstance | None:
    """Parse a file in either of SNDlib's formats. None if it is in neither."""
    if root_tag(text) == "network" and re.search("sndlib|<networkStructure", text.head):
        return _from_xml(text)
    return _from_native(text) if _SIGNATURE.search(text.head) else None


def _from_xml(text: Text) -> SndlibInstance:
    root = read_xml(text)
    instance = SndlibInstance({item.tag: item.text for meta in root.all("meta") for item in meta.children})
    for node in root.all("networkStructure/nodes/node"):
        x, y = (node.value(f"coordinates/{axis}") or "" for axis in "xy")
        instance.nodes.append((node["id"], x, y))
    for link in root.all("networkStructure/links/link"):
        ends = link.require("source").text, link.require("target").text
        modules = [module.text for module in link.all("additionalModules/addModule/capacity")]
        installed = link.value("preInstalledModule/capacity") or "0"
        instance.links.append(SndlibPair(link.location, link["id"], *ends, installed, modules))
    for demand in root.all("demands/demand"):
        ends = demand.require("source").text, demand.require("target").text
        instance.demands.append(SndlibPair(demand.location, "", *ends, demand.require("demandValue").text))
    return instance


def _from_native(text: Text) -> SndlibInstance:
    instance, section, depth, start = SndlibInstance(), "", 0, text.location()
    for number, line in text.lines():
        words = line.partition("#")[0].replace("(", " ( ").replace(")", " ) ").split()
        if not words or words[0].startswith("?"):
            continue
        if depth == 0:
            section, start = words[0].upper(), text.location(number)
        elif words == [")"]:
            pass
        elif section == "META":
            key, _, value = line.partition("=")
            instance.meta[key.strip()] = value.strip()
            continue
        elif section in _FORMS:
            _add_row(instance, section, words, text.location(number))
        depth = max(0, depth + words.count("(") - words.count(")"))
    if depth:
        raise InputError(f"the file is cut short: {quoted(section)} never closes. Copy it again.", start)
    return instance


def _add_row(instance: SndlibInstance, section: str, words: list[str], location: SourceLocation) -> None:
    paired = words[1:5:3] == ["(", ")"]
    if section == "NODES" and (len(words) == 1 or words[1:] == ["(", ")"] or (paired and len(words) == 5)):
        instance.nodes.append((words[0], words[2], words[3]) if paired else (words[0], "", ""))
    elif section == "LINKS" and paired and words[9:10] == ["("] and words[-1] == ")":
        instance.links.append(SndlibPair(location, words[0], words[2], words[3], words[5], words[10:-1:2]))
    elif section == "DEMANDS" and paired and len(words) == 8:
        instance.demands.append(SndlibPair(location, words[0], words[2], words[3], words[6]))
    else:
        raise InputError(f"the row is wrong or cut short. Write {_FORMS[section]}.", location)


def read(text: Text) -> NetworkBuilder | None:
    """Read the network of a file. A link with no installed capacity gets that of its largest module."""
    if (instance := parse(text)) is None:
        return None
    check_size(len(instance.nodes), len(instance.links), text.location())
    builder = NetworkBuilder(text.name, has_demands=bool(instance.demands))
    builder.routers = {name: parse_position(x, y) for name, x, y in instance.nodes}
    builder.guess_geographic()
    if (unit := instance.unit(text.location())) is None and instance.links:
        warn(f"{text.path}: capacities have no unit; read as Mbit/s.")
    arcs = [_arc(link, builder, unit or 1.0) for link in instance.links]
    if builder.add_links_or_arcs([arc.both_ways() for arc in arcs]):
        warn(f"{text.path}: every link is listed in both directions, so each pair is read as one link.")
    return builder


def _arc(link: SndlibPair, builder: NetworkBuilder, unit: float) -> ParsedArc:
    with error_context(link.location):
        check_known("node", builder.routers, link.source, link.target)
        modules = (parse_optional_capacity(cell, unit) for cell in link.modules)
        module = max(filter(None, modules), default=None)
        installed = parse_optional_capacity(link.value, unit)
    return ParsedArc(link.source, link.target, link.location, installed, name=link.name, module=module)
