"""igplab serve."""

from contextlib import nullcontext, suppress

import click

from igplab.cli.commands.run import backend_options
from topologies.basics.log import progress


@click.command()
@click.argument("scenario")
@backend_options
@click.option("--lab", metavar="NAME", help="Use this lab, which is up, and leave it up.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: any that is free]")
def serve(scenario: str, port: int, **where: str | None) -> None:
    """Show a network live in the browser, and change it by clicking.

    SCENARIO is a file, or a bundled one such as abilene. Its network, traffic and lab settings are used, and
    not its steps. Ctrl-C takes the lab down.
    """
    from igplab.live.dispatcher import RequestQueue
    from igplab.live.server import Server
    from igplab.report.html import Script, map_values, render
    from scenarios.loader.scenario import read_scenario
    from scenarios.results.serialize import network_record
    from scenarios.runner.interactive import LiveSession
    from scenarios.runner.lab_setup import LabOverrides, prepare_lab

    read = read_scenario(scenario)
    state, script = read.start, Script.of("map.js", "live.js")
    prepare_lab(state, LabOverrides(**where))
    live = LiveSession(state)
    arcs = live.snapshot()["arcs"]
    values = map_values(network_record(state.network), arcs)
    with Server(port) as server, state.lab or nullcontext(), suppress(KeyboardInterrupt):
        versions = state.lab.environment if state.lab else None
        page = render("live.html", name=read.name, arcs=arcs, versions=versions, script=script, **values)
        with server.serving(desk := RequestQueue(live), page, script.digest):
            print(server.url, flush=True)
            progress("Open that address in a browser. Ctrl-C ends it.")
            desk.work()
