"""`igplab evaluate` and `igplab failures`: predict link loads with all links up, and after each failure."""

import click

from igplab.cli.flags import option, top_option
from igplab.cli.input_options import Inputs, with_inputs
from igplab.cli.report_option import Output, reporting, with_output


@click.command()
@with_inputs()
@top_option(10, "of the busiest links, each direction on its own")
@with_output
def evaluate(inputs: Inputs, top: int, output: Output) -> None:
    """Predict the load on each link.

    The model follows shortest paths and splits traffic evenly over equal-cost next hops (ECMP).
    """
    with reporting(inputs, output.report) as write_report:
        prediction = inputs.predict()

        from igplab.cli import stdout, tables
        from scenarios.results.serialize import evaluation_result, prediction_step

        if output.report:
            write_report(prediction.network, prediction_step(prediction))
    if output.json:
        stdout.print_json(evaluation_result(prediction))
    else:
        tables.print_evaluation(prediction, top)


@click.command()
@with_inputs()
@option("--kinds", metavar="LIST", default="links,routers,srlgs", help="Try failures of these kinds.")
@top_option(20, "failures in each table")
@with_output
def failures(inputs: Inputs, kinds: str, top: int, output: Output) -> None:
    """Rank every single failure by its predicted impact.

    Failures that leave traffic without a path are listed apart from those that only reroute it.
    """
    with reporting(inputs, output.report) as write_report:
        prediction = inputs.predict()

        from igplab.cli import stdout, tables
        from scenarios.results.serialize import failure_results, prediction_step, routing_remarks

        rows = failure_results(prediction, [kind.strip() for kind in kinds.split(",")])
        if output.report:
            write_report(prediction.network, prediction_step(prediction) | {"failures": rows})
    if output.json:
        before = {"mlu": prediction.mlu, "unrouted": prediction.unrouted, **routing_remarks(prediction)}
        stdout.print_json({**before, "failures": rows})
    else:
        tables.print_failures(prediction, rows, top)
