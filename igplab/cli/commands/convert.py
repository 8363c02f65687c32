"""`igplab convert`: write a network in another file format."""

from pathlib import Path

import click

from igplab.cli.input_options import Inputs, with_inputs
from topologies.basics.log import pluralize, progress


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
    from topologies.write import format_suffix, write_network
    from traffic.write import write_demands

    suffix = format_suffix(out)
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
