"""Reads the demands in SNDlib's files, and TOTEM's traffic matrices."""

from collections.abc import Iterable

from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.units import parse_rate
from topologies.files.text import Text
from topologies.files.xml_document import read_xml, root_tag
from topologies.formats import sndlib, totem
from traffic.formats.base import ParsedDemands, ReadContext


def read_sndlib(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if it is in either of SNDlib's formats."""
    if (instance := sndlib.parse(text)) is None:
        return None
    demands = ((pair.location, pair.source, pair.target, pair.value) for pair in instance.demands)
    return _matrix(text, context, demands, instance.unit(text.location()), instance.meta.get("time"))


def read_totem(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if its root element is `<TrafficMatrixFile>`."""
    if root_tag(text) != "TrafficMatrixFile":
        return None
    root = read_xml(text)
    sources = root.require("IntraTM").all("src")
    demands = ((dst.location, src["id"], dst["id"], dst.text) for src in sources for dst in src.all("dst"))
    return _matrix(text, context, demands, totem.bandwidth_unit(root), root.value("info/date"))


def _matrix(
    text: Text,
    context: ReadContext,
    demands: Iterable[tuple[SourceLocation, str, str, str]],
    unit: float | None,
    time: str | None,
) -> ParsedDemands:
    unit, cells = unit or context.default_unit(), []
    for location, source, target, value in demands:
        with error_context(location):
            pair = context.network.router(source), context.column(target)
            cells.append((pair, parse_rate(value, "demand", bare=unit)))
    rates = context.zeros(1, text.location())
    for pair, rate in cells:
        rates[0][pair] += rate
    return ParsedDemands(rates, [(time, text.location())] if time else [])
