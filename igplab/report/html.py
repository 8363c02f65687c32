"""Renders report.html: one file that makes no outside request, and is complete without its script."""

import base64
import hashlib
from pathlib import Path
from typing import NamedTuple

import jinja2

from igplab.report import plots, summary, tables
from igplab.report.headlines import headlines
from igplab.report.map import areas, layout, shapes, symbols
from igplab.report.map.geometry import map_geometry
from igplab.report.map.segments import MapArc, with_segments
from scenarios.results.text import percent
from scenarios.results.types import RunResult
from topologies.basics.units import format_rate, format_time

_MAX_STATIC_MAPS = 8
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
    templates.globals.update(symbols=symbols, area_opacity=areas.OPACITY)
    return templates.get_template(template).render(**values)


class MapState(NamedTuple):
    """One state of the network that the report draws as a map."""

    name: str
    arcs: list[MapArc]
    drained: list[str]


def map_states(result: RunResult) -> list[MapState]:
    """The states after `measure` steps or, if there are none, after all steps that have link loads."""
    with_arcs, states = [step for step in result["steps"] if "arcs" in step], []
    chosen = [step for step in with_arcs if step["kind"] == "measure"] or with_arcs
    for step in chosen:
        sides = {step["name"]: step["arcs"]}
        if "arcs_before" in step:
            prefix = f"{step['name']}: " * (len(chosen) > 1)
            sides = {f"{prefix}old weights": step["arcs_before"], f"{prefix}new weights": step["arcs"]}
        suffix = ", on the estimated demands" * ("estimate" in step)
        for name, arcs in sides.items():
            states.append(
                MapState(name + suffix, with_segments(result["network"], arcs), step.get("drained", []))
            )
    return states


def render_page(result: RunResult) -> str:
    """The report of one run."""
    states = map_states(result)
    drained = {name for state in states for name in state.drained}
    return render(
        "report.html",
        result=result,
        states=states,
        views=[shapes.map_view(*state) for state in states],
        max_static_maps=_MAX_STATIC_MAPS,
        headlines=headlines(result),
        script=Script.of("map.js", "report.js"),
        **map_geometry(result["network"], states[0].arcs if states else [], drained)._asdict(),
    )
