"""FRRouting. It prints text in Cisco's layout, and also JSON.

The nesting of the JSON differs between releases, so LSAs and LSPs are recognised by their keys, at any depth.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import SourceLocation
from topologies.files.json_document import json_documents, members, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsa import E_BIT, NP_BIT, Lsa, RouterLink, sequence_number
from topologies.lsdb.lsp import Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance, area_name
from topologies.vendors import base, cisco_style, frr_routes
from topologies.vendors.base import ADDRESS, INTERFACE, LSP_ID, METRIC, NODE, ConfigWriter, Parser, vrf_name
from topologies.vendors.isis_text import te_bandwidth

_OSPF_SIGNATURE = r'"(?:\w+LinkStates|Router Link States|Net Link States|routerLinks)"'
_ISIS_SIGNATURE = r'"(?:lsps|lsp|extReach)" ?:'


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse the `show ip ospf database` commands with `json`."""
    return _find_lsas(list(json_documents(text)), text.location(), IgpInstance(area="0"))


def parse_isis(text: Text) -> Iterator[Lsp]:
    """Parse `show isis database detail json`."""
    return _find_lsps(list(json_documents(text)), text.location(), IgpInstance("isis", "2"))


def _integer(record: dict[str, Any], key: str) -> int | None:
    text = scalar(record, key) or ""
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None


def _find_lsas(
    value: Any, location: SourceLocation, igp: IgpInstance, heading: str = "", holder: str | None = None
) -> Iterator[Lsa]:
    """`heading` is made of the keys that lead to `value`."""
    if not isinstance(value, dict):
        for member in members(value):
            yield from _find_lsas(member, location, igp, heading, holder)
    elif "linkStateId" in value:
        if kind := cisco_style.kind_under(heading, scalar(value, "lsaType") or ""):
            lsa = Lsa(replace(igp, area=None) if kind == "external" else igp, location, kind, holder=holder)
            lsa.area_type, lsa.from_frr = cisco_style.area_type(heading), True
            yield _fill_lsa(value, lsa)
    else:
        if "vrfName" in value:
            igp = replace(igp, vrf=vrf_name(scalar(value, "vrfName")))
        holder = scalar(value, "routerId") or holder
        for key, member in value.items():
            area = re.fullmatch(r"(\d+\.\d+\.\d+\.\d+)(?: .*)?", key)
            inner = replace(igp, area=area_name(area[1])) if area else igp
            yield from _find_lsas(member, location, inner, f"{heading} {key}", holder)


def _fill_lsa(record: dict[str, Any], lsa: Lsa) -> Lsa:
    lsa.link_state_id, lsa.advertiser = scalar(record, "linkStateId"), scalar(record, "advertisingRouter")
    lsa.age, lsa.link_count = _integer(record, "lsaAge") or 0, _integer(record, "numOfLinks")
    lsa.sequence = sequence_number(scalar(record, "lsaSeqNumber") or "")
    if options := scalar(record, "options"):
        lsa.options = E_BIT * ("E" in options.split("|")) + NP_BIT * ("N/P" in options)
    flags = _integer(record, "flags") or 0
    lsa.is_border, lsa.is_boundary = bool(flags & 1), bool(flags & 2)
    lsa.mask = scalar(record, "networkMask")
    lsa.metric = _integer(record, "tos0Metric" if "tos0Metric" in record else "metric")
    lsa.metric_type = 1 if (scalar(record, "metricType") or "").startswith("E1") else 2
    lsa.forwarding_address = scalar(record, "forwardAddress", "nssaForwardAddress")
    for link in objects(record.get("routerLinks")):
        link_id = scalar(link, "neighborRouterId", "designatedRouterAddress", "networkAddress")
        data, metric = scalar(link, "routerInterfaceAddress", "networkMask"), _integer(link, "tos0Metric")
        lsa.links.append(RouterLink(lsa.location, scalar(link, "linkType") or "", link_id, data, metric))
    # FRR misspells this key, in some releases beside the right spelling.
    attached = objects(record.get("attachedRouters") or record.get("attchedRouters"))
    lsa.attached = [name for entry in attached if (name := scalar(entry, "attachedRouterId"))]
    return lsa


def _find_lsps(value: Any, location: SourceLocation, igp: IgpInstance) -> Iterator[Lsp]:
    if isinstance(value, dict):
        if isinstance(value.get("area"), dict):
            igp = replace(igp, process=scalar(value["area"], "name"))
        if value.get("id") in ("1", "2"):
            igp = replace(igp, area=value["id"])
        lsp_id = scalar(value["lsp"], "id") if isinstance(value.get("lsp"), dict) else None
        if found := re.fullmatch(LSP_ID, lsp_id or ""):
            yield _fill_lsp(value, Lsp(igp, location, *base.node_of(found), found["fragment"]))
            return
    for member in members(value):
        yield from _find_lsps(member, location, igp)


def _fill_lsp(record: dict[str, Any], lsp: Lsp) -> Lsp:
    # IS-IS's sequence numbers are unsigned, unlike OSPF's.
    lsp.sequence = sequence_number(scalar(record, "seqNumber") or "") ^ 0x80000000
    # The JSON shows one of a router's area addresses.
    lsp.has_all_areas = False
    lsp.purged = (scalar(record, "holdtime") or "").startswith(("0", "(")) or record.get("attPOl") == "none"
    lsp.overloaded = (scalar(record, "attPOl") or "").endswith("/1")
    lsp.attached = (scalar(record, "attPOl") or "").startswith("1")
    lsp.is_own, lsp.from_frr = scalar(record["lsp"], "own") == "*", True
    lsp.areas = [area] if (area := scalar(record, "areaAddr")) else []
    # FRR 10.3 gives only the last prefix with a narrow metric, as an object.
    narrow = record.get("oldIpReachStyle")
    for entry in objects(record.get("extIpReach")) + objects(
        [narrow] if isinstance(narrow, dict) else narrow
    ):
        prefix = prefix_of(scalar(entry, "ipReach", "prefix"))
        cost = _integer(entry, "ipReachMetric" if "ipReach" in entry else "metric")
        if prefix and cost is not None and scalar(entry, "mtId") in (None, "Extended"):
            lsp.prefixes.append(Reachability(prefix, cost, entry.get("down") is True))
    lsp.hostname, lsp.router_id = scalar(record, "hostname"), scalar(record, "teRouterId")
    for wide, key in ((True, "extReach"), (False, "oldReachStyle")):
        for entry in objects(record.get(key)):
            system, _, pseudonode = (scalar(entry, "id", "isReach") or "").rpartition(".")
            metric, address = _integer(entry, "metric"), scalar(entry, "localIfaceIp")
            if system and metric is not None and scalar(entry, "mtId") in (None, "Extended"):
                neighbour = Neighbour(lsp.location, system, pseudonode.lower(), metric, wide, address)
                neighbour.capacity = te_bandwidth(scalar(entry, "maxBandwithBytesSec") or "", "Bytes")
                lsp.neighbours.append(neighbour)
    return lsp


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    isis_command = f"isis metric {{level}} {metric}"
    return cisco_style.interface_commands(igp, interface, metric, isis_command)


PLATFORM = replace(
    cisco_style.PLATFORM,
    title="FRR",
    show_commands={**cisco_style.PLATFORM.show_commands, "routes": "show ip route"},
    parse_routes=frr_routes.parse,
    ospf_parsers=(Parser(_OSPF_SIGNATURE, parse_ospf), *cisco_style.PLATFORM.ospf_parsers),
    isis_parsers=(Parser(_ISIS_SIGNATURE, parse_isis),),
    isis_neighbour=rf"(?:(?P<wide>Extended)|IS) Reachability: {NODE} \(Metric: {METRIC}\)",
    # show interface brief
    interface_rows=(rf"{INTERFACE} up \S+ {ADDRESS}/\d+",),
    writer=ConfigWriter(_set_metric),
)
