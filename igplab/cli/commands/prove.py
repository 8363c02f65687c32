"""`igplab prove`: write a scenario for one change of weights, and run it."""

import os
from collections.abc import Mapping
from pathlib import Path

import click

from igplab.cli.commands.run import run_file
from igplab.cli.flags import option, with_flags
from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.lab_options import LabFlags
from igplab.cli.syntax_options import syntax_options
from scenarios.export.syntax import SyntaxChoice
from topologies.basics.errors import InputError, SourceLocation, error_context
from topologies.basics.log import collect_notes
from topologies.files.atomic import write_atomically
from topologies.files.bytes import plain_name

_FILES = ("network.yaml", "demands.csv", "weights.csv", "scenario.yaml")
_LIMITS_FILE = "delay-limits.csv"


@click.command()
@with_inputs(
    without=("fail", "fail_link"),
    weights="Roll out these weights. [default: change nothing]",
    routes="First verify the model against the routers' own routing tables, in this file or folder.",
)
@option("--failures", is_flag=True, help="Afterwards, fail each link in turn and test those states too.")
@option(
    "--max-delay",
    metavar="LIMIT",
    help="Fail if two routers end up further apart: a time, or a table of pairs.",
)
@option("--purpose", metavar="TEXT", help="Say in the change request why the change is made.")
@syntax_options
@option("--out", metavar="DIR", type=Path, help="Write the results here. [default: igplab-out/NETWORK]")
@with_flags(LabFlags, "lab_flags", without=["lab"])
@as_json
def prove(
    inputs: Inputs,
    failures: bool,
    max_delay: str | None,
    purpose: str | None,
    vendor: str | None,
    fallback: str | None,
    out: Path | None,
    json: bool,
    lab_flags: LabFlags,
) -> None:
    """Test a change of weights on FRR routers.

    The command measures the link loads, sends the exported change and its rollback under traffic, and measures
    the new weights. It writes change-request.html for a reviewer, and the commands for your own routers. It also
    saves a scenario and its inputs, so that igplab run can repeat the test.
    """
    from topologies.files.table import format_table
    from topologies.files.yaml_document import format_yaml
    from topologies.model.delays import read_delay_limit
    from topologies.tables.saved import write_tables
    from topologies.weights import write_weights
    from topologies.write import write_network
    from traffic.write import write_demands

    out = out or Path("igplab-out", plain_name(Path(os.path.abspath(inputs.network))).replace(":", "-"))  # noqa: PTH100
    overrides = lab_flags.overrides()
    SyntaxChoice(vendor, fallback)
    files = [out / "scenario" / name for name in _FILES]
    network_file, demands_file, weights_file, scenario_file = files
    for file in files:
        inputs.check_output(file)
    with collect_notes() as notes:
        network = inputs.read_network()
        weights = inputs.read_weights(network)
        demands = inputs.read_demands(network, network.weights)
    if inputs.routes and not network.tables:
        problem = "no table here is of a router of the network, so nothing could be verified. Check the path."
        raise InputError(problem, SourceLocation(inputs.routes))
    steps: list[object] = ["verify"] if inputs.routes else []
    last = {"name": "after" if inputs.weights else "as it is"}
    if max_delay:
        with error_context(SourceLocation("--max-delay")):
            limits = read_delay_limit(max_delay, network)
        last["max_delay"] = _LIMITS_FILE if isinstance(limits, Mapping) else max_delay
        if isinstance(limits, Mapping):
            rows = [(*pair, 1e3 * seconds) for pair, seconds in limits.items()]
            inputs.check_output(limits_file := scenario_file.with_name(_LIMITS_FILE))
            write_atomically(limits_file, format_table([("source", "target", "limit (ms)"), *rows]))
    if inputs.weights:
        keys = {"purpose": purpose, "format": vendor, "fallback": fallback}
        request = {key: value for key, value in keys.items() if value}
        apply = {"weights": weights_file.name, "traffic": True, "rollback": True, "change_request": request}
        steps += [{"measure": "before"}, {"apply": apply}]
    steps.append({"measure": last if max_delay else last["name"]})
    if failures:
        steps.append({"sweep": {"kinds": ["links"]}})
    scenario = {
        "name": network.name,
        "network": network_file.name,
        "demands": demands_file.name,
        # The network's file already has the limits that the tables showed.
        **({"routes": "routes", "infer_limits": False} if inputs.routes else {}),
        "seed": inputs.seed,
        "lab": {"protocol": overrides.protocol or network.domain.protocol}
        | ({"delay": True} if overrides.delay else {}),
        "steps": steps,
    }
    write_network(network_file, network)
    if inputs.routes:
        write_tables(scenario_file.with_name("routes"), network)
    write_demands(demands_file, demands)
    write_weights(weights_file, network, weights)
    write_atomically(scenario_file, format_yaml(scenario, block_levels=3))
    run_file(str(scenario_file), out, overrides, json, keep=False, notes=notes)
