"""Applies weights to a lab stage by stage, and rolls all stages back if one fails."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.rollout.stages import Stage
from scenarios.results.check import Check
from scenarios.state import RunState
from scenarios.validation.routes import check_lab_routes
from testbed.lab import Lab
from testbed.measure.results import Convergence
from topologies.basics.errors import LabError
from topologies.basics.log import first_few, pluralize, progress
from topologies.model.network import Weights


def weights_by_stage(state: RunState, stages: Sequence[Stage]) -> list[Weights]:
    """All the weights that are in force after each stage."""
    settings = [state.weights]
    for stage in stages:
        settings.append(state.network.with_weight(settings[-1], stage.arc, stage.new))
    return settings[1:]


def roll_out(state: RunState, lab: Lab, stages: Sequence[Weights]) -> tuple[list[Convergence], Check]:
    """Apply each stage's weights in turn, and return each convergence and the `rollout` check.

    A stage fails if a router refuses it, the IGP does not converge, or any route is not the predicted one.
    `state.weights` changes only if all stages pass.
    """
    applied, convergences = [state.weights], []
    for number, weights in enumerate(stages, 1):
        progress(f"Stage {number} of {len(stages)}", transient=True)
        lab.wait_quiescent()
        try:
            convergences.append(lab.apply(weights))
            prediction = replace(state, weights=weights).predict()
            problems = check_lab_routes(prediction, lab).mismatched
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
    return convergences, Check("rollout", True, detail, "measured")
