"""The `traffic` step: use another traffic matrix from here on. Without options, it is the scenario's first."""

from functools import partial

from scenarios.results.metrics import LOAD_METRICS
from scenarios.results.serialize import predicted_metrics
from scenarios.results.text import Summary
from scenarios.results.types import StepResult
from scenarios.settings import Fraction
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from topologies.basics.errors import error_context
from topologies.basics.units import format_rate
from topologies.files.yaml_document import Section
from traffic.matrix import Matrix
from traffic.models.spatial import HOT_SPOT, hot_spot


class _Options(Section):
    demands: str | None = None
    at: str | None = None
    hot_spot: str | None = None
    factor: Fraction | None = None


def _run(demands: Matrix, state: RunState) -> StepResult:
    """Predict the loads under the new matrix. No packet is sent until a later step measures."""
    state.demands = demands
    return {"predicted": predicted_metrics(state.predict())}


def _read(context: ParseContext) -> Action:
    options, state = context.options(_Options), context.state
    with error_context(context.location("demands", "at")):
        matrix = context.matrix(options.demands, options.at)
    with error_context(context.location("hot_spot", "factor")):
        if options.hot_spot is None:
            state.demands, state.hot_spot = matrix.scaled(options.factor or 1.0), None
        else:
            state.hot_spot = state.network.routers[state.network.router(options.hot_spot)]
            state.demands = hot_spot(state.network, matrix, state.hot_spot, options.factor or HOT_SPOT)
    words = [options.demands, options.at, state.hot_spot and f"hot spot {state.hot_spot}"]
    words += [f"× {options.factor:g}"] if options.factor else []
    return Action(" ".join(filter(None, words)) or "as at the start", partial(_run, state.demands))


def _summarize(step: StepResult) -> Summary:
    return Summary([f"the total demand is {format_rate(step['predicted']['demand'])}"])


TRAFFIC = StepSpec(_read, (_Options,), _summarize, LOAD_METRICS)
