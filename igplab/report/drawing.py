"""The shapes of a map: each link is two arrows that meet in the middle, coloured by their loads."""

import bisect
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from igplab.report.summary import Record, percent
from topologies.units import format_rate

# Darker is busier in any colour vision, and only overload is red.
BANDS = (
    (0.25, "#c3d2df", "under 25%"),
    (0.50, "#7fb2d6", "25–50%"),
    (0.75, "#3a83bd", "50–75%"),
    (1.00, "#123f73", "75–100%"),
    (float("inf"), "#e0400b", "over 100%"),
)
_LABELLED = 4


class Arrow(NamedTuple):
    points: str
    colour: str | None
    """None if the link is down."""
    title: str
    label: str
    label_at: complex
    utilization: float


def arrows(arcs: Sequence[Record], places: Mapping[str, complex]) -> list[Arrow]:
    """The busiest come last, to be drawn on top."""
    parallel: dict[frozenset[str], dict[str, None]] = defaultdict(dict)
    for arc in arcs:
        parallel[frozenset((arc["source"], arc["target"]))][arc["link"]] = None
    width = max(1.2, min(5.0, 22 / len(places) ** 0.5))
    drawn = []
    for arc in arcs:
        links = list(parallel[frozenset((arc["source"], arc["target"]))])
        lane = (links.index(arc["link"]) - (len(links) - 1) / 2) * (
            1 if arc["source"] < arc["target"] else -1
        )
        drawn.append(
            _arrow(
                arc,
                places[arc["source"]],
                places[arc["target"]],
                lane * min(5 * width, 90 / len(links)),
                width,
            )
        )
    drawn.sort(key=lambda arrow: arrow.utilization)
    unlabelled = max(0, len(drawn) - _LABELLED)
    return [arrow._replace(label="") for arrow in drawn[:unlabelled]] + drawn[unlabelled:]


def _arrow(arc: Record, start: complex, end: complex, offset: float, size: float) -> Arrow:
    utilization: float = arc["measured" if "measured" in arc else "predicted"]
    tip = (start + end) / 2 + (end - start) / (abs(end - start) or 1) * 1j * offset
    along = (tip - start) / (abs(tip - start) or 1)
    width = size * (0.6 + 0.6 * min(utilization, 1.3))
    neck, side = tip - along * min(2.8 * width, abs(tip - start) / 2), along * 1j * width
    corners = (start + side, neck + side, neck + 2 * side, tip, neck - 2 * side, neck - side, start - side)
    measured = f", measured {percent(arc['measured'])}" if "measured" in arc else ""
    state = f"predicted {percent(arc['predicted'])}{measured}" if arc["up"] else "down"
    return Arrow(
        points=" ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners),
        colour=BANDS[bisect.bisect_left([band[0] for band in BANDS], round(utilization, 4))][1]
        if arc["up"]
        else None,
        title=f"{arc['source']} → {arc['target']}: {state}. {format_rate(arc['capacity'])}, weight {arc['weight']}.",
        label=percent(utilization, 0) if arc["up"] and utilization else "",
        label_at=start
        + (tip - start) * 0.6
        + along * 1j * (14 + 16 * abs(along.imag) + width) * min(1, size / 5),
        utilization=utilization,
    )


def name_offsets(arcs: Sequence[Record], places: Mapping[str, complex]) -> dict[str, complex]:
    """For each router, the direction in which to write its name: the one furthest from all its links."""
    ways: dict[str, list[complex]] = defaultdict(list)
    for arc in arcs:
        way = places[arc["target"]] - places[arc["source"]]
        ways[arc["source"]].append(way / (abs(way) or 1))

    def room(name: str, offset: complex) -> float:
        # Names are wide, so above and below are better than beside, where there is a choice.
        nearest = min((abs(offset / abs(offset) - way) for way in ways[name]), default=2)
        return min(nearest, 1.2) - 0.2 * abs(offset.real)

    around = (-1j, 1j, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j, 1, -1)
    return {name: max(around, key=partial(room, name)) for name in places}


def round_up(value: float) -> float:
    """The end of an axis that has four steps of a round size.

    >>> round_up(1.21), round_up(0.019)
    (1.6, 0.02)
    """
    power = 10.0 ** math.floor(math.log10(value / 4 or 1))
    return next(round(4 * step * power, 12) for step in (1, 2, 2.5, 3, 4, 5, 10) if 4 * step * power >= value)
