"""The few figures that a report opens with, each labelled as measured or predicted."""

from collections.abc import Iterator
from typing import NamedTuple

from scenarios.results.metrics import MetricValue, read_metric
from scenarios.results.text import percent
from scenarios.results.types import Basis, RunResult, StepResult
from scenarios.validation.routes import total_routes
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate, format_time

_MAX_HEADLINES = 4
_COMPARED = "measured against predicted"
_MLU = "Utilization of the busiest link"


class Headline(NamedTuple):
    """A figure, where it comes from, and what it means. Both sides of a "before → after" have the same basis."""

    figure: str
    basis: str
    meaning: str


def _percentages(name: str, basis: Basis, *steps: StepResult) -> str:
    return " → ".join(percent(found.value) for step in steps if (found := read_metric(step, name, basis)))


def _load_headlines(basis: Basis, when: str, *steps: StepResult) -> Iterator[Headline]:
    yield Headline(_percentages("mlu", basis, *steps), basis, f"{_MLU}{when}")
    if "offered_mlu" in steps[0]["predicted"]:
        yield Headline(_percentages("loss", basis, *steps), basis, f"Share of the traffic that is lost{when}")


def _conditions(step: StepResult) -> object:
    """What must be equal in two steps for their MLUs to show the effect of the weights alone."""
    predicted, up = step["predicted"], [arc["up"] for arc in step["arcs"]]
    return up, predicted["demand"], step.get("drained"), "offered_mlu" in predicted


def _before_and_after(steps: list[StepResult]) -> Iterator[tuple[StepResult, StepResult, int]]:
    """Pairs of steps that differ only in weights, with the number that differ: the earliest and latest first."""
    for number, before in enumerate(steps):
        for after in (step for step in steps[:number:-1] if _conditions(step) == _conditions(before)):
            arcs = zip(before["arcs"], after["arcs"], strict=True)
            if changes := sum(old["weight"] != new["weight"] for old, new in arcs):
                yield before, after, changes


def _load(steps: list[StepResult]) -> Iterator[Headline]:
    with_loads = [step for step in steps if "arcs" in step and "arcs_before" not in step]
    measured = [step for step in with_loads if "measured" in step]
    candidates: dict[Basis, list[StepResult]] = {"measured": measured, "predicted": with_loads}
    for basis, comparable in candidates.items():
        for before, after, changes in _before_and_after(comparable):
            when = f", before and after {pluralize(changes, 'weight change')}"
            yield from _load_headlines(basis, when, before, after)
            return
    if search := next((step for step in reversed(steps) if "arcs_before" in step), None):
        figure = f"{percent(search['predicted']['mlu_before'])} → {percent(search['predicted']['mlu'])}"
        changes_text = pluralize(len(search["changes"]), "proposed weight change")
        estimated = ", on estimated demands" * ("estimate" in search)
        yield Headline(figure, "predicted", f"{_MLU}, before and after {changes_text}{estimated}")
    elif with_loads:
        first = (measured or with_loads)[0]
        down = len({arc["link"] for arc in first["arcs"] if not arc["up"]})
        when = f' in the step "{first["name"]}"' if len(with_loads) > 1 else ""
        when += f", with {pluralize(down, 'link')} down" if down else ""
        yield from _load_headlines("measured" if measured else "predicted", when, first)


def _online(steps: list[StepResult]) -> Iterator[Headline]:
    step = next((step for step in steps if "intervals" in step), None)
    if step and (mean := read_metric(step, "mean_mlu")):
        totals, meaning = step["predicted"], "Mean utilization of the busiest link"
        if totals["changes"]:
            meaning += (
                f", with {pluralize(totals['changes'], 'weight change')} chosen from counters. The model predicts "
                f"{percent(totals['mean_mlu'])} with the changes and {percent(totals['static_mean_mlu'])} without"
            )
        yield Headline(percent(mean.value), mean.basis, meaning)


def _agreement(steps: list[StepResult]) -> Iterator[Headline]:
    if errors := [error.value for step in steps if (error := read_metric(step, "worst_error"))]:
        meaning = "Largest prediction error on any link, as a share of the largest link load"
        yield Headline(percent(max(errors), 2), _COMPARED, meaning)
    elif any("routes" in step for step in steps):
        routes = total_routes(step["routes"] for step in steps if "routes" in step)
        figure = f"{routes['checked'] - routes['mismatched']:,} of {routes['checked']:,}"
        yield Headline(figure, _COMPARED, "Routes on the routers that had the predicted next hops")


class _Failure(NamedTuple):
    name: str
    mlu: MetricValue
    unrouted: float


def _failures_in(step: StepResult) -> Iterator[_Failure]:
    if step["kind"] == "fail" and (mlu := read_metric(step, "mlu")):
        yield _Failure(" and ".join(step.get("faults", [step["name"]])), mlu, step["predicted"]["unrouted"])
    for row in (*step.get("failures", ()), *step.get("assessment", {}).get("failures", ())):
        mlu = MetricValue(row.get("measured", row)["mlu"], "measured" if "measured" in row else "predicted")
        yield _Failure(row["name"], mlu, row["unrouted"])


def _failures(steps: list[StepResult]) -> Iterator[Headline]:
    """Failures under the final weights if any were tried, and otherwise those under earlier weights."""
    last_change = max((number for number, step in enumerate(steps) if "rollout" in step), default=0)
    latest = [step for step in steps[last_change:] if any(_failures_in(step))]
    tried = latest or [step for step in steps if any(_failures_in(step))]
    failures = [failure for step in tried for failure in _failures_in(step)]
    if len(tried) == 1 and "assessment_before" in tried[0]:
        old, new = tried[0]["assessment_before"], tried[0]["assessment"]
        figure = f"{percent(old['worst_mlu'])} → {percent(new['worst_mlu'])}"
        yield Headline(figure, "predicted", f"{_MLU} in the worst failure, under the old and the new weights")
    elif worst := max(failures, key=lambda failure: failure.mlu.value, default=None):
        which = f" (the worst of {len(failures):,} failures)" if len(failures) > 1 else ""
        which += "" if latest else ", under earlier weights"
        yield Headline(percent(worst.mlu.value), worst.mlu.basis, f"{_MLU} with {worst.name} down{which}")
    timed = [step for step in steps if step["kind"] in ("fail", "sweep") and "measured" in step]
    if timed:
        is_single = len(timed) == 1 and "failures" not in timed[0]
        which = "the failure" if is_single else "a failure, at the slowest"
        slowest = max(step["measured"]["convergence"] for step in timed)
        yield Headline(format_time(slowest), "measured", f"Time until all routes had converged after {which}")
    if unrouted := max((failure.unrouted for failure in failures), default=0):
        meaning = "Traffic with no path, in the failure that cuts off the most"
        yield Headline(format_rate(unrouted), "predicted", meaning)
    elif unrouted := max((step.get("predicted", {}).get("unrouted", 0) for step in steps), default=0):
        yield Headline(format_rate(unrouted), "predicted", "Traffic with no path")


def headlines(result: RunResult) -> list[Headline]:
    """The most important figures that a result has."""
    finders = (_online, _load, _agreement, _failures)
    return [headline for find in finders for headline in find(result["steps"])][:_MAX_HEADLINES]
