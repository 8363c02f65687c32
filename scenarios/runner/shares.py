"""Shares a scenario's failure sweeps out over several labs, and joins their results into one.

Each lab runs the whole scenario, so that it reaches the same state, and tries only its share of the failures.
"""

from collections.abc import Sequence

from scenarios.loader.scenario import Scenario, Step
from scenarios.results.answers import answers
from scenarios.results.types import StepResult
from scenarios.runner.run import RunOutput, has_passed, judged
from scenarios.steps.failure_sweep import joined_sweep
from topologies.basics.errors import InputError, error_context


def useful_shares(scenario: Scenario, labs: int) -> int:
    """Among how many of these labs a scenario's failures can be shared out."""
    return max(1, min(labs, max(step.action.parts if step.action else 1 for step in scenario.steps)))


def joined(scenario: Scenario, outputs: Sequence[RunOutput]) -> RunOutput:
    """The result that one lab would have given. If a share was cut short, it is that share's."""
    if (cut_short := next((own for own in outputs if own.result.get("incomplete")), None)) or len(
        outputs
    ) == 1:
        return cut_short or outputs[0]
    results, steps = [own.result for own in outputs], list[StepResult]()
    main = next((own for own in outputs if not own.result["passed"]), outputs[0])
    result = main.result.copy()
    try:
        for number, step in enumerate(scenario.steps):
            steps.append(_joined_step(step, [own["steps"][number] for own in results], steps))
    except InputError as error:
        result |= {"incomplete": True, "error": str(error), "bad_input": True}
    result |= {
        "steps": steps,
        "passed": not result["incomplete"] and all(map(has_passed, steps)),
        "answers": answers(steps, incomplete=result["incomplete"]),
        "notes": list(dict.fromkeys(note for own in results for note in own["notes"])),
        "not_modelled": list(dict.fromkeys(line for own in results for line in own["not_modelled"])),
        "environment": result["environment"] | {"labs": len(outputs)},
        "timings": {name: max(own["timings"][name] for own in results) for name in result["timings"]},
    }
    return RunOutput(result, main.files)


def _joined_step(step: Step, versions: Sequence[StepResult], earlier: list[StepResult]) -> StepResult:
    seconds = max(own["seconds"] for own in versions)
    if step.action is None:
        return judged(step, {"seconds": seconds}, earlier, in_lab=True)
    if step.action.parts == 1:
        return next((own for own in versions if not has_passed(own)), versions[0])
    with error_context(step.location):
        return judged(step, {**joined_sweep(versions), "seconds": seconds}, earlier, in_lab=True)
