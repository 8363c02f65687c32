"""`igplab convert`: write a network in another file format."""

from pathlib import Path

import click

from igplab.cli.input_options import WEIGHT_SOURCES, Inputs, with_inputs
from topologies.basics.log import pluralize, progress


@click.command()
@with_inputs(
    without=("fail", "fail_link"),
    weights=f"Write these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}.",
    demands="Write this traffic matrix beside OUT, as NAME-demands.csv (NAME.demands for REPETITA).",
)
@click.argument("out", type=Path)
def convert(inputs: Inputs, out: Path) -> None:
    """Write a network in another file format.

    The suffix of OUT chooses the format: .yaml, .csv, .tsv, .xlsx, .graphml, .graph (REPETITA), or .clab.yml
    (a containerlab topology, with a frr.conf for each router).
    """
    from topologies.write import format_suffix, write_network
    from traffic.write import write_demands

    suffix = format_suffix(out)
    demands_suffix = ".demands" if suffix == ".graph" else "-demands.csv"
    demands_file = out.with_name(out.name[: -len(suffix)] + demands_suffix)
    inputs.check_output(out)
    if inputs.demands:
        inputs.check_output(demands_file)
    network = inputs.read_network()
    weights = inputs.read_weights(network)
    demands = inputs.read_demands(network, weights) if inputs.demands else None
    write_network(out, network, weights)
    progress(
        f"Wrote {out}: {pluralize(len(network.routers), 'router')}, {pluralize(len(network.links), 'link')}"
    )
    if demands:
        write_demands(demands_file, demands)
        progress(f"Wrote {demands_file}")
