"""The `optimize` step: search for better weights on the links that are up. Only `apply` puts them in force."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.online.exits import exit_caveat
from optimizer.online.routing_matrix import RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate, estimate
from optimizer.options.search import SearchOptions
from optimizer.search.driver import compile_problem, initial_bound, run_search
from optimizer.search.plan import Plan
from scenarios.online.environments import SimulatedEnvironment
from scenarios.online.estimates import fit_result
from scenarios.online.lab_environment import count_in_lab
from scenarios.online.timeline import TrafficTimeline
from scenarios.results.check import Check, check_results
from scenarios.results.limits import bottleneck_text, bound_text
from scenarios.results.metrics import COUNT, NUMBER, SHARE, WORST_CASE_METRICS
from scenarios.results.search import optimize_step
from scenarios.results.serialize import predicted_metrics
from scenarios.results.text import Summary, objective_text, percent, worst_failure_text
from scenarios.results.types import FitResult, StepResult
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.search_options import SearchKeys, StepConditions, read_conditions, read_search_options
from testbed.measure.counters import Source
from topologies.basics.errors import error_context
from topologies.basics.log import pluralize, warn
from traffic.series import as_series


class _Options(SearchKeys):
    counters: Source | None = None


def _search(conditions: StepConditions, options: SearchOptions, state: RunState) -> Plan:
    plan = run_search(conditions.instance(state), options)
    if plan.interrupted:
        raise KeyboardInterrupt
    return plan


def _run(conditions: StepConditions, options: SearchOptions, state: RunState) -> StepResult:
    """Search from the weights in force, and leave the plan in the state."""
    state.plan = _search(conditions, options, state)
    return optimize_step(state.plan)


def _run_on_estimate(
    conditions: StepConditions, options: SearchOptions, source: Source, state: RunState
) -> StepResult:
    """Let the search see only a traffic matrix estimated from counters. If those cannot be trusted, do not search."""
    estimated = _estimate_demands(state, source)
    if caveat := exit_caveat(state.network):
        warn(caveat)
    both = as_series([estimated.demands, state.demands], state.network).rates
    error = np.abs(both[0] - both[1]).sum() / (state.demands.total or 1.0)
    fit: FitResult = {**fit_result(estimated), "demand_error": float(error)}
    contradiction = "" if estimated.consistent else str(estimated.worst)
    if problem := "; ".join(estimated.counters.anomalies) or contradiction:
        state.plan = None
        step: StepResult = {"predicted": {**predicted_metrics(state.predict()), "changes": 0}, "changes": []}
        detail = f"{problem}, so nothing was searched"
    else:
        state.plan = _search(conditions, options, replace(state, demands=estimated.demands))
        step = optimize_step(state.plan)
        fit["true_mlu"] = replace(state, weights=state.plan.weights).predict().mlu
        detail = f"the estimated traffic matrix explains all but {estimated.error:.2%} of the counted traffic"
    check = Check("counters", not problem, detail, "measured" if state.lab else "predicted")
    return {**step, "estimate": fit, "checks": check_results([check]) + step.get("checks", [])}


def _estimate_demands(state: RunState, source: Source) -> Estimate:
    if state.lab:
        counters = count_in_lab(state, source)[0]
    else:
        timeline = TrafficTimeline(as_series(state.demands, state.network), state.faults)
        counters = SimulatedEnvironment(state.network, timeline, state.weights, bound=False).count(0)[0]
    return estimate(state.network, counters, state.weights)


def _read(context: ParseContext) -> Action:
    options, source = context.options(_Options), None
    if options.demands == ["estimated"]:
        options, source = options.model_copy(update={"demands": []}), context.counter_source(options.counters)
    conditions, search = read_conditions(context, options), read_search_options(context, options)
    # Whatever would stop the search is found now, before a lab starts.
    with error_context(context.location()):
        if source:
            RoutingMatrixBuilder(context.state.network)
        problem = compile_problem(Assessment(conditions.instance(context.state)), search)
        if search.target is not None or conditions.conditions.gold is not None:
            initial_bound(problem, search)
    if source:
        name = f"{search.objective}, from counters"
        return Action(name, partial(_run_on_estimate, conditions, search, source))
    return Action(search.objective, partial(_run, conditions, search))


def _summarize(step: StepResult) -> Summary:
    facts = [f"found {pluralize(len(step['changes']), 'weight change')}"]
    predicted = [worst_failure_text(step)]
    if step.get("assessment", {}).get("failures"):
        value = objective_text(step["objective"], step["value"])
        predicted.append(f"the objective, a weighted sum of both, is {value}")
    predicted += [bound_text(step), bottleneck_text(step)]
    if fit := step.get("estimate"):
        facts.append(f"the estimated demands differ from the true ones by {percent(fit['demand_error'], 0)}")
        if "true_mlu" in fit:
            predicted.append(f"under the true demands, utilization reaches {percent(fit['true_mlu'])}")
    return Summary(facts, predicted)


_METRICS = WORST_CASE_METRICS | {"phi_star": NUMBER, "changes": COUNT, "gap": SHARE}
_CHECKS = ("target", "delay", "gold", "counters")
OPTIMIZE = StepSpec(_read, (_Options,), _summarize, _METRICS, _CHECKS, "How the new weights hold: {name}")
