"""The flags that name a source of interface counters."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from igplab.cli.flags import flag
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.units import parse_duration

if TYPE_CHECKING:
    from topologies.model.network import Network
    from traffic.counters.live import LiveCounters
    from traffic.counters.model import Counters


@dataclass(frozen=True)
class CounterFlags:
    """The flags as they were typed. The methods read them."""

    counters: str | None = flag(
        "SOURCE",
        "Read counters from this table, LibreNMS export, Prometheus text file or Prometheus address. [required]",
    )
    time_range: str | None = flag(
        "TIME", "Ask Prometheus for the last 6h, say, or for START/END in UTC. [default: one step]"
    )
    step: str | None = flag("DURATION", "Ask Prometheus for intervals of this length. [default: 5m]")
    query: tuple[str, ...] = flag(
        "PROMQL",
        'Select Prometheus\'s series, as in {job="core"}. Or give a query for the rate sent, and repeat the flag for '
        "the rate received.",
        (),
        multiple=True,
    )

    def required(self) -> str:
        """The source, for a command that cannot do without one."""
        if self.counters is None:
            raise click.UsageError("Missing option '--counters'.")
        return self.counters

    def read(self, network: "Network", unit: str | None) -> tuple["Counters", ...]:
        """Read all the intervals."""
        from traffic.counters.read import read_counters

        return read_counters(
            self.required(), network, unit=unit, time_range=self.time_range, step=self.step, query=self.query
        )

    def follow(self, network: "Network", unit: str | None, duration: str) -> "LiveCounters":
        """The intervals from now on, as Prometheus gets them."""
        from traffic.counters.live import LiveCounters
        from traffic.counters.prometheus import PrometheusCounters
        from traffic.counters.prometheus_api import is_address
        from traffic.counters.read import parse_counter_unit

        if not is_address(self.counters) or self.time_range:
            raise click.UsageError("--follow needs Prometheus's address as --counters, and no --time-range.")
        server = PrometheusCounters(self.required(), network, self.step, self.query, parse_counter_unit(unit))
        with error_context(SourceLocation("--follow")):
            return LiveCounters(server, network, parse_duration(duration, "the time"))
