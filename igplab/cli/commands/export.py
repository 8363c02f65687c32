"""`igplab export`: write a change of weights as router configuration."""

from dataclasses import asdict
from pathlib import Path

import click

from igplab.cli.flags import option
from igplab.cli.input_options import WEIGHT_SOURCES, Inputs, as_json, with_inputs
from igplab.cli.syntax_options import syntax_options
from scenarios.export.syntax import SyntaxChoice
from topologies.basics.log import progress
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_folder


@click.command()
@with_inputs(weights=f"Change to these OSPF costs or IS-IS metrics: {WEIGHT_SOURCES}. [required]")
@syntax_options
@option("--direct", is_flag=True, help="Set each weight in one step, even where that risks a micro-loop.")
@option("--ansible", is_flag=True, help="Write Ansible playbooks that make the steps one at a time.")
@option("--for-lab", is_flag=True, help="Configure igplab's lab of the network, with its interface names.")
@option("--protocol", metavar="NAME", help="With --for-lab, write for ospf or isis. [default: the network's]")
@option("-o", "--out", metavar="FILE", type=Path, help="Write the change here, and the rollback beside it.")
@as_json
def export(
    inputs: Inputs,
    vendor: str | None,
    fallback: str | None,
    direct: bool,
    ansible: bool,
    for_lab: bool,
    protocol: str | None,
    out: Path | None,
    json: bool,
) -> None:
    """Write a change of weights, and its rollback, as router configuration.

    The weights of optimize --safe keep their order. Other changes are put in the order that keeps the predicted
    maximum link utilization (MLU) lowest. Give the demands too: the risks at the head of the change follow from them.
    """
    if inputs.weights is None:
        raise click.UsageError("Give the new weights with --weights FILE. igplab optimize -o writes one.")
    SyntaxChoice(vendor, fallback)
    out = out / ("change.yml" if ansible else "change.txt") if out and is_folder(out) else out
    files = [out, out.with_name(f"{out.stem}-rollback{out.suffix}")] if out else []
    for file in files:
        inputs.check_output(file)
    network = inputs.read_network()
    failed, weights = inputs.failed(network), inputs.read_weights(network)
    demands = inputs.read_demands(network, network.weights)

    from igplab.cli import stdout
    from optimizer.routing.prediction import predict
    from scenarios.export import plan
    from scenarios.export.ansible import ansible_playbooks

    before, loop_free = predict(network, demands, failed=failed), False if direct else None
    result = plan.export(
        before, weights, vendor, fallback=fallback, loop_free=loop_free, for_lab=for_lab, protocol=protocol
    )
    texts = {"change": result.change, "rollback": result.rollback}
    playbooks = (
        dict(zip(("playbook", "rollback_playbook"), ansible_playbooks(result), strict=True))
        if ansible
        else {}
    )
    for file, content in zip(files, (playbooks or texts).values(), strict=False):
        write_atomically(file, content)
        progress(f"Wrote {file}")
    if json:
        stdout.print_json(asdict(result) | texts | playbooks)
    elif out:
        for risk in result.risks:
            progress(risk)
    elif ansible:
        stdout.print_plain(playbooks["playbook"])
        progress("With -o FILE, the playbook of the rollback is written too.")
    else:
        stdout.print_plain(f"{result.change}\n{result.rollback}")
