"""igplab assess, repairs, what-if and sweep."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting, with_report
from igplab.cli.search_options import CONDITIONS, read_job, read_situation, with_jobs, with_options
from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import progress
from topologies.basics.units import parse_fraction
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from optimizer.analysis.instance import ProblemInstance

_top = click.option(
    "--top", metavar="N", type=click.IntRange(0), default=10, help="How many to list in each ranking."
)
_FAILURES = "links (the default), routers, srlgs, several of them, a file, or none."


def _show(situation: "ProblemInstance", step: dict[str, Any], document: object, top: int) -> None:
    """Prints `document` as JSON if there is one, and else the step's tables."""
    from igplab.cli import stdout, tables

    if document:
        stdout.print_json(document)
    else:
        tables.introduce(situation)
        tables.print_tables(step, top)
        tables.print_failed_checks(step)


@click.command()
@with_inputs()
@with_options(CONDITIONS, ["failure-weight"], failures=_FAILURES)
@click.option(
    "--noise", metavar="SPREAD", default="100%", help="How far each demand may be off. [default: 100%]"
)
@click.option("--hot-spots", metavar="FACTOR", default=3.0, help="On all traffic to one router. [default: 3]")
@_top
@with_report
@as_json
def assess(
    inputs: Inputs, noise: str, hot_spots: float, top: int, report: Path | None, json: bool, **options: Any
) -> None:
    """Show how weights hold: under failures, noise and hot spots, over a series, and against limits."""
    spread = parse_fraction(noise, "--noise")
    with reporting(inputs, report) as write_report:
        situation = read_situation(inputs, options | {"failures": options["failures"] or "links"})

        from optimizer.analysis.assessment import Assessment
        from scenarios.results.planning import assess_step

        step = assess_step(Assessment(situation), spread, hot_spots, inputs.seed)
        write_report(situation.network, step)
    _show(situation, step, json and step["assessment"], top)
    sys.exit(0 if step["assessment"]["within_limits"] else 1)


@click.command()
@with_inputs()
@with_jobs(
    "case",
    "6,000",
    ["failure-weight", "objective", "alpha", "beta", "target"],
    failures=_FAILURES,
    max_changes="The most in one repair. [default: 3]",
    bound_seconds="Each case gets a fiftieth of this. [default: 10]",
)
@click.option(
    "--hot-spots",
    metavar="FACTOR",
    default=3.0,
    help="On all traffic to one router; 0 for none. [default: 3]",
)
@click.option(
    "--format", "form", metavar="NAME", default="frr", help="frr (the default), ios, iosxr, junos or eos."
)
@click.option(
    "-o", "--out", metavar="FILE", type=Path, help="Write each repair's configuration and rollback."
)
@_top
@with_report
@as_json
def repairs(
    inputs: Inputs,
    hot_spots: float,
    form: str,
    out: Path | None,
    top: int,
    report: Path | None,
    json: bool,
    **options: Any,
) -> None:
    """Work out a repair book: a few changes for each failure and each hot spot."""
    from topologies.vendors.base import dialect

    dialect(form)
    if out:
        inputs.check_output(out)
    with reporting(inputs, report) as write_report:
        situation, request = read_job(inputs, options | {"failures": options["failures"] or "links"})

        from optimizer.planning.repairs import make_book
        from scenarios.results.planning import book_record

        book = book_record(make_book(situation, request, hot_spots or None), form)
        if out:
            write_atomically(
                out,
                "".join(f"{it['change']}\n{it['rollback']}\n\n" for it in book["repairs"] if it["change"]),
            )
            progress(f"Wrote {out}")
        write_report(situation.network, book | {"name": "book", "predicted": {"mlu": book["mlu"]}})
    _show(situation, book, json and book, top)


@click.command("what-if")
@with_inputs()
@click.option("--try", "edits", metavar="EDITS", multiple=True, help="One variant. May be repeated.")
@click.option(
    "--rank-upgrades",
    metavar="[SIZE]",
    is_flag=False,
    flag_value="x2",
    help="Rank the busiest links by what they gain at this rate or factor. [default: x2]",
)
@click.option(
    "--candidates", metavar="N", type=click.IntRange(1), default=20, help="How many links. [default: 20]"
)
@with_jobs("variant", "100,000")
@with_report
@as_json
def what_if(
    inputs: Inputs,
    edits: tuple[str, ...],
    rank_upgrades: str | None,
    candidates: int,
    report: Path | None,
    json: bool,
    **options: Any,
) -> None:
    """Change the network or its traffic, optimize again, and compare.

    \b
    EDITS are these, joined by semicolons. SIZE is a rate, or a factor such as x2.
      add-link A B RATE [DELAY]      add-site NAME RATE [DELAY] to A B … [like ROUTER]
      remove-link A B                remove-site NAME
      upgrade-link A B SIZE          upgrade-site NAME SIZE
      grow FACTOR                    grow ROUTER FACTOR
    """
    if not edits and rank_upgrades is None:
        raise click.UsageError('Give a variant, as in --try "add-link A B 10G", or --rank-upgrades.')
    with reporting(inputs, report) as write_report:
        situation, request = read_job(inputs, options)

        from scenarios.results.planning import what_if_record

        step = what_if_record(situation, request, edits, rank_upgrades, candidates)
        write_report(situation.network, step)
    _show(situation, step, json and step, candidates)


@click.command()
@with_inputs()
@click.option(
    "--over", metavar="NAME=VALUES", multiple=True, required=True, help="A setting to vary. May be repeated."
)
@with_jobs("point", "100,000")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on local cores.")
@click.option(
    "--out",
    metavar="DIR",
    type=Path,
    default=Path("igplab-out/sweep-over"),
    help="[default: igplab-out/sweep-over]",
)
@as_json
def sweep(
    inputs: Inputs, over: tuple[str, ...], scheduler: str | None, out: Path, json: bool, **options: Any
) -> None:
    """Optimize for each combination of some settings. Run again, it resumes.

    NAME is failure-weight, max-delay, max-weight, max-changes, scale or seed. VALUES is a list or a
    range: --over failure-weight=0..1:0.2 --over seed=1,2,3. Writes sweep.csv, sweep.svg and report.html.
    """
    with reporting(inputs, out / "report.html") as write_report:
        job = read_job(inputs, options)

        from igplab.report.plots import plot_of
        from scenarios.sweeps.axes import read_axes
        from scenarios.sweeps.run import as_rows, run_sweep
        from topologies.files.table import format_table

        with error_context(SourceLocation("--over")):
            axes = read_axes(_named_values(over))
        try:
            step = run_sweep(job, axes, out / "points", scheduler)
        except KeyboardInterrupt:
            progress("Interrupted. The same command goes on from here.")
            raise
        write_atomically(out / "sweep.csv", format_table(as_rows(step)))
        if plot := plot_of(step):
            write_atomically(out / "sweep.svg", plot)
        else:
            (out / "sweep.svg").unlink(missing_ok=True)
        write_report(job[0].network, step | {"name": f"over {', '.join(axes)}"})
    _show(job[0], step, json and step, 0)


def _named_values(over: tuple[str, ...]) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in over:
        name, has_values, values = text.partition("=")
        if not has_values:
            raise InputError(
                f"{quoted(text)} has no values. Write a setting and its values, as in seed=1,2,3."
            )
        named[name] = f"{named[name]},{values}" if name in named else values
    return named
