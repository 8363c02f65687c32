"""igplab evaluate and igplab failures."""

from pathlib import Path

import click

from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.report_option import reporting, with_report


@click.command()
@with_inputs()
@click.option(
    "--top", metavar="N", type=click.IntRange(0), default=10, help="How many of the busiest arcs to list."
)
@with_report
@as_json
def evaluate(inputs: Inputs, top: int, report: Path | None, json: bool) -> None:
    """Predict each link's load.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    """
    with reporting(inputs, report) as write_report:
        prediction = inputs.predict()

        from igplab.cli import stdout, tables
        from scenarios.results.serialize import evaluation_record, prediction_record

        if report:
            write_report(prediction.network, prediction_record(prediction))
    if json:
        stdout.print_json(evaluation_record(prediction))
    else:
        tables.print_evaluation(prediction, top)


@click.command()
@with_inputs()
@click.option(
    "--kinds",
    metavar="LIST",
    default="links,routers,srlgs",
    help="Any of links, routers and srlgs. [default: all]",
)
@click.option(
    "--top", metavar="N", type=click.IntRange(0), default=20, help="How many to list in each table."
)
@with_report
@as_json
def failures(inputs: Inputs, kinds: str, top: int, report: Path | None, json: bool) -> None:
    """Rank every single failure, on the model.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    """
    with reporting(inputs, report) as write_report:
        prediction = inputs.predict()

        from igplab.cli import stdout, tables
        from optimizer.analysis.failures import impacts
        from scenarios.results.serialize import impact_record, prediction_record

        rows = [impact_record(it) for it in impacts(prediction, [kind.strip() for kind in kinds.split(",")])]
        if report:
            write_report(prediction.network, prediction_record(prediction) | {"failures": rows})
    if json:
        stdout.print_json({"mlu": prediction.mlu, "unrouted": prediction.unrouted, "failures": rows})
    else:
        tables.print_failures(prediction, rows, top)
