"""The few figures that a report opens with, each with its meaning in plain words."""

from collections.abc import Iterator

from igplab.report.summary import Record, percent
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate, format_time

_MOST = 4
_CHANGING = ("apply", "repair")

Headline = tuple[str, str]


def _mlu(step: Record) -> str:
    return percent((step.get("measured") or step["predicted"])["mlu"])


def _conditions(step: Record) -> object:
    return [arc["up"] for arc in step["arcs"]], step["predicted"]["demand"], step.get("drained")


def _changed_weights(before: Record, after: Record) -> int:
    return sum(old["weight"] != new["weight"] for old, new in zip(before["arcs"], after["arcs"], strict=True))


def _how(step: Record) -> str:
    return "measured" if "measured" in step else "predicted"


def _loss(step: Record) -> float:
    return float((step.get("measured") or step["predicted"])["loss"])


def _load(steps: list[Record]) -> Iterator[Headline]:
    """The first state that was seen again under other weights, against the last time that it was."""
    measures = [it for it in steps if it["kind"] in ("measure", "evaluate", "failures", "assess")]
    for number, before in enumerate(measures):
        alike = (it for it in measures[:number:-1] if _conditions(it) == _conditions(before))
        if after := next((it for it in alike if _changed_weights(before, it)), None):
            changes = pluralize(_changed_weights(before, after), "weight")
            yield (
                f"{_mlu(before)} → {_mlu(after)}",
                f"load on the busiest link, {_how(after)} before and after changing {changes}",
            )
            if "offered_mlu" in before["predicted"]:
                yield (
                    f"{percent(_loss(before))} → {percent(_loss(after))}",
                    f"of the traffic is lost, {_how(after)}",
                )
            return
    if searches := [step for step in steps if "mlu_before" in step.get("predicted", ())]:
        search = searches[-1]
        changes = pluralize(len(search["changes"]), "weight") + ", on estimated demands" * (
            "estimate" in search
        )
        yield (
            f"{percent(search['predicted']['mlu_before'])} → {_mlu(search)}",
            f"load on the busiest link, predicted for changing {changes}",
        )
    elif measures:
        first = measures[0]
        down = len({arc["link"] for arc in first["arcs"] if not arc["up"]})
        when = " at first" * (len(measures) > 1) + f", with {pluralize(down, 'link')} down" * bool(down)
        yield _mlu(first), f"load on the busiest link, {_how(first)}{when}"
        if "offered_mlu" in first["predicted"]:
            yield percent(_loss(first)), f"of the traffic is lost, {_how(first)}"


def _online(steps: list[Record]) -> Iterator[Headline]:
    for step in [it for it in steps if "intervals" in it][:1]:
        figures = step["predicted"]
        static = (
            f", against {percent(figures['static_mean_mlu'])} on fixed weights" if figures["changes"] else ""
        )
        mean = percent((step.get("measured") or figures)["mean_mlu"])
        yield (
            mean,
            f"mean load on the busiest link with {pluralize(figures['changes'], 'change')} from counters alone{static}",
        )


def _agreement(steps: list[Record]) -> Iterator[Headline]:
    if errors := [
        step["measured"]["worst_error"] for step in steps if "worst_error" in step.get("measured", ())
    ]:
        yield (
            percent(max(errors), 2),
            "is the widest gap between routers and model on any link, as a share of the largest load",
        )
    elif routes := [step["routes"] for step in steps if "routes" in step]:
        checked, wrong = (sum(it[count] for it in routes) for count in ("checked", "mismatched"))
        yield f"{checked - wrong:,} of {checked:,}", "routes were the predicted ones"


def _failure_rows(step: Record) -> list[Record]:
    if step["kind"] == "fail":
        return [step["predicted"] | {"name": " and ".join(step.get("faults", [step["name"]]))}]
    return [*step.get("failures", ()), *step.get("assessment", {}).get("failures", ())]


def _failures(steps: list[Record]) -> Iterator[Headline]:
    """Those under the last weights, if any were tried."""
    last_change = max((number for number, it in enumerate(steps) if it["kind"] in _CHANGING), default=0)
    latest = [step for step in steps[last_change:] if _failure_rows(step)]
    tried = latest or [step for step in steps if _failure_rows(step)]
    if rows := [row for step in tried for row in _failure_rows(step)]:
        worst, before = max(rows, key=lambda row: row["mlu"]), tried[0].get("assessment_before")
        which = ": the worst failure tried" * (len(rows) > 1) + ", before the last change" * (not latest)
        if before and len(tried) == 1:
            figures = (percent(it["worst_mlu"]) for it in (before, tried[0]["assessment"]))
            yield " → ".join(figures), "load on the busiest link after the worst failure, predicted"
        else:
            yield (
                percent(worst["mlu"]),
                f"load on the busiest link, predicted, without {worst['name']}{which}",
            )
    if times := [
        step["measured"]["convergence"]
        for step in steps
        if step["kind"] in ("fail", "sweep") and "measured" in step
    ]:
        yield (
            format_time(max(times)),
            f"until all routes had changed after {'the slowest' if len(rows) + len(times) > 2 else 'that'} failure",
        )
    if unrouted := max((row["unrouted"] for row in rows), default=0):
        yield format_rate(unrouted), "has no path after the failure that cuts off the most"
    elif unrouted := max((it.get("predicted", {}).get("unrouted", 0) for it in steps), default=0):
        yield format_rate(unrouted), "has no path"


def headlines(result: Record) -> list[Headline]:
    return [it for find in (_online, _load, _agreement, _failures) for it in find(result["steps"])][:_MOST]
