"""`igplab routes` and `igplab verify`: predict routing tables, and compare them with real ones."""

import sys
from dataclasses import replace

import click

from igplab.cli.flags import option, top_option
from igplab.cli.input_options import DEMAND_FLAGS, Inputs, as_json, with_inputs
from topologies.basics.errors import SourceLocation, error_context
from topologies.basics.log import warn, without_warnings


@click.command()
@with_inputs(without=DEMAND_FLAGS)
@option(
    "--router",
    metavar="NAME",
    multiple=True,
    help="Print only this router's table. Repeat the flag for more.",
)
@as_json
def routes(inputs: Inputs, router: tuple[str, ...], json: bool) -> None:
    """Predict each router's routing table.

    A route has its kind, the cost that the router would show, and its next hops. No capacities or demands are needed.
    """
    network = inputs.read_network(for_routes=True)
    failed, weights = inputs.failed(network), inputs.read_weights(network)
    with error_context(SourceLocation("--router")):
        names = list(dict.fromkeys(network.routers[network.router(name)] for name in router))

    from igplab.cli import route_output, stdout
    from optimizer.routing.tables import predict_tables
    from scenarios.results.routes import route_results
    from topologies.model.order_dependence import left_out

    found = list(route_results(predict_tables(network, weights, failed=failed, routers=names or None)))
    if json:
        stdout.print_json({"routes": found, "not_modelled": list(left_out(network))})
    else:
        route_output.print_routes(found)


@click.command()
@with_inputs(
    demands="With --weights, number the stages as export does for this traffic matrix.",
    routes="Compare with the routers' show ip route in this file or folder. [required]",
    weights="Predict with these weights, and tell which stage of that change the routers are at. "
    "[default: the network's own]",
)
@top_option(20, "of the routes that differ")
@as_json
def verify(inputs: Inputs, top: int, json: bool) -> None:
    """Compare predicted routing tables with your routers' own.

    Each difference gets its likely cause. The exit status is 1 if a route differs, or if none could be compared.
    No capacities or demands are needed.
    """
    if inputs.routes is None:
        raise click.UsageError("Give the routers' tables with --routes PATH.")
    from topologies.tables.read import NoTablesError

    # The comparison finds the ECMP limits by itself, from the one prediction that it makes anyway.
    try:
        network = inputs.read_network(for_routes=not inputs.demands, infer_limits=False)
    except NoTablesError as error:
        warn(str(error))
        with without_warnings():
            network = replace(inputs, routes=None).read_network(for_routes=True)
    failed, weights = inputs.failed(network), inputs.read_weights(network)
    demands = inputs.read_demands(network, network.weights) if inputs.demands and network.tables else None

    from igplab.cli import route_output, stdout
    from scenarios.validation import routing_tables
    from scenarios.validation.rollout_stage import find_stage

    found = routing_tables.verify(network, weights=weights, failed=failed)
    is_change = found.checked and weights != network.weights
    stage = find_stage(network, weights, demands=demands, failed=failed) if is_change else None
    if json:
        stdout.print_json(found.record() | ({"stage": stage.record()} if stage else {}))
    else:
        route_output.print_verification(found, len(network.routers), top, stage)
    sys.exit(0 if found.passed else 1)
