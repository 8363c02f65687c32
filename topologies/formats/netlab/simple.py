"""Reads a netlab topology without netlab. That is right only for one that has no `first_obstacle`."""

from collections.abc import Iterable

from topologies.basics.errors import InputError, error_context
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_metric
from topologies.files.yaml_document import Document, as_list, as_mapping
from topologies.formats.netlab.routers import UNMODELLED_MODULES
from topologies.formats.netlab.syntax import (
    Settings,
    flatten,
    is_host,
    listed_links,
    listed_nodes,
    parse_link,
)
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.model.igp import IgpInstance, area_name

_COSTS = {"ospf": ("ospf.cost", "cost"), "isis": ("isis.metric", "isis.cost", "cost")}
_ISIS_METRIC = 10
_UNREAD_KEYS = ("config", "routing", "ospf.default", "ospf.import", "isis.import")


def read(document: Document) -> Processes:
    """The nodes and links as they are written. Hosts, and links on which no IGP runs, are left out."""
    top, nodes = flatten(document.data), listed_nodes(document)
    modules = {name: as_list((top | node).get("module")) for name, node in nodes.items()}
    protocol = next((igp for igp in _COSTS if any(igp in own for own in modules.values())), "ospf")
    speakers = [name for name, own in modules.items() if protocol in own]
    routers = {name: top | nodes[name] for name in speakers or nodes if not is_host(nodes[name], top)}
    domain = RoutingDomain()
    for number, (key, entry) in enumerate(
        listed_links(as_mapping(document.data).get("links"), ("links",)), 1
    ):
        with error_context(location := document.location(*key)):
            link, ends = parse_link(entry, nodes)
            systems = {
                str((top | nodes[name]).get("bgp.as"))
                for name, _ in ends
                if name in routers or ("bgp" in modules[name] and not is_host(nodes[name], top))
            }
            # netlab runs no IGP between autonomous systems.
            if len(systems - {"None"}) > 1:
                link = {"role": "external"} | link
            for name, own in ends:
                if name not in routers or not _forms_adjacency(routers[name], link | own, protocol):
                    continue
                settings, rate = routers[name] | link | own, (link | own).get("bandwidth")
                capacity = parse_capacity(rate, bare=1e-3) if rate else None
                area = "2" if protocol == "isis" else area_name(settings.get("ospf.area") or 0)
                cost = _cost(settings, protocol, capacity)
                domain.adjacencies.append(
                    Adjacency(name, f"link {number}", location, cost, True, capacity=capacity, area=area)
                )
    if not domain.adjacencies:
        raise InputError("no link joins two routers. List them under links.", document.location("links"))
    domain.drop_stubs()
    domain.set_routers(routers)
    if not speakers:
        domain.warnings.append("no node has the module ospf or isis, so every router was taken to run OSPF.")
    if others := len(nodes) - len(domain.routers):
        domain.warnings.append(f"left out {pluralize(others, 'node')} without a neighbour, such as hosts.")
    if unread := sorted({name for router in domain.routers for name in _unread(routers[router], protocol)}):
        domain.not_modelled.append(f"These keys and modules of netlab are not read: {first_few(unread, 9)}.")
    return {IgpInstance("isis" if protocol == "isis" else "ospf"): Process(domain.sizes, domain.only)}


def _unread(router: Settings, protocol: str) -> Iterable[str]:
    """What a router has that leaves the graph alone, but may move traffic."""
    keys = [name for name in _UNREAD_KEYS if any(f"{key}.".startswith(f"{name}.") for key in router)]
    modules = {*UNMODELLED_MODULES, *_COSTS} - {protocol}
    return keys + [name for name in modules if name in as_list(router.get("module"))]


def _equals(value: object, word: str) -> bool:
    return str(value).lower() == word


def _forms_adjacency(router: Settings, end: Settings, protocol: str) -> bool:
    off = _equals(end.get(protocol), "false") or _equals(end.get("disable"), "true")
    passive = (router | end).get(f"{protocol}.passive")
    is_passive = end.get("role") == "passive" if passive is None else _equals(passive, "true")
    return not (off or is_passive or end.get("role") == "external")


def _cost(settings: Settings, protocol: str, capacity: float | None) -> int | None:
    if given := next(filter(None, map(settings.get, _COSTS[protocol])), None):
        return parse_metric(given)
    if protocol == "ospf" and capacity and (reference := settings.get("ospf.reference_bandwidth")):
        return max(1, min(MAX_WEIGHT, int(parse_capacity(reference) / capacity)))
    return _ISIS_METRIC if protocol == "isis" else None
