"""A run's verdict and its steps' summaries in words, for the terminal and the report alike."""

from collections.abc import Iterable
from typing import NamedTuple

from scenarios.results.answers import answers
from scenarios.results.metrics import read_metric
from scenarios.results.text import Summary, percent
from scenarios.results.types import Basis, CheckResult, RunResult, StepResult, Witness
from scenarios.results.witnesses import witnesses
from scenarios.steps.base import StepSpec
from scenarios.steps.registry import STEPS
from testbed.frr.timers import RANGES
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate, format_time

MLU_DEFINITION = (
    "MLU is the maximum link utilization: the load of the busiest link, as a share of its capacity."
)
_WORDS = {True: "Yes", False: "NO", None: "Not known"}
_STEP_FOR_COMMAND = {"evaluate": "measure", "failures": "sweep"}
"""The commands whose reports look like those of a step with another name."""


def spec_of(step: StepResult) -> StepSpec | None:
    """The registered kind of step behind a result. A bare `expect` has none."""
    return STEPS.get(_STEP_FOR_COMMAND.get(step["kind"], step["kind"]))


def step_title(step: StepResult) -> str:
    """A step's kind and name, such as "measure before"."""
    return f"{step['kind']} {step['name']}"


def all_checks(result: RunResult) -> list[CheckResult]:
    """The checks of all steps, in order."""
    return [check for step in result["steps"] for check in step["checks"]]


def failed_checks(steps: Iterable[StepResult]) -> list[str]:
    """One line for each check that failed, with its step."""
    checks = ((step, check) for step in steps for check in step["checks"] if not check["passed"])
    return [f"{step_title(step)}, {check['name']}: {check['detail']}" for step, check in checks]


def outcomes_by_witness(result: RunResult) -> dict[Witness, list[bool]]:
    """Whether each check passed, under the witness that it judged."""
    outcomes: dict[Witness, list[bool]] = {"routers": [], "lab": [], "model": []}
    for step in result["steps"]:
        measured: Witness = "routers" if "verification" in step else "lab"
        for check in step["checks"]:
            outcomes[measured if check["basis"] == "measured" else "model"].append(check["passed"])
    return outcomes


def witness_text(result: RunResult) -> str:
    """A sentence that names a run's witnesses, and one that says so if the user's routers are not among them."""
    present = witnesses(result["steps"])
    names = ["the model"] + ["the lab"] * ("lab" in present)
    if "routers" not in present:
        return (
            f"{'Witnesses' if names[1:] else 'Witness'}: {' and '.join(names)}. Your own routers were not a "
            "witness: igplab verify and prove --routes compare their tables."
        )
    compared = min(step["verification"]["routers"] for step in result["steps"] if "verification" in step)
    tables = f"the tables of {compared:,} of your {pluralize(len(result['network']['routers']), 'router')}"
    return f"Witnesses: {', '.join(names)} and {tables}."


def passed_word(passed: bool, has_left_out: bool) -> str:
    """FAILED, PASSED, or PASSED IN PART if something that could move traffic was left out."""
    return "FAILED" if not passed else "PASSED IN PART" if has_left_out else "PASSED"


def verdict(result: RunResult) -> tuple[str, str]:
    """The verdict, and a sentence that counts each witness's checks. Only a run that left nothing out is PASSED."""
    if "unsaved" in result:
        return "INCOMPLETE", "The run's files could not all be saved."
    if "error" in result:
        return "INCOMPLETE", f"The run stopped after {pluralize(len(result['steps']), 'step')}."
    checks, routers = all_checks(result), pluralize(len(result["network"]["routers"]), "FRR router")
    places = {"routers": "on your routers' tables", "lab": f"on {routers}", "model": "on the model alone"}
    counts = []
    for witness, outcomes in outcomes_by_witness(result).items():
        if outcomes:
            where = places[witness]
            failed, total = outcomes.count(False), pluralize(len(outcomes), "check")
            counts.append(f"{failed} of {total} failed {where}" if failed else f"{total} passed {where}")
    no_checks = (
        f"igplab {result['command']} ran on the model alone" if "command" in result else "No check was made"
    )
    sentence = ", and ".join(counts) or no_checks
    if not any(check["basis"] == "measured" for check in checks):
        is_lab = result["environment"]["backend"] != "model"
        sentence += "; nothing was checked on the routers" if is_lab else "; nothing was measured"
    if skipped := sum(len(step["skipped"]) for step in result["steps"]):
        sentence += f". Skipped {pluralize(skipped, 'expectation')}, for which this run has no figure"
    if left_out := result.get("not_modelled"):
        sentence += (
            f". It does not cover {pluralize(len(left_out), 'thing')} that the model or the lab left out"
        )
    word = passed_word(all(check["passed"] for check in checks), bool(left_out))
    return word if checks else "PREDICTED", f"{sentence}."


class AnsweredQuestion(NamedTuple):
    """One of a run's two questions, "Yes", "NO" or "Not known", and the reason."""

    question: str
    word: str
    detail: str

    def __str__(self) -> str:
        return f"{self.question} {self.word}. {self.detail}"


def questions(result: RunResult) -> list[AnsweredQuestion]:
    """Whether the routers matched the model, and whether the network stayed within its limits."""
    if "command" in result or not result["steps"]:
        return []
    found = answers(result["steps"], incomplete=result.get("incomplete", False))
    asked = {
        "Did the routers match the model?": found["matched_model"],
        "Did the network stay within capacity and your limits?": found["within_limits"],
    }
    return [AnsweredQuestion(text, _WORDS[own["answer"]], own["detail"]) for text, own in asked.items()]


def caveats(result: RunResult) -> list[str]:
    """The caveats of all steps' predictions, each with the first step that has it."""
    first = {text: step for step in reversed(result["steps"]) for text in reversed(step.get("caveats", ()))}
    is_one_step = len(result["steps"]) == 1
    return [text if is_one_step else f"{step_title(step)}: {text}" for text, step in reversed(first.items())]


def mlu_text(step: StepResult, basis: Basis) -> str:
    """A step's MLU on one basis, or an empty string if it has none."""
    mlu = read_metric(step, "mlu", basis)
    return percent(mlu.value) + " at the end" * ("intervals" in step) if mlu else ""


def summarize(step: StepResult, *, with_mlu: bool = False) -> Summary:
    """What a step did and found, in the words of its own kind."""
    spec = spec_of(step)
    summary = spec.summarize(step) if spec else Summary()
    if unrouted := step.get("predicted", {}).get("unrouted"):
        summary.predicted.append(
            f"{'up to ' * ('failures' in step)}{format_rate(unrouted)} of traffic has no path"
        )
    for basis in ("predicted", "measured"):
        if with_mlu and (mlu := mlu_text(step, basis)):
            summary.on(basis).insert(0, f"maximum link utilization {mlu}")
    return summary


def tally(step: StepResult) -> str:
    """How many of a step's checks failed, or else passed."""
    failed = sum(not check["passed"] for check in step["checks"])
    return f"{failed} FAILED" if failed else f"{len(step['checks'])} passed" if step["checks"] else ""


def setting_text(name: str, value: object) -> str:
    """One of a run's settings, as the report lists it.

    >>> setting_text("hello", 0.25), setting_text("bfd", False), setting_text("seed", 1)
    ('250 ms', 'off', '1')
    """
    if isinstance(value, bool):
        return "on" if value else "off"
    is_time = name in RANGES and name != "bfd_multiplier"
    return format_time(value) if is_time and isinstance(value, int | float) else str(value)
