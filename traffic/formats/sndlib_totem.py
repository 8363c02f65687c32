"""The demands of SNDlib's files, and TOTEM's traffic matrices."""

from collections.abc import Iterable

from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.units import parse_rate
from topologies.files.text import Text
from topologies.files.xml_document import read_xml, root_tag
from topologies.formats import sndlib, totem
from traffic.formats.base import ParsedDemands, ReadContext


def read_sndlib(text: Text, reading: ReadContext) -> ParsedDemands | None:
    if (instance := sndlib.parse(text)) is None:
        return None
    demands = ((it.place, it.source, it.target, it.value) for it in instance.demands)
    return _matrix(text, reading, demands, instance.unit(text.place()), instance.meta.get("time"))


def read_totem(text: Text, reading: ReadContext) -> ParsedDemands | None:
    if root_tag(text) != "TrafficMatrixFile":
        return None
    root = read_xml(text)
    sources = root.need("IntraTM").all("src")
    demands = ((it.place, source["id"], it["id"], it.text) for source in sources for it in source.all("dst"))
    return _matrix(text, reading, demands, totem.bandwidth_unit(root), root.value("info/date"))


def _matrix(
    text: Text,
    reading: ReadContext,
    demands: Iterable[tuple[SourceLocation, str, str, str]],
    unit: float | None,
    time: str | None,
) -> ParsedDemands:
    rates, router, unit = reading.zeros(1, text.place()), reading.network.router, unit or reading.bare()
    for place, source, target, value in demands:
        with error_context(place):
            rates[0, router(source), router(target)] += parse_rate(value, "demand", bare=unit)
    return ParsedDemands(rates, [(time, text.place())] if time else [])
