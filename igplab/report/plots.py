"""Draws line plots of parameter sweeps, series and online runs with matplotlib, as SVG or PNG."""

import io
import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import TYPE_CHECKING, Literal

from igplab.report.tables import axis_value_text
from scenarios.results.metrics import uses_recorded_counters
from scenarios.results.types import StepResult, SweepPoint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scenarios.papers.claims import LinesPlot

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_GREY = "#8a949e"
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "igplab",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e3e8ed",
    "legend.frameon": False,
}
_AXIS_NAMES = {
    "failure_weight": "failure weight W",
    "max_delay": "delay limit (ms)",
    "max_weight": "largest weight",
    "max_changes": "changes allowed",
    "scale": "factor on the demands",
}
_STYLE_LOCK = threading.Lock()


def _draw_sweep(step: StepResult, axes: "Axes") -> None:
    """Plot along the first setting that varies, with a colour for each value of the others and a band for seeds."""
    along, *others = sorted(step["over"], key=lambda name: (len(step["over"][name]) < 2, name == "seed"))
    groups: dict[str, dict[float, list[SweepPoint]]] = defaultdict(lambda: defaultdict(list))
    for point in (point for point in step["points"] if "error" not in point):
        settings = point["settings"]
        values_text = {name: axis_value_text(name, settings[name]) for name in others if name != "seed"}
        label = "".join(f", {name.replace('_', ' ')} {text}" for name, text in values_text.items())
        groups[label][settings[along] * (1e3 if along == "max_delay" else 1)].append(point)
    lines: list[tuple[Literal["mlu", "worst_mlu"], str, str]] = [("mlu", "MLU", "-o")]
    if any(point.get("worst_failure") for point in step["points"]):
        lines = [("worst_mlu", "worst failure", "-s"), ("mlu", "no failure", "--o")]
    for number, (label, group) in enumerate(groups.items()):
        xs = sorted(group)
        for rank, (key, name, style) in enumerate(lines):
            colour = COLOURS[(number if len(groups) > 1 else len(lines) - 1 - rank) % len(COLOURS)]
            values = [[point[key] for point in group[x]] for x in xs]
            means, lows, highs = list(map(mean, values)), list(map(min, values)), list(map(max, values))
            axes.plot(xs, means, style, color=colour, label=name + label if number < 6 else None)
            axes.fill_between(xs, lows, highs, color=colour, alpha=0.15, lw=0)
    axes.set_xlabel(_AXIS_NAMES.get(along, along))
    if along == "max_weight" and max(step["over"][along]) > 30 * min(step["over"][along]):
        axes.set_xscale("log")
    elif along in ("seed", "max_weight", "max_changes"):
        axes.locator_params(axis="x", integer=True)
    _set_mlu_axis(axes)


def _set_time_ticks(axes: "Axes", times: list[str]) -> None:
    ticks = sorted({round(part * (len(times) - 1) / 4) for part in range(5)})
    axes.set_xticks(ticks, [times[tick][-20:] for tick in ticks])


def _set_mlu_axis(axes: "Axes", label: str = "predicted maximum link utilization") -> None:
    from matplotlib.ticker import PercentFormatter

    axes.set_ylim(bottom=0, top=axes.get_ylim()[1] * 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel(label)


def _draw_series(step: StepResult, axes: "Axes") -> None:
    before, after = step.get("assessment_before"), step["assessment"]
    lines = [("old weights", before, COLOURS[1]), ("new weights" if before else "MLU", after, COLOURS[0])]
    for name, assessment, colour in lines:
        if assessment:
            mlus = assessment["series"]["mlus"]
            axes.plot(mlus, "-o" if len(mlus) < 30 else "-", color=colour, linewidth=1, label=name)
    _set_time_ticks(axes, after["series"]["times"])
    _set_mlu_axis(axes)


def _draw_online(step: StepResult, axes: "Axes") -> None:
    rows = step["intervals"]
    is_short = len(rows) < 300
    line_of_mlu = "measured" if uses_recorded_counters(step) else "predicted, with retuning"
    lines: list[tuple[Literal["static_mlu", "bound", "mlu"], str, str, str]] = [
        ("static_mlu", "predicted, weights unchanged", COLOURS[1], "-"),
        ("bound", "predicted LP bound", _GREY, "--" if is_short else "-"),
        ("mlu", line_of_mlu, COLOURS[0], "-"),
    ]
    for key, name, colour, style in lines:
        if key in rows[0]:
            values = [math.nan if (value := row[key]) is None else value for row in rows]
            axes.plot(values, style, color=colour, lw=1.8 if is_short else 0.7, label=name)
    if "measured_mlu" in rows[0]:
        axes.plot([row["measured_mlu"] for row in rows], "o", color="black", mfc="none", label="measured")
    along_bottom = axes.get_xaxis_transform()
    for name, marker, colour, marked in (
        ("weights changed", "^", COLOURS[2], [row["interval"] for row in rows if row["changes"]]),
        ("change advised", "^", COLOURS[4], [row["interval"] for row in rows if "proposed" in row]),
        ("skipped", "x", COLOURS[3], [row["interval"] for row in rows if row["action"] == "skip"]),
    ):
        if marked:
            axes.plot(marked, [0.025] * len(marked), marker, color=colour, label=name, transform=along_bottom)
    if any(row["down"] for row in rows):
        edges = [row["interval"] + half for row in rows for half in (-0.5, 0.5)]
        is_down = [bool(row["down"]) for row in rows for _ in range(2)]
        band = partial(axes.fill_between, transform=along_bottom, color=_GREY, alpha=0.15, lw=0)
        band(edges, 0, 1, is_down, label="a link is down")
    _set_time_ticks(axes, [row["time"] or str(row["interval"]) for row in rows])
    axes.set_xlabel("interval")
    _set_mlu_axis(axes, "maximum link utilization")


def draw_figure(draw: Callable[["Axes"], None], suffix: str, size: tuple[float, float] = (9, 4.2)) -> bytes:
    """Let `draw` fill one figure in igplab's style, and return it as an "svg" or "png" file."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    with _STYLE_LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(axes := figure.subplots())
        if labels := axes.get_legend_handles_labels()[1]:
            # An inch holds about 13 characters, and an entry's line takes the room of 9.
            columns = int(13 * size[0]) // (9 + max(map(len, labels)))
            figure.legend(loc="outside upper center", ncols=max(1, columns))
        metadata = {"Date": None, "Creator": None} if suffix == "svg" else {}
        figure.savefig(file, format=suffix, dpi=150, metadata=metadata)
    return file.getvalue()


def step_plot(step: StepResult, suffix: str = "svg") -> bytes | None:
    """The plot of a step's intervals, sweep points or series, or None if it has none of them."""
    if "intervals" in step:
        return draw_figure(partial(_draw_online, step), suffix)
    if any("error" not in point for point in step.get("points", ())):
        return draw_figure(partial(_draw_sweep, step), suffix)
    has_series = "series" in step.get("assessment", ())
    return draw_figure(partial(_draw_series, step), suffix) if has_series else None


def lines_plot(plot: "LinesPlot", suffix: str = "svg") -> bytes:
    """A plot from the reproduction of a paper. Without a `y_name`, its values are MLUs."""

    def draw(axes: "Axes") -> None:
        for number, (name, values) in enumerate(plot["lines"].items()):
            style = "-" + "os^vDx"[number % 6] * (len(values) < 30)
            axes.plot(
                plot["x"], values, style, color=COLOURS[number % len(COLOURS)], label=name, markersize=4
            )
        axes.set_xlabel(plot["x_name"])
        if plot["y_name"]:
            axes.set_ylabel(plot["y_name"])
            axes.set_ylim(0, plot["ceiling"])
        else:
            _set_mlu_axis(axes)

    return draw_figure(draw, suffix)
