"""`igplab collect`: save the output and the counters of real routers, without changing them."""

import shlex
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from igplab.cli.flags import option
from igplab.cli.input_options import as_json
from topologies.basics.log import pluralize
from topologies.basics.units import parse_duration

if TYPE_CHECKING:
    from scenarios.collect.hosts import Host
    from scenarios.results.traffic_types import CollectionResult


@click.command()
@click.argument("inventory", type=Path)
@option("-o", "--out", metavar="FOLDER", type=Path, help="Save the output in this folder. [required]")
@option(
    "--platform",
    metavar="NAME",
    help="Take this platform, such as ios, for hosts that the inventory gives none.",
)
@option(
    "--limit", metavar="NAME", multiple=True, help="Read only this host or group. Repeat the flag for more."
)
@option(
    "--counters",
    metavar="DURATION",
    help="Then poll the interface counters by SNMP for this long, such as 5m.",
)
@option(
    "--only-igp-routes",
    is_flag=True,
    help="Save only OSPF's and IS-IS's routes. Use it with a full BGP table.",
)
@option("--timeout", metavar="DURATION", default="5m", help="Give up on a router after this long.")
@option("--parallel", metavar="N", type=click.IntRange(1, 200), default=10, help="Read N routers at a time.")
@option("--ssh-config", metavar="FILE", type=Path, help="Use this configuration of SSH. [default: your own]")
@option("--dry-run", is_flag=True, help="List the commands, and connect to nothing.")
@as_json
def collect(
    inventory: Path,
    out: Path | None,
    platform: str | None,
    limit: tuple[str, ...],
    counters: str | None,
    only_igp_routes: bool,
    timeout: str,
    parallel: int,
    ssh_config: Path | None,
    dry_run: bool,
    json: bool,
) -> None:
    """Save your routers' databases, tables and configuration, over SSH.

    INVENTORY is a table of name,host,platform, Ansible's inventory, or Nornir's hosts.yaml. The folder then serves as
    NETWORK and as --routes. No router is configured, and secrets are left out of what is saved.

    Host keys must be known. Logins use SSH's agent and configuration, or IGPLAB_SSH_PASSWORD. SNMP uses
    IGPLAB_SNMP_COMMUNITY, or IGPLAB_SNMP_USER, IGPLAB_SNMP_AUTH_KEY and IGPLAB_SNMP_PRIV_KEY. The exit status is 1 if a
    router failed; the others are still saved.
    """
    from igplab.cli import stdout
    from scenarios.collect.inventory import read_inventory

    seconds, counter_seconds = (
        parse_duration(timeout, "--timeout"),
        parse_duration(counters, "--counters") if counters else None,
    )
    hosts = read_inventory(inventory, platform, [name for names in limit for name in names.split(",")])
    if dry_run:
        _print_commands(hosts, only_igp_routes, counter_seconds, json)
        return
    if out is None:
        raise click.UsageError("Name the folder with -o FOLDER.")
    from scenarios.collect import folder

    result = folder.collect(
        hosts, out, seconds=seconds, workers=parallel, ssh_config=ssh_config, only_igp_routes=only_igp_routes,
        counter_seconds=counter_seconds,
    )  # fmt: skip
    if json:
        stdout.print_json(result)
    else:
        _print_result(result, out)
    sys.exit(0 if result["passed"] else 1)


def _print_commands(
    hosts: Sequence["Host"], only_igp_routes: bool, counter_seconds: float | None, json: bool
) -> None:
    from igplab.cli import stdout
    from scenarios.collect.output import all_commands

    if json:
        rows = [
            {"router": own.name, "host": own.address, "commands": all_commands(own, only_igp_routes)}
            for own in hosts
        ]
        stdout.print_json({"routers": rows})
        return
    by_platform = defaultdict(list)
    for host in hosts:
        by_platform[host.platform].append(host)
    for platform, own in by_platform.items():
        names = (host.name if host.name == host.address else f"{host.name} ({host.address})" for host in own)
        stdout.print_line(f"{platform}: {', '.join(names)}", "bold")
        if shell := own[0].commands.from_shell:
            stdout.print_line(f"  {shell}   (only if the login ends in a Unix shell)")
        for command in all_commands(own[0], only_igp_routes):
            stdout.print_line(f"  {command}")
    if counter_seconds:
        stdout.print_line(f"SNMP then reads sysUpTime and IF-MIB on each router, for {counter_seconds:g} s.")
    stdout.print_line("This was a dry run: no router was contacted.")


def _print_result(result: "CollectionResult", out: Path) -> None:
    from igplab.cli.stdout import print_line

    routers, folder = result["routers"], shlex.quote(str(out))
    for row in routers:
        for error in row["errors"]:
            print_line(f"{row['router']}: {error}.", "red")
    saved, failed = sum(bool(row["files"]) for row in routers), sum(bool(row["errors"]) for row in routers)
    counters = f", and the counters as {result['counters']}" if result["counters"] else ""
    print_line(f"Saved {saved:,} of {pluralize(len(routers), 'router')} in {folder}{counters}.", "bold")
    if failed:
        print_line(f"FAILED: {pluralize(failed, 'router')} could not be read in full.", "bold red")
    if saved:
        print_line(f"Next, check the model against their tables: igplab verify {folder} --routes {folder}")
