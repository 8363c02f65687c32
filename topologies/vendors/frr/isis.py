"""FRR's `show isis database detail`. Its JSON differs between releases, so LSPs are found by their keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import SourceLocation
from topologies.files.json_document import integer, json_documents, members, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsa import sequence_number
from topologies.lsdb.lsp import Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance
from topologies.vendors.base import Parser
from topologies.vendors.cisco_style import isis as cisco_style
from topologies.vendors.isis_layout import LSP_ID, METRIC, NODE, node_of
from topologies.vendors.isis_text import te_bandwidth

_ISIS_SIGNATURE = r'"(?:lsps|lsp|extReach)" ?:'


def parse_isis(text: Text) -> Iterator[Lsp]:
    """Parse `show isis database detail json`."""
    return _find_lsps(list(json_documents(text)), text.location(), IgpInstance("isis", "2"))


def _find_lsps(value: Any, location: SourceLocation, igp: IgpInstance) -> Iterator[Lsp]:
    if isinstance(value, dict):
        if isinstance(value.get("area"), dict):
            igp = replace(igp, process=scalar(value["area"], "name"))
        if value.get("id") in ("1", "2"):
            igp = replace(igp, area=value["id"])
        lsp_id = scalar(value["lsp"], "id") if isinstance(value.get("lsp"), dict) else None
        if found := re.fullmatch(LSP_ID, lsp_id or ""):
            yield _fill_lsp(value, Lsp(igp, location, *node_of(found), found["fragment"]))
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
        cost = integer(entry, "ipReachMetric" if "ipReach" in entry else "metric")
        if prefix and cost is not None and scalar(entry, "mtId") in (None, "Extended"):
            lsp.prefixes.append(Reachability(prefix, cost, entry.get("down") is True))
    lsp.hostname, lsp.router_id = scalar(record, "hostname"), scalar(record, "teRouterId")
    for wide, key in ((True, "extReach"), (False, "oldReachStyle")):
        for entry in objects(record.get(key)):
            system, _, pseudonode = (scalar(entry, "id", "isReach") or "").rpartition(".")
            metric, address = integer(entry, "metric"), scalar(entry, "localIfaceIp")
            if system and metric is not None and scalar(entry, "mtId") in (None, "Extended"):
                neighbour = Neighbour(lsp.location, system, pseudonode.lower(), metric, wide, address)
                neighbour.capacity = te_bandwidth(scalar(entry, "maxBandwithBytesSec") or "", "Bytes")
                lsp.neighbours.append(neighbour)
    return lsp


PARSERS = (Parser(_ISIS_SIGNATURE, parse_isis),)
LAYOUT = cisco_style.LAYOUT._replace(
    neighbour=rf"(?:(?P<wide>Extended)|IS) Reachability: {NODE} \(Metric: {METRIC}\)",
)
