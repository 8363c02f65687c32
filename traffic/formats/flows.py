"""Reads the flow records of nfdump, pmacct and GoFlow2 as one traffic matrix. The file may be of any size."""

from collections.abc import Iterable

import numpy as np

from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize, progress
from topologies.files.text import PIECE, Text
from traffic.flows import from_csv, from_json
from traffic.flows.period import FlowPeriod
from traffic.flows.totals import FlowTotals
from traffic.formats.base import ParsedDemands, ReadContext

_USUAL_PERIOD = 300.0


def read(text: Text, context: ReadContext) -> ParsedDemands | None:
    """Read the file if it has flow records."""
    pieces = (text.content[start : start + PIECE] for start in range(0, len(text.content), PIECE))
    return read_pieces(text, pieces, context)


def read_pieces(head: Text, pieces: Iterable[str], context: ReadContext) -> ParsedDemands | None:
    """Read a file from its `pieces`, if its `head` shows that it has flow records."""
    file = head.location()
    if keys := from_json.find_keys(head.head):
        batches = from_json.records(pieces, keys, file)
    elif layout := from_csv.find_layout(head):
        batches = from_csv.records(pieces, layout, file)
    else:
        return None
    totals, times, names_exporters = FlowTotals(context.network, context.sampling, file), FlowPeriod(), False
    context.assumed.add("flows")
    with error_context(file):
        for records in batches:
            if not (names_exporters := names_exporters or "exporter" in records.columns):
                raise InputError(
                    "these flow records do not name their exporter. In nfdump, add %ra, %in and %nhb to the format, or "
                    "use -o json. In pmacct, aggregate by peer_src_ip, in_iface and peer_dst_ip or dst_host."
                )
            totals.add(records)
            if context.period is None:
                times.add(records)
            progress(f"Read {pluralize(totals.count, 'flow record')}", transient=True)
        names, sources, targets, sizes = totals.placed()
        seconds = context.period or _period(times, totals.count, context)
    context.warnings += totals.notes()
    columns = [context.column(name) for name in names]
    rates = context.zeros(1, file)
    np.add.at(rates[0], (sources, np.array(columns)[targets]), sizes * 8 / 1e6 / seconds)
    return ParsedDemands(rates)


def _period(times: FlowPeriod, count: int, context: ReadContext) -> float:
    if seconds := times.seconds():
        records = pluralize(count, "flow record")
        context.warnings.append(
            f"took the mean of {records} over {seconds:,.6g} s, {times}. For another, give --period."
        )
        return seconds
    if context.unit:
        return 8 / 1e6 / context.default_unit()
    context.warnings.append(
        "the flow records do not show the time that they cover; took 5 minutes. If that is wrong, so are all demands: "
        "give --period."
    )
    return _USUAL_PERIOD
