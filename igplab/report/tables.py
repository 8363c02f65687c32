"""The planning steps' results as tables, for the terminal and the page alike."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from igplab.report.summary import Record, objective_text, percent
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate


class ResultTable(NamedTuple):
    headings: Sequence[str]
    """One that starts with ">" heads a column of figures."""
    rows: Sequence[Sequence[object]]
    remark: str = ""
    is_ranking: bool = True
    """Whether its first rows tell most of it."""


def milliseconds(seconds: float | None) -> str:
    return "" if seconds is None else f"{seconds * 1e3:.4g} ms"


def _arc(arc: Record) -> str:
    return f"{arc['source']} → {arc['target']}"


def _table(
    columns: dict[str, Callable[[Record], object]],
    rows: Sequence[Record],
    remark: str = "",
    *,
    is_ranking: bool = True,
) -> ResultTable:
    """Without the columns that are empty."""
    cells = {heading: [show(row) for row in rows] for heading, show in columns.items()}
    filled = {heading: column for heading, column in cells.items() if any(cell != "" for cell in column)}
    return ResultTable(list(filled), list(zip(*filled.values(), strict=True)), remark, is_ranking)


def failure_tables(rows: Sequence[Record], before: Sequence[Record] = ()) -> Iterator[ResultTable]:
    """Those that cut traffic off are listed apart, so that they do not hide the rest."""
    earlier = {row["name"]: row["mlu"] for row in before}
    for title, cutting in (("failures that reroute", False), ("failures that cut traffic off", True)):
        columns: dict[str, Callable[[Record], object]] = {
            title: lambda it: it["name"],
            ">MLU before": lambda it: percent(earlier.get(it["name"])),
            ">MLU": lambda it: percent(it["mlu"]),
            ">unrouted": lambda it: format_rate(it["unrouted"]) if it["unrouted"] else "",
            "busiest arc": lambda it: _arc(it["busiest"]) if it["mlu"] else "",
            "worst matrix": lambda it: it.get("time", ""),
        }
        group = [row for row in rows if row["cuts_off"] == cutting]
        yield _table(columns, group if cutting else sorted(group, key=lambda row: -row["mlu"]))


def _standing(found: Record) -> dict[str, str]:
    facts = {"MLU with no failure" if "failures" in found else "MLU": percent(found["mlu"], 2)}
    if series := found.get("series"):
        facts[f"  at the worst of {pluralize(len(series['mlus']), 'matrix')}"] = series["times"][
            series["mlus"].index(max(series["mlus"]))
        ]
        facts["  their mean"] = percent(series["mean_mlu"], 2)
    if "failures" in found:
        facts[f"worst MLU of {pluralize(len(found['failures']), 'failure')}"] = percent(found["worst_mlu"], 2)
        facts["  the failure behind it"] = found["worst_failure"] or "none raises it"
    if noise := found.get("noise"):
        facts[f"MLU under noise of ±{noise['spread']:.0%}, mean of {noise['draws']}"] = percent(
            noise["mean_mlu"], 2
        )
        facts["  the worst draw"] = percent(noise["worst_mlu"], 2)
    if spots := found.get("hot_spots"):
        facts["MLU under the worst hot spot"] = percent(spots[0]["mlu"], 2)
    if delay := found.get("delay"):
        facts["slowest pair's delay"] = milliseconds(delay["slowest"]["delay"])
        facts["pairs past their delay limit"] = f"{delay['late_pairs']:,}" if delay["has_limit"] else ""
    if gold := found.get("gold"):
        facts[f"gold MLU, capped at {gold['cap']:.0%}"] = percent(gold["mlu"], 2)
    return {name: text for name, text in facts.items() if text}


def _assessment_tables(step: Record) -> Iterator[ResultTable]:
    found, before = step["assessment"], step.get("assessment_before")
    remarks = []
    if "worst_bound" in step:
        kind = "LP bound" if step["worst_bound_is_exact"] else "a weaker bound, as the LP ran out of time"
        remarks.append(
            f"No routing does better than {percent(step['worst_bound'], 2)} in that worst state ({kind})."
        )
    if delay := found.get("delay"):
        pair = f"{delay['furthest']['source']} to {delay['furthest']['target']}"
        remarks.append(
            f"The lowest delay limit that the network can offer is {milliseconds(delay['lowest_limit'])} ({pair})."
        )
    if idle := found["idle_links"]:
        remarks.append(
            f"Idle while nothing fails: {', '.join(idle[:12])}{f', and {len(idle) - 12:,} more' * (len(idle) > 12)}."
        )
    sides = [_standing(it) for it in (before, found) if it]
    rows = [(name, *(side[name] for side in sides)) for name in sides[-1]]
    yield ResultTable(
        ("", ">before", ">after") if before else ("", ">"),
        rows if len(rows) > 1 else [],
        " ".join(remarks),
        False,
    )
    yield from failure_tables(found.get("failures", ()), (before or {}).get("failures", ()))
    yield _table(
        {
            f"hot spots, × {found.get('hot_spot_factor', 0):g} to": lambda it: it["router"],
            ">MLU": lambda it: percent(it["mlu"]),
            "busiest arc": lambda it: _arc(it["busiest"]),
        },
        found.get("hot_spots", ()),
    )
    yield _table(
        {
            "pairs past their limit": _arc,
            ">delay": lambda it: milliseconds(it["delay"]),
            ">limit": lambda it: milliseconds(it["limit"]),
            ">shortest possible": lambda it: milliseconds(it["shortest"]),
        },
        found.get("delay", {}).get("late", ()),
    )


def _bound(row: Record, objective: str) -> str:
    weaker = "" if row.get("bound") is None or row["bound_is_exact"] else "*"
    return weaker + objective_text(objective, row.get("bound"))


def _weaker(rows: Sequence[Record]) -> str:
    is_weak = any(row.get("bound") is not None and not row["bound_is_exact"] for row in rows)
    return "* A weaker bound: the LP ran out of time." if is_weak else ""


def _repair_tables(step: Record) -> Iterator[ResultTable]:
    columns: dict[str, Callable[[Record], object]] = {
        "case": lambda it: it["name"],
        ">MLU": lambda it: percent(it["mlu_before"], 2),
        ">repaired": lambda it: percent(it["mlu"], 2),
        ">bound": lambda it: _bound(it, "mlu"),
        ">unrouted": lambda it: format_rate(it["unrouted"]) if it["unrouted"] else "",
        "new weights": lambda it: (
            ", ".join(f"{_arc(change)} {change['new']}" for change in it["changes"]) or "none helps"
        ),
    }
    yield _table(columns, step["repairs"], _weaker(step["repairs"]))


def _outcome_columns(rows: Sequence[Record], objective: str) -> dict[str, Callable[[Record], object]]:
    has_failures = any(row.get("worst_failure") for row in rows)
    is_mlu = objective == "mlu" and not has_failures
    return {
        ">MLU": lambda it: percent(it.get("mlu"), 2),
        ">worst MLU": lambda it: percent(it.get("worst_mlu"), 2) if has_failures else "",
        "worst failure": lambda it: it.get("worst_failure") or "",
        ">objective": lambda it: "" if is_mlu else objective_text(objective, it.get("value")),
        ">bound": lambda it: _bound(it, objective),
        ">slowest": lambda it: milliseconds(it.get("slowest_delay")),
        ">gold MLU": lambda it: percent(it.get("gold_mlu"), 2),
        ">unrouted": lambda it: format_rate(it["unrouted"]) if it.get("unrouted") else "",
        ">changes": lambda it: it.get("changes", ""),
        "idle links": lambda it: _few(it.get("idle_links", [])),
        "": lambda it: it.get("error") or ("" if it["within_limits"] else "a limit is not met"),
    }


def _few(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1:,} more"


def _variant_tables(step: Record) -> Iterator[ResultTable]:
    rows = step["variants"]
    has_failures = any(row["worst_mlu_before"] > row["mlu_before"] for row in rows)
    columns: dict[str, Callable[[Record], object]] = {
        "what if": lambda it: it["name"],
        ">MLU on present weights": lambda it: percent(it["mlu_before"], 2),
        ">worst": lambda it: percent(it["worst_mlu_before"], 2) if has_failures else "",
    }
    outcomes = {
        ">optimized" if it == ">MLU" else it: show
        for it, show in _outcome_columns(rows, step["objective"]).items()
    }
    yield _table(columns | outcomes, rows, _weaker(rows), is_ranking=False)


def _upgrade_tables(step: Record) -> Iterator[ResultTable]:
    rows, objective = step["upgrades"], step["objective"]
    columns: dict[str, Callable[[Record], object]] = {
        "upgrade": lambda it: it["link"],
        ">to": lambda it: format_rate(it["capacity"]),
        ">MLU": lambda it: percent(it["mlu"], 2),
        ">worst MLU": lambda it: (
            percent(it["worst_mlu"], 2) if any(it["worst_mlu"] > it["mlu"] for it in rows) else ""
        ),
        ">gain": lambda it: objective_text(objective, it["gain"]),
    }
    without = objective_text(objective, rows[0]["value_before"])
    yield _table(
        columns,
        rows,
        f"The gain is in the objective, which is {without} with no upgrade. Each has weights of its own.",
    )


def setting_text(name: str, value: float) -> str:
    return milliseconds(value) if name == "max_delay" else f"{value:.10g}"


def _point_tables(step: Record) -> Iterator[ResultTable]:
    def column(name: str) -> Callable[[Record], object]:
        return lambda it: setting_text(name, it["settings"][name])

    columns = {f">{name.replace('_', ' ')}": column(name) for name in step["over"]}
    rows = step["points"]
    yield _table(columns | _outcome_columns(rows, step["objective"]), rows, _weaker(rows), is_ranking=False)


def _decision_tables(step: Record) -> Iterator[ResultTable]:
    rows, figures = step["intervals"], step["predicted"]
    advice = any("proposed" in row for row in rows)
    lines = [
        (
            "online" if "static_mean_mlu" in figures and not advice else "as it is",
            figures["mean_mlu"],
            figures["peak_mlu"],
        )
    ]
    if measured := step.get("measured"):
        lines.append(("  measured", measured["mean_mlu"], measured["peak_mlu"]))
    if "static_mean_mlu" in figures and not advice:
        lines.append(("static weights", figures["static_mean_mlu"], figures["static_peak_mlu"]))
    if "mean_bound" in figures:
        name = "LP bound" if all(row["bound_is_exact"] for row in rows) else "a weaker bound than the LP's"
        lines.append((name, figures["mean_bound"], max(row["bound"] for row in rows)))
    cells = [(name, percent(mean, 2), percent(peak, 2)) for name, mean, peak in lines]
    yield ResultTable(
        (f"over {pluralize(len(rows), 'interval')}", ">mean MLU", ">peak"), cells, is_ranking=False
    )

    def mlu(row: Record) -> str:
        return percent(row.get("measured_mlu", row["mlu"]))

    def weights(row: Record) -> str:
        changes = row["changes"] or row.get("proposed", ())
        return (
            "rolled back"
            if row.get("rolled_back")
            else ", ".join(f"{_arc(it)} {it['new']}" for it in changes)
        )

    columns: dict[str, Callable[[Record], object]] = {
        "interval": lambda it: it["time"] or it["interval"],
        "decision": lambda it: it["action"],
        ">MLU": mlu,
        ">expected": lambda it: percent(it["expected_mlu"]),
        ">next": lambda it: mlu(rows[it["interval"] + 1]) if it["changes"] and it is not rows[-1] else "",
        "new weights": weights,
        "why": lambda it: it["reason"],
    }
    # Of advice, the latest matters most.
    yield _table(columns, [row for row in rows if row["action"] != "keep"][:: -1 if advice else 1])


_TABLES = {
    "intervals": _decision_tables,
    "assessment": _assessment_tables,
    "repairs": _repair_tables,
    "variants": _variant_tables,
    "upgrades": _upgrade_tables,
    "points": _point_tables,
}


def tables_of(step: Record) -> list[ResultTable]:
    return [
        table
        for key, make in _TABLES.items()
        if key in step
        for table in make(step)
        if table.rows or table.remark
    ]
