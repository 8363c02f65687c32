"""The commands about what this host has: igplab networks, image, doctor and clean."""

import sys
from pathlib import Path

import click

from igplab.cli.input_options import as_json
from topologies.basics.log import pluralize


@click.command()
@click.argument("text", default="")
def networks(text: str) -> None:
    """List the catalog's networks, or those with TEXT in their names."""
    from topologies.catalog import names

    print("\n".join(name for name in names() if text.casefold() in name.casefold()))


@click.command()
def image() -> None:
    """Build the router image unless it is there, and print its name."""
    from testbed.backends.docker.image import build_image

    print(build_image())


@click.command()
@click.argument("network", default="abilene")
@click.option(
    "--backend", type=click.Choice(["docker", "mininet"]), default="docker", help="[default: docker]"
)
@as_json
def doctor(network: str, backend: str, json: bool) -> None:
    """Check that this host can run a lab of NETWORK (abilene) or a scenario, and give the cure for what it lacks."""
    from igplab.cli import stdout
    from scenarios.loader.discovery import is_scenario
    from testbed.doctor import EXAMINERS
    from topologies.basics.log import muted
    from topologies.read import read_network

    with muted():
        if (path := Path(network)).suffix.lower() in (".yaml", ".yml") and is_scenario(path):
            from scenarios.loader.scenario import read_scenario

            wanted = read_scenario(path).start.network
        else:
            wanted = read_network(network, capacity=1)
    findings = list(EXAMINERS[backend](len(wanted.routers), len(wanted.links)))
    passed = all(finding.status != "failed" for finding in findings)
    if json:
        stdout.print_json({"passed": passed, "backend": backend, "checks": [it._asdict() for it in findings]})
    else:
        rows = (
            (it.status.replace("failed", "FAILED"), it.name, f"{it.detail}\n{it.cure}".strip())
            for it in findings
        )
        stdout.print_table(("", "", ""), rows)
    sys.exit(0 if passed else 3)


@click.command()
@as_json
def clean(json: bool) -> None:
    """Remove the containers of labs whose run is dead. A lab removes itself, unless its host was cut off too."""
    from igplab.cli.stdout import print_json
    from testbed.backends.docker import cleanup

    removed, in_use = cleanup.clean()
    if json:
        print_json({"removed": removed, "in_use": in_use})
    else:
        left = f" Left {pluralize(len(in_use), 'lab')} in use." if in_use else ""
        print(f"Removed {pluralize(len(removed), 'lab')}.{left}")
