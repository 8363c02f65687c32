"""igplab estimate and igplab online."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting
from igplab.cli.search_options import SEARCH, fraction_in, read_constraints, with_options
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.log import pluralize, progress, warn
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from scenarios.online.environments import Environment
    from topologies.model.network import Network, Weights

_NOISE: tuple[str, str, dict[str, Any]] = ("SHARE", "How far a counter may be off. [default: 3%]", {})
_CONSTRAINTS = {name: SEARCH[name] for name in ("symmetric", "range", "link-range", "pin", "max-ecmp")}
_POLICY: dict[str, tuple[str | None, str, dict[str, Any]]] = {
    "counters": ("FILE", "Advise on recorded counters, instead of --demands.", {}),
    "outage": (
        "A B FROM-TO",
        "Take a link down for these intervals, from 0.",
        {"nargs": 3, "multiple": True},
    ),
    "counter-noise": ("SHARE", "Make the model's counters noisy.", {}),
    "method": ("NAME", "outlook (the default) or vallet-brun.", {}),
    "max-changes": ("K", "The most weights to change at once. [default: 10]", {"type": int}),
    "threshold": (
        "SHARE",
        "The least gain that is worth a change. [default: 0.4%, or for vallet-brun 2%]",
        {},
    ),
    "gamma": ("SHARE", "How far each estimated demand may be off. [default: 25%]", {}),
    "hold": ("N", "The intervals before a change may be undone. [default: 12]", {"type": int}),
    "noise": _NOISE,
    "advise": (None, "Propose changes, and apply none.", {"is_flag": True}),
    "bound/--no-bound": (None, "Solve the LP bound for each interval.", {"default": True}),
}


@click.command()
@with_inputs(
    without=("demands", "order", "scale", "scale_mlu", "seed"),
    weights="Those in force while the counters counted. [default: current]",
    unit="Of rates that state none, such as kbit/s or B/5min. [default: Mbit/s]",
    at="One interval: peak, mean, max, a time, or a number from 0. [default: all]",
)
@click.option("--counters", metavar="FILE", required=True, help="A table of router,neighbor,in,out.")
@with_options({"noise": _NOISE})
@click.option("-o", "--out", metavar="DEMANDS.csv", type=Path, help="Write the matrix, or the series.")
@as_json
def estimate(inputs: Inputs, counters: str, out: Path | None, json: bool, **options: Any) -> None:
    """Estimate the demands from interface counters.

    The table has a row for each interface, with a blank neighbor for the edge. It holds rates, or in_octets and
    out_octets with a time. The exit status is 1 if no interval's counts agree with each other.
    """
    from traffic.counters.read import read_counters

    if out:
        replace(inputs, demands=(counters,)).check_output(out)
    noise, network = fraction_in(options, "noise"), inputs.read_network()
    failed, weights = frozenset(inputs.failed(network)), inputs.read_weights(network)
    intervals = [
        replace(it, down=it.down | failed) for it in read_counters(counters, network, unit=inputs.unit)
    ]

    from igplab.cli import stdout, tables
    from scenarios.online.estimates import estimate_intervals
    from traffic.write import write_demands

    with error_context(SourceLocation(counters)):
        series, record = estimate_intervals(network, intervals, weights, noise, inputs.at)
    if out:
        write_demands(out, series)
        progress(f"Wrote {out}" + (f": {pluralize(len(series), 'matrix')}" if len(series) > 1 else ""))
    if json:
        stdout.print_json(record)
    else:
        tables.print_estimate(network, record, saved=out is not None)
    sys.exit(0 if record["fit"]["consistent"] else 1)


def _world(inputs: Inputs, network: "Network", weights: "Weights", options: dict[str, Any]) -> "Environment":
    from scenarios.online.timeline import TrafficTimeline, as_outages, parse_span
    from topologies.model.faults import as_faults
    from traffic.counters.read import read_counters

    failed = inputs.failed(network)
    if options["counters"]:
        if (
            inputs.demands
            or inputs.scale
            or inputs.scale_mlu
            or options["outage"]
            or options["counter_noise"]
        ):
            raise click.UsageError(
                "Recorded --counters take the place of --demands, --scale, --scale-mlu, --outage and --counter-noise."
            )
        recorded = read_counters(options["counters"], network, unit=inputs.unit)
        from scenarios.online.environments import RecordedEnvironment

        return RecordedEnvironment(network, recorded, weights, frozenset(failed))
    series = inputs.read_series(network)
    if len(series) == 1:
        warn(
            "The demands are one matrix, so no change can be scored. Give a series, or add +random-walk to them."
        )
    with error_context(SourceLocation("--outage")):
        spans = [
            (link, *parse_span(span))
            for *ends, span in options["outage"]
            for link in network.links_between(*ends)
        ]
        course = TrafficTimeline(series, as_faults(network, failed), as_outages(network, spans))
    course = replace(course, series=series.scaled(inputs.scale_factor(network, series, weights)))
    from scenarios.online.environments import SimulatedEnvironment

    noise = fraction_in(options, "counter_noise") or 0.0
    return SimulatedEnvironment(
        network, course, weights, noise=noise, seed=inputs.seed, bound=options["bound"]
    )


@click.command()
@with_inputs(
    without=("at",),
    demands="A series: a file, a folder, or a model such as gravity+daily.",
    weights="Those to start from: a file, or current, unit, invcap, distance or random.",
)
@with_options(_POLICY | _CONSTRAINTS)
@click.option(
    "--out", metavar="DIR", type=Path, default=Path("igplab-out/online"), help="[default: igplab-out/online]"
)
@click.option("--top", metavar="N", type=click.IntRange(0), default=10, help="How many decisions to list.")
@as_json
def online(inputs: Inputs, out: Path, top: int, json: bool, **options: Any) -> None:
    """Retune the weights over a series, from counters alone, on the model.

    Writes decisions.jsonl as it goes, and then weights.csv, online.svg, result.json and report.html.
    """
    log, *later = (
        out / name for name in ("decisions.jsonl", "weights.csv", "online.svg", "result.json", "report.html")
    )
    for file in (log, *later):
        replace(inputs, demands=(*inputs.demands, options["counters"] or "")).check_output(file)
    policy: dict[str, Any] = {name: fraction_in(options, name) for name in ("threshold", "gamma", "noise")}
    policy |= {name: options[name] for name in ("method", "max_changes", "hold")}
    with reporting(inputs, later[-1], later[-2]) as write_report:
        network = inputs.read_network()
        policy |= {"constraints": read_constraints(network, options), "seed": inputs.seed}
        world = _world(inputs, network, inputs.read_weights(network), options)

        from igplab.cli import stdout, tables
        from igplab.report.plots import plot_of
        from optimizer.online.controller import Controller
        from scenarios.online.control_loop import decision_log, online_step, run_control_loop
        from topologies.weights import write_weights

        controller = Controller(
            network, world.weights, advise=options["advise"] or bool(options["counters"]), **policy
        )
        # An older run's files must not pass for those of one that is cut short.
        for file in later:
            file.unlink(missing_ok=True)
        result = run_control_loop(controller, world, decision_log(log))
        step = online_step(result) | {"kind": "online", "name": pluralize(len(world), "interval")}
        write_weights(later[0], network, world.weights)
        write_atomically(later[1], plot_of(step) or b"")
        write_report(network, step)
    if json:
        stdout.print_json(result)
    else:
        tables.print_online(step, top)
