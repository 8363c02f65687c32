"""`igplab assess`, `repairs`, `what-if` and `sweep`: planning on the model."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from igplab.cli.flags import option, top_option
from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.report_option import Output, reporting, with_output
from igplab.cli.search_options import OptionFlags, with_jobs, with_options
from igplab.cli.syntax_options import syntax_options
from optimizer.options import search as defaults
from optimizer.options.search import Conditions
from scenarios.export.syntax import SyntaxChoice
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import progress
from topologies.basics.units import parse_fraction
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from optimizer.analysis.instance import ProblemInstance
    from scenarios.results.types import StepResult

_top = top_option(10, "rows in each ranking")
_FAILURES = {
    "help": "Consider these failures: links, routers, srlgs, a list of those, a file, or none.",
    "implied": "links",
}


def _print_step(instance: "ProblemInstance", step: "StepResult", document: object, top: int) -> None:
    """Print `document` as JSON if there is one, and otherwise the step's tables."""
    from igplab.cli import stdout, tables

    if document:
        stdout.print_json(document)
    else:
        tables.print_heading(instance)
        tables.print_tables(step, top)
        tables.print_failed_checks(step)


@click.command()
@with_inputs()
@with_options(Conditions, without=["failure_weight"], failures=_FAILURES)
@option("--noise", metavar="SPREAD", default="100%", help="Vary each demand at random by up to this much.")
@option("--hot-spots", metavar="FACTOR", default=3.0, help="Multiply the traffic to each router in turn.")
@_top
@with_output
def assess(
    inputs: Inputs, noise: str, hot_spots: float, top: int, output: Output, flags: OptionFlags
) -> None:
    """Predict how the weights cope with failures and changes in traffic.

    The weights are tried under each failure, with noisy demands, with a hot spot at each router, and on each
    matrix of a series. The exit status is 1 if a delay limit or the gold cap is exceeded.
    """
    spread = parse_fraction(noise, "--noise")
    with reporting(inputs, output.report) as write_report:
        instance = flags.read_instance(inputs, _FAILURES["implied"])

        from optimizer.analysis.assessment import Assessment
        from scenarios.results.assessment import assess_step

        step = assess_step(Assessment(instance), spread, hot_spots, inputs.seed)
        write_report(instance.network, step)
    _print_step(instance, step, output.json and step["assessment"], top)
    sys.exit(0 if step["assessment"]["within_limits"] else 1)


@click.command()
@with_inputs()
@with_jobs(
    "case",
    defaults.REPAIR_ITERATIONS,
    ["failure_weight", "objective", "alpha", "beta", "target"],
    failures=_FAILURES,
    max_changes={"help": "Change at most K weights in one repair.", "implied": defaults.REPAIR_CHANGES},
    bound_seconds={"help": f"Give the LP bound of each case {defaults.REPAIR_BOUND_SHARE:.0%} of this time."},
)
@option("--hot-spots", metavar="FACTOR", default=3.0, help="Multiply the traffic to each router; 0 skips it.")
@syntax_options
@option("-o", "--out", metavar="FILE", type=Path, help="Write each repair's configuration and rollback here.")
@_top
@with_output
def repairs(
    inputs: Inputs,
    hot_spots: float,
    vendor: str | None,
    fallback: str | None,
    out: Path | None,
    top: int,
    output: Output,
    flags: OptionFlags,
) -> None:
    """Precompute a few weight changes for each failure and each hot spot."""
    choice = SyntaxChoice(vendor, fallback)
    if out:
        inputs.check_output(out)
    with reporting(inputs, output.report) as write_report:
        instance, search = flags.read_job(inputs, _FAILURES["implied"])

        from optimizer.planning.repairs import build_repair_book
        from scenarios.results.planning import book_result

        book = book_result(build_repair_book(instance, search, hot_spots or None), choice)
        if out:
            needed = [repair for repair in book["repairs"] if repair["change"]]
            write_atomically(out, "".join("{change}\n{rollback}\n\n".format_map(repair) for repair in needed))
            progress(f"Wrote {out}")
        write_report(instance.network, book | {"name": "book", "predicted": {"mlu": book["mlu"]}})
    _print_step(instance, book, output.json and book, top)


@click.command("what-if")
@with_inputs()
@option("--try", "edits", metavar="EDITS", multiple=True, help="Try this variant. The flag may be repeated.")
@option(
    "--rank-upgrades",
    metavar="[SIZE]",
    is_flag=False,
    flag_value="x2",
    help="Rank the busiest links by the gain from an upgrade to this size. [default: x2]",
)
@option(
    "--candidates",
    metavar="N",
    type=click.IntRange(1),
    default=defaults.UPGRADE_CANDIDATES,
    help="Try upgrades of N links.",
)
@with_jobs("variant")
@with_output
def what_if(
    inputs: Inputs,
    edits: tuple[str, ...],
    rank_upgrades: str | None,
    candidates: int,
    output: Output,
    flags: OptionFlags,
) -> None:
    """Edit the network or its traffic, optimize again, and compare.

    \b
    EDITS is one or more of these, joined by semicolons:
      add-link A B RATE [DELAY] [area AREA]
      add-site NAME RATE [DELAY] to A B … [like ROUTER] [area AREA]
      remove-link A B          remove-site NAME
      upgrade-link A B SIZE    upgrade-site NAME SIZE
      grow FACTOR              grow TARGET FACTOR
    SIZE is a rate such as 100G, or a factor such as x2.
    TARGET is a router, a prefix or a group.
    """
    if not edits and rank_upgrades is None:
        raise click.UsageError('Give a variant, as in --try "add-link A B 10G", or --rank-upgrades.')
    with reporting(inputs, output.report) as write_report:
        instance, search = flags.read_job(inputs)

        from scenarios.results.planning import what_if_step

        step = what_if_step(instance, search, edits, rank_upgrades, candidates)
        write_report(instance.network, step)
    _print_step(instance, step, output.json and step, candidates)


@click.command()
@with_inputs()
@option("--over", metavar="NAME=VALUES", multiple=True, required=True, help="Vary this setting, as above.")
@with_jobs("point")
@option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead of the local cores.")
@option("--out", metavar="DIR", type=Path, default="igplab-out/sweep-over", help="Write the results here.")
@as_json
def sweep(
    inputs: Inputs, over: tuple[str, ...], scheduler: str | None, out: Path, json: bool, flags: OptionFlags
) -> None:
    """Optimize once for each combination of some settings.

    In --over, NAME is failure-weight, max-delay, max-weight, max-changes, scale or seed. VALUES is a list or a
    range, as in --over failure-weight=0..1:0.2 --over seed=1,2,3. The command writes sweep.csv, sweep.svg and
    report.html. If it is interrupted, run it again and it resumes.
    """
    with reporting(inputs, out / "report.html") as write_report:
        job = flags.read_job(inputs)

        from igplab.report.plots import step_plot
        from scenarios.sweeps.axes import read_axes
        from scenarios.sweeps.run import as_rows, run_sweep
        from topologies.files.table import format_table

        with error_context(SourceLocation("--over")):
            axes = read_axes(_split_over(over))
        try:
            step = run_sweep(job, axes, out / "points", scheduler)
        except KeyboardInterrupt:
            progress("The sweep was interrupted. Run the same command again to resume it.")
            raise
        write_atomically(out / "sweep.csv", format_table(as_rows(step)))
        if plot := step_plot(step):
            write_atomically(out / "sweep.svg", plot)
        else:
            (out / "sweep.svg").unlink(missing_ok=True)
        write_report(job[0].network, step | {"name": f"over {', '.join(axes)}"})
    _print_step(job[0], step, json and step, 0)


def _split_over(over: tuple[str, ...]) -> dict[str, str]:
    """Split each `--over NAME=VALUES`. The values of a repeated name are joined."""
    named: dict[str, str] = {}
    for text in over:
        name, has_values, values = text.partition("=")
        if not has_values:
            raise InputError(
                f"{quoted(text)} has no values. Write a setting and its values, as in seed=1,2,3."
            )
        named[name] = f"{named[name]},{values}" if name in named else values
    return named
