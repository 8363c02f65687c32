"""`measure`: replay the demands, and hold routes and loads against the model."""

from dataclasses import dataclass

from scenarios.comparison import compare
from scenarios.records import Record, comparison_record, prediction_record
from scenarios.steps.step import Kind, Reading, State
from scenarios.tolerance import packets_needed
from topologies.files.document import Section
from topologies.notes import progress


class _Options(Section):
    name: str = "measure"


@dataclass(frozen=True)
class Measure:
    name: str

    def run(self, state: State) -> Record:
        prediction = state.predict()
        if state.lab is None:
            return prediction_record(prediction)
        packets = state.settings.packets or packets_needed(prediction, state.risk)
        progress(f"Replaying {packets:,} packets")
        measurement = state.lab.replay(state.demands, packets=packets, rate=state.settings.rate)
        return comparison_record(compare(prediction, measurement, risk=state.risk))


def _read(reading: Reading) -> Measure:
    return Measure(reading.value if isinstance(reading.value, str) else reading.options(_Options).name)


MEASURE = Kind(_read, ("mlu", "loss", "phi_star", "unrouted"))
