"""igplab lab: labs that stay up."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.flags import with_flags
from igplab.cli.input_options import Inputs, as_json, with_inputs
from igplab.cli.lab_options import LabFlags
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, progress

if TYPE_CHECKING:
    from scenarios.steps.base import RunState
    from testbed.persistent.index import Entry

_which = click.option("--lab", "name", metavar="NAME", help="Which, if several are up.")


@click.group()
def lab() -> None:
    """Bring up a lab that stays, look inside it, and take it down."""


def _record(entry: "Entry") -> dict[str, Any]:
    facts = entry.read()
    return {
        "name": entry.name,
        "id": facts["environment"]["lab"],
        "network": facts["network"]["name"],
        "routers": facts["network"]["routers"],
        **{name: facts[name] for name in ("backend", "protocol", "since")},
        "in_use": entry.is_in_use,
    }


def _start_of(inputs: Inputs, settings: dict[str, Any]) -> "RunState":
    from scenarios.loader.discovery import is_scenario
    from scenarios.loader.scenario import read_scenario
    from scenarios.settings import LabSettings, TimerSettings
    from scenarios.steps.base import RunState
    from traffic.models.spatial import gravity

    if (path := Path(inputs.network)).suffix.lower() in (".yaml", ".yml") and is_scenario(path):
        state = read_scenario(path).start
    else:
        network, usual = inputs.read_network(), LabSettings()
        own = usual.model_copy(update={"protocol": network.domain.protocol})
        state = RunState(network, gravity(network), network.weights, inputs.seed, own, usual.chosen_timers())
    settings["timers"] = settings["timers"] and TimerSettings(profile=settings["timers"])
    return replace(
        state,
        weights=inputs.read_weights(state.network) if inputs.weights else state.weights,
        settings=state.settings.model_copy(update={name: it for name, it in settings.items() if it}),
    )


@lab.command()
@with_inputs(without=("demands", "unit", "at", "order", "scale", "scale_mlu", "fail", "fail_link"))
@click.option("--name", metavar="NAME", help="[default: the network's]")
@with_flags(LabFlags, "lab_flags", without=["lab"])
@click.option("--timers", type=click.Choice(["fast", "default"]), help="[default: fast]")
@click.option("--bfd", is_flag=True, help="BFD on every link.")
@as_json
def up(
    inputs: Inputs, name: str | None, timers: str | None, bfd: bool, json: bool, lab_flags: LabFlags
) -> None:
    """Start a network's routers, and leave them running.

    NETWORK may also be a scenario file, whose lab settings are then used.
    """
    from igplab.cli import stdout
    from scenarios.runner.lab_setup import prepare_lab
    from testbed.persistent.index import name_from

    state = _start_of(inputs, {"timers": timers, "bfd": bfd})
    held = prepare_lab(state, lab_flags.overrides(keep=name or name_from(state.network.name)))
    if held is None or state.lab is None:
        raise InputError("the model has no routers to leave running. Use --backend docker or mininet.")
    with state.lab:
        held.keep()
    if json:
        stdout.print_json(_record(held.entry))
        return
    name, first, last = held.entry.name, state.network.routers[0], state.network.routers[-1]
    stdout.print_line(
        f"The lab {name} is up, with {pluralize(len(state.network.routers), 'router')}.", "bold"
    )
    for words in (
        ["lab", "shell", first],
        ["lab", "traceroute", first, last],
        ["run", "SCENARIO", "--lab", name],
        ["lab", "down", name],
    ):
        stdout.print_line(f"  igplab {shlex.join(words)}")


@lab.command("list")
@as_json
def list_labs(json: bool) -> None:
    """List the labs that are up."""
    from igplab.cli import stdout
    from testbed.persistent.index import entries

    labs = [_record(entry) for entry in entries() if (entry.folder / "lab.json").exists()]
    if json:
        stdout.print_json({"labs": labs})
    elif labs:
        rows = [
            (
                it["name"],
                it["network"],
                len(it["routers"]),
                it["backend"],
                it["protocol"],
                it["since"],
                "in use" * it["in_use"],
            )
            for it in labs
        ]
        stdout.print_table(("lab", "network", ">routers", "backend", "protocol", "up since", ""), rows)
    else:
        stdout.print_line("No lab is up.")


@lab.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@_which
@click.argument("router", required=False)
@click.argument("command", nargs=-1, type=click.UNPROCESSED)
def shell(name: str | None, router: str | None, command: tuple[str, ...]) -> None:
    """Open vtysh on a router, or run a COMMAND there, such as bash or ip route.

    Without a ROUTER, a lab on Mininet gives Mininet's own prompt.
    """
    from testbed.persistent import shell
    from testbed.persistent.index import entries, find_entry

    if name is None and command[:1] == ("--lab",) and len(command) > 1:
        name, command = command[1], command[2:]
    # The lab's name may also come first.
    if (
        name is None
        and router
        and any(it.name == router and it.network().find_router(router) is None for it in entries())
    ):
        name, router, command = router, next(iter(command), None), command[1:]
    entry, command = find_entry(name), command[command[:1] == ("--",) :]
    sys.exit(shell.mininet_prompt(entry) if router is None else shell.shell(entry, router, command))


def _probe(name: str | None, tool: str, source: str, target: str, count: int) -> None:
    from igplab.cli.stderr import printable
    from testbed.persistent import shell
    from testbed.persistent.index import find_entry

    arrived, text = shell.probe(find_entry(name), tool, source, target, count)
    print(printable(text), end="")
    sys.exit(0 if arrived else 1)


@lab.command()
@_which
@click.argument("source")
@click.argument("target")
@click.option("-c", "--count", type=click.IntRange(1, 500), default=3, help="[default: 3]")
def ping(name: str | None, source: str, target: str, count: int) -> None:
    """Ping one router from another. The exit status is 1 if no answer comes."""
    _probe(name, "ping", source, target, count)


@lab.command()
@_which
@click.argument("source")
@click.argument("target")
def traceroute(name: str | None, source: str, target: str) -> None:
    """Show the routers on the way from one to another."""
    _probe(name, "traceroute", source, target, 1)


@lab.command()
@click.argument("name", required=False)
@click.option("--all", "every", is_flag=True, help="All your labs.")
def down(name: str | None, every: bool) -> None:
    """Take a lab down. NAME is needed only if several are up."""
    from testbed.persistent.index import entries, find_entry

    for entry in entries() if every else [find_entry(name)]:
        if entry.is_in_use:
            progress(f"A run is using the lab {entry.name}, and will fail.")
        entry.take_down()
        progress(f"The lab {entry.name} is down.")
