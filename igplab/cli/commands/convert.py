"""igplab convert and igplab export."""

from dataclasses import asdict
from pathlib import Path

import click

from igplab.cli.input_options import Inputs, as_json, with_inputs
from topologies.basics.log import pluralize, progress
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_folder


@click.command()
@with_inputs(
    without=("fail", "fail_link"),
    weights="To write instead of the network's own: a file, or unit, invcap, distance or random.",
    demands="To write beside OUT, as NAME.demands for REPETITA and otherwise as NAME-demands.csv.",
)
@click.argument("out", type=Path)
def convert(inputs: Inputs, out: Path) -> None:
    """Write a network in another format.

    OUT's suffix chooses it: .yaml, .csv, .tsv, .xlsx, .graphml, .graph (REPETITA), or .clab.yml
    (a containerlab lab, with a frr.conf for each router).
    """
    from topologies.write import suffix_of, write_network
    from traffic.write import write_demands

    suffix = suffix_of(out)
    beside = out.with_name(out.name[: -len(suffix)] + (".demands" if suffix == ".graph" else "-demands.csv"))
    inputs.check_output(out)
    if inputs.demands:
        inputs.check_output(beside)
    network = inputs.read_network()
    weights = inputs.read_weights(network)
    demands = inputs.read_demands(network, weights) if inputs.demands else None
    write_network(out, network, weights)
    progress(
        f"Wrote {out}: {pluralize(len(network.routers), 'router')}, {pluralize(len(network.links), 'link')}"
    )
    if demands:
        write_demands(beside, demands)
        progress(f"Wrote {beside}")


@click.command()
@with_inputs(weights="The new weights: a file, or unit, invcap, distance or random. [required]")
@click.option(
    "--format", "form", metavar="NAME", default="frr", help="frr (the default), ios, iosxr, junos or eos."
)
@click.option(
    "--direct", is_flag=True, help="Set each weight in one step, even where that risks a micro-loop."
)
@click.option(
    "--for-lab", is_flag=True, help="Configure igplab's own lab of the network, with its interface names."
)
@click.option(
    "-o", "--out", metavar="FILE", type=Path, help="Write the change there, and the rollback beside it."
)
@as_json
def export(inputs: Inputs, form: str, direct: bool, for_lab: bool, out: Path | None, json: bool) -> None:
    """Write a change of weights, and its rollback, as router configuration.

    The steps are in the order that keeps the MLU lowest on the way, so give the demands too.
    """
    from topologies.vendors.base import dialect

    if inputs.weights is None:
        raise click.UsageError(
            "Give the new weights with --weights FILE. igplab optimize -o FILE writes one."
        )
    dialect(form)
    out = out / "change.txt" if out and is_folder(out) else out
    files = [out, out.with_name(f"{out.stem}-rollback{out.suffix}")] if out else []
    for file in files:
        inputs.check_output(file)
    network = inputs.read_network()
    failed, weights = inputs.failed(network), inputs.read_weights(network)
    demands = inputs.read_demands(network, network.weights)

    from igplab.cli import stdout
    from optimizer.routing.prediction import predict
    from scenarios import export as exporting

    before = predict(network, demands, failed=failed)
    result = exporting.export(before, weights, form, loop_free=False if direct else None, for_lab=for_lab)
    for file, content in zip(files, (result.change, result.rollback), strict=False):
        write_atomically(file, content)
        progress(f"Wrote {file}")
    if json:
        stdout.print_json(asdict(result) | {"change": result.change, "rollback": result.rollback})
    elif not out:
        stdout.print_plain(f"{result.change}\n{result.rollback}")
