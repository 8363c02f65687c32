"""The `apply` step: roll out the optimizer's weights or those of a file, and roll back if a stage fails."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from optimizer.rollout.risks import rollout_risks
from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.search.plan import changes_between
from scenarios.export.plan import export_stages, router_builder
from scenarios.results.change_request import change_request_result
from scenarios.results.check import Check, check_results, merge_checks
from scenarios.results.metrics import COUNT, NUMBER, PROBE_METRICS, WORST_CASE_METRICS
from scenarios.results.risks import risks_result
from scenarios.results.serialize import change_results, predicted_metrics, stage_results
from scenarios.results.text import Summary, percent
from scenarios.results.types import MeasuredMetrics, StepResult
from scenarios.rollout import paste_change, roll_out
from scenarios.state import RunState
from scenarios.steps.base import Action, ParseContext, StepSpec
from scenarios.steps.syntax_keys import SyntaxKeys
from scenarios.validation.convergence_window import Window, weight_window
from scenarios.validation.event_results import describe_convergence, probe_metrics
from scenarios.validation.events import check_window
from testbed.lab import Lab
from topologies.basics.errors import InputError, error_context
from topologies.basics.log import pluralize, progress
from topologies.files.yaml_document import Section
from topologies.model.network import Weights
from topologies.weights import WeightChanges, read_weight_changes


class RolloutOptions(Section):
    """Whether weights are set one at a time, whether probes flow meanwhile, and whether the rollback is tried."""

    staged: bool = True
    traffic: bool = False
    rollback: bool = False


class _RequestOptions(SyntaxKeys):
    purpose: str = ""


class _Options(RolloutOptions):
    weights: str | None = None
    change_request: _RequestOptions | None = None


def apply_weights(
    state: RunState, target: Weights, options: RolloutOptions, request: _RequestOptions | None = None
) -> StepResult:
    """Plan the stages and, in a lab, apply them and check the routes after each."""
    real = state.predict_real()
    changes = change_results(changes_between(state.network, state.weights, target))
    stages = plan_rollout(real, target, loop_free=True) if options.staged else ()
    window = weight_window(state.timers, state.allowance, not options.staged, state.network)
    predicted = predicted_metrics(replace(state, weights=target).predict())
    predicted |= {"changes": len(changes), "window": list(window)}
    if stages:
        predicted["worst_mlu"] = max(stage.mlu for stage in stages)
    step: StepResult = {"predicted": predicted, "changes": changes, "rollout": stage_results(stages)}
    plan = state.plan if state.plan and state.plan.weights == target else None
    if stages and (risks := rollout_risks(real, target, stages)):
        step["risks"] = risks_result(risks, plan.max_transient if plan else None)
        if request:
            written = export_stages(
                real, target, stages, router_builder(state.network, request.syntax()), risks
            )
            step["change_request"] = change_request_result(request.purpose, real, target, stages, written)
    if state.lab is None:
        state.weights = target
        return step
    return _apply_in_lab(state, state.lab, step, target, stages, options)


def _apply_in_lab(
    state: RunState,
    lab: Lab,
    step: StepResult,
    target: Weights,
    stages: Sequence[Stage],
    options: RolloutOptions,
) -> StepResult:
    """Add what the routers did to a step's predictions."""
    before, window = state.predict(), Window(*step["predicted"]["window"])
    stages_text = pluralize(len(stages) or 1, "stage")
    progress(f"Setting {pluralize(len(step['changes']), 'weight')} on the routers, in {stages_text}")
    traffic = state.demands if options.traffic else None
    with lab.probing(traffic, rate=state.settings.probe_rate, in_proportion=True) as probe_results:
        if stages:
            convergences, (rollout, *undone) = paste_change(
                state, lab, stages, with_rollback=options.rollback
            )
        else:
            (convergences, rollout), undone = roll_out(state, lab, [target]), []
    if undone:
        lab.apply(target)
        state.weights = target
    for stage, convergence in zip(step["rollout"], convergences, strict=False):
        stage["convergence"] = convergence.seconds
    slowest_first = sorted(convergences, key=lambda convergence: -convergence.seconds)
    checks = [
        rollout,
        *undone,
        *(check_window(window, stage) for stage in slowest_first if stage.route_changes),
    ]
    measured: MeasuredMetrics = {
        "convergence": max((convergence.seconds for convergence in convergences), default=0.0),
        "route_changes": sum(convergence.route_changes for convergence in convergences),
        "rolled_back": not rollout.passed,
    }
    for probes in probe_results:
        measured |= {**probe_metrics(before.demands, probes), "loss": probes.lost / probes.sent}
        if options.staged:
            arrives = before.delivered.T > 1 - 1e-9
            lost = sum(outage.lost for pair, outage in probes.pairs.items() if arrives[pair])
            detail = f"{lost:,} of {probes.sent:,} probe packets were lost during the rollout"
            checks.append(Check("hitless", not lost, detail, "measured"))
    return {**step, "measured": measured, "checks": check_results(merge_checks(checks))}


def _apply_plan(options: _Options, state: RunState) -> StepResult:
    return apply_weights(
        state, state.plan.weights if state.plan else state.weights, options, options.change_request
    )


def _apply_changes(changes: WeightChanges, options: _Options, state: RunState) -> StepResult:
    return apply_weights(state, changes.applied_to(state.weights), options, options.change_request)


def check_staged(context: ParseContext, options: RolloutOptions, has_request: bool = False) -> None:
    """Raise `InputError` if something that needs stages is asked for without them."""
    if not options.staged and (options.rollback or has_request):
        problem = "a rollback and a change request go one stage at a time. Leave out staged: false."
        raise InputError(problem, context.location("staged"))


def _read(context: ParseContext) -> Action:
    options, state = context.options(_Options), context.state
    check_staged(context, options, options.change_request is not None)
    if options.change_request:
        with error_context(context.location("change_request")):
            options.change_request.syntax()
    if options.weights is None:
        if "optimize" not in context.earlier_kinds:
            problem = "there are no weights to apply. Put an optimize step first, or give {weights: FILE}."
            raise InputError(problem, context.location())
        return Action("optimized weights", partial(_apply_plan, options))
    with error_context(context.location("weights")):
        changes = read_weight_changes(options.weights, state.network, seed=state.seed, folder=context.folder)
    state.weights = changes.applied_to(state.weights)
    return Action(options.weights, partial(_apply_changes, changes, options))


def _summarize(step: StepResult) -> Summary:
    summary = Summary([pluralize(len(step["changes"]), "weight change")])
    if stages := step.get("rollout"):
        summary.facts[0] += f" in {pluralize(len(stages), 'stage')}"
        summary.predicted.append(f"at most {percent(step['predicted']['worst_mlu'])} during the rollout")
    if measured := step.get("measured"):
        summary.facts += ["a stage failed, and all were ROLLED BACK"] if measured.get("rolled_back") else []
        summary.measured += describe_convergence(measured)
    return summary


_METRICS = WORST_CASE_METRICS | {"phi_star": NUMBER, "changes": COUNT} | PROBE_METRICS
APPLY = StepSpec(_read, (_Options,), _summarize, _METRICS, ("rollout", "rollback", "window", "hitless"))
