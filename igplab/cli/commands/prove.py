"""`igplab prove`: write a scenario for one change of weights, and run it."""

import os
from pathlib import Path

import click

from igplab.cli.commands.run import run_file
from igplab.cli.flags import option, with_flags
from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.lab_options import LabFlags
from topologies.basics.log import collect_notes
from topologies.files.atomic import write_atomically
from topologies.files.bytes import plain_name

_FILES = ("network.yaml", "demands.csv", "weights.csv", "scenario.yaml")


@click.command()
@with_inputs(
    without=("fail", "fail_link"),
    weights="Roll out these weights. Without them, only the present ones are tested.",
)
@option("--failures", is_flag=True, help="Afterwards, fail each link in turn and test those states too.")
@option("--out", metavar="DIR", type=Path, help="Write the results here. [default: igplab-out/NETWORK]")
@with_flags(LabFlags, "lab_flags", without=["lab"])
@as_json
def prove(inputs: Inputs, failures: bool, out: Path | None, json: bool, lab_flags: LabFlags) -> None:
    """Test a change of weights on FRR routers.

    The command measures the link loads, rolls the change out under traffic, and measures again. Beside its
    results it saves a scenario and its inputs, so that igplab run can repeat the test.
    """
    from topologies.files.yaml_document import format_yaml
    from topologies.weights import write_weights
    from topologies.write import write_network
    from traffic.write import write_demands

    out = out or Path("igplab-out", plain_name(Path(os.path.abspath(inputs.network))).replace(":", "-"))  # noqa: PTH100
    overrides = lab_flags.overrides()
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
        "lab": {"protocol": overrides.protocol or network.domain.protocol},
        "steps": steps,
    }
    write_network(files[0], network)
    write_demands(files[1], demands)
    write_weights(files[2], network, weights)
    write_atomically(files[3], format_yaml(scenario, block_levels=2))
    run_file(str(files[3]), out, overrides, json, notes)
