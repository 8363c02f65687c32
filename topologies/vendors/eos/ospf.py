"""EOS's `show ip ospf database` with `| json`. Its text is in Cisco's layout."""

import re
from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import SourceLocation
from topologies.files.json_document import members, numbered_json_documents, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa, LsdbSource
from topologies.model.igp import area_name
from topologies.vendors.base import Parser
from topologies.vendors.cisco_style import ospf as cisco_style
from topologies.vendors.ospf_text import whole_printout
from topologies.vendors.printed_lsa import PrintedLsa, present


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse the JSON of each instance in each VRF, from the command line or from eAPI."""
    for line, document in numbered_json_documents(text):
        for result in (document, *objects(document.get("result"))):
            for vrf, table in _named(result, "vrfs"):
                for process, instance in _named(table, "instList"):
                    source = LsdbSource("eos", scalar(instance, "routerId"), process, vrf)
                    yield from whole_printout(list(_instance(instance, source, text.location(line))))


def _named(record: dict[str, Any], key: str) -> list[tuple[str, dict[str, Any]]]:
    """The objects in the object under a key, with their names."""
    value = record.get(key)
    return [pair for pair in value.items() if isinstance(pair[1], dict)] if isinstance(value, dict) else []


def _instance(instance: dict[str, Any], source: LsdbSource, location: SourceLocation) -> Iterator[PrintedLsa]:
    for name, area in _named(instance, "areas"):
        for entry in objects(area.get("areaDatabase")):
            for record in objects(entry.get("areaLsas")):
                yield _filled(record, PrintedLsa(source, area_name(name), location))
    for entry in (entry for value in instance.values() for entry in objects(value)):
        for record in objects(entry.get("externalLsas")):
            yield _filled(record, PrintedLsa(source, None, location))


def _filled(record: dict[str, Any], lsa: PrintedLsa) -> PrintedLsa:
    # The body is under a key that names its type, such as "ospfRouterLsa".
    bodies = (own for key, own in record.items() if key.startswith("ospf") and key.endswith("Lsa"))
    body = next(iter(objects(list(bodies))), {})
    metric_type = scalar(body, "metricType")
    lsa.fields = present(
        kind=scalar(record, "lsaType"),
        link_state_id=scalar(record, "linkStateId"),
        advertiser=scalar(record, "advertisingRouter"),
        age=_by_pattern(record, r"(?:^a|A)ge(?![a-z])"),
        link_count=scalar(body, "numRtrLinks"),
        mask=scalar(body, "networkMask"),
        metric=scalar(body, "metric"),
        metric_type=metric_type and metric_type[-1],
        forwarding_address=_by_pattern(body, "Addr"),
    )
    for link in objects(body.get("routerLsaLinks")):
        kind, link_id, data, metric = (
            scalar(link, key) for key in ("linkType", "linkId", "linkData", "metric")
        )
        lsa.links.append(
            (lsa.location, present(link_type=kind, link_id=link_id, link_data=data, metric=metric))
        )
    lsa.attached = [own for own in members(body.get("attachedRouters")) if isinstance(own, str)]
    return lsa


def _by_pattern(record: dict[str, Any], pattern: str) -> str | None:
    """The value whose key has a pattern in it. Arista publishes no schema of this output."""
    return scalar(record, *(key for key in record if re.search(pattern, key)))


PARSERS = (Parser(r'"(?:areaLsas|externalLsas)"', parse_ospf, "EOS's JSON"), *cisco_style.PARSERS)
