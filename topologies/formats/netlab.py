"""Reads netlab topologies: nodes, and links with their costs and bandwidths."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import InputError, check_known, error_context
from topologies.basics.log import pluralize
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_metric
from topologies.files.text import Text
from topologies.files.yaml_document import Document, Key, as_list, as_mapping, read_document
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.igp import IgpInstance, area_name

_Settings = dict[str, Any]
_COSTS = {"ospf": ("ospf.cost", "cost"), "isis": ("isis.metric", "isis.cost", "cost")}
_LEVELS = {"level-1": "1", "level-2": "2", "level-1-2": "12"}
_LINK_KEYS = ("bandwidth", "cost", "isis", "mtu", "name", "ospf", "prefix", "role", "type")


def read(text: Text) -> Processes | None:
    """Read the file if it has a top-level `nodes` key. Hosts, and links on which no IGP runs, are left out."""
    if not re.search(r"^nodes:", text.content, re.MULTILINE) or re.search(r"\bsource:", text.content):
        return None
    document = read_document(text)
    top, nodes = _flatten(document.data), _nodes(document)
    modules = {name: as_list((top | node).get("module")) for name, node in nodes.items()}
    protocol = next((igp for igp in _COSTS if any(igp in own for own in modules.values())), "ospf")
    speakers = [name for name, own in modules.items() if protocol in own] or nodes
    routers = dict.fromkeys(name for name in speakers if not _is_host(nodes[name], top))
    domain = RoutingDomain()
    for number, (key, entry) in enumerate(_links(as_mapping(document.data).get("links"), ("links",)), 1):
        with error_context(location := document.location(*key)):
            link, ends = _parse_link(entry, nodes)
            systems = {str((top | nodes[name]).get("bgp.as")) for name, _ in ends if name in routers}
            # netlab runs no IGP between autonomous systems.
            if len(systems - {"None"}) > 1:
                link = {"role": "external"} | link
            for name, own in ends:
                settings = top | nodes[name] | link | own
                if name not in routers or not _forms_adjacency(link | own, protocol):
                    continue
                rate = (link | own).get("bandwidth")
                capacity = parse_capacity(rate, bare=1e-3) if rate else None
                segment, cost = f"link {number}", _cost(settings, protocol, capacity)
                end = Adjacency(name, segment, location, cost, on_segment=True, capacity=capacity)
                if protocol == "isis":
                    domain.adjacencies += _in_levels(end, top | nodes[name], link | own)
                else:
                    domain.adjacencies.append(replace(end, area=area_name(settings.get("ospf.area") or 0)))
    if not domain.adjacencies:
        raise InputError("no link joins two routers. List them under links.", document.location("links"))
    domain.drop_stubs()
    domain.set_routers(routers)
    for name in domain.routers:
        _add_settings(domain, name, top | nodes[name], protocol)
    if others := len(nodes) - len(domain.routers):
        domain.warnings.append(f"left out {pluralize(others, 'node')} without a neighbour, such as hosts.")
    return {IgpInstance("isis" if protocol == "isis" else "ospf"): Process(domain.sizes, domain.only)}


def _in_levels(end: Adjacency, node: _Settings, link: _Settings) -> Iterator[Adjacency]:
    """An interface in each of its levels. netlab's routers are level 2 by default, and level 1 stays in its area."""
    own, circuit = (str(settings.get("isis.type") or "") for settings in (node, link))
    for text in filter(None, (own, circuit)):
        check_known("IS-IS type", _LEVELS, text)
    for level in _LEVELS[own or "level-2"]:
        if level in _LEVELS[circuit or "level-1-2"]:
            segment = f"{end.to} in {node.get('isis.area')}" if level == "1" else end.to
            yield replace(end, to=segment, area=level, lan=end.to)


def _add_settings(domain: RoutingDomain, name: str, node: _Settings, protocol: str) -> None:
    if protocol == "isis" and "1" in domain.sizes:
        area, device = node.get("isis.area"), node.get("device") or node.get("defaults.device")
        domain.update(
            name, isis_area=str(area) if area else None, propagates=device not in ("frr", "cumulus")
        )
    keys = [key for key in node if re.match(rf"{protocol}\.(?:areas|default|import)\b", key)]
    for key in dict.fromkeys(".".join(key.split(".")[:2]) for key in keys):
        domain.not_modelled.append(
            f"netlab's {key} is not read, on {name}. Read the lab's configurations instead."
        )


def _flatten(value: object, prefix: str = "") -> _Settings:
    """Nested settings under dotted keys. netlab treats {ospf: {cost: 5}} and {ospf.cost: 5} alike."""
    flat: _Settings = {}
    for key, member in as_mapping(value).items():
        flat |= _flatten(member, f"{prefix}{key}.") if isinstance(member, dict) else {prefix + key: member}
    return flat


def _nodes(document: Document) -> dict[str, _Settings]:
    given = as_mapping(document.data).get("nodes")
    nodes = {name: _flatten(node) for name, node in as_mapping(given).items()}
    for number, node in enumerate([] if nodes else as_list(given)):
        name = node.get("name") if isinstance(node, dict) else node
        if not isinstance(name, str):
            raise InputError("the node has no name. Give it one.", document.location("nodes", number))
        nodes[name] = _flatten(node)
    for group in map(as_mapping, as_mapping(as_mapping(document.data).get("groups")).values()):
        shared = _flatten(group)
        for name in set(map(str, as_list(group.get("members")))) & set(nodes):
            nodes[name] = shared | nodes[name]
    return nodes


def _is_host(node: _Settings, top: _Settings) -> bool:
    device = node.get("device") or top.get("defaults.device")
    return node.get("role", "host" if device == "linux" else "router") in ("host", "bridge")


def _links(value: object, key: Key) -> Iterator[tuple[Key, object]]:
    """Each link with its key. Links may be sorted under headings; a group's member is a (group, member) tuple."""
    for name, member in as_mapping(value).items():
        yield from _links(member, (*key, name))
    for number, entry in enumerate([] if isinstance(value, dict) else as_list(value)):
        if isinstance(entry, dict) and "group" in entry and "members" in entry:
            for inner, member in enumerate(as_list(entry["members"])):
                yield (*key, number, "members", inner), (entry, member)
        else:
            yield (*key, number), entry


def _parse_link(entry: object, nodes: dict[str, _Settings]) -> tuple[_Settings, list[tuple[str, _Settings]]]:
    """A link's own settings, and those of each node on it."""
    if isinstance(entry, tuple):
        link, ends = _parse_link(entry[1], nodes)
        return _flatten(entry[0]) | link, ends
    if isinstance(entry, dict):
        flat = _flatten(entry)
        named = dict.fromkeys(name for key in entry if (name := key.partition(".")[0]) in nodes)
        ends = [
            (name, {k[len(name) + 1 :]: v for k, v in flat.items() if k.startswith(f"{name}.")})
            for name in named
        ]
        listed = as_list(entry.get("interfaces"))
        ends += [(str(end.get("node") if isinstance(end, dict) else end), _flatten(end)) for end in listed]
        blank = (key for key, value in entry.items() if value is None and key not in nodes)
        ends += [(key, {}) for key in blank if "." not in key and key not in _LINK_KEYS]
    else:
        names = _split_nodes(entry, nodes) if isinstance(entry, str) else as_list(entry)
        flat, ends = {}, [(str(name), {}) for name in names]
    check_known("node", nodes, *(name for name, _ in ends))
    return flat, ends


def _split_nodes(text: str, nodes: dict[str, _Settings]) -> list[str]:
    """The nodes of a link written as "a-b". It is split at the dashes that are not part of a node's name."""
    names, parts = [], [part.strip() for part in text[:2000].split("-")]
    while parts:
        size = next((n for n in range(min(len(parts), 8), 1, -1) if "-".join(parts[:n]) in nodes), 1)
        names.append("-".join(parts[:size]))
        parts = parts[size:]
    return names


def _equals(value: object, word: str) -> bool:
    return str(value).lower() == word


def _forms_adjacency(settings: _Settings, protocol: str) -> bool:
    off = _equals(settings.get(protocol), "false") or _equals(settings.get("disable"), "true")
    passive = _equals(settings.get(f"{protocol}.passive"), "true")
    return not (off or passive or settings.get("role") in ("external", "passive", "stub"))


def _cost(settings: _Settings, protocol: str, capacity: float | None) -> int | None:
    if given := next(filter(None, map(settings.get, _COSTS[protocol])), None):
        return parse_metric(given)
    if protocol == "ospf" and capacity and (reference := settings.get("ospf.reference_bandwidth")):
        return max(1, min(MAX_WEIGHT, int(parse_capacity(reference) / capacity)))
    return None
