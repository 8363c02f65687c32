"""The commands about this host: igplab networks, image, doctor and clean."""

import sys
from pathlib import Path

import click

from igplab.cli.input_options import as_json
from testbed.backends.registry import BACKENDS, DEFAULT_BACKEND, remove_dead_labs
from topologies.basics.log import muted, pluralize

_BACKEND_HELP = f"Check this backend. [default: {DEFAULT_BACKEND}]"


@click.command()
@click.argument("text", default="")
def networks(text: str) -> None:
    """List the bundled and TopoHub networks.

    With TEXT, list only those that have it in their names.
    """
    from topologies.catalog import names

    print("\n".join(name for name in names() if text.casefold() in name.casefold()))


@click.command()
def image() -> None:
    """Build the Docker image for the routers.

    It prints the image's name, and builds nothing if Docker has the image already.
    """
    from testbed.backends.docker.image import build_image

    print(build_image())


@click.command()
@click.argument("network", default="abilene")
@click.option("--backend", type=click.Choice([*BACKENDS]), default=DEFAULT_BACKEND, help=_BACKEND_HELP)
@as_json
def doctor(network: str, backend: str, json: bool) -> None:
    """Check that this host can run a lab.

    It checks access to the backend, memory and kernel features, and prints a remedy for each problem. NETWORK
    (by default abilene) or a scenario file sets the size of the lab. The exit status is 3 if a check fails.
    """
    from igplab.cli import stdout
    from scenarios.loader.discovery import is_scenario
    from testbed.doctor import examine_host
    from topologies.read import read_network

    with muted():
        if (path := Path(network)).suffix.lower() in (".yaml", ".yml") and is_scenario(path):
            from scenarios.loader.scenario import read_scenario

            wanted = read_scenario(path).start.network
        else:
            wanted = read_network(network, capacity=1)
    findings = list(examine_host(backend, len(wanted.routers), len(wanted.links)))
    passed = all(finding.status != "failed" for finding in findings)
    if json:
        checks = [finding._asdict() for finding in findings]
        stdout.print_json({"passed": passed, "backend": backend, "checks": checks})
    else:
        rows = (
            (status.replace("failed", "FAILED"), name, f"{detail}\n{remedy}".strip())
            for name, status, detail, remedy in findings
        )
        stdout.print_table(("", "", ""), rows)
    sys.exit(0 if passed else 3)


@click.command()
@as_json
def clean(json: bool) -> None:
    """Remove the containers that dead runs have left.

    A lab normally removes itself, even if its run is killed. Labs that are in use are kept.
    """
    from igplab.cli.stdout import print_json

    removed, in_use = remove_dead_labs()
    if json:
        print_json({"removed": removed, "in_use": in_use})
    else:
        left = f" Kept {pluralize(len(in_use), 'lab')} still in use." if in_use else ""
        print(f"Removed {pluralize(len(removed), 'lab')}.{left}")
