"""`FlowPeriod`: the time over which some flow records were counted, as far as their own times show it."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from topologies.basics.errors import InputError, quoted
from topologies.files.timestamps import format_timestamp, parse_timestamps
from topologies.model.network import Floats
from traffic.flows.fields import Records

_MANY = 1000
"""From this many records on, their ends are close enough together to show when the export ran."""
_LONGEST_SILENCE = 900.0
_YEAR_2000 = 946_684_800.0


def _seconds(cells: Sequence[Any]) -> Floats:
    """Times as seconds since 1970. One that is missing, or before 2000, is NaN."""
    try:
        numbers = np.array(cells, dtype=float)
        # Numbers may count seconds, milliseconds, microseconds or nanoseconds.
        seconds = numbers / 1000.0 ** np.clip(np.log10(np.maximum(numbers, 1)) // 3 - 3, 0, 3)
    except ValueError:
        seconds = _from_dates(cells)
    return np.where(seconds >= _YEAR_2000, seconds, np.nan)


def _from_dates(cells: Sequence[Any]) -> Floats:
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        dates = np.array(cells, dtype="datetime64[ms]")
        return np.where(np.isnat(dates), np.nan, dates.astype(np.int64) / 1000)
    stamps, seconds = parse_timestamps((str(cell).strip(), None) for cell in set(cells) if cell), {"": np.nan}
    for cell, stamp in stamps.items():
        if not isinstance(stamp, datetime) or stamp.year < 1970:
            if cell.startswith("0000-"):
                continue
            raise InputError(f"{quoted(cell)} is not a date and time. Write it as 2026-03-02 10:00:00.")
        seconds[cell] = stamp.replace(tzinfo=UTC).timestamp()
    return np.array([seconds.get(str(cell).strip(), np.nan) for cell in cells])


def _label(seconds: float) -> str:
    return format_timestamp(datetime.fromtimestamp(min(seconds, 1e11), UTC).replace(tzinfo=None))


class FlowPeriod:
    """Takes note of the records' times, in little memory."""

    def __init__(self) -> None:
        self._first_start, self._first_end, self._last_end = np.inf, np.inf, -np.inf
        self._ends, self._count = set[float](), 0
        """The whole seconds in which a record ended, and the number of records that have a time."""

    def add(self, records: Records) -> None:
        """Note the times of some records."""
        if not (
            times := [_seconds(records.columns[key]) for key in ("start", "end") if key in records.columns]
        ):
            return
        starts, ends = times[0], np.fmax(times[0], times[-1])
        if "end" not in records.columns and "duration" in records.columns:
            with suppress(ValueError):
                ends = starts + np.array(records.columns["duration"], dtype=float)
        if len(ends := ends[~np.isnan(ends)]):
            self._first_start = min(self._first_start, np.nanmin(starts, initial=ends.min()))
            self._first_end, self._last_end = (
                min(self._first_end, ends.min()),
                max(self._last_end, ends.max()),
            )
            self._ends.update(np.unique(np.floor(ends)).tolist())
            self._count += len(ends)

    def __str__(self) -> str:
        return f"from {_label(self._first_start)} to {_label(self._last_end)}"

    def seconds(self) -> float | None:
        """The length of the period, or None if the records' times do not show one.

        A long flow may have started well before the export did. So where many records end throughout the period, it
        runs from the first end to the last, plus the longest wait for a record.
        """
        whole, of_ends = self._last_end - self._first_start, self._last_end - self._first_end
        if not whole > 0:
            return None
        silence = float(np.diff(sorted(self._ends)).max(initial=0))
        if silence > max(_LONGEST_SILENCE, whole / 2):
            raise InputError(
                f"the records run {self}, and none ends for {silence / 60:,.0f} minutes of that. An exporter's clock "
                "may be wrong. Give the time that they cover with --period."
            )
        if self._count < _MANY or of_ends < whole / 2:
            return float(whole)
        return float(min(whole, of_ends + (silence if silence > 1 else 0)))
