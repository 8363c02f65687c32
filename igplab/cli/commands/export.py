"""`igplab export`: write a change of weights as router configuration."""

from dataclasses import asdict
from pathlib import Path

import click
from click.core import ParameterSource

from igplab.cli.flags import Command, option
from igplab.cli.input_options import WEIGHT_SOURCES, Inputs, as_json, with_inputs
from scenarios.export.syntax import SyntaxChoice
from topologies.basics.log import progress
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_folder
from topologies.vendors.registry import CONFIG_WRITERS

_FORMAT_HELP = (
    f"Write every router's configuration for one platform: {', '.join(CONFIG_WRITERS)}. "
    "[default: each router's own]"
)


def _stated_platform(context: click.Context, parameter: click.Parameter, name: str) -> str | None:
    """The flag's value, or None if it was left out."""
    is_default = context.get_parameter_source(parameter.name or "") is ParameterSource.DEFAULT
    return None if is_default else name


def syntax_options(command: Command) -> Command:
    """Give a command `--format`, which it receives as `vendor`, and `--fallback`."""
    fallback = option(
        "--fallback",
        metavar="NAME",
        help="The platform of routers for which NETWORK names none. [default: the database's, or frr]",
    )
    forced = click.option(
        "--format", "vendor", metavar="NAME", default="frr", callback=_stated_platform, help=_FORMAT_HELP
    )
    return forced(fallback(command))


@click.command()
@with_inputs(weights=f"Change to these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}. [required]")
@syntax_options
@option("--direct", is_flag=True, help="Set each weight in one step, even where that risks a micro-loop.")
@option("--for-lab", is_flag=True, help="Configure igplab's lab of the network, with its interface names.")
@option("--protocol", metavar="NAME", help="With --for-lab, write for ospf or isis. [default: the network's]")
@option("-o", "--out", metavar="FILE", type=Path, help="Write the change here, and the rollback beside it.")
@as_json
def export(
    inputs: Inputs,
    vendor: str | None,
    fallback: str | None,
    direct: bool,
    for_lab: bool,
    protocol: str | None,
    out: Path | None,
    json: bool,
) -> None:
    """Write a change of weights, and its rollback, as router configuration.

    The changes are put in the order that keeps the predicted maximum link utilization (MLU) lowest during the
    rollout, so give the demands too.
    """
    if inputs.weights is None:
        raise click.UsageError("Give the new weights with --weights FILE. igplab optimize -o writes one.")
    SyntaxChoice(vendor, fallback)
    out = out / "change.txt" if out and is_folder(out) else out
    files = [out, out.with_name(f"{out.stem}-rollback{out.suffix}")] if out else []
    for file in files:
        inputs.check_output(file)
    network = inputs.read_network()
    failed, weights = inputs.failed(network), inputs.read_weights(network)
    demands = inputs.read_demands(network, network.weights)

    from igplab.cli import stdout
    from optimizer.routing.prediction import predict
    from scenarios.export import plan

    before, loop_free = predict(network, demands, failed=failed), False if direct else None
    result = plan.export(
        before, weights, vendor, fallback=fallback, loop_free=loop_free, for_lab=for_lab, protocol=protocol
    )
    for file, content in zip(files, (result.change, result.rollback), strict=False):
        write_atomically(file, content)
        progress(f"Wrote {file}")
    if json:
        stdout.print_json(asdict(result) | {"change": result.change, "rollback": result.rollback})
    elif not out:
        stdout.print_plain(f"{result.change}\n{result.rollback}")
