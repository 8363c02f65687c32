"""The few figures that a report opens with, each with its meaning in plain words."""

from collections.abc import Iterator

from igplab.report.summary import Record, percent
from topologies.notes import counted
from topologies.units import format_rate, format_time

_MOST = 4
_CHANGING = ("apply", "repair")

Headline = tuple[str, str]


def _mlu(step: Record) -> str:
    return percent((step.get("measured") or step["predicted"])["mlu"])


def _load(steps: list[Record]) -> Iterator[Headline]:
    kinds = [step["kind"] for step in steps]
    measures = [
        number for number, kind in enumerate(kinds) if kind in ("measure", "evaluate", "failures", "assess")
    ]
    for number in (number for number, kind in enumerate(kinds) if kind in _CHANGING):
        before, after = (
            [it for it in measures if it < number][-1:],
            [it for it in measures if it > number][:1],
        )
        between = kinds[before[0] + 1 : after[0]] if before and after else ["none"]
        if set(between) <= {*_CHANGING, "optimize", "expect"}:
            how = "measured" if "measured" in steps[after[0]] else "predicted"
            arcs = zip(steps[before[0]]["arcs"], steps[after[0]]["arcs"], strict=True)
            changes = counted(sum(old["weight"] != new["weight"] for old, new in arcs), "weight")
            yield (
                f"{_mlu(steps[before[0]])} → {_mlu(steps[after[0]])}",
                f"load on the busiest link, {how} before and after changing {changes}",
            )
            return
    if search := next((step for step in steps if "mlu_before" in step.get("predicted", ())), None):
        changes = counted(len(search["changes"]), "weight")
        yield (
            f"{percent(search['predicted']['mlu_before'])} → {_mlu(search)}",
            f"load on the busiest link, predicted for changing {changes}",
        )
    elif measures:
        first = steps[measures[0]]
        yield (
            _mlu(first),
            "load on the busiest link, "
            f"{'measured' if 'measured' in first else 'predicted'}{' at first' * (len(measures) > 1)}",
        )


def _online(steps: list[Record]) -> Iterator[Headline]:
    for step in [it for it in steps if "intervals" in it][:1]:
        figures = step["predicted"]
        static = (
            f", against {percent(figures['static_mean_mlu'])} on fixed weights" if figures["changes"] else ""
        )
        mean = percent((step.get("measured") or figures)["mean_mlu"])
        yield (
            mean,
            f"mean load on the busiest link with {counted(figures['changes'], 'change')} from counters alone{static}",
        )


def _agreement(steps: list[Record]) -> Iterator[Headline]:
    if errors := [
        step["measured"]["worst_error"] for step in steps if "worst_error" in step.get("measured", ())
    ]:
        yield (
            percent(max(errors), 2),
            "of the largest load is the most by which the routers and the model differ on any link",
        )
    elif routes := [step["routes"] for step in steps if "routes" in step]:
        checked, wrong = (sum(it[count] for it in routes) for count in ("checked", "mismatched"))
        yield f"{checked - wrong:,} of {checked:,}", "routes were the predicted ones"


def _failures(steps: list[Record]) -> Iterator[Headline]:
    rows = [
        row
        for step in steps
        for row in (*step.get("failures", ()), *step.get("assessment", {}).get("failures", ()))
    ]
    rows += [
        step["predicted"] | {"name": " and ".join(step.get("faults", [step["name"]]))}
        for step in steps
        if step["kind"] == "fail"
    ]
    if rows:
        worst = max(rows, key=lambda row: row["mlu"])
        yield (
            percent(worst["mlu"]),
            "load on the busiest link, predicted, without "
            f"{worst['name']}{': the worst failure tried' * (len(rows) > 1)}",
        )
    if times := [
        step["measured"]["convergence"]
        for step in steps
        if step["kind"] in ("fail", "sweep") and "measured" in step
    ]:
        yield (
            format_time(max(times)),
            f"until all routes had changed after {'the slowest' if len(rows) > 1 else 'that'} failure",
        )
    if unrouted := max((row["unrouted"] for row in rows), default=0):
        yield format_rate(unrouted), "has no path after the failure that cuts off the most"


def headlines(result: Record) -> list[Headline]:
    return [it for find in (_online, _load, _agreement, _failures) for it in find(result["steps"])][:_MOST]
