"""A run's two answers: whether the routers matched the model, and whether the network stayed within its limits."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scenarios.results.metrics import read_metric
from scenarios.results.text import percent
from scenarios.results.types import Answer, Answers, CheckResult, StepResult
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_rate

_LIMIT_CHECKS = ("delay", "gold", "target")
_PROPOSALS = ("arcs_before", "variants", "upgrades", "points", "repairs")
"""A step with one of these keys puts nothing in force."""
_FULL = 1 + 1e-9


class _Excess(NamedTuple):
    """A state that is over capacity, or in which traffic has no path."""

    mlu: float
    text: str


def answers(steps: Sequence[StepResult], *, incomplete: bool = False) -> Answers:
    """Both answers for some steps. An `incomplete` run can give a no, but not a yes."""
    found: Answers = {"matched_model": _matched_model(steps), "within_limits": _within_limits(steps)}
    for answer in (found["matched_model"], found["within_limits"]):
        if incomplete and answer["answer"]:
            answer |= {"answer": None, "detail": "The run did not reach its end."}
    return found


def _is_expectation(check: CheckResult) -> bool:
    """An expectation's name is its condition, such as "mlu < 0.9", and its detail is the figure."""
    is_condition = re.match(r"[a-z_]+ (in |[<>=≤≥])", check["name"])
    return bool(is_condition) and check["detail"].startswith(("measured ", "predicted "))


def _held(check: CheckResult) -> bool:
    """Whether what the check tests was so. One that the scenario expects to fail passes if it was not."""
    return check["passed"] != check["name"].endswith(" fails")


def _title(step: StepResult) -> str:
    return f'"{step["kind"]} {step["name"]}"'


def _matched_model(steps: Sequence[StepResult]) -> Answer:
    compared = [
        (step, check)
        for step in steps
        for check in step["checks"]
        if check.get("basis") == "measured" and not _is_limit(check)
    ]
    if not compared:
        return {"answer": None, "detail": "No router was compared with the model."}
    names = {"your routers' tables" if "verification" in step else "the lab" for step, _ in compared}
    who = " and ".join(sorted(names)).capitalize()
    differing = [(step, check) for step, check in compared if not _held(check)]
    if not differing:
        return {"answer": True, "detail": f"{who} agreed in {pluralize(len(compared), 'check')}."}
    where = first_few(
        f"{check['name'].removesuffix(' fails')} in {_title(step)}" for step, check in differing
    )
    expected = " The scenario expects that." * all(check["passed"] for _, check in differing)
    return {
        "answer": False,
        "detail": f"{who} differed in {len(differing)} of {len(compared)} checks: {where}.{expected}",
    }


def _within_limits(steps: Sequence[StepResult]) -> Answer:
    """If weights were changed, the states before the first change are mentioned, and not held against it."""
    in_force = [step for step in steps if not any(key in step for key in _PROPOSALS)]
    judged = in_force or [step for step in steps if "arcs_before" in step]
    first = next((number for number, step in enumerate(in_force) if _changes_weights(step)), None)
    earlier, later = judged[: first or 0], judged[first or 0 :]
    limits = [(step, own) for step in steps for own in step["checks"] if _is_limit(own)]
    if not limits and not any("predicted" in step or "failures" in step for step in judged):
        return {"answer": None, "detail": "No loads were predicted or measured."}
    excess, broken = (
        _excesses(later),
        [f"{own['name']} in {_title(step)}" for step, own in limits if not _held(own)],
    )
    since = "" if first is None else " once the change was made"
    sentences = [
        f"{first_few(own.text for own in excess)}." if excess else f"No link was over capacity{since}."
    ]
    if before := _excesses(earlier):
        sentences.append(f"Before the change: {before[0].text}.")
    peak = judged[first]["predicted"].get("worst_mlu", 0.0) if first is not None else 0.0
    if not excess and peak > _FULL:
        sentences.append(f"On the way it was at most {percent(peak)}, which is no higher than at the start.")
    if broken:
        sentences.append(f"Not within your limits: {first_few(broken)}.")
    elif limits:
        sentences.append(f"Your {pluralize(len(limits), 'limit')} held.")
    risks = [step["risks"] for step in judged if "risks" in step]
    if not excess and risks and (worst := risks[-1]["failure_after"]) and worst["mlu"] > _FULL:
        sentences.append(f"Not tried: with {worst['name']} down, the model predicts {percent(worst['mlu'])}.")
    text = " ".join(sentences)
    return {"answer": not excess and not broken, "detail": text[0].upper() + text[1:]}


def _changes_weights(step: StepResult) -> bool:
    return "rollout" in step and bool(step.get("changes"))


def _is_limit(check: CheckResult) -> bool:
    return _is_expectation(check) or check["name"].removesuffix(" fails") in _LIMIT_CHECKS


def _excesses(steps: Sequence[StepResult]) -> list[_Excess]:
    """The worst come first. A state that several steps show is named once, by the step that measured it."""
    ordered = sorted(steps, key=lambda step: step["kind"] != "measure")
    found: dict[object, _Excess] = {}
    for state, excess in (pair for step in ordered for pair in _in_step(step)):
        found.setdefault(state, excess)
    return sorted(found.values(), key=lambda own: -own.mlu)


def _in_step(step: StepResult) -> Iterator[tuple[object, _Excess]]:
    """Each excess, with the predicted figure that tells its state from others."""
    predicted, where = step.get("predicted", {}), f"in {_title(step)}"
    if rows := [*step.get("failures", ()), *step.get("assessment", {}).get("failures", ())]:
        worst, cutting = max(rows, key=lambda row: row["mlu"]), max(rows, key=lambda row: row["unrouted"])
        if (mlu := worst.get("offered_mlu", worst["mlu"])) > _FULL:
            yield (
                round(mlu, 9),
                _Excess(mlu, f"a link is at {percent(mlu)} (predicted) with {worst['name']} down"),
            )
        if lost := cutting["unrouted"]:
            yield round(lost, 9), _Excess(0.0, f"{format_rate(lost)} has no path with {cutting['name']} down")
        if "failures" in step:
            return
    mlu = predicted.get("offered_mlu") or predicted.get("peak_mlu") or predicted.get("mlu") or 0.0
    shown = None if "offered_mlu" in predicted or "intervals" in step else read_metric(step, "mlu")
    # A measured load varies by chance, so a link that is predicted to be full may exceed that by its tolerance.
    is_measured_over = any(
        arc.get("measured", 0) - arc.get("tolerance", 0) > _FULL for arc in step.get("arcs", ())
    )
    if mlu > _FULL or is_measured_over:
        value, basis = shown if shown and shown.value > _FULL else (mlu, "predicted")
        yield round(mlu, 9), _Excess(value, f"a link is at {percent(value)} ({basis}) {where}")
    start = step["risks"]["start_mlu"] if "risks" in step else 0.0
    if "rollout" in step and (peak := predicted.get("worst_mlu", 0.0)) > max(1, start, mlu) * _FULL:
        yield round(peak, 9), _Excess(peak, f"a link is at {percent(peak)} (predicted) on the way {where}")
    if lost := predicted.get("unrouted", 0.0):
        yield round(lost, 9), _Excess(0.0, f"{format_rate(lost)} has no path {where}")
