"""Reads the demands in pyNTM's model files."""

from topologies.basics.errors import error_context
from topologies.basics.units import has_unitless_rate, parse_rate
from topologies.files.text import Text
from topologies.formats.pyntm import is_model, read_tables
from traffic.formats.base import ParsedDemands, ReadContext


def read(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if it is a pyNTM model. Demands between the same routers add up."""
    if not is_model(text):
        return None
    rows, router = read_tables(text)["DEMANDS_TABLE"], context.network.router
    if not rows:
        context.warnings.append("DEMANDS_TABLE has no rows, so there is no traffic.")
    unit = context.default_unit() if has_unitless_rate(row["traffic"] for _, row in rows) else 1.0
    rates = context.zeros(1, text.location())
    for location, row in rows:
        with error_context(location):
            rates[0, router(row["source"]), router(row["dest"])] += parse_rate(
                row["traffic"], "demand", bare=unit
            )
    return ParsedDemands(rates)
