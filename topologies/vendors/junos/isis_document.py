"""Junos's `show isis database detail` and `extensive` with `| display xml` or `| display json`."""

import re
from collections.abc import Iterator

from topologies.basics.errors import InputError
from topologies.files.text import Text
from topologies.files.xml_document import Element
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsp import IPV6, SEGMENT_ROUTING, Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance
from topologies.vendors.base import Parser, vrf_name
from topologies.vendors.isis_draft import node_of, te_bandwidth
from topologies.vendors.isis_layout import BANDWIDTH, DOTTED, LSP_ID, METRIC, NODE
from topologies.vendors.junos.documents import documents, signature

INSTANCE_OPTION = r" instance (\S+)"
_ROOT = "isis-database-information"
_LONGEST_VALUE = 300


def set_flags(lsp: Lsp, attributes: str) -> None:
    """Set an LSP's bits from its attributes, such as "L1 L2 Overload"."""
    lsp.overloaded, lsp.attached = "Overload" in attributes, "Attached" in attributes


def parse(text: Text) -> Iterator[Lsp]:
    """Parse the LSPs of both levels."""
    start = 0
    for offset, root in documents(text, _ROOT):
        command = re.findall(r"> ?show isis .*", text.content[start:offset])[-1:]
        option = re.search(INSTANCE_OPTION, "".join(command))
        start, asked = offset, option[1] if option else "default" if command else None
        for database in root.all("isis-database"):
            vrf = database.value("isis-routing-instance-name") or asked
            vrf = vrf and (vrf_name(vrf) or "default")
            igp = IgpInstance("isis", _field(database, "level", "[12]")[0], vrf=vrf_name(vrf))
            entries = list(database.all("isis-database-entry"))
            is_summary = not any(child.children for entry in entries for child in entry.children)
            for entry in entries:
                lsp = _read_lsp(entry, igp)
                lsp.vrf, lsp.is_summary = vrf, is_summary
                yield lsp


def _field(element: Element, tag: str, pattern: str) -> re.Match[str]:
    if found := re.fullmatch(pattern, (element.value(tag) or "")[:_LONGEST_VALUE]):
        return found
    raise InputError(
        f'<{element.tag}> has no <{tag}> that can be read. Save the output of "show isis database extensive" again.',
        element.location,
    )


def _in_ipv4_topology(element: Element, path: str) -> list[Element]:
    return [
        own
        for own in element.all(path)
        if (own.value("isis-topology-id") or "").lower() in ("", "ipv4 unicast")
    ]


def _texts(element: Element, path: str) -> list[str]:
    return [own.text for own in element.all(path) if own.text]


def _read_lsp(entry: Element, igp: IgpInstance) -> Lsp:
    found = _field(entry, "lsp-id", LSP_ID)
    lsp = Lsp(igp, entry.location, *node_of(found), found["fragment"], "junos")
    lsp.sequence = int(_field(entry, "sequence-number", r"0x[0-9a-fA-F]{1,8}|0")[0], 16)
    lsp.purged = entry.value("remaining-lifetime") == "0"
    if attributes := entry.value("isis-packet/lsp-attributes") or entry.value("lsp-attributes"):
        set_flags(lsp, attributes)
    lsp.hostname = entry.value("isis-tlv/hostname-tlv/hostname")
    lsp.router_id = entry.value("isis-tlv/router-id-tlv/router-id")
    lsp.areas = [area.lower() for area in _texts(entry, "isis-tlv/area-address-tlv/address")]
    lsp.addresses = _texts(entry, "isis-tlv/ipaddress-tlv/address")
    if protocols := _texts(entry, "isis-tlv/protocols-tlv/protocol"):
        lsp.speaks_ipv4 = any(own.split()[-1] == "IP" for own in protocols)
    # The TLVs of narrow prefixes have the same tag as those of neighbours.
    tlvs = _in_ipv4_topology(entry, "isis-tlv/reachability-tlv")
    lsp.neighbours = [_from_tlv(tlv) for tlv in tlvs if "/" not in (tlv.value("address-prefix") or "")] or [
        _neighbour(own, "is-neighbor-id") for own in _in_ipv4_topology(entry, "isis-neighbor")
    ]
    if any(":" in own for own in _texts(entry, "isis-prefix/address-prefix")):
        lsp.out_of_scope.add(IPV6)
    if any(entry.all("isis-node-segment")):
        lsp.out_of_scope.add(SEGMENT_ROUTING)
    lsp.prefixes = [
        _reachability(own)
        for own in _in_ipv4_topology(entry, "isis-prefix")
        if ":" not in (own.value("address-prefix") or "") and own.value("protocol-name") in (None, "IP")
    ]
    return lsp


def _neighbour(element: Element, tag: str) -> Neighbour:
    metric = int(_field(element, "metric", METRIC)[0])
    return Neighbour(element.location, *node_of(_field(element, tag, NODE)), metric)


def _from_tlv(tlv: Element) -> Neighbour:
    neighbour = _neighbour(tlv, "address-prefix")
    # Only a narrow metric has a flag for internal or external.
    neighbour.wide = tlv.value("metric-flag") is None and tlv.attributes.get("heading") != "IS neighbor:"
    neighbour.address = tlv.value("isis-reachability-subtlv/address")
    neighbour.remote_address = tlv.value("isis-reachability-subtlv/neighbor-prefix")
    if rate := re.fullmatch(BANDWIDTH, tlv.value("isis-reachability-subtlv/max-bandwidth") or ""):
        neighbour.capacity = te_bandwidth(rate["rate"], rate["unit"])
    return neighbour


def _reachability(element: Element) -> Reachability:
    if (prefix := prefix_of(_field(element, "address-prefix", rf"{DOTTED}/\d\d?")[0])) is None:
        raise InputError("this is not an IPv4 prefix. Save the output again.", element.location)
    is_down = (element.value("prefix-status") or "").lower() == "down"
    return Reachability(prefix, int(_field(element, "metric", METRIC)[0]), is_down)


PARSER = Parser(signature(_ROOT), parse, "Junos's XML and JSON")
