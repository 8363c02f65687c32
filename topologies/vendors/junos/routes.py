"""The routing tables of Junos: `show route` as text, XML or JSON, and `show route forwarding-table`."""

import re
from collections.abc import Iterator

from topologies.basics.errors import InputError, quoted
from topologies.files.text import Text
from topologies.files.xml_document import Element
from topologies.vendors.base import vrf_name
from topologies.vendors.junos.documents import documents
from topologies.vendors.junos.forwarding_table import ForwardingTableReader
from topologies.vendors.junos.route_entries import (
    JunosNextHop,
    RouteEntry,
    active_route,
    instance_of,
)
from topologies.vendors.junos.route_text import BriefTableReader, DetailTableReader, TerseTableReader
from topologies.vendors.shown_table import Gateway, ShownTable, TableRows
from topologies.vendors.table_commands import command_outputs


def parse(text: Text) -> Iterator[ShownTable]:
    """The routing tables in a file."""
    if " destinations, " in text.content:
        for reader in (BriefTableReader, TerseTableReader, DetailTableReader):
            yield from reader.parse(text)
    if "RtRef" in text.content:
        yield from ForwardingTableReader.parse(text)
    for output in command_outputs(text) if "route-information" in text.content else ():
        if "rt-entry" in output.content and output.is_usable("show route | display xml"):
            for document in documents(output.as_text(), "route-information"):
                for table in document.root.all("route-table"):
                    instance = instance_of(table.value("table-name") or "")
                    if instance and (rows := _rows(table)).prefixes:
                        shown = rows.table(table.location, output.heading.host, vrf_name(instance))
                        shown.warn_if_short(_stated(table))
                        yield shown


def _stated(table: Element) -> int:
    """The fewest prefixes that a whole table shows."""
    texts = (table.value(f"{name}-count") or "" for name in ("destination", "holddown-route", "hidden-route"))
    total, held, hidden = (int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0 for text in texts)
    return total - held - hidden


def _rows(table: Element) -> TableRows:
    rows = TableRows()
    for route in table.all("rt"):
        address, length = route.value("rt-destination") or "", route.value("rt-prefix-length")
        prefix = f"{address}/{length}" if length else address
        entries = [_entry(element) for element in route.all("rt-entry")]
        if defect := next(filter(None, (entry.defect for entry in entries)), None if entries else "no entry"):
            raise InputError(
                f"this is a routing table of Junos, but the route to {quoted(prefix)} has {defect}. "
                "Save show route | display xml | no-more again.",
                route.location,
            )
        rows.add(prefix, *active_route(prefix, entries))
    return rows


def _entry(element: Element) -> RouteEntry:
    # With "detail", recent releases put the next hops inside <nhh>.
    holders = (element, *element.all("nhh"))
    return RouteEntry(
        element.value("active-tag"),
        element.value("protocol-name") or "other",
        element.value("preference"),
        element.value("metric"),
        has_tag=element.value("rt-tag") is not None,
        next_hops=[hop for holder in holders for hop in map(_next_hop, holder.all("nh")) if any(hop.gateway)],
        ends_here=any(holder.value("nh-type") not in (None, "Router") for holder in holders),
    )


def _next_hop(element: Element) -> JunosNextHop:
    lsp, weight = element.value("lsp-name"), element.value("weight") or "0"
    gateway = Gateway(element.value("to"), element.value("via") or element.value("nh-local-interface"))
    is_marked = any(element.all("selected-next-hop"))
    try:
        return JunosNextHop(Gateway(None, lsp) if lsp else gateway, is_marked, int(weight, 16))
    except ValueError:
        raise InputError(
            f"{quoted(weight)} is not a weight. Save show route again.", element.location
        ) from None
