"""Reads and writes igplab's own YAML format for networks."""

import re
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.basics.units import parse_capacity, parse_metric, parse_time, parse_weight
from topologies.files.text import Text
from topologies.files.yaml_document import Document, Section, as_list, format_yaml, parsed_by, read_document
from topologies.formats.link_fields import (
    fields_to_arcs,
    igp_fields,
    links_as_fields,
    parse_igp,
    router_fields,
)
from topologies.model.builder import NetworkBuilder, check_name
from topologies.model.network import Network

Capacity = Annotated[float, parsed_by(parse_capacity)]
Weight = Annotated[int, parsed_by(parse_weight)]
_Delay = Annotated[float, parsed_by(partial(parse_time, what="delay", bare=1e-3))]
_Metric = Annotated[int, parsed_by(parse_metric)]
_Words = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class _Router(Section):
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=360)] | None = None
    x: float | None = None
    y: float | None = None
    aliases: _Words = Field([])


class _Link(Section):
    source: str
    target: str
    capacity: Capacity | None = None
    reverse_capacity: Capacity | None = None
    weight: Weight | None = None
    reverse_weight: Weight | None = None
    delay: _Delay | None = None
    reverse_delay: _Delay | None = None
    srlg: _Words = Field([])
    name: str | None = None
    one_way: bool = False
    interface: str | None = None
    reverse_interface: str | None = None
    address: str | None = None
    reverse_address: str | None = None
    lan: str | None = None
    real_metric: _Metric | None = None
    reverse_real_metric: _Metric | None = None


class _Igp(Section):
    protocol: str | None = None
    area: str | None = None
    process: str | None = None
    vrf: str | None = None
    scale: str | None = None


def _names_as_mapping(routers: object) -> object:
    is_list = isinstance(routers, list) and all(isinstance(name, str) for name in routers)
    return dict.fromkeys(as_list(routers)) if is_list else routers


class NetworkFile(Section):
    """A network's YAML file."""

    name: str | None = None
    igp: _Igp = _Igp()
    routers: Annotated[dict[str, _Router], BeforeValidator(_names_as_mapping)] = Field({})
    links: list[_Link]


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
    for number, link in enumerate(network.links):
        for end, name in (("source", link.source), ("target", link.target)):
            if network.routers and name not in network.routers:
                problem = f"no router {quoted(name)} under routers. {suggest(name, network.routers)}"
                raise InputError(problem, document.location("links", number, end))
        builder.add_link(*fields_to_arcs(dict(link), document.location("links", number)))
    return builder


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
    routers, links = router_fields(network, ("lon", "lat")), list(links_as_fields(network))
    document = {"name": network.name, **igp, "routers": routers, "links": links}
    return f"# Capacities are Mbit/s, and delays ms.\n{format_yaml(document, block_levels=2)}"
