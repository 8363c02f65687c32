"""igplab evaluate and igplab failures."""

import click

from igplab.cli.options import Inputs, as_json, with_inputs


@click.command()
@with_inputs()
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
@as_json
def failures(inputs: Inputs, kinds: str, top: int, json: bool) -> None:
    """Rank every single failure, on the model.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    """
    prediction = inputs.predict()

    from igplab.cli import output, tables
    from optimizer.failures import impacts
    from scenarios.records import impact_record

    rows = [
        impact_record(impact) for impact in impacts(prediction, [kind.strip() for kind in kinds.split(",")])
    ]
    if json:
        output.print_json({"mlu": prediction.mlu, "unrouted": prediction.unrouted, "failures": rows})
    else:
        tables.print_failures(prediction, rows, top)
