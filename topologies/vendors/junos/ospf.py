"""Junos's `show ospf database extensive` or `detail`, as text, XML or JSON."""

import re
from collections.abc import Iterator

from topologies.basics.errors import InputError
from topologies.files.text import Text
from topologies.files.xml_document import Element
from topologies.lsdb.lsa import Lsa, LsdbSource
from topologies.model.igp import area_name
from topologies.vendors.base import Parser
from topologies.vendors.junos.documents import documents, signature
from topologies.vendors.ospf_text import HEX, IP, NUMBER, OspfLayout, whole_printout
from topologies.vendors.printed_lsa import Fields, PrintedLsa, present

_SIGNATURE = r"OSPF (?:link state )?database, [Aa]rea|OSPF AS SCOPE|bits 0x\w+, link count \d"
_COMMAND = r"(?:run )?sh\w* ospf d\w*(?:.* instance (?P<vrf>[^\s|]+))?"
_LINES = (
    rf"(?P<kind>[A-Z][A-Za-z]+) ?(?P<own>\*)?(?P<link_state_id>{IP}) (?P<advertiser>\S+) (?P<sequence>0x[0-9a-f]{{8}}) "
    rf"(?P<age>{NUMBER}) (?P<options>0x[0-9a-f]{{1,2}}) (?P<checksum>{HEX}) (?P<length>{NUMBER})",
    rf"bits (?P<flags>0x[0-9a-f]{{1,4}}),? link count (?P<link_count>{NUMBER})",
    rf"id (?P<link_id>{IP}), data (?P<link_data>{IP}), [Tt]ype (?P<link_type>\w+)(?: \(\d\))?",
    rf"(?:Topology|TOS) count:? (?P<tos_count>{NUMBER}), (?:Default metric:|TOS 0 metric) (?P<metric>{NUMBER})",
    rf"mask (?P<mask>{IP})",
    rf"attached router (?P<attached>{IP})",
    rf"(?:Topology default \(ID 0\) -> Metric:|TOS 0x0, metric) (?P<metric>{NUMBER})",
    rf"Type:? (?P<metric_type>[12]), (?:Metric:|TOS 0x0, metric) (?P<metric>{NUMBER}), "
    rf"[Ff]wd addr:? (?P<forwarding_address>{IP}), [Tt]ag.*",
    rf"LinkID \(2\), length 4: (?P<te_link_id>{IP})",
    rf"LocIfAdr \(3\), length 4: (?P<te_address>{IP})",
    r"MaxBW \(6\), length 4: (?P<te_bandwidth>[\d.]+[kMGT]?bps)",
    # The links again, as SPF sees them, and the timers.
    r"Topology \S+ \(ID \d+\)(?: -> Metric: \d+)?|Type: \w+, Node ID: \S+|Metric: \d+, \w+",
    r"(?:Gen timer|Aging timer|Installed|Last changed) .*|Type ID Adv Rtr Seq Age Opt Cksum Len",
    rf"(?P<heading>)OSPF (?:link state )?database, [Aa]rea (?P<area>{IP})",
    r"(?P<heading>)OSPF (?:AS SCOPE link state|external link state|Link-Local link state) database.*",
    r"(?P<header>)Instance: (?P<vrf>\S+)",
    r"(?P<ospfv3>)OSPF3 .*",
    rf"(?P<command>)(?:\S+[>#] ?)?{_COMMAND}.*",
)
_LAYOUT = OspfLayout("junos", _LINES, openers=frozenset({"kind"}), link_opener="link_id", lists_headers=True)

_ROOTS = ("ospf-database-information", "ospf-database-information-all")
_LSA_PATHS = {
    "kind": "lsa-type", "link_state_id": "lsa-id", "advertiser": "advertising-router", "sequence": "sequence-number",
    "age": "age", "options": "options", "checksum": "checksum", "length": "lsa-length",
    "flags": "ospf-router-lsa/bits", "link_count": "ospf-router-lsa/link-count",
}  # fmt: skip
_LINK_PATHS = {
    "link_type": "link-type-name", "link_id": "link-id", "link_data": "link-data", "metric": "metric",
    "tos_count": "ospf-topology-count",
}  # fmt: skip
_ROUTE_PATHS = {
    "metric": "ospf-topology-metric", "metric_type": "type-value", "forwarding_address": "forward-address",
}  # fmt: skip
_TE_FIELDS = {"LinkID": "te_link_id", "LocIfAdr": "te_address", "MaxBW": "te_bandwidth"}


def parse_documents(text: Text) -> Iterator[Lsa]:
    """Parse the output with `| display xml` or `| display json`."""
    for offset, root in documents(text, *_ROOTS):
        commands = list(re.finditer(_COMMAND, text.content[max(0, offset - 600) : offset]))
        yield from _instance(root, commands[-1]["vrf"] if commands else None)


def _instance(root: Element, vrf: str | None) -> Iterator[Lsa]:
    """The LSAs of one routing instance, or with `instance all` of each. Each follows the header of its area."""
    source, area, lsas = LsdbSource("junos", vrf=root.value("ospf-instance-name") or vrf), None, []
    tags = [child.tag for child in root.children if child.tag in ("ospf-area-header", "ospf-database")]
    is_grouped = tags[:2] == ["ospf-area-header"] * 2 and tags == sorted(tags)
    if is_grouped and root.value("ospf-database/lsa-type") == "Router":
        raise InputError(
            "this document has the headers of all areas before all LSAs, so the area of each LSA is unknown. "
            'Save the output with "| display xml", or as text.',
            root.location,
        )
    for child in root.children:
        if child.tag == "ospf-area-header":
            area = area_name(name) if (name := child.value("ospf-area")) else None
        elif child.tag == "ospf-database":
            lsas.append(_printed(child, PrintedLsa(source, area, child.location)))
        elif child.children:
            yield from _instance(child, source.vrf)
    yield from whole_printout(lsas)


def _printed(element: Element, lsa: PrintedLsa) -> PrintedLsa:
    lsa.fields = _fields(element, _LSA_PATHS)
    if any(element.all("our-entry")):
        lsa.source.holder = lsa.fields.get("advertiser")
    for body in element.children:
        lsa.links += [(link.location, _fields(link, _LINK_PATHS)) for link in body.all("ospf-link")]
        lsa.attached += [router.text for router in body.all("attached-router")]
        lsa.fields |= present(mask=body.value("address-mask"))
        for topology in body.all(f"{body.tag}-topology"):
            if topology.value("ospf-topology-id") == "0":
                lsa.fields |= _fields(topology, _ROUTE_PATHS)
    # One element may hold several sub-TLVs, each with one name and one value.
    for tlvs in element.all("ospf-opaque-area-lsa/te-subtlv"):
        pairs = zip(tlvs.all("tlv-type-name"), tlvs.all("formatted-tlv-data"), strict=False)
        lsa.fields |= {_TE_FIELDS[name.text]: data.text for name, data in pairs if name.text in _TE_FIELDS}
    return lsa


def _fields(element: Element, paths: dict[str, str]) -> Fields:
    return present(**{name: element.value(path) for name, path in paths.items()})


PARSERS = (
    Parser(_SIGNATURE, _LAYOUT.parse),
    Parser(signature(*_ROOTS), parse_documents, "Junos's XML and JSON"),
)
