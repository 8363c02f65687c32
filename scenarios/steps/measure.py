"""The `measure` step: replay the traffic matrix, and compare routes, loads and ECMP splits with the model."""

import math
from functools import partial

import numpy as np

from scenarios.results.check import check_results
from scenarios.results.metrics import COUNT, LOAD_METRICS, SHARE, TIME, read_metric
from scenarios.results.serialize import add_interfaces, prediction_step
from scenarios.results.text import Summary, arc_text, percent
from scenarios.results.types import ReplayMetrics, StepResult, from_attributes
from scenarios.settings import Count
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.validation.delays import limit_check, measure_delays, predict_delays
from scenarios.validation.ecmp import check_splits, measure_splits, polarised_routers, splitting_routers
from scenarios.validation.loads import Comparison, compare
from scenarios.validation.tolerance import MAX_NEEDED_PACKETS, packets_needed
from testbed.measure.budgets import SHAPED_PACKETS
from topologies.basics.log import pluralize, progress
from topologies.files.yaml_document import Section
from topologies.model.delays import arc_delays, limit_table, read_delay_limit
from topologies.model.network import Floats

_MAX_ROUTERS_FOR_SPLITS = 30
"""Up to this many routers, ECMP splits are measured by default."""


class MeasureOptions(Section):
    """The step's name, the flows for each demand, whether ECMP splits are measured, and a limit on delays."""

    name: str = "loads"
    flows: Count | None = None
    splits: bool | None = None
    max_delay: str | None = None


def measure(state: RunState, options: MeasureOptions, max_packets: int = MAX_NEEDED_PACKETS) -> StepResult:
    """Predict the loads and, in a lab, measure them. ECMP splits need one more replay for each destination."""
    if state.lab is None:
        return state.predicted_step()
    prediction, settings = state.predict(), state.settings
    flows, risk = options.flows or settings.flows, state.risk / 2
    # With few flows, more packets would not make the loads any more even.
    needed = SHAPED_PACKETS if settings.shaping or flows else packets_needed(prediction, risk)
    packets = settings.packets or min(needed, max_packets)
    is_one_of_many = max_packets < MAX_NEEDED_PACKETS
    progress(f"Replaying the traffic matrix as {packets:,} packets", transient=is_one_of_many)
    rate = settings.rate or (math.inf if is_one_of_many and not settings.shaping else None)
    measurement = state.lab.replay(state.demands, packets=packets, rate=rate, flows=flows)
    comparison = compare(prediction, measurement, risk=risk)
    step = _comparison_step(comparison)
    # Wrong loads on the right routes point to an uneven split.
    is_unexplained = not comparison.passed and not comparison.routes.mismatched
    by_default = len(state.network.routers) <= _MAX_ROUTERS_FOR_SPLITS or is_unexplained
    if options.splits or (options.splits is None and by_default and splitting_routers(prediction)):
        splits = step["splits"] = measure_splits(state.lab, comparison.predicted, flows, risk)
        step["measured"]["polarised"] = len(polarised_routers(splits))
        step["measured"]["imbalance"] = max((split["imbalance"] for split in splits), default=0.0)
        step["checks"] += check_results([check_splits(splits)])
    return step


def _comparison_step(comparison: Comparison) -> StepResult:
    step, measured = prediction_step(comparison.predicted, comparison.congestion), comparison.measured
    tolerances = (comparison.tolerance / measured.network.capacities).tolist()
    for arc, value, tolerance in zip(step["arcs"], measured.utilization.tolist(), tolerances, strict=True):
        arc.update({"measured": value, "tolerance": tolerance})
    add_interfaces(step["arcs"], "measured_ends", measured.network, measured.loads)
    step["measured"] = {**from_attributes(ReplayMetrics, measured), "worst_error": comparison.worst_error}
    return {**step, "routes": comparison.routes.record(), "checks": check_results(comparison.checks)}


def _read(context: ParseContext) -> Action:
    is_name = isinstance(context.value, str)
    options = MeasureOptions(name=context.value) if is_name else context.options(MeasureOptions)
    network, limits = context.state.network, None
    if options.max_delay is not None:
        limits = limit_table(network, read_delay_limit(options.max_delay, network, folder=context.folder))
        arc_delays(network)
    return Action(options.name, partial(_run, options=options, limits=limits))


def _run(state: RunState, options: MeasureOptions, limits: Floats | None) -> StepResult:
    step = measure(state, options)
    if not state.settings.delay and limits is None:
        return step
    paths, rows, checks = predict_delays(state.predict()), None, []
    step["predicted"]["worst_delay"] = float(np.nanmax(paths.slowest, initial=0.0))
    if state.lab and state.settings.delay:
        progress("Measuring the delays between routers", transient=True)
        rows, agreement = measure_delays(state.lab, paths, limits)
        step["measured"].update({"delays": rows, "worst_delay": rows[0]["delay"] if rows else 0.0})
        checks.append(agreement)
    if limits is not None:
        checks.append(limit_check(state.network.routers, paths, limits, rows))
    return {**step, "checks": [*step.get("checks", ()), *check_results(checks)]}


def _summarize(step: StepResult) -> Summary:
    summary, predicted, measured = Summary(), step["predicted"], step.get("measured")
    busiest = max(step["arcs"], key=lambda arc: arc.get("measured", arc["predicted"]))
    summary.on("measured" if measured else "predicted").append(f"the busiest link is {arc_text(busiest)}")
    if down := {arc["link"] for arc in step["arcs"] if not arc["up"]}:
        summary.facts.append(f"{pluralize(len(down), 'link')} down")
    if "offered_mlu" in predicted:
        summary.predicted.append(f"a link is offered {percent(predicted['offered_mlu'])} of its capacity")
        summary.predicted.append(f"{percent(predicted['loss'], 2)} of the traffic is lost")
    if measured:
        loss = f" ({percent(measured['loss'], 2)} lost)" if measured["loss"] else ""
        summary.measured.append(f"{measured['delivered']:,} of {measured['sent']:,} packets arrived{loss}")
    if delay := read_metric(step, "worst_delay"):
        summary.on(delay.basis).append(f"the longest one-way delay is {delay.value * 1e3:.1f} ms")
    if polarised := list(polarised_routers(step.get("splits", []))):
        summary.measured.append(
            f"ECMP is polarised at {', '.join(polarised[:5])}{' …' * (len(polarised) > 5)}"
        )
    elif measured and step.get("splits"):
        points = pluralize(round(100 * measured["imbalance"]), "percentage point")
        summary.measured.append(f"splits over equal-cost paths are within {points} of even")
    return summary


_METRICS = LOAD_METRICS | {"loss": SHARE, "polarised": COUNT, "imbalance": SHARE, "worst_delay": TIME}
_CHECKS = ("weights", "settings", "routes", "loads", "delivery", "splits", "delays", "delay")
MEASURE = StepSpec(_read, (MeasureOptions,), _summarize, _METRICS, _CHECKS)
