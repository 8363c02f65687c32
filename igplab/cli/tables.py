"""Prints the model's predictions, plans and estimates as short tables."""

import textwrap
from collections.abc import Callable, Sequence

import numpy as np

from igplab.cli.stdout import print_line, print_table
from igplab.report.risk_tables import stops_table
from igplab.report.tables import ResultTable, exit_table, moved_exit_table, step_tables
from optimizer.analysis.instance import ProblemInstance
from optimizer.paths.choices import joined
from optimizer.paths.trace import ExplainedPath
from optimizer.routing.prediction import Prediction
from optimizer.search.plan import Plan
from scenarios.results.limits import bottleneck_text, bound_text, may_gain
from scenarios.results.search import optimize_step
from scenarios.results.serialize import routing_remarks
from scenarios.results.text import arc_text, objective_text, percent
from scenarios.results.types import EstimateResult, ExitLoad, FailureResult, StepResult
from topologies.basics.log import pluralize
from topologies.basics.units import format_rate
from topologies.model.arc import Arc
from topologies.model.network import Network

_MAX_STAGES_SHOWN = 40
_ON_A_LAN = (
    "On a LAN, the load is that of the pair, and the utilization is that of the busier of its two interfaces."
)
_NOTHING_SAFE = (
    "No safe change was found that gains enough, so nothing changes. A longer search, a higher --max-transient "
    "or a lower --min-gain may find one."
)
_METRICS: dict[str, Callable[[Prediction], str]] = {
    "maximum link utilization (MLU)": lambda prediction: percent(prediction.mlu, 2),
    "congestion cost Φ": lambda prediction: f"{prediction.phi:.6g}",
    "normalized cost Φ* (congested above 10.67)": lambda prediction: f"{prediction.phi_star:.4g}",
    "traffic growth until congested": lambda prediction: (
        "" if prediction.headroom is None else f"× {prediction.headroom:.3g}"
    ),
    "sum of all link loads": lambda prediction: format_rate(prediction.flow),
    "capacity used (FU)": lambda prediction: percent(prediction.fu),
    "overloaded link directions (NO)": lambda prediction: str(prediction.no),
    "extra capacity needed (FE)": lambda prediction: percent(prediction.fe, 2),
    "traffic with no path": lambda prediction: format_rate(prediction.unrouted),
}


def print_heading(instance: ProblemInstance) -> None:
    """Print the size of the network and its traffic, and that what follows comes from the model."""
    network, totals = instance.network, instance.series.rates.sum(axis=(1, 2))
    down = f"; down: {', '.join(sorted(instance.down))}" if instance.down else ""
    sizes = f"{pluralize(len(network.routers), 'router')}, {pluralize(len(network.links), 'link')}"
    several = f"{pluralize(len(totals), 'matrix')} with up to " if len(totals) > 1 else ""
    print_line(f"{network.name}: {sizes}, {several}{format_rate(totals.max())} of demand{down}")
    print_line("All figures are predicted by the model.\n")


def print_tables(step: StepResult, top: int, hint: str = "--top shows more.") -> None:
    """Print a step's tables. A ranking is cut after `top` rows, with a `hint` on where to find the rest."""
    _print_ranked(step_tables(step), top, hint)


def _print_exits(exits: Sequence[ExitLoad], top: int) -> None:
    if exits:
        _print_ranked([exit_table(exits)], top, "--top shows more.")


def _print_ranked(tables: Sequence[ResultTable], top: int, hint: str) -> None:
    for table in tables:
        rows = table.rows[:top] if table.is_ranking else table.rows
        if rows:
            print_table(table.headings, rows)
        if len(rows) < len(table.rows):
            print_line(f"… and {len(table.rows) - len(rows):,} more. {hint}".strip())
        if table.remark:
            print_line(table.remark)
        print_line()


def print_failed_checks(step: StepResult) -> None:
    """Print each check of a step that failed, in red."""
    for check in step.get("checks", ()):
        if not check["passed"]:
            print_line(f"{check['name']}: {check['detail']}", "red")


def _arc_name(network: Network, arc: Arc) -> str:
    if arc.lan is not None:
        return f"{arc.source} → {arc.target} (LAN {arc.lan})"
    is_parallel = len(network.arcs_between(arc.source, arc.target)) > 1
    return f"{arc.source} → {arc.target}" + (f" ({arc.link})" if is_parallel else "")


def print_evaluation(prediction: Prediction, top: int) -> None:
    """Print the `top` busiest arcs, and the figures of the whole network."""
    print_heading(ProblemInstance.of(prediction))
    network, utilization = prediction.network, prediction.utilization
    # On a LAN many pairs have the utilization of one interface, so those that load it most come first.
    on_lans = prediction.loads * [arc.lan is not None for arc in network.arcs]
    busiest = np.lexsort((-on_lans, -utilization))[:top].tolist()
    rows = [
        (
            _arc_name(network, arc := network.arcs[number]),
            prediction.weights[number],
            format_rate(arc.capacity),
            format_rate(prediction.loads[number]),
            "down" if arc.link in prediction.failed else percent(utilization[number]),
        )
        for number in busiest
    ]
    if rows:
        print_table(("busiest links", ">weight", ">capacity", ">load", ">utilization"), rows)
        print_line()
    if any(network.arcs[number].lan for number in busiest):
        print_line(f"{_ON_A_LAN}\n")
    remarks = routing_remarks(prediction)
    _print_exits(remarks.get("exits", []), top)
    print_table(("", ">"), ((name, show(prediction)) for name, show in _METRICS.items()))
    for caveat in remarks.get("caveats", ()):
        print_line(f"\n{caveat}", "yellow")


def print_path(network: Network, path: ExplainedPath, failed: Sequence[str]) -> None:
    """Print each hop of a path in words, and where the traffic ends."""
    down = f"; down: {', '.join(sorted(failed))}" if failed else ""
    print_line(f"{network.name}: from {path.source} to {path.target}{down}")
    print_line("The path is predicted by the model. Each share is of the traffic between the two.\n")
    for hop in path.hops:
        print_line(f"{percent(hop.share or None, 0):>4}  {hop.text}")
        for line in textwrap.wrap(hop.remark, 100, break_long_words=False, break_on_hyphens=False):
            print_line(f"        {line}", "yellow")
    ends = [
        f"{percent(share, 0)} {'arrives' if router == path.target else f'leaves at {router}'}"
        for router, share in path.exits.items()
    ]
    ends += [f"{percent(1 - path.delivered, 0)} is lost"] * (path.delivered < 1 - 1e-9)
    print_line(f"\nOf the traffic, {joined(ends)}.", "bold")


def print_failures(prediction: Prediction, rows: list[FailureResult], top: int) -> None:
    """Print the ranking of single failures."""
    print_heading(ProblemInstance.of(prediction))
    nothing = "" if rows else " The network has nothing of these kinds to fail."
    print_line(
        f"Before any of these failures, the maximum link utilization (MLU) is {percent(prediction.mlu)}.{nothing}\n"
    )
    remarks = routing_remarks(prediction)
    for caveat in remarks.get("caveats", ()):
        print_line(f"{caveat}\n", "yellow")
    _print_exits(remarks.get("exits", []), top)
    print_tables({"exits": remarks.get("exits", []), "failures": rows}, top)


def _print_rollout(plan: Plan, saved: bool) -> None:
    if not plan.changes:
        is_safe = plan.safe_stages is not None
        print_line(_NOTHING_SAFE if is_safe else "No change was found that gains anything.")
        return
    stages, changes = plan.rollout, pluralize(len(plan.changes), "change")
    how_to_get = "--json lists them all" + ("." if saved else ", and -o WEIGHTS.csv saves the weights.")
    if not stages:
        print_line(f"{changes}. {how_to_get}")
        return
    rows = [
        (
            number,
            _arc_name(plan.after.network, plan.after.network.arcs[stage.arc]),
            stage.old,
            stage.new,
            percent(stage.mlu),
            "" if stage.final else "an intermediate weight, to avoid a micro-loop",
        )
        for number, stage in enumerate(stages[:_MAX_STAGES_SHOWN], 1)
    ]
    print_table((">", f"{changes}, in this order", ">old", ">new", ">MLU then", ""), rows)
    if len(stages) > len(rows):
        peak = f"The MLU during the rollout is at most {percent(max(stage.mlu for stage in stages))}."
        print_line(f"… and {len(stages) - len(rows):,} more stages. {peak} {how_to_get}")
    if not stages[0].loop_free:
        print_line(
            "A plan this large is not checked for micro-loops here. A scenario's apply step does that."
        )


def print_risks(step: StepResult, title: str = "Risks") -> None:
    """Print the risks of a step's change of weights, if it has one."""
    if "risks" in step:
        print_line(f"\n{title}, as predicted:", "bold")
        for note in step["risks"]["notes"]:
            print_line(f"  {note['topic']}: {note['text']}", "yellow" * note["warning"])


def _print_trade_off(plan: Plan) -> None:
    pairs = zip(plan.trade_off, (None, *plan.trade_off), strict=False)
    if points := [point for point, previous in pairs if not previous or point.value < previous.value]:
        columns = {">changes allowed": [str(point.max_changes) for point in points]}
        columns[">MLU"] = [percent(point.mlu, 2) for point in points]
        if plan.assessment.instance.faults:
            columns[">worst MLU"] = [percent(point.worst_mlu, 2) for point in points]
        if plan.objective != "mlu":
            columns[f">{plan.objective}"] = [f"{point.value:.6g}" for point in points]
        print_table(list(columns), zip(*columns.values(), strict=True))
        if len(points[-1].changes) < len(plan.changes) and plan.objective == "mlu":
            flag = f"--max-changes {points[-1].max_changes}"
            print_line(f"Further changes lower only the congestion cost Φ, not the MLU. {flag} avoids them.")
        print_line()


def print_plan(plan: Plan, saved: bool) -> None:
    """Print what a search gained, its changes in rollout order, and how far it is from the lower bound."""
    step = optimize_step(plan, with_routes=False)
    print_heading(plan.assessment.instance)
    metrics = ((name, show(plan.before), show(plan.after)) for name, show in _METRICS.items())
    print_table(("", ">before", ">after"), metrics)
    print_line()
    print_tables(step, 5, "")
    if (moved := moved_exit_table(step.get("exits_before", ()), step.get("exits", ()))).rows:
        _print_ranked([moved], 5, "--json lists all exits.")
    for caveat in step.get("caveats", ()):
        print_line(f"With the new weights: {caveat}\n", "yellow")
    if (stops := stops_table(step)).rows:
        _print_ranked([stops], 0, "")
    else:
        _print_trade_off(plan)
    _print_rollout(plan, saved)
    print_risks(step)
    if not plan.safe:
        print_line(
            "This plan breaks a rule of safe plans. --safe searches for one that does not.", "bold yellow"
        )
    weight, name = step.get("failure_weight"), plan.objective
    name = name if weight is None else f"{1 - weight:.3g} × {name} + {weight:.3g} × worst {name}"
    clauses = [f"The objective, {name}, is {objective_text(plan.objective, plan.value)}", bound_text(step)]
    if plan.duality_gap is not None:
        clauses.append(f"the duality gap is {percent(plan.duality_gap, 2)}")
    print_line(f"\n{'; '.join(filter(None, clauses))}.", "bold")
    if bottleneck := bottleneck_text(step):
        print_line(f"{bottleneck[0].upper()}{bottleneck[1:]}.")
    if plan.ecmp_bound is None and plan.objective == "mlu" and may_gain(step) > 0.01:
        print_line(
            "Routers split traffic evenly, so weights may not reach that bound. --certify can often tell."
        )
    print_line(
        f"The search tried {pluralize(plan.evaluations, 'weight setting')} in {plan.search_seconds:.1f} s."
    )
    if not plan.assessment.within_limits:
        print_failed_checks(step)
        print_line("No weights were found that keep the limits. Search longer, or relax a limit.", "bold red")
    if plan.reached_target is False:
        print_line(
            f"The target {percent(plan.target)} was not reached. Search longer, or allow more changes.",
            "bold red",
        )


def print_estimate(network: Network, result: EstimateResult, saved: bool) -> None:
    """Print the largest estimated demands, and how well the estimate explains the counters."""
    fit, several = result["fit"], result["matrices"] > 1
    mean = f", the mean of {pluralize(result['matrices'], 'interval')}" * several
    print_line(f"{network.name}: an estimated {format_rate(result['total'])} of demand{mean}\n")
    largest = sorted(result["demands"], key=lambda pair: -pair["demand"])[:10]
    print_table(
        ("largest demands", ">estimate"), ((arc_text(pair), format_rate(pair["demand"])) for pair in largest)
    )
    missing = f"; {fit['missing']:,} more are missing" * bool(fit["missing"])
    unexplained = f"{'at most ' * several}{percent(fit['error'], 2)} of {pluralize(fit['counters'], 'count')}"
    print_line(f"\nThe estimate leaves {unexplained} unexplained{missing}.", "bold")
    if fit["error"] >= 0.00005:
        counted, explained = format_rate(fit["worst"]["counted"]), format_rate(fit["worst"]["explained"])
        print_line(
            f"Furthest off is {fit['worst']['counter']}: it shows {counted}, and the rest suggest {explained}."
        )
    if local := result["local"]:
        print_line(
            f"Another {format_rate(local)} seems to leave at the router where it entered, and is left out."
        )
    if unrouted := result["unrouted"]:
        print_line(
            f"{format_rate(unrouted)} entered and never left, and is taken for demand that has no path."
        )
    if not fit["consistent"]:
        print_line(
            "The counts contradict each other. Check the weights and what was down, or raise --noise.",
            "bold red",
        )
    how_to_save = "" if saved else " -o DEMANDS.csv saves the estimate."
    print_line(f"Many traffic matrices give the same counts, so single demands can be far off.{how_to_save}")
