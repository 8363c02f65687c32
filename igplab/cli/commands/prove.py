"""igplab prove."""

import os
from pathlib import Path

import click

from igplab.cli.commands.run import backend_options, run_file
from igplab.cli.input_options import Inputs, as_json, with_inputs
from topologies.files.atomic import write_atomically
from topologies.files.bytes import plain_name

_FILES = ("network.yaml", "demands.csv", "weights.csv", "scenario.yaml")


@click.command()
@with_inputs(
    without=("fail", "fail_link"), weights="The new weights. Without them, the network is proved as it is."
)
@click.option("--failures", is_flag=True, help="Then cut each link in turn, and prove those states too.")
@click.option("--out", metavar="DIR", type=Path, help="[default: igplab-out/NETWORK]")
@backend_options
@as_json
def prove(inputs: Inputs, failures: bool, out: Path | None, json: bool, **where: str | None) -> None:
    """Prove a change of weights on real routers: measure, roll it out under traffic, and measure again.

    Beside its results, it leaves a scenario and its inputs, which igplab run repeats.
    """
    from scenarios.runner.lab_setup import LabOverrides
    from topologies.basics.log import collect_notes
    from topologies.files.yaml_document import format_yaml
    from topologies.weights import write_weights
    from topologies.write import write_network
    from traffic.write import write_demands

    out = out or Path("igplab-out", plain_name(Path(os.path.abspath(inputs.network))).replace(":", "-"))  # noqa: PTH100
    venue = LabOverrides(**where)
    files = [out / "scenario" / name for name in _FILES]
    for file in files:
        inputs.check_output(file)
    with collect_notes() as notes:
        network = inputs.read_network()
        weights = inputs.read_weights(network)
        demands = inputs.read_demands(network, network.weights)
    change = [{"apply": {"weights": _FILES[2], "traffic": True}}, {"measure": "after"}]
    steps = [
        {"measure": "before" if inputs.weights else "as it is"},
        *(change if inputs.weights else []),
        *([{"sweep": {"kinds": ["links"]}}] if failures else []),
    ]
    scenario = {
        "name": network.name,
        "network": _FILES[0],
        "demands": _FILES[1],
        "seed": inputs.seed,
        "lab": {"protocol": venue.protocol or network.domain.protocol},
        "steps": steps,
    }
    write_network(files[0], network)
    write_demands(files[1], demands)
    write_weights(files[2], network, weights)
    write_atomically(files[3], format_yaml(scenario, block_levels=2))
    run_file(str(files[3]), out, venue, json, notes)
