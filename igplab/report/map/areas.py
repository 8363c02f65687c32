"""The shaded region and the label of each OSPF area or IS-IS level."""

import cmath
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from igplab.report.map.labels import TakenBoxes, text_box
from igplab.report.map.segments import MapArc
from scenarios.results.types import AreaResult

# A pale fill and a dark ink for each area. Blue and red are left to the loads.
_BACKBONE_COLOURS = ("#9aa5b1", "#4a5561")
_COLOURS = (
    ("#5cb85c", "#23702b"),
    ("#f0c419", "#7d6200"),
    ("#b07fd9", "#6b3a9b"),
    ("#3cc4b4", "#0d6d63"),
    ("#f29a52", "#9a4a08"),
    ("#ee86b7", "#a12c66"),
    ("#b5c93a", "#5a6800"),
    ("#b08968", "#6b4728"),
)
OPACITY = 0.2
LABEL_SCALE = 1.1
"""An area's label is this much larger than a router's name, and at least `_MIN_LABEL_SIZE`."""
_MIN_LABEL_SIZE = 15.0


class Region(NamedTuple):
    """An area on the map: everything within `reach` of its `outlines`, and inside those that are polygons."""

    label: str
    fill: str
    ink: str
    outlines: list[list[complex]]
    reach: float
    label_at: complex
    label_size: float

    @property
    def path(self) -> str:
        """The outlines as an SVG path."""
        return "".join(
            "M" + "L".join(f"{point.real:.0f} {point.imag:.0f}" for point in outline) + "Z"
            for outline in self.outlines
        )


def area_label(area: AreaResult) -> str:
    """An area's name and type.

    >>> area_label({"name": "2", "type": "stub", "routers": [], "links": []})
    'Area 2, stub'
    """
    if area["type"].startswith("level"):
        return ", ".join(filter(None, (area["type"].capitalize(), area["name"])))
    return f"Area {area['name']}" + ("" if area["type"] == "normal" else f", {area['type']}")


def area_lines(area: AreaResult, arcs: Sequence[MapArc]) -> set[tuple[str, str]]:
    """The pairs of nodes between which the map draws one of an area's links."""
    links = set(area["links"])
    own = (number for number, arc in enumerate(arcs) if arc["link"] in links and "stands_for" not in arc)
    drawn = (arcs[each] for number in own for each in arcs[number].get("drawn_as", [number]))
    return {(min(arc["source"], arc["target"]), max(arc["source"], arc["target"])) for arc in drawn}


def area_nodes(area: AreaResult, arcs: Sequence[MapArc]) -> set[str]:
    """An area's routers and LANs."""
    return {*area["routers"], *(name for line in area_lines(area, arcs) for name in line)}


def _hull(points: Sequence[complex]) -> list[complex]:
    """The convex hull, by Andrew's monotone chain."""

    def half(ordered: Sequence[complex]) -> list[complex]:
        chain: list[complex] = []
        for point in ordered:
            while len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-2])).imag <= 0:
                chain.pop()
            chain.append(point)
        return chain[:-1]

    ordered = sorted(points, key=lambda point: (point.real, point.imag))
    return half(ordered) + half(ordered[::-1]) or ordered


def widened(outline: Sequence[complex], reach: float) -> list[complex]:
    """The polygon of everything within `reach` of an outline."""
    return _hull([at + reach * cmath.exp(1j * cmath.pi * step / 12) for at in outline for step in range(24)])


def _distances(outline: Sequence[complex], points: Sequence[complex]) -> np.ndarray:
    """Each point's distance from a convex outline, which is 0 inside it."""
    starts = np.array(outline)
    edges, offsets = np.roll(starts, -1) - starts, np.array(points, complex)[:, None] - starts
    turned = offsets * edges.conjugate()
    along = np.clip(turned.real / (np.abs(edges) ** 2 + 1e-9), 0, 1)
    return np.where((turned.imag > 0).all(axis=1), 0.0, np.abs(offsets - along * edges).min(axis=1))


def _outlines(
    area: AreaResult, arcs: Sequence[MapArc], places: Mapping[str, complex], reach: float
) -> list[list[complex]]:
    """The hull of an area. Where that would take in another area's router, each of its own links instead."""
    inside = area_nodes(area, arcs)
    hull = _hull([places[name] for name in inside])
    if (_distances(hull, [at for name, at in places.items() if name not in inside]) > 0.6 * reach).all():
        return [hull]
    lines = sorted(area_lines(area, arcs))
    alone = sorted(inside - {name for line in lines for name in line})
    return [[places[name] for name in line] for line in (*lines, *zip(alone, alone, strict=True))]


def place_regions(
    areas: Sequence[AreaResult],
    arcs: Sequence[MapArc],
    places: Mapping[str, complex],
    size: float,
    taken: TakenBoxes,
) -> list[Region]:
    """Each area's region, with its label where that covers the least. `size` is the map's font size."""
    reach, label_size = 1.7 * size, max(LABEL_SCALE * size, _MIN_LABEL_SIZE)
    shapes = [_outlines(area, arcs, places, reach) for area in areas]
    regions, others = [], 0
    for area, outlines in zip(areas, shapes, strict=True):
        is_backbone = area["type"] in ("backbone", "level 2")
        fill, ink = _BACKBONE_COLOURS if is_backbone else _COLOURS[others % len(_COLOURS)]
        others += not is_backbone
        label, rim = area_label(area), _hull([point for outline in outlines for point in outline])
        half = text_box(label, label_size) + label_size * (0.5 + 0.35j)
        foreign = [_hull([point for each in own for point in each]) for own in shapes if own is not outlines]
        at = _label_spot(rim, foreign, reach, half, taken)
        taken.take(at, half)
        regions.append(Region(label, fill, ink, outlines, reach, at, label_size))
    return regions


def _label_spot(
    rim: Sequence[complex],
    foreign: Sequence[Sequence[complex]],
    reach: float,
    half: complex,
    taken: TakenBoxes,
) -> complex:
    """A place inside a region or at its edge that is clear of text, links and other regions."""
    centre = sum(rim) / len(rim)
    edges = zip(rim, (*rim[1:], rim[0]), strict=True)
    anchors = [start + (end - start) * share for start, end in edges for share in (0, 0.25, 0.5, 0.75)]
    turns = [cmath.exp(1j * cmath.pi * eighth / 4) for eighth in range(8)]
    spots = [centre + (anchor - centre) * share for anchor in anchors for share in (0, 0.3, 0.6)]
    spots += [
        anchor + turn * reach * far + complex(turn.real * half.real, turn.imag * half.imag)
        for anchor in anchors
        for turn in turns
        for far in (0.5, 1.1)
    ]
    scores = np.array([3 * taken.covered(spot, half) + taken.crossed(spot, half) for spot in spots])
    for shift in (-half.real, 0, half.real):
        points = [spot + shift for spot in spots]
        scores += 0.05 * _distances(rim, points) / reach
        for other in foreign:
            scores += 0.7 * np.clip(2 - _distances(other, points) / reach, 0, 1)
    return spots[int(scores.argmin())]
