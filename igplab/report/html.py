"""report.html: one file, with no outside request. Its one script only adds switches."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from igplab.report import plots, summary, tables
from igplab.report.headlines import headlines
from igplab.report.map import layout, shapes
from igplab.report.map.labels import CROWDED, place_labels
from igplab.report.summary import Record
from topologies.basics.units import format_rate, format_time

_MOST_STILLS = 8
_TEMPLATES = Path(__file__).with_name("templates")


class Script(NamedTuple):
    text: str
    digest: str
    """For a Content-Security-Policy, so that no other script can run."""

    @staticmethod
    def of(*names: str) -> "Script":
        text = "".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names)
        return Script(text, "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def render(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters.update(
        percent=summary.percent,
        rate=format_rate,
        time=format_time,
        base64=lambda it: base64.b64encode(it).decode(),
    )
    templates.globals.update(summary=summary, drawing=shapes, tables=tables, plots=plots, width=layout.WIDTH)
    return templates.get_template(template).render(**values)


def map_values(network: Record, arcs: Sequence[Record]) -> dict[str, Any]:
    """What the templates need to draw this network."""
    places, height = layout.place_routers(network, arcs)
    arrows = shapes.arrows(arcs, places)
    lettering = place_labels(arcs, places, [it.middle for it in arrows])
    return {
        "places": places,
        "height": height,
        "lettering": lettering,
        "crowded": len(places) > CROWDED,
        "shapes": arrows,
        "network": shapes.explorer_data(network, arcs, arrows, lettering),
    }


def mapped_states(result: Record) -> list[Record]:
    """The measurements, or without any, whatever else has loads."""
    with_arcs, states = [step for step in result["steps"] if "arcs" in step], []
    chosen = [step for step in with_arcs if step["kind"] == "measure"] or with_arcs
    for step in chosen:
        prefix = f"{step['name']}: " * (len(chosen) > 1)
        sides = (
            {f"{prefix}given weights": step["arcs_before"], f"{prefix}new weights": step["arcs"]}
            if "arcs_before" in step
            else {step["name"]: step["arcs"]}
        )
        for name, arcs in sides.items():
            estimated = ", on the estimate" * ("estimate" in step)
            states.append({"name": name + estimated, "arcs": arcs, "drained": step.get("drained", [])})
    return states


def render_page(result: Record) -> str:
    mapped = mapped_states(result)
    return render(
        "report.html",
        result=result,
        mapped=mapped,
        views=[shapes.map_view(it["name"], it["arcs"], it["drained"]) for it in mapped],
        most_stills=_MOST_STILLS,
        headlines=headlines,
        script=Script.of("map.js", "report.js"),
        **map_values(result["network"], mapped[0]["arcs"] if mapped else []),
    )
