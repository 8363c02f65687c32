"""The report of a large network, and the live page's answer to a click"""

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
    for step in (it for it in result["steps"] if it["kind"] == "measure"):
        step["arcs"] = [arc | {"measured": arc["predicted"], "tolerance": 0.01} for arc in step["arcs"]]
        step["measured"] = step["predicted"] | {"sent": 1, "delivered": 1}
    return result


def seconds_to_effect(url, request):
    start = time.perf_counter()
    ask(url, "POST", "/action", request)
    state = ask(url, "GET", "/state")[1]
    while "measured" not in state:
        state = ask(url, "GET", f"/state?after={state['serial']}")[1]
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        result = large_result(Path(folder))
    start, size = time.perf_counter(), len(render_page(result).encode())
    harness.target("drawing the report of 200 routers, s", time.perf_counter() - start, most=5)
    harness.target("its size, MB", size / 1e6, most=5)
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
            f"{action}, to its measured effect, slowest (median {median(samples):.2f}), s",
            max(samples),
            most=2,
        )
