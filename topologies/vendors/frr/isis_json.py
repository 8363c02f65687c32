"""FRR's `show isis database detail json`. It differs between releases, so LSPs are found by their keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.json_document import integer, json_documents, members, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsa import sequence_number
from topologies.lsdb.lsp import IPV6, SEGMENT_ROUTING, Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance
from topologies.vendors.base import Parser
from topologies.vendors.isis_draft import node_of, te_bandwidth
from topologies.vendors.isis_layout import LSP_ID

_OUT_OF_SCOPE = {IPV6: "ipv6Reach", SEGMENT_ROUTING: "segmentRoutingGb"}


def parse(text: Text) -> Iterator[Lsp]:
    """Parse the LSPs of all processes and levels."""
    return _find_lsps(list(json_documents(text)), text.location(), IgpInstance("isis", "2"))


def _find_lsps(value: Any, location: SourceLocation, igp: IgpInstance) -> Iterator[Lsp]:
    if isinstance(value, dict):
        if isinstance(value.get("area"), dict):
            igp = replace(igp, process=scalar(value["area"], "name"))
        if value.get("id") in ("1", "2"):
            igp = replace(igp, area=value["id"])
        lsp_id = scalar(value["lsp"], "id") if isinstance(value.get("lsp"), dict) else None
        if found := re.fullmatch(LSP_ID, (lsp_id or "")[:300]):
            yield _fill_lsp(value, Lsp(igp, location, *node_of(found), found["fragment"], "frr"))
            return
        if lsp_id and "seqNumber" in value:
            raise _unreadable("an ID", lsp_id, location)
    for member in members(value):
        yield from _find_lsps(member, location, igp)


def _unreadable(what: str, name: str, location: SourceLocation) -> InputError:
    return InputError(
        f"the LSP of {quoted(name)} has {what} that igplab cannot read in FRR's JSON. "
        'Save the output of "show isis database detail" as text.',
        location,
    )


def _fill_lsp(record: dict[str, Any], lsp: Lsp) -> Lsp:
    # IS-IS's sequence numbers are unsigned, unlike OSPF's.
    lsp.sequence = sequence_number(scalar(record, "seqNumber") or "") ^ 0x80000000
    # The JSON shows one of a router's area addresses.
    lsp.has_all_areas = False
    lsp.purged = (scalar(record, "holdtime") or "").startswith(("0", "(")) or record.get("attPOl") == "none"
    lsp.overloaded = (scalar(record, "attPOl") or "").endswith("/1")
    lsp.attached = (scalar(record, "attPOl") or "").startswith("1")
    lsp.is_own = scalar(record["lsp"], "own") == "*"
    lsp.is_summary = lsp.pseudonode == lsp.fragment == "00" and not lsp.purged and "areaAddr" not in record
    lsp.out_of_scope = {subject for subject, key in _OUT_OF_SCOPE.items() if record.get(key)}
    lsp.areas = [area] if (area := scalar(record, "areaAddr")) else []
    # FRR 10.3 gives only the last prefix with a narrow metric, as an object.
    narrow = record.get("oldIpReachStyle")
    for entry in objects(record.get("extIpReach")) + objects(
        [narrow] if isinstance(narrow, dict) else narrow
    ):
        prefix = prefix_of(scalar(entry, "ipReach", "prefix"))
        cost = integer(entry, "ipReachMetric" if "ipReach" in entry else "metric")
        if prefix is None or cost is None:
            raise _unreadable("a prefix", lsp.system, lsp.location)
        if scalar(entry, "mtId") in (None, "Extended"):
            lsp.prefixes.append(Reachability(prefix, cost, entry.get("down") is True, "ipReach" in entry))
    lsp.hostname, lsp.router_id = scalar(record, "hostname"), scalar(record, "teRouterId")
    for wide, key in ((True, "extReach"), (False, "oldReachStyle")):
        for entry in objects(record.get(key)):
            system, _, pseudonode = (scalar(entry, "id", "isReach") or "").rpartition(".")
            metric, address = integer(entry, "metric"), scalar(entry, "localIfaceIp")
            if not system or metric is None:
                raise _unreadable("a neighbour", lsp.system, lsp.location)
            if scalar(entry, "mtId") in (None, "Extended"):
                neighbour = Neighbour(lsp.location, system, pseudonode.lower(), metric, wide, address)
                neighbour.capacity = te_bandwidth(scalar(entry, "maxBandwithBytesSec") or "", "Bytes")
                lsp.neighbours.append(neighbour)
    return lsp


PARSER = Parser(r'"(?:lsp|extReach)" ?:', parse)
