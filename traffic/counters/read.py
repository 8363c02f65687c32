"""`read_counters`: reads interface counters from a table, from a monitoring system's export, or from Prometheus."""

import os
import re
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.units import parse_unit
from topologies.files.table import find_table
from topologies.files.text import read_text
from topologies.model.network import Network
from traffic.counters import librenms, prometheus_text
from traffic.counters.intervals import to_counters
from traffic.counters.listings import of_own_routers
from traffic.counters.model import Counters
from traffic.counters.prometheus import PrometheusCounters, Queries, parse_range
from traffic.counters.prometheus_api import is_address
from traffic.counters.rows import COLUMNS


def parse_counter_unit(unit: str | None) -> float | None:
    """The size of the unit that is given for bare rates, if any is."""
    with error_context(SourceLocation("--unit")):
        return None if unit is None else parse_unit(unit)


def read_counters(
    path: str | os.PathLike[str],
    network: Network,
    *,
    unit: str | None = None,
    time_range: str | None = None,
    step: str | float | None = None,
    query: Queries = (),
) -> tuple[Counters, ...]:
    """Read interface counters, and return the `Counters` of each interval.

    Args:
        path: A table with the columns router,neighbor,in,out for rates, or time,router,neighbor,in_octets,out_octets
            for running counts. A row with a blank neighbor is a router's edge, where traffic enters and leaves. Or
            LibreNMS's export of ports, Prometheus's text format, or the address of a Prometheus server.
        network: The network whose routers and interfaces the rows name.
        unit: The unit of rates for which the table or the query states none. The default is Mbit/s for a table, and
            bit/s for a query.
        time_range: For Prometheus, a duration until now, such as "6h", or "START/END". The default is one step.
        step: For Prometheus, the length of an interval. The default is "5m".
        query: For Prometheus, labels that select among the usual metrics, such as '{job="core"}'. Or PromQL for the
            rate that each interface sends, which a second query for the rate that it receives may follow.
    """
    default_unit = parse_counter_unit(unit)
    if is_address(path):
        server = PrometheusCounters(str(path), network, step, query, default_unit)
        return server.read(*parse_range(time_range, server.step))
    if time_range or step or query:
        raise InputError(
            "--time-range, --step and --query are for Prometheus. Give its address, or leave them out."
        )
    text = read_text(Path(path))
    if table := librenms.read(text) or prometheus_text.read(text, network):
        return to_counters(of_own_routers(table, network), network, is_64_bit=True)
    table = find_table(text, COLUMNS, required=("source",), keys=("source",))
    present = {name for row in table.rows for name in row.cells} if table else set()
    if table is None or not present & {"in", "out", "in_octets", "out_octets"}:
        raise InputError(
            "these are not counters. Give a table with the header router,neighbor,in,out for rates, or "
            "time,router,neighbor,in_octets,out_octets, and a row for each interface. LibreNMS's export of ports and "
            "Prometheus's text format are read too.",
            table.header if table else text.location(1),
        )
    return to_counters(
        table, network, default_unit, is_64_bit=bool(re.search(r"(?i)ifhc_?(in|out)", text.head))
    )
