"""Reads and writes REPETITA's .demands files. Routers are row numbers of the graph file, and rates are kbit/s."""

import numpy as np

from topologies.basics.errors import error_context
from topologies.basics.units import parse_rate
from topologies.files.text import Text
from topologies.formats.repetita import KILOBITS, Sections, router_number, starts_with
from traffic.formats.base import ParsedDemands, ReadContext
from traffic.matrix import Matrix


def read(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if it starts with a DEMANDS section."""
    if not starts_with(text, "DEMANDS"):
        return None
    rates, size = context.zeros(1, text.location()), len(context.network.routers)
    sections = Sections(text)
    for location, (_, source, target, rate) in sections.rows("DEMANDS", "label src dest bw"):
        pair = router_number(source, size, location), router_number(target, size, location)
        with error_context(location):
            rates[0][pair] += parse_rate(rate, "demand", bare=KILOBITS)
    sections.end()
    return ParsedDemands(rates)


def write(matrix: Matrix) -> str:
    """A matrix as a .demands file."""
    rows = [
        f"demand_{row} {source} {target} {matrix.rates[source, target] * 1000:.15g}\n"
        for row, (source, target) in enumerate(np.argwhere(matrix.rates))
    ]
    return f"DEMANDS {len(rows)}\nlabel src dest bw\n{''.join(rows)}"
