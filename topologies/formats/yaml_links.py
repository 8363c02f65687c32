"""The entries under `links` in igplab's YAML format. Each is one link, or a whole LAN with its routers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, groupby
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.units import parse_capacity, parse_time, parse_weight
from topologies.files.yaml_document import Section, as_list, parsed_by
from topologies.formats.igp_values import parse_area, parse_ifindex, parse_network_type, parse_prefix
from topologies.formats.link_fields import (
    BOTH_WAYS,
    DIRECTED,
    fields_to_arcs,
    links_as_fields,
    or_none,
    plain_value,
)
from topologies.formats.yaml_igp import AreaId, Names, Prefix, RouterMetric
from topologies.model.arc import POINT_TO_MULTIPOINT, Arc
from topologies.model.builder import ParsedArc, check_size
from topologies.model.network import Network

_parse_delay: Callable[[Any], float] = partial(parse_time, what="delay", bare=1e-3)
Capacity = Annotated[float, parsed_by(parse_capacity)]
Weight = Annotated[int, parsed_by(parse_weight)]
_Ifindex = Annotated[int, parsed_by(parse_ifindex)]


def names_as_mapping(routers: object) -> object:
    """A list of routers' names as a mapping in which each has no settings. Anything else is left as it is."""
    is_list = isinstance(routers, list) and all(isinstance(name, str) for name in routers)
    return dict.fromkeys(as_list(routers)) if is_list else routers


class _InterfaceKeys(Section):
    capacity: Capacity | None = None
    weight: Weight | None = None
    delay: Annotated[float, parsed_by(_parse_delay)] | None = None
    area: AreaId | None = None
    subnet: Prefix | None = None
    network_type: Annotated[str, parsed_by(parse_network_type)] | None = None
    level2_weight: Weight | None = None
    interface: str | None = None
    address: str | None = None
    real_metric: RouterMetric | None = None
    weight_known: bool | None = None
    weight_set: bool | None = None
    ifindex: _Ifindex | None = None


_Member = Annotated[
    _InterfaceKeys, BeforeValidator(lambda value: {"weight": value} if isinstance(value, str) else value)
]


class LinkKeys(_InterfaceKeys):
    """A link from `source` to `target`, or a `lan` with its `routers`."""

    source: str | None = None
    target: str | None = None
    reverse_capacity: Capacity | None = None
    reverse_weight: Weight | None = None
    reverse_delay: Annotated[Any, parsed_by(or_none(_parse_delay))] = None
    reverse_area: Annotated[Any, parsed_by(or_none(parse_area))] = None
    reverse_subnet: Annotated[Any, parsed_by(or_none(parse_prefix))] = None
    reverse_network_type: Annotated[Any, parsed_by(or_none(parse_network_type))] = None
    reverse_level2_weight: Annotated[Any, parsed_by(or_none(parse_weight))] = None
    reverse_interface: str | None = None
    reverse_address: str | None = None
    reverse_real_metric: RouterMetric | None = None
    reverse_weight_known: bool | None = None
    reverse_weight_set: bool | None = None
    reverse_ifindex: _Ifindex | None = None
    srlg: Names = Field([])
    name: str | None = None
    one_way: bool = False
    lan: str | None = None
    routers: Annotated[dict[str, _Member], BeforeValidator(names_as_mapping)] | None = None
    hub: str | None = None


def entry_links(entry: LinkKeys, locate: Callable[..., SourceLocation]) -> Iterator[tuple[ParsedArc, ...]]:
    """The arcs of each link that an entry stands for. `locate` gives the line of a key inside the entry."""
    if entry.routers is not None:
        yield from _segment_links(entry, entry.routers, locate)
        return
    for key, value in (("source", entry.source), ("target", entry.target)):
        if value is None:
            advice = "Add it, or list the LAN's routers." if entry.lan else "Add it."
            raise InputError(f"the key {quoted(key)} is missing. {advice}", locate())
    if entry.hub is not None:
        raise InputError("only a LAN with a list of routers has a hub. Delete it.", locate("hub"))
    yield fields_to_arcs(dict(entry), locate())


def _segment_links(
    entry: LinkKeys, members: Mapping[str, _InterfaceKeys], locate: Callable[..., SourceLocation]
) -> Iterator[tuple[ParsedArc, ...]]:
    if entry.lan is None or len(members) < 2:
        problem = "a LAN has a name and two routers or more. Write {lan: NAME, routers: [A, B, C]}."
        raise InputError(problem, locate())
    for key in sorted(entry.model_fields_set - {*BOTH_WAYS, "srlg", "lan", "routers", "hub"}):
        advice = "Put it under one of the routers." if key in DIRECTED else "Delete it."
        raise InputError(f"a LAN with a list of routers has no {key}. {advice}", locate(key))
    if entry.hub is not None and entry.hub not in members:
        problem = f"the hub {quoted(entry.hub)} is not among the routers. {suggest(entry.hub, members)}"
        raise InputError(problem, locate("hub"))
    if entry.hub is not None and entry.network_type not in (None, POINT_TO_MULTIPOINT):
        raise InputError(
            f"only a {POINT_TO_MULTIPOINT} segment has a hub. Delete one of the two.", locate("hub")
        )
    check_size(len(members), (2 if entry.hub else len(members)) * (len(members) - 1), locate())
    common = entry.model_copy(update={"network_type": POINT_TO_MULTIPOINT} if entry.hub else {})

    def arc(source: str, target: str) -> ParsedArc:
        stated = {
            key: value for keys in (common, members[source]) for key, value in keys if value is not None
        }
        own = stated | {"source": source, "target": target, "one_way": True}
        return fields_to_arcs(own, locate("routers", source))[0]

    for first, second in _pairs(list(members), entry.hub):
        yield arc(first, second), arc(second, first)


def _pairs(routers: Sequence[str], hub: str | None) -> list[tuple[str, str]]:
    if hub is None:
        return list(combinations(routers, 2))
    at = routers.index(hub)
    return [(spoke, hub) for spoke in routers[:at]] + [(hub, spoke) for spoke in routers[at + 1 :]]


def link_entries(network: Network) -> Iterator[dict[str, Any]]:
    """The entries for all links, in order. A LAN is one entry wherever that reads back as the same links."""
    links = zip(links_as_fields(network, aligned=False), network.links.values(), strict=True)
    for lan, run in groupby(links, lambda link: link[0].get("lan")):
        entries, numbers = zip(*run, strict=True)
        arcs = [network.arcs[number] for link in numbers for number in link]
        is_plain = lan and not any("name" in entry or "one_way" in entry for entry in entries)
        segment = _as_segment(arcs) if is_plain else None
        yield from [segment] if segment else entries


def _as_segment(arcs: Sequence[Arc]) -> dict[str, Any] | None:
    """One entry for the arcs of a LAN, if its interfaces say everything about them."""
    members: dict[str, dict[str, Any]] = {}
    for arc in arcs:
        own = {key: value for key in DIRECTED if (value := plain_value(key, getattr(arc, key))) is not None}
        if members.setdefault(arc.source, own) != own or arc.srlg != arcs[0].srlg:
            return None
    pairs = [(arc.source, arc.target) for arc in arcs[::2]]
    hubs = pairs[0] if all(arc.network_type == POINT_TO_MULTIPOINT for arc in arcs) else ()
    if not (fits := [hub for hub in (None, *hubs) if _pairs(list(members), hub) == pairs]):
        return None
    first = members[arcs[0].source]
    shared = (key for key in BOTH_WAYS if all(own.get(key) == first.get(key) for own in members.values()))
    common = {key: first.get(key) for key in shared}
    routers = {name: {key: own[key] for key in own if key not in common} for name, own in members.items()}
    entry = {"lan": arcs[0].lan, "hub": fits[0], **common, "srlg": list(arcs[0].srlg) or None}
    entry["routers"] = routers if any(routers.values()) else list(routers)
    return {key: value for key, value in entry.items() if value is not None}
