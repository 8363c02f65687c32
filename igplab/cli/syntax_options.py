"""The flags of the commands that write router configuration."""

import click
from click.core import ParameterSource

from igplab.cli.flags import Command, option
from topologies.vendors.registry import CONFIG_WRITERS

_FORMAT_HELP = (
    f"Write every router's configuration for one platform: {', '.join(CONFIG_WRITERS)}. "
    "[default: each router's own]"
)


def _stated_platform(context: click.Context, parameter: click.Parameter, name: str) -> str | None:
    """The flag's value, or None if it was left out."""
    is_default = context.get_parameter_source(parameter.name or "") is ParameterSource.DEFAULT
    return None if is_default else name


def syntax_options(command: Command) -> Command:
    """Give a command `--format`, which it receives as `vendor`, and `--fallback`."""
    fallback = option(
        "--fallback",
        metavar="NAME",
        help="The platform of routers for which NETWORK names none. [default: the database's, or frr]",
    )
    forced = click.option(
        "--format", "vendor", metavar="NAME", default="frr", callback=_stated_platform, help=_FORMAT_HELP
    )
    return forced(fallback(command))
