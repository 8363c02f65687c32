"""report.html: one file, with no script and no outside request."""

import base64

import jinja2

from igplab.report import drawing, layout, plots, summary, tables
from igplab.report.summary import Record
from topologies.units import format_rate, format_time


def render_page(result: Record) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("igplab.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        percent=summary.percent,
        rate=format_rate,
        time=format_time,
        base64=lambda it: base64.b64encode(it).decode(),
    )
    templates.globals.update(summary=summary, drawing=drawing, tables=tables, plots=plots, width=layout.WIDTH)
    with_arcs = [step for step in result["steps"] if "arcs" in step]
    arcs = with_arcs[0]["arcs"] if with_arcs else []
    places, height = layout.place_routers(result["network"], arcs)
    return templates.get_template("report.html").render(
        result=result,
        mapped=[step for step in with_arcs if step["kind"] == "measure"] or with_arcs,
        places=places,
        height=height,
        offsets=drawing.name_offsets(arcs, places),
    )
