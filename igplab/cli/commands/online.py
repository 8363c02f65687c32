"""`igplab estimate` and `igplab online`: the commands that work from interface counters."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.flags import flag, option, optional_fraction, top_option, with_flags
from igplab.cli.input_options import WEIGHT_SOURCES, Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting
from igplab.cli.search_options import SEARCH, read_constraints, with_options
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.log import pluralize, progress, warn
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from scenarios.online.environments import Environment
    from topologies.model.network import Network

_NOISE_HELP = "Allow each counter to be wrong by this much. [default: 3%]"
_CONSTRAINTS = {name: SEARCH[name] for name in ("symmetric", "range", "link-range", "pin", "max-ecmp")}


@dataclass(frozen=True)
class OnlineFlags:
    """The flags of `igplab online` that set the controller's policy and the source of its counters."""

    counters: str | None = flag("FILE", "Propose changes from these recorded counters instead of --demands.")
    outage: tuple[tuple[str, str, str], ...] = flag(
        "A B FROM-TO", "Take a link down for these intervals, counted from 0.", (), nargs=3, multiple=True
    )
    counter_noise: str | None = flag("SHARE", "Add this much random error to the simulated counters.")
    method: str | None = flag("NAME", "Decide with this method: outlook or vallet-brun. [default: outlook]")
    max_changes: int | None = flag("K", "Change at most K weights at once. [default: 10]", type=int)
    threshold: str | None = flag(
        "SHARE", "Change weights only for a gain of at least this. [default: 0.4%, or 2% for vallet-brun]"
    )
    gamma: str | None = flag("SHARE", "Allow each estimated demand to be wrong by this much. [default: 25%]")
    hold: int | None = flag("N", "Wait N intervals before undoing a change. [default: 12]", type=int)
    noise: str | None = flag("SHARE", _NOISE_HELP)
    advise: bool = flag(None, "Propose changes, but do not apply them.", False, is_flag=True)


@click.command()
@with_inputs(
    without=("demands", "order", "scale", "scale_mlu", "seed"),
    weights="Assume that these weights were in force while the counters ran. [default: current]",
    unit="Read bare rates in this unit, such as kbit/s or B/5min. [default: Mbit/s]",
    at="Use one interval: peak, mean, max, a time, or an index from 0. [default: all]",
)
@option("--counters", metavar="FILE", required=True, help="Read this table of router,neighbor,in,out.")
@option("--noise", metavar="SHARE", help=_NOISE_HELP)
@option("-o", "--out", metavar="DEMANDS.csv", type=Path, help="Write the matrix or the series to this file.")
@as_json
def estimate(inputs: Inputs, counters: str, noise: str | None, out: Path | None, json: bool) -> None:
    """Estimate the traffic matrix from interface counters.

    The table has a row for each interface; a blank neighbor marks traffic that enters or leaves the network.
    It holds rates, or in_octets and out_octets with a time. The exit status is 1 if the counters contradict
    each other in every interval.
    """
    from traffic.counters.read import read_counters

    if out:
        replace(inputs, demands=(counters,)).check_output(out)
    tolerance, network = optional_fraction(noise, "--noise"), inputs.read_network()
    failed, weights = frozenset(inputs.failed(network)), inputs.read_weights(network)
    intervals = [
        replace(interval, down=interval.down | failed)
        for interval in read_counters(counters, network, unit=inputs.unit)
    ]

    from igplab.cli import stdout, tables
    from scenarios.online.estimates import estimate_intervals
    from traffic.write import write_demands

    with error_context(SourceLocation(counters)):
        series, record = estimate_intervals(network, intervals, weights, tolerance, inputs.at)
    if out:
        write_demands(out, series)
        progress(f"Wrote {out}" + (f": {pluralize(len(series), 'matrix')}" if len(series) > 1 else ""))
    if json:
        stdout.print_json(record)
    else:
        tables.print_estimate(network, record, saved=out is not None)
    sys.exit(0 if record["fit"]["consistent"] else 1)


def _environment(inputs: Inputs, network: "Network", flags: OnlineFlags, bound: bool) -> "Environment":
    """The source of the controller's counters: a recording, or the model run over a series of matrices."""
    from scenarios.online.timeline import TrafficTimeline, as_outages, parse_span
    from topologies.model.faults import as_faults
    from traffic.counters.read import read_counters

    weights, failed = inputs.read_weights(network), inputs.failed(network)
    if flags.counters:
        if inputs.demands or inputs.scale or inputs.scale_mlu or flags.outage or flags.counter_noise:
            raise click.UsageError(
                "Recorded --counters take the place of --demands, --scale, --scale-mlu, --outage and --counter-noise."
            )
        recorded = read_counters(flags.counters, network, unit=inputs.unit)
        from scenarios.online.environments import RecordedEnvironment

        return RecordedEnvironment(network, recorded, weights, frozenset(failed))
    series = inputs.read_series(network)
    if len(series) == 1:
        warn("One matrix cannot show the effect of a change. Give a series, or add +random-walk.")
    with error_context(SourceLocation("--outage")):
        spans = [
            (link, *parse_span(span)) for *ends, span in flags.outage for link in network.links_between(*ends)
        ]
        timeline = TrafficTimeline(series, as_faults(network, failed), as_outages(network, spans))
    timeline = replace(timeline, series=series.scaled(inputs.scale_factor(network, series, weights)))
    from scenarios.online.environments import SimulatedEnvironment

    noise = optional_fraction(flags.counter_noise, "--counter-noise") or 0.0
    return SimulatedEnvironment(network, timeline, weights, noise=noise, seed=inputs.seed, bound=bound)


@click.command()
@with_inputs(
    without=("at",),
    demands="Read the series of matrices from this file or folder, or a model such as gravity+daily.",
    weights=f"Start from these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}.",
)
@with_flags(OnlineFlags, "flags")
@option("--bound/--no-bound", default=True, help="Compute the LP lower bound on the MLU of each interval.")
@with_options(_CONSTRAINTS)
@option("--out", metavar="DIR", type=Path, default="igplab-out/online", help="Write the results here.")
@top_option(10, "of the controller's decisions")
@as_json
def online(
    inputs: Inputs, flags: OnlineFlags, bound: bool, out: Path, top: int, json: bool, **options: Any
) -> None:
    """Simulate a controller that adjusts weights from interface counters.

    The controller sees only counters, one interval at a time. The command writes decisions.jsonl as it goes,
    and then weights.csv, online.svg, result.json and report.html.
    """
    names = ("decisions.jsonl", "weights.csv", "online.svg", "result.json", "report.html")
    log, weights_file, plot_file, result_file, report_file = files = [out / name for name in names]
    for file in files:
        replace(inputs, demands=(*inputs.demands, flags.counters or "")).check_output(file)
    policy: dict[str, Any] = {"method": flags.method, "max_changes": flags.max_changes, "hold": flags.hold}
    for name in ("threshold", "gamma", "noise"):
        policy[name] = optional_fraction(getattr(flags, name), f"--{name}")
    with reporting(inputs, report_file, result_file) as write_report:
        network = inputs.read_network()
        policy |= {"constraints": read_constraints(network, options), "seed": inputs.seed}
        environment = _environment(inputs, network, flags, bound)

        from igplab.cli import stdout, tables
        from igplab.report.plots import plot_of
        from optimizer.online.controller import Controller
        from scenarios.online.control_loop import decision_log, online_step, run_control_loop
        from topologies.weights import write_weights

        controller = Controller(
            network, environment.weights, advise=flags.advise or bool(flags.counters), **policy
        )
        # If this run is interrupted, an earlier run's files must not be taken for its results.
        for file in (weights_file, plot_file, result_file, report_file):
            file.unlink(missing_ok=True)
        result = run_control_loop(controller, environment, decision_log(log))
        step = online_step(result) | {"kind": "online", "name": pluralize(len(environment), "interval")}
        write_weights(weights_file, network, environment.weights)
        write_atomically(plot_file, plot_of(step) or b"")
        write_report(network, step)
    if json:
        stdout.print_json(result)
    else:
        tables.print_online(step, top)
