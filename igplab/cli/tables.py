"""Predictions, plans and results as short tables."""

from collections.abc import Callable

from igplab.cli.stdout import print_line, print_table
from igplab.report import summary
from igplab.report.summary import percent
from igplab.report.tables import ResultTable, failure_tables, tables_of
from optimizer.analysis.instance import ProblemInstance
from optimizer.routing.prediction import Prediction
from optimizer.search.plan import Plan
from scenarios.results.planning import optimize_step
from scenarios.results.serialize import Record
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate, format_time
from topologies.model.network import Network

_CHANGES_SHOWN = 40
_MEASURES: dict[str, Callable[[Prediction], str]] = {
    "MLU": lambda it: percent(it.mlu, 2),
    "Φ": lambda it: f"{it.phi:.6g}",
    "Φ* (congested above 10.67)": lambda it: f"{it.phi_star:.4g}",
    "headroom until then": lambda it: "" if it.headroom is None else f"× {it.headroom:.3g}",
    "total flow": lambda it: format_rate(it.flow),
    "capacity used (FU)": lambda it: percent(it.fu),
    "overloaded arcs (NO)": lambda it: str(it.no),
    "extra capacity needed (FE)": lambda it: percent(it.fe, 2),
    "unrouted": lambda it: format_rate(it.unrouted),
}


def introduce(situation: ProblemInstance) -> None:
    network, totals = situation.network, situation.series.rates.sum(axis=(1, 2))
    down = f"; down: {', '.join(sorted(situation.down))}" if situation.down else ""
    sizes = f"{pluralize(len(network.routers), 'router')}, {pluralize(len(network.links), 'link')}"
    several = f"{pluralize(len(totals), 'matrix')} with up to " if len(totals) > 1 else ""
    print_line(f"{network.name}: {sizes}, {several}{format_rate(totals.max())} of demand{down}\n")


def _print(table: ResultTable, top: int, more: str = " --top shows more.") -> None:
    rows = table.rows[:top] if table.is_ranking else table.rows
    if rows:
        print_table(table.headings, rows)
    if len(rows) < len(table.rows):
        print_line(f"… and {len(table.rows) - len(rows):,} more.{more}")
    if table.remark:
        print_line(table.remark)
    print_line()


def print_tables(step: Record, top: int, more: str = " --top shows more.") -> None:
    for table in tables_of(step):
        _print(table, top, more)


def print_failed_checks(step: Record, title: str = "") -> None:
    for check in step.get("checks", ()):
        if not check["passed"]:
            print_line(f"{title}{check['name']}: {check['detail']}", "red")


def _arc_name(network: Network, source: str, target: str, link: str) -> str:
    return f"{source} → {target}" + (f" ({link})" if len(network.arcs_between(source, target)) > 1 else "")


def print_evaluation(prediction: Prediction, top: int) -> None:
    introduce(ProblemInstance.of(prediction))
    network, utilization = prediction.network, prediction.utilization
    rows = [
        (
            _arc_name(network, (arc := network.arcs[number]).source, arc.target, arc.link),
            prediction.weights[number],
            format_rate(arc.capacity),
            format_rate(prediction.loads[number]),
            "down" if arc.link in prediction.failed else percent(utilization[number]),
        )
        for number in (-utilization).argsort(kind="stable")[:top]
    ]
    if rows:
        print_table(("busiest arcs", ">weight", ">capacity", ">load", ">utilization"), rows)
        print_line()
    print_table(("", ">"), ((name, show(prediction)) for name, show in _MEASURES.items()))


def _print_rollout(plan: Plan, saved: bool) -> None:
    if not plan.changes:
        print_line("No change was found that gains anything.")
        return
    stages, network = plan.rollout, plan.after.network
    if not stages:
        print_line(
            f"{pluralize(len(plan.changes), 'change')}. --json lists them, and -o WEIGHTS.csv saves the weights."
        )
        return
    rows = [
        (
            number,
            _arc_name(network, it.source, it.target, it.link),
            it.old,
            it.new,
            percent(it.mlu),
            "" if it.final else "a step between, to avoid a micro-loop",
        )
        for number, it in enumerate(stages[:_CHANGES_SHOWN], 1)
    ]
    print_table(
        (">", f"{pluralize(len(plan.changes), 'change')}, in this order", ">old", ">new", ">MLU then", ""),
        rows,
    )
    if len(stages) > _CHANGES_SHOWN:
        more = "--json has them all" + ("." if saved else ", and -o WEIGHTS.csv saves the weights.")
        worst = percent(max(stage.mlu for stage in stages))
        print_line(
            f"… and {len(stages) - _CHANGES_SHOWN:,} more stages. The MLU on the way is at most {worst}. {more}"
        )
    if not stages[0].loop_free:
        print_line(
            "A plan this large is not checked for micro-loops here. A scenario's apply step does that."
        )


def print_failures(prediction: Prediction, rows: list[Record], top: int) -> None:
    introduce(ProblemInstance.of(prediction))
    print_line(
        f"As it is, the MLU is {percent(prediction.mlu)}."
        + ("" if rows else " It has nothing of these kinds to fail.")
    )
    print_line()
    for table in failure_tables(rows):
        if table.rows:
            _print(table, top)


def _print_sweep(step: Record) -> None:
    rows = [
        (
            row["name"],
            percent(row["mlu"]),
            percent(row.get("measured", {}).get("mlu")),
            format_rate(row["unrouted"]),
            *(
                format_time(row["measured"][it]) if it in row.get("measured", {}) else ""
                for it in ("convergence", "outage")
            ),
        )
        for row in step["failures"][:_CHANGES_SHOWN]
    ]
    print_table(("failure", ">predicted MLU", ">measured", ">unrouted", ">converged", ">outage"), rows)
    print_line()


def print_plan(plan: Plan, saved: bool) -> None:
    introduce(plan.assessment.situation)
    print_table(
        ("", ">before", ">after"),
        ((name, show(plan.before), show(plan.after)) for name, show in _MEASURES.items()),
    )
    print_line()
    step = optimize_step(plan)
    print_tables(step, 5, "")
    if points := [
        it
        for it, last in zip(plan.trade_off, (None, *plan.trade_off), strict=False)
        if not last or it.value < last.value
    ]:
        columns = {
            ">changes allowed": [str(it.max_changes) for it in points],
            ">MLU": [percent(it.mlu, 2) for it in points],
        }
        if plan.assessment.situation.faults:
            columns[">worst MLU"] = [percent(it.worst_mlu, 2) for it in points]
        if plan.objective != "mlu":
            columns[f">{plan.objective}"] = [f"{it.value:.6g}" for it in points]
        print_table(list(columns), zip(*columns.values(), strict=True))
        print_line()
    _print_rollout(plan, saved)
    weight, name = step.get("failure_weight"), plan.objective
    name = name if weight is None else f"{1 - weight:.3g} × {name} + {weight:.3g} × worst {name} ="
    facts = [f"{name} {summary.objective_text(plan.objective, plan.value)}", summary.bound_text(step)]
    if plan.duality_gap is not None:
        facts.append(f"duality gap {percent(plan.duality_gap, 2)}")
    print_line(
        f"\n{', '.join(filter(None, facts))}; "
        f"{pluralize(plan.evaluations, 'setting')} tried in {plan.search_seconds:.1f} s",
        "bold",
    )
    if not plan.assessment.within_limits:
        print_failed_checks(step)
        print_line(
            "No weights were found that keep the limits. Search longer, or relax a limit or a constraint.",
            "bold red",
        )
    if plan.reached_target is False:
        print_line(
            f"The target {percent(plan.target)} was not reached. Search longer, or allow more changes.",
            "bold red",
        )


def print_estimate(network: Network, record: Record, saved: bool) -> None:
    fit, several = record["fit"], record["matrices"] > 1
    mean = f", the mean of {pluralize(record['matrices'], 'interval')}" * several
    print_line(f"{network.name}: {format_rate(record['total'])} of demand{mean}\n")
    largest = sorted(record["demands"], key=lambda it: -it["demand"])[:10]
    print_table(
        ("largest demands", ">"),
        ((f"{it['source']} → {it['target']}", format_rate(it["demand"])) for it in largest),
    )
    missing = f"; {fit['missing']:,} more are missing" * bool(fit["missing"])
    print_line(
        f"\nThe estimate leaves {'at most ' * several}{percent(fit['error'], 2)} of "
        f"{pluralize(fit['counters'], 'count')} unexplained{missing}.",
        "bold",
    )
    if fit["error"] >= 0.00005:
        worst = fit["worst"]
        print_line(
            f"Furthest off is {worst['counter']}: it shows {format_rate(worst['counted'])}, and the rest suggest "
            f"{format_rate(worst['explained'])}."
        )
    if record["local"]:
        print_line(
            f"Another {format_rate(record['local'])} seems to leave where it entered, and is left out."
        )
    if record["unrouted"]:
        print_line(
            f"{format_rate(record['unrouted'])} entered and never left, and is taken for demand that has no path."
        )
    if not fit["consistent"]:
        print_line(
            "The counts contradict each other. Check the weights and what was down, or raise --noise.",
            "bold red",
        )
    print_line(
        "Many matrices give the same counts, so single demands can be far off."
        + " -o DEMANDS.csv saves it." * (not saved)
    )


def print_online(step: Record, top: int) -> None:
    print_tables(step, top)
    print_line(f"{step['method']}: {summary.remarks(step)}", "bold")


def print_result(result: Record) -> None:
    print_line()
    for step in result["steps"]:
        if "failures" in step:
            _print_sweep(step)
        if step["kind"] != "optimize":
            print_tables(step, 5, " The report has all.")
    rows = [
        (f"{step['kind']} {step['name']}", *summary.mlus(step), summary.tally(step), summary.remarks(step))
        for step in result["steps"]
    ]
    print_table(("step", ">predicted MLU", ">measured", ">checks", ""), rows)
    print_line()
    for step in result["steps"]:
        print_failed_checks(step, f"{step['kind']} {step['name']}, ")
    print_line(": ".join(summary.verdict(result)), "bold green" if result["passed"] else "bold red")
