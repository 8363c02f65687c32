"""Renders a result's maps and plots as image files, for a paper or a slide."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from igplab.report.html import MapState, map_states
from igplab.report.map import areas, layout, shapes
from igplab.report.map.geometry import MapGeometry, map_geometry
from igplab.report.map.labels import short_names
from igplab.report.map.symbols import SYMBOLS, Symbol, router_symbols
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


def _draw_areas(geometry: MapGeometry, axes: "Axes") -> None:
    """Each area as a solid tint, because the overlapping lines of one area would darken a transparent one."""
    from matplotlib.colors import to_rgb

    for region in geometry.regions:
        tint = tuple(1 - 1.3 * areas.OPACITY * (1 - part) for part in to_rgb(region.fill))
        for outline in region.outlines:
            corners = areas.widened(outline, region.reach)
            axes.fill([at.real for at in corners], [at.imag for at in corners], color=tint, lw=0, zorder=0)
        at, size = region.label_at, 0.5 * region.label_size
        axes.text(
            at.real,
            at.imag,
            region.label,
            color=region.ink,
            size=size,
            weight="bold",
            ha="center",
            va="center",
        )
    for number, link in enumerate(geometry.virtual_links):
        points = [at.real for at in link.points], [at.imag for at in link.points]
        axes.plot(*points, ":", color="#6b3a9b", label=None if number else "virtual link")


def _draw_symbol(symbol: Symbol, at: Sequence[complex], size: float, axes: "Axes", label: str = "") -> None:
    corners = [(corner.real, corner.imag) for corner in (*symbol.corners, symbol.corners[0])]
    across = 2.2 * size * max(abs(corner.real) for corner in symbol.corners)
    points = [point.real for point in at], [point.imag for point in at]
    axes.plot(
        *points, ls="", marker=corners, ms=across, mfc=symbol.fill, mec=symbol.outline, mew=0.7, label=label
    )


def _draw_map(state: MapState, geometry: MapGeometry, axes: "Axes") -> None:
    arcs, labels = state.arcs, geometry.labels
    _draw_areas(geometry, axes)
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
        kinds = router_symbols(geometry.routers[name], state.drained) if name in geometry.routers else ["lan"]
        if "exit" in kinds:
            _draw_symbol(SYMBOLS["exit"], [at], size, axes)
        if "lan" not in kinds:
            axes.plot(at.real, at.imag, "o", mfc="white", mec="black", markersize=size)
        for kind in (kind for kind in kinds if kind != "exit"):
            _draw_symbol(SYMBOLS[kind], [at], size, axes)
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
    for symbol in geometry.key.values():
        _draw_symbol(symbol, [], 6, axes, symbol.meaning)
    margin = max(30, -geometry.left if geometry.regions else 0)
    axes.set(xlim=(-margin, layout.WIDTH + margin), ylim=(geometry.height, 0), aspect="equal")
    basis = "measured" if "measured" in arcs[0] else "predicted"
    axes.set_title(f"{state.name[:60]}: MLU {percent(max(map(shapes.arc_utilization, arcs)))}, {basis}")
    axes.axis("off")


def _draw_agreement(arcs: Sequence[ArcResult], as_difference: bool, axes: "Axes") -> None:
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
        geometry = map_geometry(
            result["network"], states[0].arcs, {name for state in states for name in state.drained}
        )
        for number, state in enumerate(states, 1):
            size = (9, 1 + 9 * geometry.height / layout.WIDTH)
            yield f"map-{number}.{suffix}", draw_figure(partial(_draw_map, state, geometry), suffix, size)
    if measured := [arc for state in states for arc in state.arcs if "tolerance" in arc]:
        yield f"agreement.{suffix}", draw_figure(partial(_draw_agreement, measured, False), suffix, (6, 6))
        yield f"differences.{suffix}", draw_figure(partial(_draw_agreement, measured, True), suffix)
    for number, step in enumerate(result["steps"], 1):
        if plot := step_plot(step, suffix):
            yield f"step-{number}.{suffix}", plot
        if step.get("timeline"):
            yield f"timeline-{number}.{suffix}", draw_figure(partial(_draw_timeline, step), suffix)
