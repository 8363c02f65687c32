"""The commands about what this host has: igplab networks, image and clean."""

import click

from igplab.cli.options import as_json
from topologies.notes import counted


@click.command()
@click.argument("text", default="")
def networks(text: str) -> None:
    """List the catalog's networks, or those with TEXT in their names."""
    from topologies.catalog import names

    print("\n".join(name for name in names() if text.casefold() in name.casefold()))


@click.command()
def image() -> None:
    """Build the router image unless it is there, and print its name."""
    from testbed.docker_backend.image import build_image

    print(build_image())


@click.command()
@as_json
def clean(json: bool) -> None:
    """Remove the labs that killed runs left behind."""
    from igplab.cli.output import print_json
    from testbed.docker_backend import labels

    removed, in_use = labels.clean()
    if json:
        print_json({"removed": removed, "in_use": in_use})
    else:
        left = f" Left {counted(len(in_use), 'lab')} in use." if in_use else ""
        print(f"Removed {counted(len(removed), 'lab')}.{left}")
