"""The parts of a step's result as tables of text, for the terminal and the report alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from scenarios.results import types
from scenarios.results.metrics import uses_recorded_counters
from scenarios.results.routes import forwarding_text
from scenarios.results.text import arc_text, objective_text, percent
from topologies.basics.log import pluralize
from topologies.basics.units import format_delay, format_rate, format_time

_SLOWEST_PAIRS = 20
_Row = TypeVar("_Row")
_Columns = Mapping[str, Callable[[_Row], object]]


class ResultTable(NamedTuple):
    """A table whose cells are ready to print."""

    headings: Sequence[str]
    """A heading that starts with ">" marks a right-aligned column of figures."""
    rows: Sequence[Sequence[object]]
    remark: str = ""
    is_ranking: bool = True
    """Whether the most important rows come first, so that the rest may be left out."""


def milliseconds(seconds: float | None) -> str:
    """A delay in milliseconds, or an empty string if there is none."""
    return "" if seconds is None else format_delay(seconds)


def axis_value_text(axis: str, value: float) -> str:
    """One value of a setting that a parameter sweep varies."""
    return milliseconds(value) if axis == "max_delay" else f"{value:.10g}"


def _rate(rate: float | None) -> str:
    return format_rate(rate) if rate else ""


def _time(seconds: float | None) -> str:
    return "" if seconds is None else format_time(seconds)


def filled_table(
    rows: Sequence[_Row], columns: _Columns[_Row], remark: str = "", *, is_ranking: bool = True
) -> ResultTable:
    """Fill each column by its function, and leave out the columns that stay empty."""
    cells = {heading: [show(row) for row in rows] for heading, show in columns.items()}
    filled = {heading: column for heading, column in cells.items() if any(cell != "" for cell in column)}
    return ResultTable(list(filled), list(zip(*filled.values(), strict=True)), remark, is_ranking)


def failure_tables(
    rows: Sequence[types.FailureResult], before: Sequence[types.FailureResult] = ()
) -> Iterator[ResultTable]:
    """Rank failures. Those that cut traffic off get a table of their own, so that they do not hide the rest."""
    mlu_before = {row["name"]: row["mlu"] for row in before}
    rerouting = sorted((row for row in rows if not row["cuts_off"]), key=lambda row: -row["mlu"])
    cutting_off = [row for row in rows if row["cuts_off"]]
    for effect, group in (("reroute", rerouting), ("cut traffic off", cutting_off)):
        columns: _Columns[types.FailureResult] = {
            f"failures that {effect}": lambda row: row["name"],
            ">on the old weights": lambda row: percent(mlu_before.get(row["name"])),
            ">predicted MLU": lambda row: percent(row["mlu"]),
            ">no path": lambda row: _rate(row["unrouted"]),
            "busiest link": lambda row: arc_text(row["busiest"]) if row["mlu"] else "",
            "worst matrix": lambda row: row.get("time", ""),
            ">measured MLU": lambda row: percent(row.get("measured", {}).get("mlu")),
            ">measured convergence": lambda row: _time(row.get("measured", {}).get("convergence")),
            ">measured outage": lambda row: _time(row.get("measured", {}).get("outage")),
            "": lambda row: {True: "pass", False: "FAIL", None: ""}[row.get("passed")],
        }
        yield filled_table(group, columns)


def _by_destination(exits: Sequence[types.ExitLoad]) -> dict[str, dict[str, float]]:
    loads: dict[str, dict[str, float]] = {}
    for each in exits:
        loads.setdefault(each["destination"], {})[each["router"]] = each["load"]
    return loads


def _exits_text(loads: Mapping[str, float]) -> str:
    """The traffic at each exit, the largest first. Of very many exits, only those."""
    exits = sorted(loads, key=lambda router: -loads[router])
    more = f", and {len(exits) - 6:,} more" * (len(exits) > 6)
    return ", ".join(f"{router} {_rate(loads[router]) or 'none'}" for router in exits[:6]) + more


def exit_table(exits: Sequence[types.ExitLoad]) -> ResultTable:
    """How much traffic leaves at each exit of the destinations that have several."""
    rows = [(name, _exits_text(loads)) for name, loads in _by_destination(exits).items()]
    return ResultTable(("several exits lead to", "predicted traffic at each"), rows)


def moved_exit_table(before: Sequence[types.ExitLoad], after: Sequence[types.ExitLoad]) -> ResultTable:
    """The destinations whose traffic leaves at other exits under new weights."""
    old, new = (
        {name: _exits_text(loads) for name, loads in _by_destination(side).items()}
        for side in (before, after)
    )
    rows = [(name, old.get(name, ""), text) for name, text in new.items() if old.get(name) != text]
    return ResultTable(("exits move for", "before", "after"), rows)


def _failure_remark_tables(step: types.StepResult) -> Iterator[ResultTable]:
    """The failures that move traffic between exits, the largest move first, and those that add a caveat."""
    before, moves = _by_destination(step.get("exits", ())), []
    for row in step["failures"]:
        for name, loads in _by_destination(row.get("exits", ())).items():
            gains = (max(0.0, load - before.get(name, {}).get(router, 0.0)) for router, load in loads.items())
            moves.append((sum(gains), row["name"], name, _exits_text(loads)))
    ranked = sorted((move for move in moves if move[0] > 1e-9), key=lambda move: -move[0])
    headings = ("failures that move an exit", "traffic to", ">moved", "predicted traffic at each exit then")
    yield ResultTable(headings, [(fault, name, _rate(moved), text) for moved, fault, name, text in ranked])
    caveats = [(row["name"], caveat) for row in step["failures"] for caveat in row.get("caveats", ())]
    yield ResultTable(("failures with a caveat", ""), caveats)


def _failure_and_exit_tables(step: types.StepResult) -> Iterator[ResultTable]:
    yield from failure_tables(step["failures"])
    yield from _failure_remark_tables(step)


def _assessment_figures(assessment: types.AssessmentResult) -> dict[str, str]:
    figures = {"MLU with no failure" if "failures" in assessment else "MLU": percent(assessment["mlu"], 2)}
    if series := assessment.get("series"):
        worst_time = series["times"][series["mlus"].index(max(series["mlus"]))]
        figures[f"  at the worst of {pluralize(len(series['mlus']), 'matrix')}"] = worst_time
        figures["  mean of all matrices"] = percent(series["mean_mlu"], 2)
    if "failures" in assessment:
        failures = pluralize(len(assessment["failures"]), "failure")
        figures[f"worst MLU of {failures}"] = percent(assessment["worst_mlu"], 2)
        figures["  the failure behind it"] = assessment["worst_failure"] or "none raises it"
    if noise := assessment.get("noise"):
        heading = f"MLU under noise of ±{noise['spread']:.0%}, mean of {noise['draws']} draws"
        figures[heading] = percent(noise["mean_mlu"], 2)
        figures["  the worst draw"] = percent(noise["worst_mlu"], 2)
    if hot_spots := assessment.get("hot_spots"):
        figures["MLU under the worst hot spot"] = percent(hot_spots[0]["mlu"], 2)
    if delay := assessment.get("delay"):
        figures["slowest pair's delay"] = milliseconds(delay["slowest"]["delay"])
        figures["pairs past their delay limit"] = f"{delay['late_pairs']:,}" if delay["has_limit"] else ""
    if gold := assessment.get("gold"):
        figures[f"gold MLU, capped at {gold['cap']:.0%}"] = percent(gold["mlu"], 2)
    return {name: text for name, text in figures.items() if text}


def _assessment_tables(step: types.StepResult) -> Iterator[ResultTable]:
    assessment, before = step["assessment"], step.get("assessment_before", {})
    remarks, delay = [], assessment.get("delay")
    if "worst_bound" in step:
        kind = "LP bound" if step["worst_bound_is_exact"] else "a weaker bound, as the LP ran out of time"
        remarks.append(
            f"No routing does better than {percent(step['worst_bound'], 2)} in the worst state ({kind})."
        )
    if delay:
        lowest = f"{milliseconds(delay['lowest_limit'])} ({arc_text(delay['furthest'])})"
        remarks.append(f"The lowest delay limit that the network can meet is {lowest}.")
    if idle := assessment["idle_links"]:
        more = f", and {len(idle) - 12:,} more" * (len(idle) > 12)
        remarks.append(f"These links carry no traffic while nothing fails: {', '.join(idle[:12])}{more}.")
    sides = [_assessment_figures(side) for side in (before, assessment) if side]
    rows = [(name, *(side[name] for side in sides)) for name in sides[-1]]
    headings = ("", ">before", ">after") if before else ("", ">")
    yield ResultTable(headings, rows if len(rows) > 1 else [], " ".join(remarks), is_ranking=False)
    yield from failure_tables(assessment.get("failures", ()), before.get("failures", ()))
    hot_spot_columns: _Columns[types.HotSpotResult] = {
        f"hot spots: traffic × {assessment.get('hot_spot_factor', 0):g} to": lambda spot: spot["router"],
        ">MLU": lambda spot: percent(spot["mlu"]),
        "busiest link": lambda spot: arc_text(spot["busiest"]),
    }
    yield filled_table(assessment.get("hot_spots", ()), hot_spot_columns)
    delay_columns: _Columns[types.DelayResult] = {
        "pairs past their limit": arc_text,
        ">delay": lambda pair: milliseconds(pair["delay"]),
        ">limit": lambda pair: milliseconds(pair["limit"]),
        ">shortest possible": lambda pair: milliseconds(pair["shortest"]),
    }
    yield filled_table(delay["late"] if delay else (), delay_columns)


def _weak_mark(row: types.BoundedValue | types.RepairEffect) -> str:
    return "" if row.get("bound") is None or row["bound_is_exact"] else "*"


def _weak_footnote(rows: Sequence[types.BoundedValue | types.RepairEffect]) -> str:
    return "* A weaker bound: the LP ran out of time." if any(map(_weak_mark, rows)) else ""


def new_weights(changes: Sequence[types.WeightChange]) -> str:
    """Each changed arc with its new weight."""
    return ", ".join(f"{arc_text(change)} {change['new']}" for change in changes)


def _repair_tables(step: types.StepResult) -> Iterator[ResultTable]:
    columns: _Columns[types.RepairResult] = {
        "case": lambda row: row["name"],
        ">MLU": lambda row: percent(row["mlu_before"], 2),
        ">repaired": lambda row: percent(row["mlu"], 2),
        ">lower bound": lambda row: _weak_mark(row) + percent(row["bound"], 2),
        ">no path": lambda row: _rate(row["unrouted"]),
        "new weights": lambda row: new_weights(row["changes"]) or "none helps",
    }
    yield filled_table(step["repairs"], columns, _weak_footnote(step["repairs"]))


def _outcome_columns(
    rows: Sequence[types.SearchOutcome], objective: str, mlu_heading: str
) -> _Columns[types.SearchOutcome]:
    has_failures = any(row.get("worst_failure") for row in rows)
    is_plain_mlu = objective == "mlu" and not has_failures
    return {
        mlu_heading: lambda row: percent(row.get("mlu"), 2),
        ">worst MLU": lambda row: percent(row.get("worst_mlu"), 2) if has_failures else "",
        "worst failure": lambda row: row.get("worst_failure") or "",
        ">objective": lambda row: "" if is_plain_mlu else objective_text(objective, row.get("value")),
        ">lower bound": lambda row: _weak_mark(row) + objective_text(objective, row.get("bound")),
        ">longest delay": lambda row: milliseconds(row.get("slowest_delay")),
        ">gold MLU": lambda row: percent(row.get("gold_mlu"), 2),
        ">no path": lambda row: _rate(row.get("unrouted")),
        ">changes": lambda row: row.get("changes", ""),
        "idle links": lambda row: _abridged(row.get("idle_links", [])),
        "": lambda row: row.get("error") or ("" if row["within_limits"] else "a limit is not met"),
    }


def _abridged(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1:,} more"


def _variant_tables(step: types.StepResult) -> Iterator[ResultTable]:
    rows = step["variants"]
    has_failures = any(row["worst_mlu_before"] > row["mlu_before"] for row in rows)
    columns: _Columns[types.VariantResult] = {
        "what if": lambda row: row["name"],
        ">MLU on present weights": lambda row: percent(row["mlu_before"], 2),
        ">worst": lambda row: percent(row["worst_mlu_before"], 2) if has_failures else "",
        **_outcome_columns(rows, step["objective"], ">optimized"),
    }
    yield filled_table(rows, columns, _weak_footnote(rows), is_ranking=False)


def _upgrade_tables(step: types.StepResult) -> Iterator[ResultTable]:
    rows, objective = step["upgrades"], step["objective"]
    has_failures = any(row["worst_mlu"] > row["mlu"] for row in rows)
    columns: _Columns[types.UpgradeResult] = {
        "upgrade": lambda row: row["link"],
        ">to": lambda row: format_rate(row["capacity"]),
        ">MLU": lambda row: percent(row["mlu"], 2),
        ">worst MLU": lambda row: percent(row["worst_mlu"], 2) if has_failures else "",
        ">gain": lambda row: objective_text(objective, row["gain"]),
    }
    without = objective_text(objective, rows[0]["value_before"])
    remark = (
        f"The gain is in the objective, which is {without} with no upgrade. Each row has its own weights."
    )
    yield filled_table(rows, columns, remark)


def _point_tables(step: types.StepResult) -> Iterator[ResultTable]:
    def setting(axis: str, point: types.SweepPoint) -> str:
        return axis_value_text(axis, point["settings"][axis])

    rows = step["points"]
    columns: _Columns[types.SweepPoint] = {
        **{f">{axis.replace('_', ' ')}": partial(setting, axis) for axis in step["over"]},
        **_outcome_columns(rows, step["objective"], ">MLU"),
    }
    yield filled_table(rows, columns, _weak_footnote(rows), is_ranking=False)


def _online_tables(step: types.StepResult) -> Iterator[ResultTable]:
    rows, totals, measured = step["intervals"], step["predicted"], step.get("measured")
    is_advice = any("proposed" in row for row in rows)
    basis = "measured" if uses_recorded_counters(step) else "predicted"
    is_retuned = basis == "predicted" and not is_advice
    label = f"{basis}, {'with retuning' if is_retuned else 'weights unchanged'}"
    lines = [(label, totals["mean_mlu"], totals["peak_mlu"])]
    if measured:
        lines.append(("measured in the lab", measured["mean_mlu"], measured["peak_mlu"]))
    if is_retuned:
        lines.append(("predicted, weights unchanged", totals["static_mean_mlu"], totals["static_peak_mlu"]))
    if "mean_bound" in totals:
        kind = "LP bound" if all(row["bound_is_exact"] for row in rows) else "bound, weaker than the LP's"
        lines.append((f"predicted {kind}", totals["mean_bound"], max(row["bound"] for row in rows)))
    cells = [(name, percent(mean, 2), percent(peak, 2)) for name, mean, peak in lines]
    yield ResultTable(
        (f"over {pluralize(len(rows), 'interval')}", ">mean MLU", ">peak"), cells, is_ranking=False
    )

    mlus = [percent(row.get("measured_mlu", row["mlu"])) for row in rows] + [""]
    basis = "measured" if measured else basis
    columns: _Columns[types.IntervalResult] = {
        "interval": lambda row: row["time"] or row["interval"],
        "decision": lambda row: row["action"],
        f">{basis} MLU": lambda row: mlus[row["interval"]],
        ">predicted from the estimate": lambda row: percent(row["expected_mlu"]),
        f">{basis} next": lambda row: mlus[row["interval"] + 1] if row["changes"] else "",
        "new weights": lambda row: (
            "rolled back" if row.get("rolled_back") else new_weights(row.get("proposed", row["changes"]))
        ),
        "why": lambda row: row["reason"],
    }
    # The latest advice matters most, so it comes first.
    yield filled_table([row for row in rows if row["action"] != "keep"][:: -1 if is_advice else 1], columns)


def _measured_delay_tables(step: types.StepResult) -> Iterator[ResultTable]:
    columns: _Columns[types.MeasuredDelay] = {
        "slowest pairs": arc_text,
        ">predicted delay": lambda row: f"{row['predicted'] * 1e3:.2f} ms",
        ">measured delay": lambda row: f"{row['delay'] * 1e3:.2f} ms",
    }
    yield filled_table(step["measured"].get("delays", [])[:_SLOWEST_PAIRS], columns)


def mismatch_table(rows: Sequence[types.MismatchResult], remark: str = "") -> ResultTable:
    """The routes in which the user's routers differ from the model."""
    columns: _Columns[types.MismatchResult] = {
        "router": lambda row: row["router"],
        "prefix": lambda row: row["prefix"],
        "predicted": lambda row: forwarding_text(row["predicted"]),
        "actual": lambda row: forwarding_text(row["actual"]),
        "likely cause": lambda row: row["cause"],
    }
    return filled_table(rows, columns, remark)


def _verification_tables(step: types.StepResult) -> Iterator[ResultTable]:
    found = step["verification"]
    yield mismatch_table(
        found["mismatched"], " ".join(f"Not checked: {line}" for line in found["not_checked"])
    )


_TABLES_BY_KEY: dict[str, Callable[[types.StepResult], Iterator[ResultTable]]] = {
    "measured": _measured_delay_tables,
    "failures": _failure_and_exit_tables,
    "intervals": _online_tables,
    "assessment": _assessment_tables,
    "repairs": _repair_tables,
    "variants": _variant_tables,
    "upgrades": _upgrade_tables,
    "points": _point_tables,
    "verification": _verification_tables,
}


def step_tables(step: types.StepResult) -> list[ResultTable]:
    """The tables for each part that a step's result has."""
    tables = (table for key, make in _TABLES_BY_KEY.items() if key in step for table in make(step))
    return [table for table in tables if table.rows or table.remark]


def basis_text(step: types.StepResult) -> str:
    """The sentence that says whether the figures in a step's tables and plot are predicted or measured."""
    if "verification" in step:
        return "The actual routes are from your routers' own tables."
    if "measured" in step or uses_recorded_counters(step):
        return "Figures are predicted by the model, except those marked as measured."
    return "These figures are predicted by the model, not measured."
