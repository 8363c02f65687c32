"""igplab evaluate."""

import click

from igplab.cli.options import Inputs, as_json, with_inputs


@click.command()
@with_inputs
@click.option(
    "--top", metavar="N", type=click.IntRange(0), default=10, help="How many of the busiest arcs to list."
)
@as_json
def evaluate(inputs: Inputs, top: int, json: bool) -> None:
    """Predict each link's load.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    """
    prediction = inputs.predict()

    from igplab.cli import output, tables
    from scenarios.records import evaluation_record

    if json:
        output.print_json(evaluation_record(prediction))
    else:
        tables.print_evaluation(prediction, top)
