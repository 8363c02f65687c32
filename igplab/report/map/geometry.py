"""Lays a whole map out, for the report, the live page and saved pictures alike."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from igplab.report.map import layout, shapes
from igplab.report.map.areas import Region, area_label, area_nodes, place_regions
from igplab.report.map.labels import CROWDED, LabelLayout, place_labels, text_box
from igplab.report.map.segments import MapArc, segment_names
from igplab.report.map.symbols import Symbol, node_symbols, symbols_used
from scenarios.results.types import AreaResult, NetworkResult, RouterResult, VirtualLinkResult
from topologies.basics.units import format_rate


class Curve(NamedTuple):
    """A virtual link. It is bowed, so that it does not hide a real link between the same routers."""

    title: str
    points: list[complex]

    @property
    def path(self) -> str:
        """The curve as an SVG path."""
        return "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in self.points)


class MapGeometry(NamedTuple):
    """Where a network's routers, links and labels are drawn. The templates take its fields as values."""

    places: dict[str, complex]
    """The nodes: all routers, and then all LANs."""
    left: float
    """The map's left edge. The right one is as far from `layout.WIDTH`."""
    height: float
    labels: LabelLayout
    crowded: bool
    arrows: list[shapes.Arrow]
    routers: dict[str, RouterResult]
    marks: dict[str, list[str]]
    """The names of the symbols that each node has in any state."""
    key: dict[str, Symbol]
    regions: list[Region]
    virtual_links: list[Curve]
    network: object
    """The routers, arcs and labels as JSON data for map.js."""


def map_geometry(
    network: NetworkResult, arcs: Sequence[MapArc], drained: Collection[str] = ()
) -> MapGeometry:
    """Lay a network out for drawing. `drained` are the routers that any of its states has drained."""
    areas = network.get("areas", []) if arcs else []
    places, height = layout.place_nodes(network, arcs, [area_nodes(area, arcs) for area in areas])
    arrows, marks = (
        shapes.arrows(arcs, places),
        node_symbols(network, segment_names(network).values(), drained),
    )
    marked = [name for name, own in marks.items() if "exit" in own or "lan" in own]
    labels, taken = place_labels(arcs, places, [arrow.middle for arrow in arrows], marked)
    regions, key = place_regions(areas, arcs, places, labels.size, taken), symbols_used(marks)
    curves = [_curve(link, places) for link in network.get("virtual_links", ())]
    left = min(round(min(at.real for at in places.values()) - 5.5 * labels.size), 250)
    for region in regions:
        at, half = region.label_at.real, text_box(region.label, region.label_size).real
        left = min(left, round(min(at, layout.WIDTH - at) - 1.1 * half))
    routers = {router["name"]: router for router in network["routers"]}
    for_script = _script_data(places, len(routers), arcs, arrows, labels) | {"key": _script_key(key, curves)}
    for_script["areas"] = _script_areas(areas, arcs)
    for_script["lans"] = {link: lan["name"] for lan in network.get("lans", ()) for link in lan["links"]}
    for_script["plain"] = not (
        areas or "lans" in network or any("drained" in each for each in routers.values())
    )
    crowded = len(places) > CROWDED
    return MapGeometry(
        places, left, height, labels, crowded, arrows, routers, marks, key, regions, curves, for_script
    )


def _curve(link: VirtualLinkResult, places: Mapping[str, complex]) -> Curve:
    start, end = places[link["first"]], places[link["second"]]
    shares = (step / 16 for step in range(17))
    points = [start + (end - start) * (share + 0.7j * share * (1 - share)) for share in shares]
    return Curve(
        f"Virtual link between {link['first']} and {link['second']}, across area {link['area']}", points
    )


def _script_areas(areas: Sequence[AreaResult], arcs: Sequence[MapArc]) -> list[tuple[str, list[int]]]:
    """Each area's label and arcs, because the regions overlap on a link between two border routers."""
    links = [arcs[arc.get("stands_for", number)]["link"] for number, arc in enumerate(arcs)]
    inside = ((area_label(area), set(area["links"])) for area in areas)
    return [(label, [number for number, link in enumerate(links) if link in own]) for label, own in inside]


def _script_key(key: Mapping[str, Symbol], curves: Sequence[Curve]) -> list[tuple[str, dict[str, str]]]:
    """The words and SVG attributes of each entry in the legend of a map that the browser saves."""
    entries = [
        (
            symbol.meaning,
            {"class": f"symbol {kind}", "d": symbol.path, "fill": symbol.fill, "stroke": symbol.outline},
        )
        for kind, symbol in key.items()
    ]
    dotted = {"class": "virtual", "d": "M-1 0H1", "style": "stroke-width: 0.25; stroke-dasharray: 0.1 0.5"}
    return entries + [("virtual link", dotted)] * bool(curves)


def _lane(middle: complex, straight: complex) -> dict[str, list[float]]:
    """Where one of several parallel links bends, so that a path can be drawn on the right one."""
    return {"middle": [round(middle.real, 1), round(middle.imag, 1)]} if abs(middle - straight) > 0.1 else {}


def _script_data(
    places: Mapping[str, complex],
    routers: int,
    arcs: Sequence[MapArc],
    arrows: Sequence[shapes.Arrow],
    labels: LabelLayout,
) -> dict[str, object]:
    """The data for map.js that is the same in every view: routers, LANs, arcs and colour bands."""
    nodes, numbers = list(places), {name: number for number, name in enumerate(places)}
    return {
        "routers": nodes[:routers],
        "segments": nodes[routers:],
        "bands": [[min(limit, 1e300), colour, text] for limit, colour, text in shapes.BANDS],
        "labelled": shapes.LABELLED,
        "arcs": [
            {
                "source": numbers[arc["source"]],
                "target": numbers[arc["target"]],
                "link": arc["link"],
                "capacity": format_rate(arc["capacity"]),
                "at": [round(at.real, 1), round(at.imag, 1)],
                **_lane(arrow.middle, (places[arc["source"]] + places[arc["target"]]) / 2),
                "size": round(arrow.size, 2),
                **{key: value for key, value in arc.items() if key in ("drawn_as", "stands_for")},
            }
            for arc, arrow, at in zip(arcs, arrows, labels.figures_at, strict=True)
        ],
    }
