"""Renders change-request.html: one printable page on which a reviewer can approve a change."""

from collections.abc import Iterator
from typing import NamedTuple

from igplab.report.html import render
from igplab.report.map.geometry import map_geometry
from igplab.report.map.segments import with_segments
from igplab.report.summary import step_title
from scenarios.results.text import percent
from scenarios.results.types import ChangeRequestResult, RunResult, StepResult
from topologies.basics.log import pluralize

PAGE, CHANGE, ROLLBACK = "change-request.html", "change.txt", "change-rollback.txt"


class Proof(NamedTuple):
    """One thing that was checked, and who bears it out."""

    witness: str
    step: str
    passed: bool
    text: str


def change_request_files(result: RunResult) -> dict[str, str]:
    """The page, the change and its rollback by their file names, if the run has a change request."""
    step = next((step for step in result["steps"] if "change_request" in step), None)
    if step is None:
        return {}
    request = step["change_request"]
    return {PAGE: _page(result, step, request), CHANGE: request["change"], ROLLBACK: request["rollback"]}


def _page(result: RunResult, step: StepResult, request: ChangeRequestResult) -> str:
    sides = {"Before": request["arcs_before"], "After": request["arcs_after"]}
    maps = {name: with_segments(result["network"], arcs) for name, arcs in sides.items()}
    before, after = (max(arc["predicted"] for arc in arcs) for arcs in sides.values())
    routers = pluralize(len({own["router"] for own in request["steps"]}), "router")
    metrics = pluralize(sum(own["final"] for own in request["steps"]), "metric")
    verb = "lowers" if after < before - 5e-4 else "RAISES" if after > before + 5e-4 else ""
    effect = (
        f"{verb} it from {percent(before)} to {percent(after)}" if verb else f"leaves it at {percent(after)}"
    )
    return render(
        "change_request.html",
        result=result,
        step=step,
        request=request,
        maps=maps,
        outline=f"{metrics} on {routers}, in {pluralize(len(request['steps']), 'step')}.",
        effect=f"The model predicts the utilization of the busiest link (the MLU). This change {effect}.",
        proofs=list(_proofs(result)),
        commands_text=_commands_text(step, request),
        **map_geometry(result["network"], maps["Before"], set())._asdict(),
    )


def _proofs(result: RunResult) -> Iterator[Proof]:
    for step in result["steps"]:
        for check in step["checks"]:
            measured = "your routers" if "verification" in step else "the lab"
            witness = measured if check["basis"] == "measured" else "the model"
            yield Proof(witness, step_title(step), check["passed"], f"{check['name']}: {check['detail']}")


def _commands_text(step: StepResult, request: ChangeRequestResult) -> str:
    """Whether a router has been given the commands on the page."""
    passed = {check["name"] for check in step["checks"] if check["passed"]}
    if "rollout" not in passed:
        return "The commands below have not been proved on any router."
    what = "the change and its rollback" if "rollback" in passed else "the change, but not its rollback,"
    text = f"The lab's FRR routers took {what} as exported text, with the lab's own interface names."
    if others := sorted({own["platform"] for own in request["steps"]} - {"FRR"}):
        text += f" The commands for {' and '.join(others)} were not run on any router."
    return text
