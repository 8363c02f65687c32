"""FRR's `show ip ospf database` as JSON. Its nesting differs between releases, so LSAs are found by their keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import SourceLocation
from topologies.files.json_document import integer, json_documents, members, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.lsa import E_BIT, NP_BIT, Lsa, RouterLink, sequence_number
from topologies.model.igp import IgpInstance, area_name
from topologies.vendors.base import Parser, vrf_name
from topologies.vendors.cisco_style import ospf as cisco_style

_OSPF_SIGNATURE = r'"(?:\w+LinkStates|Router Link States|Net Link States|routerLinks)"'


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse the `show ip ospf database` commands with `json`."""
    return _find_lsas(list(json_documents(text)), text.location(), IgpInstance(area="0"))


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
    lsa.age, lsa.link_count = integer(record, "lsaAge") or 0, integer(record, "numOfLinks")
    lsa.sequence = sequence_number(scalar(record, "lsaSeqNumber") or "")
    if options := scalar(record, "options"):
        lsa.options = E_BIT * ("E" in options.split("|")) + NP_BIT * ("N/P" in options)
    flags = integer(record, "flags") or 0
    lsa.is_border, lsa.is_boundary = bool(flags & 1), bool(flags & 2)
    lsa.mask = scalar(record, "networkMask")
    lsa.metric = integer(record, "tos0Metric" if "tos0Metric" in record else "metric")
    lsa.metric_type = 1 if (scalar(record, "metricType") or "").startswith("E1") else 2
    lsa.forwarding_address = scalar(record, "forwardAddress", "nssaForwardAddress")
    for link in objects(record.get("routerLinks")):
        link_id = scalar(link, "neighborRouterId", "designatedRouterAddress", "networkAddress")
        data, metric = scalar(link, "routerInterfaceAddress", "networkMask"), integer(link, "tos0Metric")
        lsa.links.append(RouterLink(lsa.location, scalar(link, "linkType") or "", link_id, data, metric))
    # FRR misspells this key, in some releases beside the right spelling.
    attached = objects(record.get("attachedRouters") or record.get("attchedRouters"))
    lsa.attached = [name for entry in attached if (name := scalar(entry, "attachedRouterId"))]
    return lsa


PARSERS = (Parser(_OSPF_SIGNATURE, parse_ospf), *cisco_style.PARSERS)
