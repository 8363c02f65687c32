"""igplab optimize."""

import sys
from pathlib import Path
from typing import Any

import click

from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting, with_report
from igplab.cli.search_options import CONDITIONS, SEARCH, read_job, with_options
from topologies.basics.log import progress


@click.command()
@with_inputs()
@with_options(SEARCH | CONDITIONS, max_changes="Change at most K weights, and show what 1 to K gain.")
@click.option("-o", "--out", metavar="WEIGHTS.csv", type=Path, help="Write the weights.")
@with_report
@as_json
def optimize(inputs: Inputs, out: Path | None, report: Path | None, json: bool, **options: Any) -> None:
    """Find better weights. Ctrl-C keeps the best so far.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    One setting serves all the matrices of --demands. --fail, --pin and --link-range may be given again.
    """
    if out:
        inputs.check_output(out, weights_too=False)
    with reporting(inputs, report) as write_report:
        situation, request = read_job(inputs, options)

        from igplab.cli import stdout, tables
        from optimizer.search.driver import run_search
        from scenarios.results.planning import optimize_step, robust_record
        from scenarios.results.serialize import plan_record, stage_record
        from topologies.weights import write_weights

        plan = run_search(situation, request)
        # The file first, so that a closed pipe loses no weights; the output regardless, so that a full disk loses none.
        try:
            if out:
                write_weights(out, situation.network, plan.weights)
                progress(f"Wrote {out}")
        finally:
            if json:
                stdout.print_json(plan_record(plan) | robust_record(plan))
            else:
                tables.print_plan(plan, saved=out is not None)
        if report:
            write_report(
                situation.network, optimize_step(plan) | {"rollout": list(map(stage_record, plan.rollout))}
            )
    if plan.reached_target is False or not plan.assessment.within_limits:
        sys.exit(1)
