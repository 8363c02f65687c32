"""`igplab estimate` and `igplab online`: the commands that work from interface counters."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from igplab.cli.counter_options import CounterFlags
from igplab.cli.flags import flag, option, optional_fraction, top_option, with_flags
from igplab.cli.input_options import WEIGHT_SOURCES, Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting
from igplab.cli.search_options import OptionFlags, with_options
from optimizer.options.constraints import Constraints
from optimizer.options.declaration import build_options, declared_options
from optimizer.options.online import ControllerOptions
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.log import pluralize, progress, warn
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from scenarios.online.environments import Environment
    from scenarios.results.types import IntervalResult
    from topologies.model.network import Network


@dataclass(frozen=True)
class OnlineFlags:
    """The flags of `igplab online` that set the source of the controller's counters."""

    follow: str | None = flag(
        "DURATION", "Follow Prometheus for this long, such as 8h, and advise after each step."
    )
    outage: tuple[tuple[str, str, str], ...] = flag(
        "A B FROM-TO", "Take a link down for these intervals, counted from 0.", (), nargs=3, multiple=True
    )
    counter_noise: str | None = flag("SHARE", "Add this much random error to the simulated counters.")


@click.command()
@with_inputs(
    without=("demands", "order", "scale", "scale_mlu", "seed"),
    weights="Assume that these weights were in force while the counters ran. [default: current]",
    unit="Read bare rates in this unit, such as kbit/s or B/5min. [default: Mbit/s]",
    at="Use one interval: peak, mean, max, a time, or an index from 0. [default: all]",
)
@with_flags(CounterFlags, "counters")
@option(
    "--prior",
    metavar="SOURCE",
    help="Stay nearest to these flow records or demands. [default: a gravity model]",
)
@option("--noise", metavar="SHARE", help=declared_options(ControllerOptions)["noise"].description)
@option("-o", "--out", metavar="DEMANDS.csv", type=Path, help="Write the matrix or the series to this file.")
@as_json
def estimate(
    inputs: Inputs, counters: CounterFlags, prior: str | None, noise: str | None, out: Path | None, json: bool
) -> None:
    """Estimate the traffic matrix from interface counters.

    A table has a row for each interface; a blank neighbor marks traffic that enters or leaves the network.
    It holds rates, or in_octets and out_octets with a time. The exit status is 1 if the counters contradict
    each other in every interval.
    """
    source = counters.required()
    if out:
        replace(inputs, demands=(source, prior or "")).check_output(out)
    tolerance, network = optional_fraction(noise, "--noise"), inputs.read_network()
    failed, weights = _links_down(inputs, network), inputs.read_weights(network)
    recorded = counters.read(network, inputs.unit)
    given = replace(inputs, demands=(prior,), unit=None, at="mean").read_series(network)[0] if prior else None
    intervals = [replace(interval, down=interval.down | failed) for interval in recorded]

    from igplab.cli import stdout, tables
    from scenarios.online.estimates import estimate_intervals
    from traffic.write import write_demands

    with error_context(SourceLocation(source)):
        series, record = estimate_intervals(network, intervals, weights, tolerance, inputs.at, given)
    if out:
        write_demands(out, series)
        progress(f"Wrote {out}" + (f": {pluralize(len(series), 'matrix')}" if len(series) > 1 else ""))
    if json:
        stdout.print_json(record)
    else:
        tables.print_estimate(network, record, saved=out is not None)
    sys.exit(0 if record["fit"]["consistent"] else 1)


def _links_down(inputs: Inputs, network: "Network") -> frozenset[str]:
    from topologies.model.faults import FailureState, as_faults

    return FailureState.of(as_faults(network, inputs.failed(network))).down


def _failing_between(network: "Network", first: str, second: str) -> list[str]:
    """All links between two routers. On a LAN, it is the first router's interface that fails."""
    router = network.routers[network.router(first)]
    arcs = (network.arcs[network.links[link][0]] for link in network.links_between(first, second))
    return [arc.link if arc.lan is None else f"{router}@{arc.lan}" for arc in arcs]


def _environment(
    inputs: Inputs, network: "Network", counters: CounterFlags, source: OnlineFlags, bound: bool
) -> "Environment":
    """The source of the controller's counters: a recording, or the model run over a series of matrices."""
    from scenarios.online.timeline import TrafficTimeline, as_outages, parse_span
    from topologies.model.faults import as_faults

    weights, failed = inputs.read_weights(network), inputs.failed(network)
    if counters.counters or source.follow:
        if inputs.demands or inputs.scale or inputs.scale_mlu or source.outage or source.counter_noise:
            raise click.UsageError(
                "Recorded --counters take the place of --demands, --scale, --scale-mlu, --outage and --counter-noise."
            )
        recorded = (
            counters.follow(network, inputs.unit, source.follow)
            if source.follow
            else counters.read(network, inputs.unit)
        )
        from scenarios.online.environments import RecordedEnvironment

        return RecordedEnvironment(network, recorded, weights, _links_down(inputs, network))
    series = inputs.read_series(network)
    if len(series) == 1:
        warn("One matrix cannot show the effect of a change. Give a series, or add +random-walk.")
    with error_context(SourceLocation("--outage")):
        outages = [(_failing_between(network, *ends), parse_span(span)) for *ends, span in source.outage]
        spans = [(link, *span) for links, span in outages for link in links]
        timeline = TrafficTimeline(series, as_faults(network, failed), as_outages(network, spans))
    timeline = replace(timeline, series=series.scaled(inputs.scale_factor(network, series, weights)))
    from scenarios.online.environments import SimulatedEnvironment

    noise = optional_fraction(source.counter_noise, "--counter-noise") or 0.0
    return SimulatedEnvironment(network, timeline, weights, noise=noise, seed=inputs.seed, bound=bound)


@click.command()
@with_inputs(
    without=("at",),
    demands="Read the series of matrices from this file or folder, or a model such as gravity+daily.",
    weights=f"Start from these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}.",
)
@with_flags(
    CounterFlags,
    "counters",
    counters="Propose changes from these counters instead of --demands: a file, or Prometheus's address.",
)
@with_flags(OnlineFlags, "source")
@option("--bound/--no-bound", default=True, help="Compute the LP lower bound on the MLU of each interval.")
@with_options(ControllerOptions, Constraints)
@option("--out", metavar="DIR", type=Path, default="igplab-out/online", help="Write the results here.")
@top_option(10, "of the controller's decisions")
@as_json
def online(
    inputs: Inputs,
    counters: CounterFlags,
    source: OnlineFlags,
    bound: bool,
    out: Path,
    top: int,
    json: bool,
    flags: OptionFlags,
) -> None:
    """Simulate a controller that adjusts weights from counters, or get its advice.

    The controller sees only counters, one interval at a time. The command writes decisions.jsonl as it goes,
    and then weights.csv, online.svg, result.json and report.html.
    """
    names = ("decisions.jsonl", "weights.csv", "online.svg", "result.json", "report.html")
    log, weights_file, plot_file, result_file, report_file = files = [out / name for name in names]
    for file in files:
        replace(inputs, demands=(*inputs.demands, counters.counters or "")).check_output(file)
    with reporting(inputs, report_file, result_file) as write_report:
        network = inputs.read_network()
        options = flags.values | {"constraints": flags.read_constraints(network), "seed": inputs.seed}
        options["advise"] = options["advise"] or bool(counters.counters)
        environment = _environment(inputs, network, counters, source, bound)

        from igplab.cli import run_output, stdout
        from igplab.report.plots import step_plot
        from optimizer.online.controller import Controller
        from scenarios.online.control_loop import decision_log, online_step, run_control_loop
        from topologies.weights import write_weights

        policy = build_options(ControllerOptions, options)
        controller = Controller(network, environment.weights, **vars(policy))
        # If this run is interrupted, an earlier run's files must not be taken for its results.
        for file in (weights_file, plot_file, result_file, report_file):
            file.unlink(missing_ok=True)
        to_file = decision_log(log)

        def record(row: "IntervalResult") -> None:
            to_file(row)
            if source.follow:
                progress(run_output.decision_line(row))

        result = run_control_loop(controller, environment, record)
        step = online_step(result) | {"kind": "online", "name": pluralize(len(environment), "interval")}
        write_weights(weights_file, network, environment.weights)
        write_atomically(plot_file, step_plot(step) or b"")
        write_report(network, step)
    if json:
        stdout.print_json(result)
    else:
        run_output.print_online(step, top)
