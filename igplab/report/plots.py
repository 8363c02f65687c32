"""Line plots of steps' results, as SVG or PNG."""

import io
import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable
from statistics import mean
from typing import TYPE_CHECKING

from igplab.report.summary import Record
from igplab.report.tables import setting_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scenarios.papers.claims import LinesPlot

# Okabe and Ito's colours, which all readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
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


def _draw_sweep(axes: "Axes", step: Record) -> None:
    """Along the first setting that varies, with a colour for each value of the others. Seeds make a band."""
    along, *others = sorted(step["over"], key=lambda name: (len(step["over"][name]) < 2, name == "seed"))
    groups: dict[str, dict[float, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for point in (it for it in step["points"] if "error" not in it):
        settings = point["settings"]
        label = "".join(
            f", {it.replace('_', ' ')} {setting_text(it, settings[it])}" for it in others if it != "seed"
        )
        groups[label][settings[along] * (1e3 if along == "max_delay" else 1)].append(point)
    has_failures = any(point.get("worst_failure") for point in step["points"])
    lines = (
        [("worst_mlu", "worst failure", "-s"), ("mlu", "no failure", "--o")]
        if has_failures
        else [("mlu", "MLU", "-o")]
    )
    for number, (label, group) in enumerate(groups.items()):
        places = sorted(group)
        for rank, (key, name, style) in enumerate(lines):
            colour = COLOURS[(number if len(groups) > 1 else len(lines) - 1 - rank) % len(COLOURS)]
            values = [[point[key] for point in group[place]] for place in places]
            axes.plot(
                places,
                list(map(mean, values)),
                style,
                color=colour,
                label=name + label if number < 6 else None,
            )
            axes.fill_between(
                places, list(map(min, values)), list(map(max, values)), color=colour, alpha=0.15, lw=0
            )
    axes.set_xlabel(_AXIS_NAMES.get(along, along))
    if along == "max_weight" and max(step["over"][along]) > 30 * min(step["over"][along]):
        axes.set_xscale("log")
    elif along in ("seed", "max_weight", "max_changes"):
        axes.locator_params(axis="x", integer=True)


def label_times(axes: "Axes", times: list[str]) -> None:
    places = sorted({round(part * (len(times) - 1) / 4) for part in range(5)})
    axes.set_xticks(places, [times[place][-20:] for place in places])


def _draw_series(axes: "Axes", step: Record) -> None:
    sides = [("given weights", "assessment_before", COLOURS[1]), ("new weights", "assessment", COLOURS[0])]
    for name, key, colour in sides if "assessment_before" in step else [("MLU", "assessment", COLOURS[0])]:
        mlus = step[key]["series"]["mlus"]
        axes.plot(mlus, "-o" if len(mlus) < 30 else "-", color=colour, linewidth=1, label=name)
    label_times(axes, step["assessment"]["series"]["times"])


def _draw_online(axes: "Axes", step: Record) -> None:
    rows = step["intervals"]
    width, places = (1.8 if len(rows) < 300 else 0.7), range(len(rows))
    for key, name, colour in (
        ("static_mlu", "static weights", COLOURS[1]),
        ("bound", "LP bound", "#8a949e"),
        ("mlu", "online" if "static_mlu" in rows[0] else "counted", COLOURS[0]),
    ):
        if key in rows[0]:
            values = [math.nan if row[key] is None else row[key] for row in rows]
            axes.plot(
                values,
                "--" if key == "bound" and len(rows) < 300 else "-",
                color=colour,
                lw=width,
                label=name,
            )
    if "measured_mlu" in rows[0]:
        axes.plot(
            places, [row["measured_mlu"] for row in rows], "o", color="black", mfc="none", label="measured"
        )
    for name, marker, colour, marked in (
        ("weights changed", "^", COLOURS[2], [row for row in rows if row["changes"]]),
        ("change advised", "^", COLOURS[4], [row for row in rows if "proposed" in row]),
        ("skipped", "x", COLOURS[3], [row for row in rows if row["action"] == "skip"]),
    ):
        if marked:
            at = [row["interval"] for row in marked]
            axes.plot(
                at, [0.025] * len(at), marker, color=colour, label=name, transform=axes.get_xaxis_transform()
            )
    if any(down := [bool(row["down"]) for row in rows]):
        edges, shaded = (
            [it + half for it in places for half in (-0.5, 0.5)],
            [it for it in down for _ in range(2)],
        )
        shade = {"color": "#8a949e", "alpha": 0.15, "lw": 0, "label": "a link is down"}
        axes.fill_between(edges, 0, 1, where=shaded, transform=axes.get_xaxis_transform(), **shade)  # type: ignore[arg-type]
    label_times(axes, [row["time"] or str(row["interval"]) for row in rows])
    axes.set_xlabel("interval")


def _drawing(step: Record) -> Callable[["Axes", Record], None] | None:
    if "intervals" in step:
        return _draw_online
    if any("error" not in point for point in step.get("points", ())):
        return _draw_sweep
    return _draw_series if "series" in step.get("assessment", ()) else None


def draw_figure(draw: Callable[["Axes"], None], form: str, size: tuple[float, float] = (9, 4.2)) -> bytes:
    """As "svg" or "png"."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    with _STYLE_LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(axes := figure.subplots())
        if entries := len(axes.get_legend_handles_labels()[0]):
            figure.legend(loc="outside upper center", ncols=5 if entries == 5 else 4)
        figure.savefig(
            file, format=form, dpi=150, metadata={"Date": None, "Creator": None} if form == "svg" else {}
        )
    return file.getvalue()


def as_mlu(axes: "Axes") -> None:
    from matplotlib.ticker import PercentFormatter

    axes.set_ylim(bottom=0, top=axes.get_ylim()[1] * 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("maximum link utilization")


def plot_of(step: Record, form: str = "svg") -> bytes | None:
    """None if the step has nothing to plot."""
    if (draw := _drawing(step)) is None:
        return None

    def with_scale(axes: "Axes") -> None:
        draw(axes, step)
        as_mlu(axes)

    return draw_figure(with_scale, form)


def lines_plot(plot: "LinesPlot", form: str = "svg") -> bytes:
    """Of `x`, and of `lines` by name. The height is `y`, or else an MLU; with a `ceiling`, it is cut there."""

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
            as_mlu(axes)

    return draw_figure(draw, form)
