"""igplab lab: start, inspect and remove labs that keep running between commands."""

import shlex
import sys
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from igplab.cli.flags import with_flags
from igplab.cli.input_options import DEMAND_FLAGS, Inputs, as_json, with_inputs
from igplab.cli.lab_options import LabFlags
from testbed.frr.timers import TIMER_PROFILES
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, progress

if TYPE_CHECKING:
    from scenarios.state import RunState
    from testbed.persistent.index import Entry

_lab_name = click.option("--lab", "name", metavar="NAME", help="Use this lab, if several are up.")


@click.group()
def lab() -> None:
    """Start a lab that keeps running, look inside it, and remove it."""


def _describe(entry: "Entry") -> dict[str, Any]:
    stored = entry.read()
    return {
        "name": entry.name,
        "id": stored["environment"]["lab"],
        "network": stored["network"]["name"],
        "routers": stored["network"]["routers"],
        **{name: stored[name] for name in ("backend", "protocol", "since")},
        "in_use": entry.is_in_use,
    }


def _initial_state(inputs: Inputs, settings: dict[str, Any]) -> "RunState":
    """The network, weights and lab settings to start with, from a scenario file or a network."""
    from scenarios.loader.discovery import is_scenario
    from scenarios.loader.scenario import read_scenario
    from scenarios.settings import LabSettings, TimerSettings
    from scenarios.state import RunState
    from traffic.models.spatial import gravity

    if (path := Path(inputs.network)).suffix.lower() in (".yaml", ".yml") and is_scenario(path):
        state = read_scenario(path).start
    else:
        network, defaults = inputs.read_network(), LabSettings()
        lab_settings = defaults.model_copy(update={"protocol": network.domain.protocol})
        state = RunState(
            network, gravity(network), network.weights, inputs.seed, lab_settings, defaults.chosen_timers()
        )
    settings["timers"] = settings["timers"] and TimerSettings(profile=settings["timers"])
    return replace(
        state,
        weights=inputs.read_weights(state.network) if inputs.weights else state.weights,
        settings=state.settings.model_copy(update={name: value for name, value in settings.items() if value}),
    )


@lab.command()
@with_inputs(without=(*DEMAND_FLAGS, "fail", "fail_link"))
@click.option("--name", metavar="NAME", help="Give the lab this name. [default: the network's name]")
@with_flags(LabFlags, "lab_flags", without=["lab"])
@click.option("--timers", type=click.Choice([*TIMER_PROFILES]), help="Use these IGP timers. [default: fast]")
@click.option("--bfd", is_flag=True, help="Run BFD on every link.")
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

    state = _initial_state(inputs, {"timers": timers, "bfd": bfd})
    backend = prepare_lab(state, lab_flags.overrides(keep=name or name_from(state.network.name)))
    if backend is None or state.lab is None:
        raise InputError("the model has no routers to leave running. Choose another --backend.")
    with state.lab:
        backend.keep()
    if json:
        stdout.print_json(_describe(backend.entry))
        return
    name, first, last = backend.entry.name, state.network.routers[0], state.network.routers[-1]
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
    from testbed.persistent.index import STATE_FILE, entries

    labs = [_describe(entry) for entry in entries() if (entry.folder / STATE_FILE).exists()]
    if json:
        stdout.print_json({"labs": labs})
    elif labs:
        cells = itemgetter("name", "network", "routers", "backend", "protocol", "since")
        rows = [(*cells(row | {"routers": len(row["routers"])}), "in use" * row["in_use"]) for row in labs]
        stdout.print_table(("lab", "network", ">routers", "backend", "protocol", "up since", ""), rows)
    else:
        stdout.print_line("No lab is up.")


@lab.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@_lab_name
@click.argument("router", required=False)
@click.argument("command", nargs=-1, type=click.UNPROCESSED)
def shell(name: str | None, router: str | None, command: tuple[str, ...]) -> None:
    """Open vtysh on a router, or run a command there.

    COMMAND is any program, such as bash or ip route. Without a ROUTER, a Mininet lab opens Mininet's own prompt.
    """
    from testbed.persistent import shell
    from testbed.persistent.index import entries, find_entry

    if name is None and command[:1] == ("--lab",) and len(command) > 1:
        name, command = command[1], command[2:]
    # The lab's name may also come first, unless one of its routers has the same name.
    running = {entry.name: entry for entry in entries()}
    if name is None and router in running and running[router].network().find_router(router) is None:
        name, router, command = router, next(iter(command), None), command[1:]
    entry, command = find_entry(name), command[command[:1] == ("--",) :]
    sys.exit(shell.open_prompt(entry) if router is None else shell.run_shell(entry, router, command))


def _probe(name: str | None, tool: str, source: str, target: str, count: int) -> None:
    from igplab.cli.stderr import printable
    from testbed.persistent import shell
    from testbed.persistent.index import find_entry

    arrived, text = shell.probe(find_entry(name), tool, source, target, count)
    print(printable(text), end="")
    sys.exit(0 if arrived else 1)


@lab.command()
@_lab_name
@click.argument("source")
@click.argument("target")
@click.option("-c", "--count", type=click.IntRange(1, 500), default=3, help="Send this many. [default: 3]")
def ping(name: str | None, source: str, target: str, count: int) -> None:
    """Ping one router from another.

    The exit status is 1 if no reply arrives.
    """
    _probe(name, "ping", source, target, count)


@lab.command()
@_lab_name
@click.argument("source")
@click.argument("target")
def traceroute(name: str | None, source: str, target: str) -> None:
    """Trace the path from one router to another."""
    _probe(name, "traceroute", source, target, 1)


@lab.command()
@click.argument("name", required=False)
@click.option("--all", "every", is_flag=True, help="Take down all your labs.")
def down(name: str | None, every: bool) -> None:
    """Take a lab down, and remove its routers.

    NAME is needed only if several labs are up.
    """
    from testbed.persistent.index import entries, find_entry

    for entry in entries() if every else [find_entry(name)]:
        if entry.is_in_use:
            progress(f"A run is using the lab {entry.name}, and will fail.")
        entry.take_down()
        progress(f"The lab {entry.name} is down.")
