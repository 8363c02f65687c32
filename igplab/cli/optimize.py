"""igplab optimize."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.options import Inputs, as_json, with_inputs
from topologies.errors import Place, at
from topologies.notes import progress
from topologies.units import parse_fraction

if TYPE_CHECKING:
    from optimizer.constraints import Constraints
    from topologies.network import Network


@click.command()
@with_inputs()
@click.option("--objective", metavar="NAME", default="mlu", help="mlu (the default), phi, flow or composite.")
@click.option(
    "--alpha", type=float, help="Composite: the factor on total flow. [default: 1 / total capacity]"
)
@click.option("--beta", type=float, help="Composite: the factor on the MLU. [default: 1]")
@click.option(
    "--method",
    metavar="NAME",
    default="anneal",
    help="anneal (the default), fortz-thorup, lagrangian or beam.",
)
@click.option("--seconds", metavar="S", type=float, help="Search time, without start-up. [default: 5]")
@click.option(
    "--iterations", metavar="N", type=int, help="Settings to try instead. Such a run repeats exactly."
)
@click.option("--threads", metavar="N", type=int, help="[default: all cores]")
@click.option(
    "--max-changes", metavar="K", type=int, help="Change at most K weights, and show what 1 to K gain."
)
@click.option("--target", metavar="MLU", help="Find the fewest changes that reach this MLU.")
@click.option("--symmetric", is_flag=True, help="One weight for both directions of a link.")
@click.option("--range", metavar="LOW-HIGH", default="1-65535", help="For all weights.")
@click.option(
    "--link-range", metavar="A B LOW-HIGH", nargs=3, multiple=True, help="For the links between two routers."
)
@click.option(
    "--pin", metavar="A B", nargs=2, multiple=True, help="Keep the weights of the links between two routers."
)
@click.option("--max-ecmp", metavar="N", type=int, help="The most next hops on any route.")
@click.option("--bound/--no-bound", default=True, help="Solve the LP bound, and stop when it is reached.")
@click.option(
    "--bound-seconds", metavar="S", default=10.0, help="Then settle for a weaker bound. [default: 10]"
)
@click.option("-o", "--out", metavar="WEIGHTS.csv", type=Path, help="Write the weights.")
@as_json
def optimize(inputs: Inputs, target: str | None, out: Path | None, json: bool, **options: Any) -> None:
    """Find better weights. Ctrl-C keeps the best so far.

    NETWORK is a file, a catalog name (abilene, sndlib/germany50) or a generator (waxman:50).
    --fail, --pin and --link-range may be given again.
    """
    if out:
        inputs.check_output(out, weights_too=False)
    mlu = None if target is None else parse_fraction(target, "--target")
    before = inputs.predict()

    from igplab.cli import output, tables
    from optimizer.optimize import make_plan
    from optimizer.request import Request
    from scenarios.records import plan_record
    from topologies.weights import write_weights

    constraints = _take_constraints(before.network, options)
    plan = make_plan(before, Request(seed=inputs.seed, target=mlu, constraints=constraints, **options))
    # The file first, so that a closed pipe cannot lose the weights; the output regardless, so that a full disk cannot.
    try:
        if out:
            write_weights(out, before.network, plan.weights)
            progress(f"Wrote {out}")
    finally:
        if json:
            output.print_json(plan_record(plan))
        else:
            tables.print_plan(plan, saved=out is not None)
    if plan.reached_target is False:
        sys.exit(1)


def _take_constraints(network: "Network", options: dict[str, Any]) -> "Constraints":
    from optimizer.constraints import Constraints, LinkName, parse_range

    with at(Place("--range")):
        limits = parse_range(options.pop("range"))
    with at(Place("--link-range")):
        ranges: dict[LinkName, tuple[int, int]] = {
            link: parse_range(text)
            for *ends, text in options.pop("link_range")
            for link in network.links_between(*ends)
        }
    with at(Place("--pin")):
        pinned = [link for ends in options.pop("pin") for link in network.links_between(*ends)]
    return Constraints(options.pop("symmetric"), limits, ranges, pinned, options.pop("max_ecmp"))
