"""A result in words, for the terminal and the page alike."""

from collections.abc import Callable
from typing import Any

from topologies.notes import counted
from topologies.units import format_rate, format_time

Record = dict[str, Any]


def percent(fraction: float | None, digits: int = 1) -> str:
    return "" if fraction is None else f"{fraction:.{digits}%}"


def verdict(result: Record) -> tuple[str, str]:
    """One word, and a sentence."""
    checks = [check for step in result["steps"] for check in step["checks"]]
    failed = sum(not check["passed"] for check in checks)
    skipped = sum(len(step["skipped"]) for step in result["steps"])
    routers = counted(len(result["network"]["routers"]), "FRR router")
    where = (
        "on the model alone; nothing was measured"
        if result["environment"]["backend"] == "model"
        else f"on {routers}"
    )
    rest = f" {counted(skipped, 'expectation')} could not be judged without a lab." if skipped else ""
    if "error" in result:
        return "INCOMPLETE", f"The run stopped after {counted(len(result['steps']), 'step')}."
    if failed:
        return "FAILED", f"{failed} of {counted(len(checks), 'check')} failed, {where}.{rest}"
    return "PASSED", f"{counted(len(checks), 'check')} passed, {where}.{rest}"


def bound_text(search: Record) -> str:
    if search["bound"] is None:
        return ""
    kind = "LP bound" if search["bound_is_exact"] else "weaker bound (the LP ran out of time)"
    value = percent(search["bound"], 2) if search["objective"] == "mlu" else f"{search['bound']:.6g}"
    return f"{kind} {value}, gap {percent(search['gap'], 2)}"


def _measure(step: Record) -> list[str]:
    busiest = max(step["arcs"], key=lambda arc: arc.get("measured", arc["predicted"]))
    facts = [f"busiest {busiest['source']} → {busiest['target']}"]
    if measured := step.get("measured"):
        facts.append(f"{measured['delivered']:,} of {measured['sent']:,} delivered")
    return facts


def _search(step: Record) -> list[str]:
    return [counted(len(step["changes"]), "change"), bound_text(step)]


def _event(step: Record) -> list[str]:
    facts = [counted(len(step["changes"]), "change")] if "changes" in step else []
    if measured := step.get("measured"):
        moved = measured["route_changes"]
        facts.append(f"converged in {format_time(measured['convergence'])}" if moved else "no route changed")
    return facts


_FACTS: dict[str, Callable[[Record], list[str]]] = {"measure": _measure, "optimize": _search}


def remarks(step: Record) -> str:
    facts = _FACTS.get(step["kind"], _event)(step)
    if unrouted := step.get("predicted", {}).get("unrouted"):
        facts.append(f"{format_rate(unrouted)} has no path")
    return ", ".join(filter(None, facts))


def mlus(step: Record) -> tuple[str, str]:
    """Predicted and measured."""
    return percent(step.get("predicted", {}).get("mlu")), percent(step.get("measured", {}).get("mlu"))


def tally(step: Record) -> str:
    failed = sum(not check["passed"] for check in step["checks"])
    return f"{failed} FAILED" if failed else f"{len(step['checks'])} passed" if step["checks"] else ""
