"""igplab's own YAML network."""

import re
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field

from topologies.draft import Draft, DraftArc, check_name
from topologies.errors import InputError, quoted, suggest
from topologies.files.document import Document, Section, parsed_by, read_document
from topologies.files.text import Text
from topologies.units import parse_capacity, parse_time, parse_weight

Capacity = Annotated[float, parsed_by(parse_capacity)]
Weight = Annotated[int, parsed_by(parse_weight)]


class _Router(Section):
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=360)] | None = None


class _Link(Section):
    source: str
    target: str
    capacity: Capacity | None = None
    reverse_capacity: Capacity | None = None
    weight: Weight | None = None
    reverse_weight: Weight | None = None
    delay: Annotated[float, parsed_by(partial(parse_time, what="delay", bare=1e-3))] | None = None
    srlg: Annotated[list[str], BeforeValidator(lambda it: [it] if isinstance(it, str) else it)] = Field([])
    name: str | None = None
    one_way: bool = False


def _names_as_mapping(routers: object) -> object:
    listed = isinstance(routers, list) and all(isinstance(name, str) for name in routers)
    return dict.fromkeys(routers) if listed and isinstance(routers, list) else routers


class _Network(Section):
    name: str | None = None
    routers: Annotated[dict[str, _Router], BeforeValidator(_names_as_mapping)] = Field({})
    links: list[_Link]


def read(text: Text) -> Draft | None:
    keyed = re.search(r"""(^|[{,])[ \t]*["']?(links|routers)["']?[ \t]*:""", text.content, re.MULTILINE)
    if not keyed and text.path.suffix.lower() not in (".yaml", ".yml"):
        return None
    document = read_document(text)
    if isinstance(document.data, dict) and "steps" in document.data:
        raise InputError("this is a scenario, not a network. Use it with igplab run.", text.place())
    network = document.validate(_Network)
    draft = Draft(network.name or text.path.stem, geographic=True)
    for name, router in network.routers.items():
        place = document.place("routers", name)
        check_name(name, "router", place)
        if (router.lat is None) != (router.lon is None):
            raise InputError(f"{quoted(name)} has half a position. Give both lat and lon.", place)
        draft.routers[name] = None if router.lon is None or router.lat is None else (router.lon, router.lat)
    for number, link in enumerate(network.links):
        _check_link(document, network, number)
        place = document.place("links", number)
        forward = DraftArc(
            link.source,
            link.target,
            place,
            link.capacity,
            link.weight,
            link.delay,
            tuple(link.srlg),
            link.name,
        )
        if link.one_way:
            draft.add_link(forward)
        else:
            draft.add_link(forward, forward.reversed(link.reverse_capacity, link.reverse_weight))
    return draft


def _check_link(document: Document, network: _Network, number: int) -> None:
    link = network.links[number]
    for end, name in (("source", link.source), ("target", link.target)):
        if network.routers and name not in network.routers:
            raise InputError(
                f"no router {quoted(name)} under routers. {suggest(name, network.routers)}",
                document.place("links", number, end),
            )
    if link.one_way and (link.reverse_weight or link.reverse_capacity):
        raise InputError(
            "a one-way link has no reverse direction. Delete one_way, or the reverse values.",
            document.place("links", number),
        )
