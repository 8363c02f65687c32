"""FRR's `show ip ospf database` as JSON. Its nesting differs between releases, so LSAs are found by their keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.files.json_document import members, numbered_json_documents, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa, LsdbSource
from topologies.model.igp import area_name
from topologies.vendors.base import Parser
from topologies.vendors.cisco_style import ospf as cisco_style
from topologies.vendors.printed_lsa import Fields, PrintedLsa, present

_SIGNATURE = r'"(?:\w{1,20}LinkStates|Router Link States|Net Link States|routerLinks|areaLocalOpaqueLsa)"'
_LSA_KEYS = {
    "kind": ("lsaType",), "link_state_id": ("linkStateId",), "advertiser": ("advertisingRouter",), "age": ("lsaAge",),
    "sequence": ("lsaSeqNumber",), "checksum": ("checksum",), "length": ("length",), "options": ("options",),
    "flags": ("flags",), "link_count": ("numOfLinks",), "mask": ("networkMask",), "metric": ("tos0Metric", "metric"),
    "forwarding_address": ("forwardAddress", "nssaForwardAddress"),
}  # fmt: skip
_LINK_KEYS = {
    "link_type": ("linkType",), "link_id": ("neighborRouterId", "designatedRouterAddress", "networkAddress"),
    "link_data": ("routerInterfaceAddress", "networkMask"), "metric": ("tos0Metric",),
}  # fmt: skip


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse the `show ip ospf database` commands with `json`."""
    for line, document in numbered_json_documents(text):
        yield from _find_lsas(document, PrintedLsa(LsdbSource("frr"), None, text.location(line)))


def _find_lsas(value: Any, blank: PrintedLsa) -> Iterator[Lsa]:
    """`blank` has the source, the area and the heading that the keys which lead to `value` give."""
    if not isinstance(value, dict):
        for member in members(value):
            yield from _find_lsas(member, blank)
    elif "linkStateId" in value:
        # EOS has the same key in its LSAs, under "vrfs". The list of those being flushed has no types.
        if "lsaType" in value and "instList" not in blank.heading:
            yield _filled(value, blank).checked()
    else:
        if value.keys() & {"routerId", "vrfName", "ospfInstance"}:
            holder, process, vrf = (scalar(value, key) for key in ("routerId", "ospfInstance", "vrfName"))
            blank = replace(blank, source=LsdbSource("frr", holder, process, vrf or blank.source.vrf))
        for key, member in value.items():
            found = re.fullmatch(r"(\d+\.\d+\.\d+\.\d+)(?: .*)?", key)
            area = area_name(found[1]) if found else blank.area
            yield from _find_lsas(member, replace(blank, area=area, heading=f"{blank.heading} {key}"))


def _filled(record: dict[str, Any], blank: PrintedLsa) -> PrintedLsa:
    fields = _fields(record, _LSA_KEYS)
    if metric_type := scalar(record, "metricType"):
        fields["metric_type"] = metric_type[1:2]
    if "Traffic Engineering" in (scalar(record, "opaqueType") or ""):
        fields |= _te_fields(record)
    links = [(blank.location, _fields(link, _LINK_KEYS)) for link in objects(record.get("routerLinks"))]
    # FRR misspells this key, in some releases beside the right spelling.
    entries = objects(record.get("attachedRouters") or record.get("attchedRouters"))
    attached = [name for entry in entries if (name := scalar(entry, "attachedRouterId"))]
    return replace(blank, fields=fields, links=links, attached=attached)


def _te_fields(record: dict[str, Any]) -> Fields:
    """FRR 8 prints the first 64 bytes of the body, and then its last. Later releases print the TLVs by name."""
    for link in (own.get("teLink") for own in objects(record)):
        if isinstance(link, dict):
            addresses = (scalar(own, "0") for own in objects(link.get("localIPAddresses")))
            return present(te_address=next(addresses, None), te_bandwidth=scalar(link, "maxLinkBandwidth"))
    return {"te_bytes": (scalar(record, "opaqueData") or "")[:128]}


def _fields(record: dict[str, Any], keys: dict[str, tuple[str, ...]]) -> Fields:
    return present(**{name: scalar(record, *own) for name, own in keys.items()})


PARSERS = (Parser(_SIGNATURE, parse_ospf), *cisco_style.PARSERS)
