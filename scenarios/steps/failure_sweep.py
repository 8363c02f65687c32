"""The `sweep` step: an N-1 test of every single failure, or of the worst few, in one lab.

With the option `over`, `sweep` is a parameter sweep instead, which is in `planning`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from pydantic import Field

from optimizer.analysis.failures import Impact, impacts
from optimizer.routing.loss import with_drops
from scenarios.results.check import Check, check_results, measured_check
from scenarios.results.metrics import RATE, SHARE, TIME, UTILIZATION
from scenarios.results.serialize import failure_result
from scenarios.results.text import Summary, percent
from scenarios.results.types import FailureResult, MeasuredMetrics, PredictedMetrics, StepResult
from scenarios.settings import Count, Words
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.faults import set_faults
from scenarios.steps.measure import MeasureOptions, measure
from scenarios.steps.planning import ParameterSweepOptions, read_parameter_sweep
from scenarios.validation.routes import total_routes
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize, progress
from topologies.basics.units import format_time
from topologies.files.yaml_document import Section, as_mapping
from topologies.model.faults import FAILURE_KINDS

_MAX_PACKETS_PER_FAILURE = 100_000


class _Options(Section):
    kinds: Words = Field(list(FAILURE_KINDS))
    worst: Count | None = None
    probes: bool = True


def _run(options: _Options, state: RunState) -> StepResult:
    """Try one failure after another. Each figure is the highest of any failure, and each failure is one check."""
    chosen = _worst_failures(impacts(state.predict(), options.kinds), options.worst)
    rows = [_predict_failure(state, impact) for impact in chosen]
    predicted: PredictedMetrics = {}
    for name in ("mlu", "unrouted", "loss"):
        predicted[name] = max(row[name] for row in rows)
    step: StepResult = {"predicted": predicted, "failures": rows}
    if state.lab is None:
        return step
    checks, (first, labs) = [], state.share
    for number in range(first, len(chosen), labs):
        progress(f"Failure {number + 1} of {len(chosen)}: {chosen[number].name}", transient=True)
        at_risk = replace(state, risk=state.risk / len(chosen))
        checks.append(_measure_failure(at_risk, chosen[number], rows[number], options))
    return _with_totals({**step, "checks": check_results(checks)})


def _with_totals(step: StepResult) -> StepResult:
    rows, measured = [row for row in step["failures"] if "measured" in row], MeasuredMetrics()
    for key in ("mlu", "loss", "convergence", "outage"):
        if rows and key in rows[0]["measured"]:
            measured[key] = max(row["measured"][key] for row in rows)
    return {**step, "measured": measured, "routes": total_routes(row["routes"] for row in rows)}


def joined_sweep(shares: Sequence[StepResult]) -> StepResult:
    """One sweep from its shares, which are in order."""
    predictions = {tuple((row["name"], row["mlu"]) for row in share["failures"]) for share in shares}
    if len(predictions) > 1:
        raise InputError(
            "the labs reached this step with different weights, so their shares are not one sweep. "
            "Give each search its iterations and threads."
        )
    owners = [divmod(number, len(shares)) for number in range(len(shares[0]["failures"]))]
    rows = [shares[share]["failures"][number] for number, (_, share) in enumerate(owners)]
    checks = [shares[share]["checks"][place] for place, share in owners]
    return _with_totals({"predicted": shares[0]["predicted"], "failures": rows, "checks": checks})


def _measure_failure(state: RunState, impact: Impact, row: FailureResult, options: _Options) -> Check:
    """Fail, measure and restore, and add the measurements to the failure's row."""
    faults = state.faults
    failure = set_faults(state, faults | {impact.fault}, options.probes)
    loads = measure(state, MeasureOptions(splits=False), _MAX_PACKETS_PER_FAILURE)
    restore = set_faults(state, faults, probes=False, hurry=True)
    problems = [
        f"{check['name']}{when}: {check['detail']}"
        for when, step in (("", failure), ("", loads), (" once restored", restore))
        for check in step["checks"]
        if not check["passed"]
    ]
    measured = failure["measured"] | loads["measured"]
    row.update({"measured": {}, "routes": loads["routes"], "passed": not problems})
    for key in ("mlu", "loss", "worst_error", "convergence", "outage", "lost"):
        if key in measured:
            row["measured"][key] = measured[key]
    success = (
        f"measured MLU {measured['mlu']:.1%}; routes converged in {format_time(measured['convergence'])}"
    )
    return measured_check(impact.name, problems, success)


def _worst_failures(ranking: list[Impact], count: int | None) -> list[Impact]:
    """Alternate between the highest MLU and the most traffic cut off, or router failures would fill the list."""
    by_mlu = sorted(ranking, key=lambda impact: -impact.mlu)
    chosen = set(list(dict.fromkeys(chain.from_iterable(zip(by_mlu, ranking, strict=True))))[:count])
    return [impact for impact in ranking if impact in chosen]


def _predict_failure(state: RunState, impact: Impact) -> FailureResult:
    row: FailureResult = {**failure_result(impact), "loss": impact.unrouted / (state.demands.total or 1.0)}
    if state.settings.shaping:
        congestion = with_drops(replace(state, faults=state.faults | {impact.fault}).predict())
        row.update({"offered_mlu": impact.mlu, "mlu": congestion.mlu, "loss": congestion.loss})
    return row


def _read(context: ParseContext) -> Action:
    if "over" in as_mapping(context.value):
        return read_parameter_sweep(context)
    options = context.options(_Options)
    with error_context(context.location("kinds")):
        if not (count := len(impacts(context.state.predict(), options.kinds))):
            raise InputError(
                "there is no such failure to try: the network has none of these kinds, or all are down already."
            )
    worst = f"worst {options.worst} of " if options.worst else ""
    return Action(
        worst + ", ".join(options.kinds), partial(_run, options), min(count, options.worst or count)
    )


def _summarize(step: StepResult) -> Summary:
    if "points" in step:
        return Summary([f"{pluralize(len(step['points']), 'combination')} of settings"])
    summary = Summary([pluralize(len(step["failures"]), "single failure")])
    if worst := max(step["failures"], key=lambda row: row["mlu"], default=None):
        summary.predicted.append(f"the worst failure is {worst['name']}, at {percent(worst['mlu'])}")
    if "measured" in step:
        summary.measured.append(f"convergence took up to {format_time(step['measured']['convergence'])}")
    return summary


_METRICS = {"mlu": UTILIZATION, "loss": SHARE, "unrouted": RATE, "convergence": TIME, "outage": TIME}
SWEEP = StepSpec(_read, (_Options, ParameterSweepOptions), _summarize, _METRICS, heading="Sweep {name}")
