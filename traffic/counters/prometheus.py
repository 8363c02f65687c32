"""Reads interface counters from a Prometheus server, or from any other with its HTTP API.

Rates are worked out here, from the counters and the times of their samples. PromQL's rate() would give too little for
an interval in which scrapes were missed, and would pass over a reset without a word.
"""

import math
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import warn
from topologies.basics.units import parse_duration
from topologies.files.table import Row, Table
from topologies.files.text import Text
from topologies.files.timestamps import parse_timestamps
from topologies.model.network import Floats, Network
from traffic.counters.intervals import to_counters
from traffic.counters.listings import of_own_routers
from traffic.counters.model import Counters
from traffic.counters.prometheus_api import PrometheusClient, SeriesValues
from traffic.counters.prometheus_series import METRICS, Labels, SeriesNames, SeriesOwner, status_of, time_cell

_STEP = 300.0
_RESET = -1.0
"""A negative rate is how a table says that a counter was reset."""

Queries = str | Sequence[str]


def parse_range(text: str | None, step: float) -> tuple[float, int]:
    """The start of a time range in seconds since 1970, and the number of whole steps in it.

    >>> parse_range("2026-03-02T10:00/2026-03-02T12:00+01:00", 300)
    (1772445600.0, 12)
    """
    with error_context(SourceLocation("--time-range")):
        if text is None or "/" not in text:
            length = step if text is None else parse_duration(text, "the range")
            start = math.floor(time.time()) - length // step * step
        else:
            cells = [cell.strip() for cell in text.split("/", 1)]
            ends = [parse_timestamps([(cell, None)])[cell] for cell in cells]
            seconds = [end.replace(tzinfo=UTC).timestamp() for end in ends if isinstance(end, datetime)]
            if len(seconds) < 2 or not 0 < seconds[0] < seconds[1]:
                raise InputError(
                    f"{quoted(text)} is not a range. Write 6h for the last six hours, or a start and a later end, "
                    "as in 2026-03-02T10:00/2026-03-02T11:00."
                )
            start, length = seconds[0], seconds[1] - seconds[0]
        if length < step:
            raise InputError(
                f"the range is shorter than one step of {step:g} s. Lengthen it, or lower --step."
            )
    return start, int(length // step)


class PrometheusCounters:
    """A server's counters for one network. The arguments are those of `read_counters`."""

    def __init__(
        self, address: str, network: Network, step: str | float | None, query: Queries, unit: float | None
    ) -> None:
        self._address, self._network, self._names = address.rstrip("/"), network, SeriesNames(network)
        self._location, self._unit = SourceLocation(self._address), unit
        with error_context(SourceLocation("--step")):
            self.step = _STEP if step is None else float(math.ceil(parse_duration(step, "the step")))
        self._client = PrometheusClient(address, self.step)
        queries = [own.strip() for own in ([query] if isinstance(query, str) else query)]
        is_selector = (
            len(queries) == 1 and re.fullmatch(r"\{.*\}", queries[0]) and "__name__" not in queries[0]
        )
        self._selector, self._queries = (queries[0], []) if is_selector else ("", queries)
        if len(queries) > 2:
            raise InputError(
                "give --query once for the rate sent, and at most once more for the rate received."
            )
        if self._queries and unit is None:
            warn(
                "The rates of --query have no unit; read as bit/s. For another, give --unit, as in --unit B/s."
            )

    def read(self, start: float, steps: int) -> tuple[Counters, ...]:
        """The counters of each interval that has any. Each is labelled with the time of its end, in UTC."""
        readings: dict[SeriesOwner, dict[str, Floats]] = defaultdict(dict)
        with error_context(self._location):
            for way, series in self._rates(start, steps):
                for labels, rates in series.items():
                    # Two jobs may scrape one router, and a new description starts a new series.
                    own = readings[self._names.owner(dict(labels))]
                    own[way] = np.where(np.isnan(own[way]), rates, own[way]) if way in own else rates
            rows = list(self._rows(readings, self._statuses(start, steps) if readings else {}, start))
            if not rows:
                raise InputError(self._why_nothing(bool(readings), start, steps))
        table = Table(rows, dict.fromkeys(("in", "out"), "Mbit/s"), self._location, Text(Path(), ""), "")
        found = to_counters(of_own_routers(table, self._network), self._network)
        if len(found) < steps:
            warn(f"{self._address} has no counters for {steps - len(found):,} of the {steps:,} intervals.")
        return found

    def _why_nothing(self, has_series: bool, start: float, steps: int) -> str:
        when = f"from {time_cell(start)[:19]} to {time_cell(start + steps * self.step)[:19]} UTC"
        if self._queries:
            return f"the query gives nothing {when}. Check it, and --time-range."
        if has_series:
            return f"no counter has a sample at both ends of an interval {when}. Check --time-range, or raise --step."
        metrics = " or ".join(f"{metric}{self._selector}" for metric in METRICS["out_octets"])
        return f"there is no {metrics} {when}. Check --time-range, or name your metric with --query."

    def _rates(self, start: float, steps: int) -> Iterator[tuple[str, SeriesValues]]:
        """For "out" and "in", each series' rate over each interval, in Mbit/s."""
        for way, query in zip(("out", "in"), self._queries, strict=False):
            series = self._client.values(query, start + self.step, steps)
            yield way, {labels: rates * (self._unit or 1e-6) for labels, rates in series.items()}
        for way in () if self._queries else ("out", "in"):
            counts, times, resets = (
                self._client.values(self._usual(f"{way}_octets", form), start, steps + 1)
                for form in ("{}", "timestamp({})", f"resets({{}}[{self.step:.0f}s])")
            )
            yield (
                way,
                {
                    key: self._between(own, times[key], resets.get(key))
                    for key, own in counts.items()
                    if key in times
                },
            )

    def _usual(self, column: str, form: str = "{}") -> str:
        return " or ".join(form.format(metric + self._selector) for metric in METRICS[column])

    def _between(self, counts: Floats, times: Floats, resets: Floats | None) -> Floats:
        octets, seconds = np.diff(counts), np.diff(times)
        # Prometheus repeats a series' last sample for five minutes, and such a sample says nothing of the interval.
        is_covered = (seconds > self.step / 3) & (seconds < 3 * self.step)
        rates = np.where(is_covered, octets * 8e-6 / np.where(is_covered, seconds, 1), np.nan)
        return np.where((octets < 0) | (False if resets is None else resets[1:] > 0), _RESET, rates)

    def _statuses(self, start: float, steps: int) -> dict[tuple[SeriesOwner, int], str]:
        statuses: dict[tuple[SeriesOwner, int], str] = {}
        for key, values in self._client.values(self._usual("status"), start + self.step, steps).items():
            labels: Labels = dict(key)
            try:
                owner = self._names.owner(labels)
            except InputError:
                continue
            for step in np.flatnonzero(~np.isnan(values)).tolist():
                statuses |= {(owner, step): own} if (own := status_of(labels, values[step])) else {}
        return statuses

    def _rows(
        self,
        readings: dict[SeriesOwner, dict[str, Floats]],
        statuses: dict[tuple[SeriesOwner, int], str],
        start: float,
    ) -> Iterator[Row]:
        for owner, ways in readings.items():
            for step in np.flatnonzero(np.isfinite(list(ways.values())).any(axis=0)).tolist():
                cells = {
                    way: f"{own[step]:.9f}" if np.isfinite(own[step]) else "" for way, own in ways.items()
                }
                cells |= {
                    "time": time_cell(start + (step + 1) * self.step),
                    "status": statuses.get((owner, step), ""),
                }
                yield Row(self._location, {**owner._asdict(), **cells})
