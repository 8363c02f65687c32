"""The time to render a large network's report, and the live page's delay after a click."""

import tempfile
import time
from pathlib import Path
from statistics import median

import igplab
from benchmarks import harness
from igplab.report.html import render_page
from scenarios.loader.scenario import BUNDLED
from testbed.backends.registry import why_not
from tests.igplab.test_pages import ask, serving


def large_result(folder):
    """The demo's steps on 200 routers. The measured figures stand in for real ones, as only their size counts."""
    scenario = folder / "large.yaml"
    search = "optimize: {max_changes: 5, iterations: 2000, bound: false}"
    steps = f"[measure, {search}, apply, measure, fail: {{router: r7}}, measure, sweep]"
    scenario.write_text(f"network: waxman:200,links=400\ndemands: gravity\nsteps: {steps}")
    result = igplab.run(scenario, backend="model")
    measures = [step for step in result["steps"] if step["kind"] == "measure"]
    for step in measures:
        step["arcs"] = [arc | {"measured": arc["predicted"], "tolerance": 0.01} for arc in step["arcs"]]
        step["measured"] = step["predicted"] | {"sent": 1, "delivered": 1}
    return result


def seconds_to_effect(url, request):
    """Post an action to the live page, and return the seconds until it shows a new measurement."""
    start = time.perf_counter()
    status, answer = ask(url, "POST", "/action", request)
    assert status == 200, answer
    state = ask(url, "GET", "/state")[1]
    while "measured" not in state:
        state = ask(url, "GET", f"/state?after={state['serial']}")[1]
    return time.perf_counter() - start


def main():
    """Render the report of 200 routers, then time four kinds of action on a live lab of Abilene."""
    with tempfile.TemporaryDirectory() as folder:
        result = large_result(Path(folder))
    start, size = time.perf_counter(), len(render_page(result).encode())
    harness.target("rendering the report of 200 routers, s", time.perf_counter() - start, most=5)
    harness.target("size of that report, MB", size / 1e6, most=5)
    if reason := why_not("docker"):
        raise harness.UnavailableError(reason)
    times = {"cut": [], "restore": [], "weight": [], "hot-spot": []}
    with serving(BUNDLED / "abilene.yaml") as (url, _):
        for turn, arc in enumerate((2, 6, 10, 14, 18)):
            for action, samples in times.items():
                # At any moment of the second between two updates.
                time.sleep(0.2 * turn)
                samples.append(
                    seconds_to_effect(url, {"action": action, "arc": arc, "weight": 3000, "router": turn})
                )
    for action, samples in times.items():
        harness.target(
            f"{action}: longest time from the click to a new measurement (median {median(samples):.2f}), s",
            max(samples),
            most=2,
        )
