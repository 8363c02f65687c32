"""`igplab serve`: the live page."""

from contextlib import nullcontext, suppress

import click

from igplab.cli.flags import option, with_flags
from igplab.cli.lab_options import LabFlags
from topologies.basics.log import progress


@click.command()
@click.argument("scenario")
@with_flags(LabFlags, "lab_flags")
@option("--port", type=click.IntRange(0, 65535), default=0, help="Listen on this port; 0 takes a free one.")
def serve(scenario: str, port: int, lab_flags: LabFlags) -> None:
    """Show a running network in the browser, and change it by clicking.

    SCENARIO is a file, or the name of a bundled scenario such as abilene. Its network, traffic and lab settings
    are used, and its steps are not run. Ctrl-C stops the server, and the lab if the server started it.
    """
    from igplab.live.dispatcher import RequestQueue
    from igplab.live.server import LiveServer
    from igplab.report.html import Script, render
    from igplab.report.map.geometry import map_geometry
    from igplab.report.map.segments import with_segments
    from optimizer.igp.features import igp_features
    from scenarios.loader.scenario import read_scenario
    from scenarios.results.network import network_result
    from scenarios.runner.interactive import LiveSession
    from scenarios.runner.lab_setup import prepare_lab
    from topologies.model.order_dependence import left_out

    loaded = read_scenario(scenario)
    state, script = loaded.start, Script.of("map.js", "paths.js", "live.js")
    prepare_lab(state, lab_flags.overrides())
    session = LiveSession(state)
    network = network_result(state.network)
    arcs = with_segments(network, session.snapshot()["arcs"])
    values = map_geometry(network, arcs)._asdict()
    values["destinations"] = (
        state.demands.destinations if igp_features(state.network, state.demands.targets) else ()
    )
    values["not_modelled"] = [*left_out(state.network), *(state.lab.not_built if state.lab else ())]
    with LiveServer(port) as server, state.lab or nullcontext(), suppress(KeyboardInterrupt):
        versions = state.lab.environment if state.lab else None
        page = render("live.html", name=loaded.name, arcs=arcs, versions=versions, script=script, **values)
        with server.serving(requests := RequestQueue(session, network), page, script.digest):
            print(server.url, flush=True)
            progress("Open that address in a browser. Press Ctrl-C to stop the server.")
            requests.work()
