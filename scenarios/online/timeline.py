"""The traffic and the outages of an online run, interval by interval. The controller never sees them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from topologies.basics.errors import InputError, quoted
from topologies.files.timestamps import find_gaps
from topologies.model.faults import Fault, FaultLike, as_fault
from topologies.model.network import Network
from traffic.series import Series


class ScheduledOutage(NamedTuple):
    """A fault from the start of interval `first` to the end of interval `last`, both counted from 0."""

    fault: Fault
    first: int
    last: int | None = None


def parse_span(text: object) -> tuple[int, int | None]:
    """Read a span of intervals as its first and its last, which is None for the rest of the run.

    >>> parse_span("20-30"), parse_span("20-"), parse_span(7)
    ((20, 30), (20, None), (7, 7))
    """
    if not (found := re.fullmatch(r"([0-9]{1,9}) *(?:(-|–|\.\.) *([0-9]{1,9})?)?", str(text).strip())):
        raise InputError(
            f"{quoted(text)} is not a span of intervals. Write 20-30, or 20- for the rest of the run."
        )
    return int(found[1]), int(found[3]) if found[3] else None if found[2] else int(found[1])


def as_outages(
    network: Network, outages: Iterable[tuple[FaultLike, int, int | None]]
) -> tuple[ScheduledOutage, ...]:
    """Convert the tuples that `igplab.online` takes to outages."""
    return tuple(ScheduledOutage(as_fault(network, fault), first, last) for fault, first, last in outages)


@dataclass(frozen=True, eq=False)
class TrafficTimeline:
    """A series of traffic matrices, the faults that last throughout, and those that come and go."""

    series: Series
    failed: frozenset[Fault] = frozenset()
    outages: tuple[ScheduledOutage, ...] = ()

    def __post_init__(self) -> None:
        if any(fault.kind == "drain" for fault in (*self.failed, *(outage.fault for outage in self.outages))):
            raise InputError("weights cannot be optimized while a router is drained. Restore it first.")
        for fault, first, last in self.outages:
            if not 0 <= first < len(self.series) or (last is not None and last < first):
                raise InputError(
                    f"the outage of {quoted(fault)} is not within the series. Start it at 0 to "
                    f"{len(self.series) - 1:,}, and end it no sooner."
                )

    def faults(self, interval: int) -> frozenset[Fault]:
        """The faults that are in force during an interval."""
        started = (outage for outage in self.outages if outage.first <= interval)
        return self.failed | {fault for fault, _, last in started if last is None or interval <= last}

    @cached_property
    def _gaps(self) -> dict[int, str]:
        return find_gaps(self.series.times)

    def anomalies(self, interval: int) -> tuple[str, ...]:
        """What makes an interval's counters unreliable: a gap in the series' times just before it."""
        return (self._gaps[interval],) if interval in self._gaps else ()
