"""`igplab path`: explains each hop's choice on the way from a router to a destination."""

import click

from igplab.cli.input_options import DEMAND_FLAGS, Inputs, as_json, with_inputs


@click.command()
@with_inputs(without=DEMAND_FLAGS)
@click.argument("source")
@click.argument("target")
@as_json
def path(inputs: Inputs, source: str, target: str, json: bool) -> None:
    """Explain each hop's choice on the path from a router.

    SOURCE is a router. TARGET is a router, a prefix, an address or a group of exits. Each hop names the route that
    it matches, and why it does not take a shorter path. No capacities or demands are needed.
    """
    network = inputs.read_network(for_routes=True)
    failed, weights = inputs.failed(network), inputs.read_weights(network)

    from igplab.cli import stdout, tables
    from optimizer.paths.trace import explain_path
    from scenarios.results.paths import path_result

    explained = explain_path(network, source, target, weights, failed=failed)
    if json:
        stdout.print_json(path_result(network, explained))
    else:
        tables.print_path(network, explained, failed)
