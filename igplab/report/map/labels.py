"""Where a map's names and figures go, so that they cover as little as they can."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from igplab.report.summary import Record

CROWDED = 110
"""Above this many routers, only those of the busiest arcs are named, until the map is zoomed."""
_LONGEST_NAME = 18
_LETTER, _FIGURE = 0.58, 2.6
"""Widths, in units of the font's size."""
_AROUND = (-1j, 1j, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j, 1, -1)


class Label(NamedTuple):
    text: str
    offset: complex
    """The direction from its router in which it is written."""


class LabelLayout(NamedTuple):
    size: float
    names: dict[str, Label]
    figures_at: list[complex]
    """For each arc."""


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Long names lose their middles, unless that would make two alike.

    >>> list(short_names(["frankfurt-core-router-01", "Cork"]).values())
    ['frankfurt…outer-01', 'Cork']
    """
    short = {it: it if len(it) <= _LONGEST_NAME else f"{it[:9]}…{it[-8:]}" for it in names}
    uses = Counter(short.values())
    return {name: text if uses[text] == 1 else name for name, text in short.items()}


class _Sheet:
    """Boxes that are taken. Each is a centre, and half a width and height as one complex number."""

    def __init__(self, dots: Iterable[complex], radius: float) -> None:
        self._centres = np.array(list(dots), complex)
        self._halves = np.full(len(self._centres), radius * (1 + 1j))

    def take(self, centre: complex, half: complex) -> None:
        self._centres, self._halves = np.append(self._centres, centre), np.append(self._halves, half)

    def covered(self, centre: complex, half: complex) -> float:
        """How much a box would cover, in squares of its own height."""
        apart, reach = self._centres - centre, self._halves + half
        wide, high = reach.real - np.abs(apart.real), reach.imag - np.abs(apart.imag)
        return float(np.clip(wide, 0, 2 * half.real) @ np.clip(high, 0, None)) / (2 * half.imag) ** 2


def _name(text: str, at: complex, ways: Sequence[complex], size: float, sheet: _Sheet | None) -> Label:
    half = size * complex(_LETTER * len(text), 1) / 2

    def centre(offset: complex) -> complex:
        return at + complex(offset.real * (0.7 * size + half.real), offset.imag * 1.1 * size)

    def room(offset: complex) -> float:
        # Names are wide, so above and below are better than beside, where there is a choice.
        nearest = min((abs(offset / abs(offset) - way) for way in ways), default=2)
        return (
            min(nearest, 1.2) - 0.2 * abs(offset.real) - (sheet.covered(centre(offset), half) if sheet else 0)
        )

    offset = max(_AROUND, key=room)
    if sheet:
        sheet.take(centre(offset), half)
    return Label(text, offset)


def _figure_at(start: complex, middle: complex, size: float, sheet: _Sheet | None) -> complex:
    """Beside its arrow, and on its right if there is room."""
    along, half = (middle - start) / (abs(middle - start) or 1), size * complex(_FIGURE, 1) / 2
    aside = along * 1j * size * (1 + 0.85 * abs(along.imag))
    spots = [
        start + (middle - start) * way + side * aside for side in (1, -1, 0) for way in (0.75, 0.55, 0.35)
    ]
    if sheet is None:
        return spots[0]
    spot = min(spots, key=lambda it: round(sheet.covered(it, half), 1))
    sheet.take(spot, half)
    return spot


def place_labels(
    arcs: Sequence[Record], places: Mapping[str, complex], middles: Sequence[complex]
) -> LabelLayout:
    """`middles` are where each arc's arrow ends."""
    size = max(9.0, min(19.0, 85 / len(places) ** 0.5))
    sheet = _Sheet(places.values(), 0.55 * size) if len(places) <= CROWDED else None
    ways: dict[str, list[complex]] = defaultdict(list)
    for arc in arcs:
        way = places[arc["target"]] - places[arc["source"]]
        ways[arc["source"]].append(way / (abs(way) or 1))
    names = {it: _name(text, places[it], ways[it], size, sheet) for it, text in short_names(places).items()}
    # The busiest arcs are the ones that show their figures, so they choose first.
    order = sorted(range(len(arcs)), key=lambda number: -arcs[number]["predicted"])
    spots = {it: _figure_at(places[arcs[it]["source"]], middles[it], size, sheet) for it in order}
    return LabelLayout(size, names, [spots[number] for number in range(len(arcs))])


def apart(numbers: Iterable[int], lettering: LabelLayout) -> list[int]:
    """Of these arcs, those whose figures would not cover an earlier one's."""
    size, kept = lettering.size * (1.5 if len(lettering.names) > CROWDED else 1), list[int]()
    for number in numbers:
        gaps = (lettering.figures_at[number] - lettering.figures_at[it] for it in kept)
        if all(abs(gap.real) >= _FIGURE * size or abs(gap.imag) >= size for gap in gaps):
            kept.append(number)
    return kept
