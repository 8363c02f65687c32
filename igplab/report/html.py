"""Renders report.html: one file that makes no outside request, and is complete without its script."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from igplab.report import plots, risk_tables, summary, tables
from igplab.report.headlines import headlines
from igplab.report.map import areas, layout, shapes, symbols
from igplab.report.map.geometry import map_geometry
from igplab.report.map.segments import MapArc, with_segments
from scenarios.results.text import percent
from scenarios.results.types import ExitLoad, RunResult, StoredRoutes
from topologies.basics.units import format_rate, format_time

_MAX_STATIC_MAPS = 8
_MAX_EXIT_ROWS = 10
_TEMPLATES = Path(__file__).with_name("templates")


class Script(NamedTuple):
    """A page's inline script, and its hash for a Content-Security-Policy that lets no other script run."""

    text: str
    digest: str

    @staticmethod
    def of(*names: str) -> "Script":
        """Join these files of the templates folder into one script."""
        text = "".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names)
        return Script(text, "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def render(template: str, **values: object) -> str:
    """Fill in a template. Every value is escaped, and one that is missing is an error."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters.update(percent=percent, rate=format_rate, time=format_time)
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.globals.update(summary=summary, drawing=shapes, tables=tables, plots=plots, width=layout.WIDTH)
    templates.globals.update(symbols=symbols, risk_tables=risk_tables, area_opacity=areas.OPACITY)
    return templates.get_template(template).render(**values)


class MapState(NamedTuple):
    """One state of the network that the report draws as a map."""

    name: str
    arcs: list[MapArc]
    drained: list[str]
    exits: list[ExitLoad]
    forwarding: StoredRoutes | None


def map_states(result: RunResult) -> list[MapState]:
    """The states after `measure` steps or, if there are none, after all steps that have link loads."""
    with_arcs, states = [step for step in result["steps"] if "arcs" in step], []
    chosen = [step for step in with_arcs if step["kind"] == "measure"] or with_arcs
    for step in chosen:
        after = (step["arcs"], step.get("exits", []), step.get("forwarding"))
        sides = {step["name"]: after}
        if "arcs_before" in step:
            prefix = f"{step['name']}: " * (len(chosen) > 1)
            before = (step["arcs_before"], step.get("exits_before", []), step.get("forwarding_before"))
            sides = {f"{prefix}old weights": before, f"{prefix}new weights": after}
        suffix = ", on the estimated demands" * ("estimate" in step)
        for name, (arcs, exits, routes) in sides.items():
            drawn = with_segments(result["network"], arcs)
            states.append(MapState(name + suffix, drawn, step.get("drained", []), exits, routes))
    return states


def _views(states: Sequence[MapState]) -> list[dict[str, object]]:
    """The states as report.js takes them. One with the same routes as an earlier one has that one's number."""
    views, routes = [], [state.forwarding for state in states]
    for number, state in enumerate(states):
        view = shapes.map_view(state.name, state.arcs, state.drained)
        if state.forwarding:
            first = routes.index(state.forwarding)
            view["forwarding"] = state.forwarding if first == number else first
        if state.exits:
            view["exits"] = tables.exit_table(state.exits).rows[:_MAX_EXIT_ROWS]
        views.append(view)
    return views


def render_page(result: RunResult) -> str:
    """The report of one run."""
    states = map_states(result)
    drained = {name for state in states for name in state.drained}
    return render(
        "report.html",
        result=result,
        states=states,
        views=_views(states),
        max_static_maps=_MAX_STATIC_MAPS,
        headlines=headlines(result),
        script=Script.of("map.js", "paths.js", "report.js"),
        **map_geometry(result["network"], states[0].arcs if states else [], drained)._asdict(),
    )
