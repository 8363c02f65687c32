"""Reads and writes igplab's own YAML format for networks."""

import re
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.files.text import Text
from topologies.files.yaml_document import Document, Section, format_yaml, read_document
from topologies.formats.igp_values import check_area
from topologies.formats.link_fields import igp_fields, parse_igp, router_fields
from topologies.formats.yaml_igp import IgpKeys, Names, RouterKeys, config_fields, read_config, stated_fields
from topologies.formats.yaml_links import LinkKeys, entry_links, link_entries, names_as_mapping
from topologies.model.builder import NetworkBuilder, check_name, check_size
from topologies.model.network import Network


class _Router(RouterKeys):
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=360)] | None = None
    x: float | None = None
    y: float | None = None
    aliases: Names = Field([])


class _Igp(Section):
    protocol: str | None = None
    area: str | None = None
    process: str | None = None
    vrf: str | None = None
    scale: str | None = None


class NetworkFile(IgpKeys):
    """A network's YAML file."""

    name: str | None = None
    igp: _Igp = _Igp()
    routers: Annotated[dict[str, _Router], BeforeValidator(names_as_mapping)] = Field({})
    links: list[LinkKeys]


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it has a `links` or `routers` key, or a YAML suffix."""
    keyed = re.search(r"""(^|[{,])[ \t]{0,80}["']?(links|routers)["']?[ \t]*:""", text.content, re.MULTILINE)
    if not keyed and text.path.suffix.lower() not in (".yaml", ".yml"):
        return None
    document = read_document(text)
    if isinstance(document.data, dict) and "steps" in document.data:
        raise InputError("this is a scenario, not a network. Use it with igplab run.", text.location())
    network = document.validate(NetworkFile)
    with error_context(document.location("igp")):
        igp = parse_igp(network.igp.model_dump())
    builder = NetworkBuilder(network.name or text.name, igp=igp)
    _add_routers(builder, document, network.routers)
    _add_links(builder, document, network)
    names = dict.fromkeys(
        [*network.routers, *(end for arc in builder.arcs for end in (arc.source, arc.target))]
    )
    builder.config = read_config(document, network, network.routers, names, igp.protocol)
    return builder


def _add_links(builder: NetworkBuilder, document: Document, network: NetworkFile) -> None:
    for number, entry in enumerate(network.links):
        locate = partial(document.location, "links", number)
        ends = [(entry.source, locate("source")), (entry.target, locate("target"))]
        for name, location in (*ends, *((name, locate("routers", name)) for name in entry.routers or ())):
            if name is not None and network.routers and name not in network.routers:
                problem = f"no router {quoted(name)} under routers. {suggest(name, network.routers)}"
                raise InputError(problem, location)
        for link in entry_links(entry, locate):
            builder.add_link(*link)
            for arc in link:
                with error_context(arc.location):
                    check_area(arc.area, builder.igp.protocol)
        if entry.routers:
            check_size(len(builder.routers), len(builder.arcs), locate())


def _add_routers(builder: NetworkBuilder, document: Document, routers: dict[str, _Router]) -> None:
    builder.geographic = any((router.lat, router.lon) != (None, None) for router in routers.values())
    for name, router in routers.items():
        location = document.location("routers", name)
        check_name(name, "router", location)
        x, y = (router.lon, router.lat) if builder.geographic else (router.x, router.y)
        if (x is None) != (y is None) or (builder.geographic and (router.x, router.y) != (None, None)):
            keys = "lat and lon" if builder.geographic else "x and y"
            raise InputError(f"{quoted(name)} has half a position. Give both {keys}.", location)
        builder.routers[name] = None if x is None or y is None else (x, y)
        for alias in router.aliases:
            if builder.aliases.setdefault(alias, name) != name:
                raise InputError(f"two routers have the alias {quoted(alias)}. Keep it on one.", location)


def write(network: Network) -> str:
    """A network as YAML, with everything that igplab knows about it."""
    igp = {"igp": fields} if (fields := igp_fields(network.domain)) else {}
    routers = router_fields(network, ("lon", "lat"))
    for name, own in routers.items():
        own.update(stated_fields(network.igp.of(name)))
    document = {"name": network.name, **igp, "routers": routers, "links": list(link_entries(network))}
    document |= config_fields(network.igp)
    return f"# Capacities are Mbit/s, and delays ms.\n{format_yaml(document, block_levels=2)}"
