"""`measure`: replay the demands, and hold routes and loads against the model."""

from dataclasses import dataclass

from optimizer.routing.loss import with_drops
from scenarios.results.serialize import Record, comparison_record, prediction_record
from scenarios.settings import Count
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.validation.ecmp import measure_splits, splitting_routers
from scenarios.validation.loads import compare
from scenarios.validation.tolerance import MOST_PACKETS, packets_needed
from testbed.measure.budgets import SHAPED_PACKETS
from topologies.basics.log import progress
from topologies.files.yaml_document import Section

_SPLITS_UNASKED = 30
"""Up to this many routers, splits are measured by default."""


class _Options(Section):
    name: str = "loads"
    flows: Count | None = None
    splits: bool | None = None


@dataclass(frozen=True)
class Measure:
    name: str
    flows: int | None = None
    splits: bool | None = None
    most_packets: int = MOST_PACKETS

    def run(self, state: RunState) -> Record:
        prediction, settings = state.predict(), state.settings
        if state.lab is None:
            return prediction_record(prediction, with_drops(prediction) if settings.shaping else None)
        flows, risk = self.flows or settings.flows, state.risk / 2
        # With few flows, more packets would not make the loads any more even.
        needed = SHAPED_PACKETS if settings.shaping or flows else packets_needed(prediction, risk)
        packets = settings.packets or min(needed, self.most_packets)
        progress(f"Replaying {packets:,} packets", passing=self.most_packets < MOST_PACKETS)
        measurement = state.lab.replay(state.demands, packets=packets, rate=settings.rate, flows=flows)
        comparison = compare(prediction, measurement, risk=risk)
        record = comparison_record(comparison)
        # Loads that are off on the right routes point to a split.
        unexplained = not comparison.passed and not comparison.routes.mismatched
        usual = len(state.network.routers) <= _SPLITS_UNASKED or unexplained
        if self.splits or (self.splits is None and usual and splitting_routers(prediction)):
            found = measure_splits(state.lab, prediction, flows, risk)
            record |= {
                "splits": found["splits"],
                "measured": record["measured"] | found["measured"],
                "checks": record["checks"] + found["checks"],
            }
        return record


def _read(reading: ParseContext) -> Measure:
    if isinstance(reading.value, str):
        return Measure(reading.value)
    options = reading.options(_Options)
    return Measure(options.name, options.flows, options.splits)


MEASURE = StepSpec(_read, ("mlu", "loss", "phi_star", "unrouted", "polarised", "imbalance"), (_Options,))
