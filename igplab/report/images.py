"""Renders a result's maps and plots as image files, for a paper or a slide."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from igplab.report.html import MapGeometry, MapState, map_geometry, map_states
from igplab.report.map import layout, shapes
from igplab.report.map.labels import short_names
from igplab.report.plots import COLOURS, draw_figure, step_plot
from scenarios.results.text import percent
from scenarios.results.types import ArcResult, RunResult, StepResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVENT_STYLES = {
    "detection": ("originated an update", "v"),
    "flooding": ("first received an update", "+"),
    "routes": ("last route change", "o"),
}


def _draw_map(state: MapState, geometry: MapGeometry, axes: "Axes") -> None:
    arcs, labels = state.arcs, geometry.labels
    for number in shapes.quietest_first(arcs):
        arrow, load = geometry.arrows[number], shapes.arc_utilization(arcs[number])
        corners = zip(*(map(float, point.split(",")) for point in arrow.points.split()), strict=True)
        if arcs[number]["up"]:
            axes.fill(*corners, color=shapes.arc_colour(arcs[number]), lw=0.6 * arrow.size * min(load, 1.3))
        else:
            axes.fill(*corners, fc="white", ec="black", ls="--", lw=0.7)
    size, labelled = min(10.0, 48 / len(geometry.places) ** 0.5), shapes.labelled_arcs(arcs, labels)
    busy = {arcs[number][end] for number in labelled for end in ("source", "target")}
    for name, at in geometry.places.items():
        axes.plot(at.real, at.imag, "o", mfc="white", mec="black", markersize=size)
        if name in busy or not geometry.crowded:
            text, offset = labels.names[name]
            side = "left" if offset.real > 0 else "right" if offset.real < 0 else "center"
            shift = (0.8 * size * offset.real, -1.2 * size * offset.imag)
            axes.annotate(
                text, (at.real, at.imag), shift, textcoords="offset points", size=size, ha=side, va="center"
            )
    for number in labelled:
        at, text = labels.figures_at[number], percent(shapes.arc_utilization(arcs[number]), 0)
        axes.text(at.real, at.imag, text, size=max(size, 7), weight="bold", ha="center", va="center")
    for _, colour, text in shapes.BANDS:
        axes.fill([], [], color=colour, label=text)
    axes.set(xlim=(-30, layout.WIDTH + 30), ylim=(geometry.height, 0), aspect="equal")
    basis = "measured" if "measured" in arcs[0] else "predicted"
    axes.set_title(f"{state.name[:60]}: MLU {percent(max(map(shapes.arc_utilization, arcs)))}, {basis}")
    axes.axis("off")


def _draw_agreement(arcs: list[ArcResult], as_difference: bool, axes: "Axes") -> None:
    """Measured against predicted utilization, or their difference, with each arc's tolerance."""
    slope, predicted = 0 if as_difference else 1, [100 * arc["predicted"] for arc in arcs]
    heights = [100 * (arc["measured"] - arc["predicted"] * as_difference) for arc in arcs]
    expected, tolerance = [slope * value for value in predicted], [100 * arc["tolerance"] for arc in arcs]
    axes.errorbar(
        predicted, expected, tolerance, fmt="none", ecolor="#cfe0ee", elinewidth=6, label="tolerance"
    )
    axes.axline((0, 0), slope=slope, color="#566370", linewidth=1)
    axes.plot(predicted, heights, "o", color=COLOURS[0], markersize=3, label="one direction of a link")
    height = "measured minus predicted (percentage points)" if as_difference else "measured utilization (%)"
    axes.set(xlabel="predicted utilization (%)", ylabel=height)


def _draw_timeline(step: StepResult, axes: "Axes") -> None:
    routers = list(dict.fromkeys(event["router"] for event in step["timeline"]))
    for kind, (label, marker) in _EVENT_STYLES.items():
        if events := [event for event in step["timeline"] if event["event"] == kind]:
            points = [(1e3 * event["time"], routers.index(event["router"])) for event in events]
            axes.plot(*zip(*points, strict=True), marker, label=label)
    (earliest, latest), end = step["predicted"]["window"], axes.get_xlim()[1]
    latest += step["measured"]["command_seconds"]
    axes.axvspan(1e3 * earliest, 1e3 * latest, color="#e6f2ea", zorder=0, label="predicted window")
    names = list(short_names(routers).values()) if len(routers) <= 26 else []
    axes.set_yticks(range(len(names)), names)
    title = f"{step['kind']} {step['name'][:60]}"
    axes.set(xlim=(0, end), xlabel="measured time after the event (ms)", title=title)


def render_images(result: RunResult, suffix: str) -> Iterator[tuple[str, bytes]]:
    """Yield each image's file name and content. `suffix` is "svg" or "png"."""
    if states := map_states(result):
        geometry = map_geometry(result["network"], states[0].arcs)
        for number, state in enumerate(states, 1):
            size = (9, 1 + 9 * geometry.height / layout.WIDTH)
            yield f"map-{number}.{suffix}", draw_figure(partial(_draw_map, state, geometry), suffix, size)
    if measured := [arc for state in states for arc in state.arcs if "measured" in arc]:
        yield f"agreement.{suffix}", draw_figure(partial(_draw_agreement, measured, False), suffix, (6, 6))
        yield f"differences.{suffix}", draw_figure(partial(_draw_agreement, measured, True), suffix)
    for number, step in enumerate(result["steps"], 1):
        if plot := step_plot(step, suffix):
            yield f"step-{number}.{suffix}", plot
        if step.get("timeline"):
            yield f"timeline-{number}.{suffix}", draw_figure(partial(_draw_timeline, step), suffix)
