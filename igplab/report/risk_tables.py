"""The tables that go with the risks of a change: where a safe plan may stop, and the demands that move."""

from igplab.report.tables import ResultTable, filled_table, milliseconds
from scenarios.results.text import arc_text, objective_text, percent
from scenarios.results.types import RisksResult, StepResult, TradeOffPoint
from topologies.basics.units import format_rate


def stops_table(step: StepResult) -> ResultTable:
    """What a safe plan has gained at each place where it is safe to stop. Other plans have no rows."""
    stops: dict[int, TradeOffPoint] = {}
    for point in step.get("trade_off", ()):
        if stages := point.get("stages"):
            stops.setdefault(stages, point)
    if not stops:
        return ResultTable((), ())
    risks, is_blended = step["risks"], step["objective"] != "mlu" or "failure_weight" in step
    failure = risks["failure_before"]
    rows: list[tuple[object, ...]] = [
        ("today", 0, percent(risks["start_mlu"]), percent(failure["mlu"] if failure else None), "")
    ]
    rows += (
        (
            stages,
            len(point["changes"]),
            percent(point["mlu"]),
            percent(point.get("link_failure_mlu")),
            objective_text(step["objective"], point["value"]),
        )
        for stages, point in stops.items()
    )
    headings = (">stop after stage", ">changes made", ">MLU", ">MLU in the worst link failure", ">objective")
    shown = len(headings) - (not is_blended)
    remark = "It is safe to stop at any of these. In between, a failure may be worse than today."
    return ResultTable(headings[:shown], [row[:shown] for row in rows], remark, is_ranking=False)


def moved_table(risks: RisksResult, top: int | None = None) -> ResultTable:
    """The demands whose paths change, with their delays where those are known."""
    listed = risks["moved"][:top]
    more = risks["moved_demands"] - len(listed)
    return filled_table(
        listed,
        {
            "demands that move": arc_text,
            ">demand": lambda demand: format_rate(demand["demand"]),
            ">delay before": lambda demand: milliseconds(demand["delay_before"]),
            ">delay after": lambda demand: milliseconds(demand["delay_after"]),
        },
        f"And {more:,} more." if more else "",
    )
