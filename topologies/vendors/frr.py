"""FRR's OSPF and IS-IS databases as JSON. The nesting differs between releases, so LSAs are known by their keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import SourceLocation
from topologies.files.json_document import members, objects, word
from topologies.lsdb.isis import Lsp, Neighbour
from topologies.lsdb.ospf import Lsa, RouterLink, sequence_number
from topologies.model.igp import IgpInstance, area_name
from topologies.vendors.cisco_style import vrf_name
from topologies.vendors.isis_text import LSP_ID, megabits

OSPF = re.compile(r'"(?:routerLinkStates|networkLinkStates|Router Link States|Net Link States|routerLinks)"')
ISIS = re.compile(r'"(?:lsps|lsp|extReach)" ?:')


def _integer(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"[0-9]{1,9}", text) else None


def read_ospf(value: Any, location: SourceLocation, igp: IgpInstance | None = None) -> Iterator[Lsa]:
    igp = igp or IgpInstance(area="0")
    if not isinstance(value, dict):
        for member in members(value):
            yield from read_ospf(member, location, igp)
        return
    if "linkStateId" in value:
        if (kind := (word(value, "lsaType") or "").lower()).startswith(("router", "network")):
            yield _lsa(value, Lsa(igp, location, kind.startswith("router")))
        return
    if "vrfName" in value:
        igp = replace(igp, vrf=vrf_name(word(value, "vrfName")))
    for key, member in value.items():
        area = re.fullmatch(r"(\d+\.\d+\.\d+\.\d+)(?: .*)?", key)
        yield from read_ospf(member, location, replace(igp, area=area_name(area[1])) if area else igp)


def _lsa(record: dict[str, Any], lsa: Lsa) -> Lsa:
    lsa.link_state_id, lsa.advertiser = word(record, "linkStateId"), word(record, "advertisingRouter")
    lsa.age = _integer(word(record, "lsaAge")) or 0
    lsa.sequence = sequence_number(word(record, "lsaSeqNumber") or "")
    lsa.link_count = _integer(word(record, "numOfLinks"))
    lsa.links = [
        RouterLink(
            lsa.location,
            word(link, "linkType") or "",
            word(link, "neighborRouterId", "designatedRouterAddress", "networkAddress"),
            word(link, "routerInterfaceAddress"),
            _integer(word(link, "tos0Metric")),
        )
        for link in objects(record.get("routerLinks"))
    ]
    # FRR misspells this key, in some releases beside the right spelling.
    attached = objects(record.get("attachedRouters") or record.get("attchedRouters"))
    lsa.attached = [name for entry in attached if (name := word(entry, "attachedRouterId"))]
    return lsa


def read_isis(value: Any, location: SourceLocation, igp: IgpInstance | None = None) -> Iterator[Lsp]:
    igp = igp or IgpInstance("isis", "2")
    if isinstance(value, dict):
        if isinstance(value.get("area"), dict):
            igp = replace(igp, process=word(value["area"], "name"))
        if word(value, "id") in ("1", "2"):
            igp = replace(igp, area=value["id"])
        if isinstance(value.get("lsp"), dict) and (name := LSP_ID.fullmatch(word(value["lsp"], "id") or "")):
            yield _lsp(value, Lsp(igp, location, name[1], name[2].lower(), name[3]))
            return
    for member in members(value):
        yield from read_isis(member, location, igp)


def _lsp(record: dict[str, Any], lsp: Lsp) -> Lsp:
    lsp.sequence = sequence_number(word(record, "seqNumber") or "") ^ 0x80000000
    lsp.purged = (word(record, "holdtime") or "1").startswith(("0", "("))
    lsp.overloaded = (word(record, "attPOl") or "").endswith("/1")
    lsp.hostname, lsp.router_id = word(record, "hostname"), word(record, "teRouterId")
    for wide, key in ((True, "extReach"), (False, "oldReachStyle")):
        for entry in objects(record.get(key)):
            system, _, pseudonode = (word(entry, "id", "isReach") or "").rpartition(".")
            metric = _integer(word(entry, "metric"))
            if system and metric is not None and word(entry, "mtId") in (None, "Extended"):
                capacity = megabits(word(entry, "maxBandwithBytesSec") or "", "Bytes")
                address = word(entry, "localIfaceIp")
                lsp.neighbours.append(
                    Neighbour(lsp.location, system, pseudonode.lower(), metric, wide, address, capacity)
                )
    return lsp
