"""`igplab optimize`: search for better link weights."""

import sys
from pathlib import Path

import click

from igplab.cli.input_options import Inputs, with_inputs
from igplab.cli.report_option import Output, reporting, with_output
from igplab.cli.search_options import SEARCH, OptionFlags, with_options
from topologies.basics.log import progress


@click.command()
@with_inputs()
@with_options(
    *SEARCH, max_changes={"help": "Change at most K weights, and show what each count up to K gains."}
)
@click.option("-o", "--out", metavar="WEIGHTS.csv", type=Path, help="Write the new weights to this file.")
@with_output
def optimize(inputs: Inputs, out: Path | None, output: Output, flags: OptionFlags) -> None:
    """Search for weights that lower the predicted link utilization.

    If --demands holds several matrices, one set of weights is chosen for them all. Ctrl-C ends the search and
    keeps the best weights so far.
    """
    if out:
        inputs.check_output(out, protect_weights=False)
    with reporting(inputs, output.report) as write_report:
        instance, search = flags.read_job(inputs)

        from igplab.cli import stdout, tables
        from optimizer.search.driver import run_search
        from scenarios.results.search import optimize_step, plan_result
        from scenarios.results.serialize import stage_results
        from topologies.weights import write_weights

        plan = run_search(instance, search)
        # Write the file first, in case the pipe is closed, and print in any case, in case the disk is full.
        try:
            if out:
                write_weights(out, instance.network, plan.weights)
                progress(f"Wrote {out}")
        finally:
            if output.json:
                stdout.print_json(plan_result(plan))
            else:
                tables.print_plan(plan, saved=out is not None)
        if output.report:
            write_report(instance.network, optimize_step(plan) | {"rollout": stage_results(plan.rollout)})
    if plan.reached_target is False or not plan.assessment.within_limits:
        sys.exit(1)
