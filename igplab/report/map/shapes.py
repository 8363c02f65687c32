"""The shapes of a map: each link is two arrows that meet in the middle, coloured by their loads."""

import bisect
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from igplab.report.map.labels import LabelLayout, without_overlaps
from igplab.report.map.segments import MapArc, visible
from scenarios.results.types import ArcResult

# Darker is busier in any colour vision, and only overload is red.
BANDS = (
    (0.25, "#c3d2df", "under 25%"),
    (0.50, "#7fb2d6", "25–50%"),
    (0.75, "#3a83bd", "50–75%"),
    (1.00, "#123f73", "75–100%"),
    (float("inf"), "#e0400b", "over 100%"),
)
_MAX_DOTS = 1000
LABELLED = 4
"""How many of the busiest arcs show their figures."""


class Arrow(NamedTuple):
    """One direction of a link: the SVG points of its polygon, and the middle of the link, where it ends."""

    points: str
    middle: complex
    size: float
    """Its outline is as wide as this times its utilization."""


def arrows(arcs: Sequence[MapArc], places: Mapping[str, complex]) -> list[Arrow]:
    """The arrow of each arc. Parallel links get lanes side by side."""
    parallel: dict[frozenset[str], dict[str, None]] = defaultdict(dict)
    for arc in (arcs[number] for number in visible(arcs)):
        parallel[frozenset((arc["source"], arc["target"]))][arc["link"]] = None
    size, drawn = max(1.2, min(5.0, 22 / len(places) ** 0.5)), []
    for arc in arcs:
        links = (
            [arc["link"]] if "drawn_as" in arc else list(parallel[frozenset((arc["source"], arc["target"]))])
        )
        side = 1 if arc["source"] < arc["target"] else -1
        offset = side * (links.index(arc["link"]) - (len(links) - 1) / 2) * min(5 * size, 90 / len(links))
        drawn.append(_arrow(places[arc["source"]], places[arc["target"]], offset, size))
    return drawn


def _arrow(start: complex, end: complex, offset: float, size: float) -> Arrow:
    middle = (start + end) / 2 + (end - start) / (abs(end - start) or 1) * 1j * offset
    along, width = (middle - start) / (abs(middle - start) or 1), 0.6 * size
    tip = middle - along * min(size, abs(middle - start) / 4)
    neck, side = tip - along * min(4 * width, abs(tip - start) / 2), along * 1j * width
    barb = 2.6 * side
    corners = (start + side, neck + side, neck + barb, tip, neck - barb, neck - side, start - side)
    return Arrow(" ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners), middle, 1.2 * size)


def arc_utilization(arc: ArcResult) -> float:
    """The utilization that a map shows: the measured one if there is one, and else the predicted one."""
    return float(arc["measured" if "measured" in arc else "predicted"])


def arc_colour(arc: ArcResult) -> str:
    """The colour of an arc's band. A shaped arc never exceeds 100%, so it is overloaded if it drops."""
    band = bisect.bisect_left([limit for limit, _, _ in BANDS], round(arc_utilization(arc), 4))
    return BANDS[-1 if arc.get("drops") else band][1]


def labelled_arcs(arcs: Sequence[MapArc], layout: LabelLayout) -> list[int]:
    """The indexes of the few busiest arcs, whose figures are written on the map."""
    busiest = quietest_first(arcs)[: -LABELLED - 1 : -1]
    return without_overlaps((number for number in busiest if arc_utilization(arcs[number])), layout)


def quietest_first(arcs: Sequence[MapArc]) -> list[int]:
    """The indexes of the arcs that are drawn, in drawing order, so that the busiest lie on top."""
    return sorted(visible(arcs), key=lambda number: arc_utilization(arcs[number]))


def map_view(name: str, arcs: Sequence[MapArc], drained: Sequence[str]) -> dict[str, object]:
    """One state of the network, with its weights, failures and loads, in the form that map.js takes."""
    loads: dict[str, object] = {
        source: [round(arc[source], 4) for arc in arcs]
        for source in ("predicted", "measured")
        if source in arcs[0]
    }
    down = [number for number, arc in enumerate(arcs) if not arc["up"]]
    return {
        "name": name,
        "weights": [arc["weight"] for arc in arcs],
        "down": down,
        "drops": [number for number, arc in enumerate(arcs) if arc.get("drops")],
        "drained": list(drained),
        **loads,
    }


def axis_limit(value: float) -> float:
    """The end of an axis that has four steps of a round size.

    >>> axis_limit(1.21), axis_limit(0.019)
    (1.6, 0.02)
    """
    power = 10.0 ** math.floor(math.log10(value / 4 or 1))
    return next(round(4 * step * power, 12) for step in (1, 2, 2.5, 3, 4, 5, 10) if 4 * step * power >= value)


def arcs_to_plot(arcs: Sequence[ArcResult]) -> list[ArcResult]:
    """The arcs for a plot of measured against predicted load: of very many, the worst and the busiest."""
    worst = sorted(
        arcs, key=lambda arc: -abs(arc["measured"] - arc["predicted"]) / (arc["tolerance"] or 1e-12)
    )
    return worst[:_MAX_DOTS] + sorted(worst[_MAX_DOTS:], key=lambda arc: -arc["predicted"])[:_MAX_DOTS]


def largest_error(arcs: Sequence[ArcResult]) -> float:
    """The largest difference between measured and predicted utilization, or the widest tolerance."""
    return float(max(max(abs(arc["measured"] - arc["predicted"]), arc["tolerance"]) for arc in arcs))
