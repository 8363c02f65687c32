"""Applies weights to a lab stage by stage, and rolls all stages back if one fails."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace

from optimizer.rollout.stages import Stage
from scenarios.export.plan import lab_builder
from scenarios.export.syntax import SyntaxChoice
from scenarios.export.text import ConfigStep, step_lines
from scenarios.results.check import Check, measured_check
from scenarios.state import RunState
from scenarios.validation.routes import check_lab_routes
from testbed.lab import Lab
from testbed.measure.results import Convergence
from topologies.basics.errors import LabError
from topologies.basics.log import first_few, pluralize, progress, warn
from topologies.model.faults import FailureState
from topologies.model.network import Weights


def weights_by_stage(state: RunState, stages: Sequence[Stage]) -> list[Weights]:
    """All the weights that are in force after each stage."""
    settings = [state.weights]
    for stage in stages:
        settings.append(state.network.with_weight(settings[-1], stage.arc, stage.new))
    return settings[1:]


def paste_change(
    state: RunState, lab: Lab, stages: Sequence[Stage], *, with_rollback: bool = False
) -> tuple[list[Convergence], list[Check]]:
    """Roll stages out by sending the text that `export` writes for them, and return each convergence and the checks.

    `with_rollback` then sends the rollback too, which leaves the lab with its first weights.
    """
    settings = [state.weights, *weights_by_stage(state, stages)]
    arcs = {stage.arc for stage in stages if with_rollback and _is_automatic(state, stage.arc)}
    with lab.automatic_costs(arcs) as automatic:
        if fixed := [str(state.network.arcs[arc]) for arc in sorted(arcs - automatic)]:
            warn(
                f"The lab cannot make the cost of {first_few(fixed)} automatic, so its rollback set a fixed one."
            )
        builder = replace(lab_builder(state.network, SyntaxChoice(), lab.protocol), lab_automatic=automatic)
        steps, undo_steps = builder.steps(state.predict_real(), stages)
        configurations = lab.running_configurations() if with_rollback else {}
        convergences, rollout = roll_out(state, lab, settings[1:], steps)
        if not (with_rollback and rollout.passed):
            return convergences, [rollout]
        progress(f"Sending the rollback, in {pluralize(len(stages), 'stage')}")
        undone = roll_out(state, lab, settings[-2::-1], undo_steps)[1]
        problems = (
            _differences(configurations, lab.running_configurations()) if undone.passed else [undone.detail]
        )
    success = (
        f"after each of {pluralize(len(stages), 'stage')} back, all routes were the predicted ones, and the "
        f"running configurations of all {pluralize(len(configurations), 'router')} ended as they began"
    )
    return convergences, [rollout, measured_check("rollback", problems, success)]


def _is_automatic(state: RunState, number: int) -> bool:
    arc = state.network.arcs[number]
    return arc.weight_set is False and state.weights[number] == arc.weight


def _differences(before: dict[str, str], after: dict[str, str]) -> list[str]:
    return [
        f"{router} {'gained' if line[0] == '+' else 'lost'} the line {line[2:].strip()}"
        for router in before
        if before[router] != after.get(router)
        for line in difflib.ndiff(before[router].splitlines(), after.get(router, "").splitlines())
        if line[0] in "+-"
    ]


def roll_out(
    state: RunState, lab: Lab, stages: Sequence[Weights], steps: Sequence[ConfigStep] = ()
) -> tuple[list[Convergence], Check]:
    """Apply each stage's weights in turn, and return each convergence and the `rollout` check.

    With `steps`, each stage is made by its step's text, and confirmed by its `show` command. A stage fails if a
    router refuses it, the IGP does not converge, or any route is not the predicted one. `state.weights` changes
    only if all stages pass.
    """
    applied, convergences = [state.weights], []
    for number, weights in enumerate(stages, 1):
        progress(f"Stage {number} of {len(stages)}", transient=True)
        lab.wait_quiescent()
        step = steps[number - 1] if steps else None
        try:
            convergences.append(lab.apply(weights, step_lines(step, f"Stage {number}") if step else None))
            prediction = replace(state, weights=weights).predict()
            problems = (*_unconfirmed(state, lab, step), *check_lab_routes(prediction, lab).mismatched)
        except LabError as error:
            problems = (str(error),)
        if problems:
            progress(f"Stage {number} failed. Rolling back")
            # The rollback passes through the same weights, so it is as free of micro-loops as the rollout.
            for earlier in reversed(applied):
                lab.apply(earlier)
            detail = (
                f"stage {number} of {len(stages)} failed, and all were rolled back: {first_few(problems)}"
            )
            return convergences, Check("rollout", False, detail, "measured")
        applied.append(weights)
    state.weights = applied[-1]
    detail = f"after each of {pluralize(len(stages), 'stage')}, all routes were the predicted ones"
    detail += ". The routers got the exported commands" * bool(steps)
    return convergences, Check("rollout", True, detail, "measured")


def _unconfirmed(state: RunState, lab: Lab, step: ConfigStep | None) -> list[str]:
    """A problem if a step's `show` command lacks its metric. An interface that is down or drained is not asked."""
    failures = FailureState.of(state.faults)
    if step is None or step.router in failures.drained:
        return []
    network = state.network
    links = {
        network.arcs[arc].link for target in step.toward for arc in network.arcs_between(step.router, target)
    }
    if links & failures.down or re.search(step.show_pattern, lab.vtysh(step.router, step.show)):
        return []
    return [f"on {step.router}, {step.show} does not show the metric {step.new}"]
