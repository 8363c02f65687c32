"""`traffic`: other demands from here on. Without options, those that the scenario started with."""

from dataclasses import dataclass

from scenarios.results.serialize import Record, figures
from scenarios.settings import Fraction
from scenarios.steps.base import ParseContext, RunState, StepSpec
from topologies.basics.errors import error_context
from topologies.files.yaml_document import Section
from traffic.matrix import Matrix
from traffic.models.spatial import HOT_SPOT, hot_spot


class _Options(Section):
    demands: str | None = None
    at: str | None = None
    hot_spot: str | None = None
    factor: Fraction | None = None


@dataclass(frozen=True)
class SetTraffic:
    name: str
    demands: Matrix

    def run(self, state: RunState) -> Record:
        state.demands = self.demands
        return {"predicted": figures(state.predict())}


def _read(reading: ParseContext) -> SetTraffic:
    options, state = reading.options(_Options), reading.state
    with error_context(reading.place("demands", "at")):
        matrix = reading.matrix(options.demands, options.at)
    with error_context(reading.place("hot_spot", "factor")):
        if options.hot_spot is None:
            state.demands, state.hot_spot = matrix.scaled(options.factor or 1.0), None
        else:
            state.hot_spot = state.network.routers[state.network.router(options.hot_spot)]
            state.demands = hot_spot(state.network, matrix, state.hot_spot, options.factor or HOT_SPOT)
    words = (
        options.demands,
        options.at,
        state.hot_spot and f"hot spot {state.hot_spot}",
        options.factor and f"× {options.factor:g}",
    )
    return SetTraffic(" ".join(word for word in words if word) or "as at the start", state.demands)


TRAFFIC = StepSpec(_read, ("mlu", "phi_star", "unrouted"), (_Options,))
