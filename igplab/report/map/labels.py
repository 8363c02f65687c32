"""Places a map's router names and load figures so that they overlap as little as possible.

A point on the map is a complex number, x + yj.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from igplab.report.map.segments import MapArc, visible

CROWDED = 110
"""Above this many routers, only those of the busiest arcs are named, until the map is zoomed."""
_MAX_NAME_LENGTH = 18
_LETTER_WIDTH, _FIGURE_WIDTH = 0.58, 2.6
"""Widths, in units of the font's size."""
_DIRECTIONS = (-1j, 1j, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j, 1, -1)


class Label(NamedTuple):
    """A router's name as the map shows it."""

    text: str
    offset: complex
    """The direction from its router in which it is written. It is longer than 1 beside a symbol."""


class LabelLayout(NamedTuple):
    """The font size of a map, each router's label, and where each arc's figure goes."""

    size: float
    names: dict[str, Label]
    figures_at: list[complex]
    """The centre of each arc's figure."""


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Shorten long names by cutting out the middle, unless that would make two names alike.

    >>> list(short_names(["frankfurt-core-router-01", "Cork"]).values())
    ['frankfurt…outer-01', 'Cork']
    """
    short = {name: name if len(name) <= _MAX_NAME_LENGTH else f"{name[:9]}…{name[-8:]}" for name in names}
    uses = Counter(short.values())
    return {name: text if uses[text] == 1 else name for name, text in short.items()}


def text_box(text: str, size: float) -> complex:
    """Half the width and height of a text, as x + yj."""
    return size * complex(_LETTER_WIDTH * len(text), 1) / 2


class TakenBoxes:
    """The boxes already used on the map. Each is a centre, and half its width and height as x + yj."""

    def __init__(
        self, dots: Iterable[complex], radius: float, lines: Iterable[tuple[complex, complex]]
    ) -> None:
        ends = np.array(list(lines), complex).reshape(-1, 2)
        self._on_lines = (ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * np.linspace(0, 1, 16)).ravel()
        self._centres = np.array(list(dots), complex)
        self._halves = np.full(len(self._centres), radius * (1 + 1j))

    def take(self, centre: complex, half: complex) -> None:
        """Mark a box as used."""
        self._centres, self._halves = np.append(self._centres, centre), np.append(self._halves, half)

    def covered(self, centre: complex, half: complex) -> float:
        """The area that a new box would overlap, in squares of its own height."""
        apart, reach = self._centres - centre, self._halves + half
        wide, high = reach.real - np.abs(apart.real), reach.imag - np.abs(apart.imag)
        return float(np.clip(wide, 0, 2 * half.real) @ np.clip(high, 0, None)) / (2 * half.imag) ** 2

    def crossed(self, centre: complex, half: complex) -> float:
        """A rough count of the links that a new box would cover."""
        apart = self._on_lines - centre
        return float(((np.abs(apart.real) < half.real) & (np.abs(apart.imag) < 1.5 * half.imag)).sum()) / 2


def _place_name(
    text: str, at: complex, links: Sequence[complex], size: float, taken: TakenBoxes | None, reach: float
) -> Label:
    """Put a name on the side of its router that is farthest from its `links`, which are unit vectors."""
    half = text_box(text, size)

    def centre(offset: complex) -> complex:
        return at + complex(offset.real * (0.7 * reach * size + half.real), offset.imag * 1.1 * reach * size)

    def clearance(offset: complex) -> float:
        # Names are wide, so above and below are better than beside, where there is a choice.
        nearest = min((abs(offset / abs(offset) - link) for link in links), default=2)
        return (
            min(nearest, 1.2) - 0.2 * abs(offset.real) - (taken.covered(centre(offset), half) if taken else 0)
        )

    offset = max(_DIRECTIONS, key=clearance)
    if taken:
        taken.take(centre(offset), half)
    return Label(text, offset * reach)


def _place_figure(start: complex, middle: complex, size: float, taken: TakenBoxes | None) -> complex:
    """The point for an arc's figure: beside its arrow, and on its right if there is room."""
    along, half = (middle - start) / (abs(middle - start) or 1), size * complex(_FIGURE_WIDTH, 1) / 2
    aside = along * 1j * size * (1 + 0.85 * abs(along.imag))
    spots = [
        start + (middle - start) * share + side * aside for side in (1, -1, 0) for share in (0.75, 0.55, 0.35)
    ]
    if taken is None:
        return spots[0]
    spot = min(spots, key=lambda point: round(taken.covered(point, half), 1))
    taken.take(spot, half)
    return spot


def place_labels(
    arcs: Sequence[MapArc], places: Mapping[str, complex], middles: Sequence[complex], marked: Collection[str]
) -> tuple[LabelLayout, TakenBoxes]:
    """Place each node's name and each arc's figure, and return them with the room that they take.

    `middles` are the tips of the arcs' arrows, and `marked` are the nodes that have a large symbol.
    """
    size, shown = max(9.0, min(19.0, 85 / len(places) ** 0.5)), visible(arcs)
    lines = ((places[arcs[number]["source"]], middles[number]) for number in shown)
    boxes = TakenBoxes(places.values(), 0.55 * size, lines)
    taken = boxes if len(places) <= CROWDED else None
    for name in marked:
        boxes.take(places[name], 0.8 * size * (1 + 1j))
    links: dict[str, list[complex]] = defaultdict(list)
    for arc in (arcs[number] for number in shown):
        direction = places[arc["target"]] - places[arc["source"]]
        links[arc["source"]].append(direction / (abs(direction) or 1))
    texts = short_names(places)
    reach = dict.fromkeys(places, 1.0) | dict.fromkeys(marked, 1.5)
    names = {
        name: _place_name(texts[name], at, links[name], size, taken, reach[name])
        for name, at in places.items()
    }
    # The busiest arcs are the ones that show their figures, so they choose first.
    order = sorted(shown, key=lambda number: -arcs[number]["predicted"])
    spots = {arc: _place_figure(places[arcs[arc]["source"]], middles[arc], size, taken) for arc in order}
    return LabelLayout(size, names, [spots.get(number, 0) for number in range(len(arcs))]), boxes


def without_overlaps(numbers: Iterable[int], layout: LabelLayout) -> list[int]:
    """Of these arcs, those whose figure does not overlap that of an earlier one."""
    size, kept = layout.size * (1.5 if len(layout.names) > CROWDED else 1), list[int]()
    for number in numbers:
        gaps = (layout.figures_at[number] - layout.figures_at[arc] for arc in kept)
        if all(abs(gap.real) >= _FIGURE_WIDTH * size or abs(gap.imag) >= size for gap in gaps):
            kept.append(number)
    return kept
