"""A result's maps and plots as files of their own, for a paper or a slide."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from igplab.report.html import map_values, mapped_states
from igplab.report.map import layout, shapes
from igplab.report.map.labels import short_names
from igplab.report.plots import COLOURS, draw_figure, plot_of
from igplab.report.summary import Record, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVENTS = {
    "detection": ("sent news", "v"),
    "flooding": ("first heard", "+"),
    "routes": ("last route change", "o"),
}


def _draw_map(state: Record, values: dict[str, Any], axes: "Axes") -> None:
    arcs, places = state["arcs"], values["places"]
    for number in shapes.quietest_first(arcs):
        shape, load = values["shapes"][number], shapes.arc_utilization(arcs[number])
        corners = zip(*(map(float, it.split(",")) for it in shape.points.split()), strict=True)
        style = {"color": shapes.arc_colour(arcs[number]), "lw": 0.6 * shape.size * min(load, 1.3)}
        axes.fill(
            *corners,
            **(style if arcs[number]["up"] else {"fc": "white", "ec": "black", "ls": "--", "lw": 0.7}),
        )
    size, lettering = min(10.0, 48 / len(places) ** 0.5), values["lettering"]
    labelled = shapes.labelled_arcs(arcs, lettering)
    busy = {arcs[number][end] for number in labelled for end in ("source", "target")}
    for name, at in places.items():
        axes.plot(at.real, at.imag, "o", mfc="white", mec="black", markersize=size)
        if name in busy or not values["crowded"]:
            text, offset = lettering.names[name]
            side = "left" if offset.real > 0 else "right" if offset.real < 0 else "center"
            shift = (0.8 * size * offset.real, -1.2 * size * offset.imag)
            axes.annotate(
                text, (at.real, at.imag), shift, textcoords="offset points", size=size, ha=side, va="center"
            )
    for number in labelled:
        at, text = lettering.figures_at[number], percent(shapes.arc_utilization(arcs[number]), 0)
        axes.text(at.real, at.imag, text, size=max(size, 7), weight="bold", ha="center", va="center")
    for _, colour, text in shapes.BANDS:
        axes.fill([], [], color=colour, label=text)
    axes.set(xlim=(-30, layout.WIDTH + 30), ylim=(values["height"], 0), aspect="equal")
    source = "measured" if "measured" in arcs[0] else "predicted"
    axes.set_title(f"{state['name'][:60]}: MLU {percent(max(map(shapes.arc_utilization, arcs)))}, {source}")
    axes.axis("off")


def _draw_agreement(arcs: list[Record], axes: "Axes") -> None:
    predicted, measured, tolerance = (
        [100 * arc[it] for arc in arcs] for it in ("predicted", "measured", "tolerance")
    )
    axes.errorbar(
        predicted, predicted, tolerance, fmt="none", ecolor="#cfe0ee", elinewidth=6, label="tolerance"
    )
    axes.axline((0, 0), slope=1, color="#566370", linewidth=1)
    axes.plot(predicted, measured, "o", color=COLOURS[0], markersize=3, label="arcs")
    axes.set(xlabel="predicted utilization (%)", ylabel="measured utilization (%)")


def _draw_differences(arcs: list[Record], axes: "Axes") -> None:
    predicted, tolerance = ([100 * arc[it] for arc in arcs] for it in ("predicted", "tolerance"))
    differences = [100 * (arc["measured"] - arc["predicted"]) for arc in arcs]
    axes.errorbar(
        predicted, [0] * len(arcs), tolerance, fmt="none", ecolor="#cfe0ee", elinewidth=6, label="tolerance"
    )
    axes.plot(predicted, differences, "o", color=COLOURS[0], markersize=3, label="arcs")
    axes.set(xlabel="predicted utilization (%)", ylabel="measured less predicted (points)")


def _draw_timeline(step: Record, axes: "Axes") -> None:
    rows = list(dict.fromkeys(it["router"] for it in step["timeline"]))
    for event, (label, marker) in _EVENTS.items():
        if moments := [it for it in step["timeline"] if it["event"] == event]:
            places = [(1e3 * it["time"], rows.index(it["router"])) for it in moments]
            axes.plot(*zip(*places, strict=True), marker, label=label)
    (earliest, latest), end = step["predicted"]["window"], axes.get_xlim()[1]
    latest += step["measured"]["command_seconds"]
    axes.axvspan(1e3 * earliest, 1e3 * latest, color="#e6f2ea", zorder=0, label="predicted window")
    names = list(short_names(rows).values()) if len(rows) <= 26 else []
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(0, end), xlabel="ms", title=f"{step['kind']} {step['name'][:60]}")


def pictures(result: Record, form: str) -> Iterator[tuple[str, bytes]]:
    """File names, and their content as "svg" or "png"."""
    if states := mapped_states(result):
        values = map_values(result["network"], states[0]["arcs"])
        for number, state in enumerate(states, 1):
            size = (9, 1 + 9 * values["height"] / layout.WIDTH)
            yield f"map-{number}.{form}", draw_figure(partial(_draw_map, state, values), form, size)
    if measured := [arc for state in states for arc in state["arcs"] if "measured" in arc]:
        yield f"agreement.{form}", draw_figure(partial(_draw_agreement, measured), form, (6, 6))
        yield f"differences.{form}", draw_figure(partial(_draw_differences, measured), form)
    for number, step in enumerate(result["steps"], 1):
        if plot := plot_of(step, form):
            yield f"step-{number}.{form}", plot
        if step.get("timeline"):
            yield f"timeline-{number}.{form}", draw_figure(partial(_draw_timeline, step), form)
