"""Reads Prometheus's text format, with a time on each sample, as /federate and `promtool tsdb dump` give it."""

import math
import re
from collections.abc import Iterator

from topologies.basics.errors import InputError, error_context
from topologies.basics.units import parse_number
from topologies.files.table import Row, Table
from topologies.files.text import Text
from topologies.model.network import Network
from traffic.counters.prometheus_series import METRICS, Labels, SeriesNames, SeriesOwner, status_of, time_cell

_COLUMNS = {metric: column for column, metrics in METRICS.items() for metric in metrics} | {
    "sysUpTime": "sysuptime"
}
_START = re.compile(rf'[ \t]*(?:\{{.*?__name__=")?({"|".join(_COLUMNS)})(?=[{{"]| +[\d{{])')
_LABEL = re.compile(r'(\w+) ?= ?"((?:[^"\\]|\\.)*)"')
_SAMPLE = re.compile(r"[^{ ]* *(?:\{(?P<labels>.*)\})? *(?P<value>[^\s{}]+)(?: +(?P<time>[^\s{}]+))?")
_SECONDS = (1e9, 4e9)


def _samples(text: Text) -> Iterator[tuple[int, str, Labels, float, float]]:
    """The line, the column, the labels, the value and the time of each sample of a known metric."""
    for number, line in text.lines():
        if not (start := _START.match(line)):
            continue
        found = _SAMPLE.fullmatch(line.strip().replace("\t", " "))
        value = found and (math.nan if found["value"] == "NaN" else parse_number(found["value"]))
        if not found or value is None or value < 0:
            raise InputError("this sample is damaged or cut short. Save it again.", text.location(number))
        if found["time"] is None:
            raise InputError(
                "this sample has no time. Save Prometheus's /federate page twice, some minutes apart, into one file; "
                "or give the server's address.",
                text.location(number),
            )
        # OpenMetrics counts seconds, and the older format milliseconds.
        time = parse_number(found["time"]) or 0
        if not _SECONDS[0] <= (seconds := time / 1000 if time >= _SECONDS[1] else time) < _SECONDS[1]:
            raise InputError(
                "this sample's time is damaged or cut short. Save it again.", text.location(number)
            )
        if not math.isnan(value):
            yield number, _COLUMNS[start[1]], dict(_LABEL.findall(found["labels"] or "")), value, seconds


def read(text: Text, network: Network) -> Table | None:
    """The table of running counts, or None for any other file."""
    octets = "|".join((*METRICS["in_octets"], *METRICS["out_octets"]))
    if not re.search(rf'(?:{octets})(?: ?\{{|",? ?\w+=")', text.content):
        return None
    names, uptimes = SeriesNames(network), dict[tuple[str, float], str]()
    readings: dict[tuple[SeriesOwner, float], tuple[int, dict[str, str]]] = {}
    for line, column, labels, value, seconds in _samples(text):
        with error_context(text.location(line)):
            if column == "sysuptime":
                uptimes[names.router(labels), seconds] = f"{value:.0f}"
            elif cell := status_of(labels, value) if column == "status" else f"{value:.0f}":
                readings.setdefault((names.owner(labels), seconds), (line, {}))[1][column] = cell
    rows = [
        Row(
            text.location(line),
            {
                **owner._asdict(),
                **cells,
                "time": time_cell(seconds),
                "sysuptime": uptimes.get((owner.source, seconds), ""),
            },
        )
        for (owner, seconds), (line, cells) in readings.items()
        if cells.keys() != {"status"}
    ]
    return Table(rows, {}, text.location(), text, "") if rows else None
