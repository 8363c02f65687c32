"""A result in words, for the terminal and the page alike."""

from collections.abc import Callable
from typing import Any

from testbed.frr.timers import RANGES
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate, format_time

Record = dict[str, Any]


def percent(fraction: float | None, digits: int = 1) -> str:
    return "" if fraction is None else f"{fraction:.{digits}%}"


def objective_text(objective: str, value: float | None) -> str:
    return percent(value, 2) if objective == "mlu" or value is None else f"{value:.6g}"


def value_text(name: str, value: Any) -> str:
    """
    >>> value_text("hello", 0.25), value_text("bfd", False), value_text("seed", 1)
    ('250 ms', 'off', '1')
    """
    if isinstance(value, bool):
        return "on" if value else "off"
    return format_time(value) if name in RANGES and name != "bfd_multiplier" else str(value)


def verdict(result: Record) -> tuple[str, str]:
    """One word, and a sentence."""
    checks = [check for step in result["steps"] for check in step["checks"]]
    failed = sum(not check["passed"] for check in checks)
    skipped = sum(len(step["skipped"]) for step in result["steps"])
    routers = pluralize(len(result["network"]["routers"]), "FRR router")
    where = (
        "on the model alone; nothing was measured"
        if result["environment"]["backend"] == "model"
        else f"on {routers}"
    )
    rest = f" {pluralize(skipped, 'expectation')} had no figure to be judged by." if skipped else ""
    if "unsaved" in result:
        return "INCOMPLETE", "The run's files could not all be saved."
    if "error" in result:
        return "INCOMPLETE", f"The run stopped after {pluralize(len(result['steps']), 'step')}."
    if failed:
        return "FAILED", f"{failed} of {pluralize(len(checks), 'check')} failed, {where}.{rest}"
    if not checks and result["environment"]["backend"] == "model":
        what = f"This is igplab {result['command']}" if "command" in result else "No check could be made"
        return "PREDICTED", f"{what}, {where}.{rest}"
    return "PASSED", f"{pluralize(len(checks), 'check')} passed, {where}.{rest}"


def bound_text(search: Record) -> str:
    if search.get("bound") is None:
        return ""
    kind = "LP bound" if search["bound_is_exact"] else "weaker bound (the LP ran out of time)"
    value = objective_text(search["objective"], search["bound"])
    return f"{kind} {value}, gap {percent(search['gap'], 2)}"


def _measure(step: Record) -> list[str]:
    busiest = max(step["arcs"], key=lambda arc: arc.get("measured", arc["predicted"]))
    predicted, measured = step["predicted"], step.get("measured")
    facts = [f"busiest {busiest['source']} → {busiest['target']}"]
    if step["kind"] != "measure" and (down := {arc["link"] for arc in step["arcs"] if not arc["up"]}):
        facts.append(f"{pluralize(len(down), 'link')} down")
    if "offered_mlu" in predicted:
        seen = f", measured {percent(measured['loss'], 2)}" if measured else ""
        return [
            *facts,
            f"offered {percent(predicted['offered_mlu'])}",
            f"loss predicted {percent(predicted['loss'], 2)}{seen}",
        ]
    if measured:
        facts.append(f"{measured['delivered']:,} of {measured['sent']:,} delivered")
    if splits := step.get("splits"):
        polarised = sorted({split["router"] for split in splits if split["polarised"]})
        even = f"splits within {100 * step['measured']['imbalance']:.0f} points of even"
        facts.append(
            f"polarised: {', '.join(polarised[:5])}{' …' * (len(polarised) > 5)}" if polarised else even
        )
    return facts


def _search(step: Record) -> list[str]:
    facts = [pluralize(len(step["changes"]), "change"), *_worst_case(step)]
    if step.get("assessment", {}).get("failures"):
        facts.append(f"the blend of both {objective_text(step['objective'], step['value'])}")
    facts.append(bound_text(step))
    if "estimate" in step:
        facts.append(f"on an estimate whose demands are {percent(step['estimate']['demand_error'], 0)} off")
        if "true_mlu" in step["estimate"]:
            facts.append(f"MLU {percent(step['estimate']['true_mlu'])} on the true ones")
    return facts


def _online(step: Record) -> list[str]:
    figures, rows = step["predicted"], step["intervals"]
    mean = f"mean MLU {percent((step.get('measured') or figures)['mean_mlu'], 2) or 'unknown'}"
    advised, skipped = (sum(row["action"] == it for row in rows) for it in ("advise", "skip"))
    if advised:
        return [
            mean,
            f"advice in {pluralize(advised, 'interval')}, none applied",
            f"{skipped:,} skipped" * bool(skipped),
        ]
    return [
        mean
        + (f" (static {percent(figures['static_mean_mlu'], 2)})" if "static_mean_mlu" in figures else ""),
        f"{pluralize(figures['changes'], 'change')} in {pluralize(figures['epochs_with_changes'], 'interval')}",
        f"{skipped:,} skipped" * bool(skipped),
    ]


def _worst_case(step: Record) -> list[str]:
    found = step.get("assessment", {})
    return (
        [f"at worst {percent(found['worst_mlu'])}, without {found['worst_failure']}"]
        if found.get("worst_failure")
        else []
    )


def _repairs(step: Record) -> list[str]:
    rows = step["repairs"]
    worst = f"at worst {percent(rows[0]['mlu_before'])}, and {percent(max(row['mlu'] for row in rows))} once repaired"
    return [pluralize(len(rows), "case"), worst]


def _what_if(step: Record) -> list[str]:
    best = step.get("upgrades", [{}])[0]
    return [
        f"the best upgrade is {best['link']}"
        if best.get("gain")
        else "no single upgrade gains"
        if best
        else ""
    ]


def _seen(measured: Record) -> list[str]:
    facts = [
        f"converged in {format_time(measured['convergence'])}"
        if measured["route_changes"]
        else "no route changed"
    ]
    if spread := measured.get("spread"):
        facts[0] += (
            f" (median of {len(measured['samples'])}, {format_time(spread[0])} to {format_time(spread[1])})"
        )
    if measured.get("outage"):
        facts.append(f"outage {format_time(measured['outage'])} ± {format_time(measured['resolution'])}")
    if "lost" in measured:
        facts.append(f"{measured['lost']:,} of {measured['probes']:,} probes lost")
        facts += [
            f"{measured[key]:,} {word}"
            for key, word in (("reordered", "reordered"), ("ttl_expired", "looped"))
            if measured[key]
        ]
    return facts


def _event(step: Record) -> list[str]:
    if measured := step.get("measured"):
        return _seen(measured)
    if not (predicted := step.get("predicted")):
        return []
    return [
        f"{pluralize(predicted['changed_routes'], 'route')} should change",
        f"within {' to '.join(map(format_time, predicted['window']))}",
        f"{pluralize(predicted['demands_hit'], 'demand')} hit",
        f"micro-loops possible toward {pluralize(len(predicted['loops']), 'router')}"
        if predicted["loops"]
        else "",
    ]


def _apply(step: Record) -> list[str]:
    facts, measured = [pluralize(len(step["changes"]), "change")], step.get("measured")
    if stages := step.get("rollout"):
        facts[0] += f" in {pluralize(len(stages), 'stage')}"
        facts.append(f"at most {percent(step['predicted']['worst_mlu'])} on the way")
    return (
        [*facts, "ROLLED BACK" if measured.get("rolled_back") else "", *_seen(measured)]
        if measured
        else facts
    )


def _sweep(step: Record) -> list[str]:
    if "points" in step:
        return [pluralize(len(step["points"]), "point")]
    if not step["failures"]:
        return ["nothing of these kinds to fail"]
    worst = max(step["failures"], key=lambda row: row["mlu"])
    slowest = (
        [f"slowest converged in {format_time(step['measured']['convergence'])}"] if "measured" in step else []
    )
    return [
        pluralize(len(step["failures"]), "failure"),
        f"at worst {percent(worst['mlu'])}, without {worst['name']}",
        *slowest,
    ]


_FACTS: dict[str, Callable[[Record], list[str]]] = {
    "measure": _measure,
    "optimize": _search,
    "apply": _apply,
    "sweep": _sweep,
    "evaluate": _measure,
    "failures": _sweep,
    "traffic": lambda step: [f"{format_rate(step['predicted']['demand'])} of demand"],
    "assess": _worst_case,
    "repairs": _repairs,
    "repair": _apply,
    "what_if": _what_if,
    "online": _online,
}


def remarks(step: Record) -> str:
    facts = _FACTS.get(step["kind"], _event)(step)
    if unrouted := step.get("predicted", {}).get("unrouted"):
        facts.append(f"{'up to ' if 'failures' in step else ''}{format_rate(unrouted)} has no path")
    return ", ".join(filter(None, facts))


def mlus(step: Record) -> tuple[str, str]:
    """Predicted and measured."""
    last = " at the end" * ("intervals" in step)
    predicted, measured = (percent(step.get(it, {}).get("mlu")) for it in ("predicted", "measured"))
    return predicted and predicted + last, measured and measured + last


def tally(step: Record) -> str:
    failed = sum(not check["passed"] for check in step["checks"])
    return f"{failed} FAILED" if failed else f"{len(step['checks'])} passed" if step["checks"] else ""
