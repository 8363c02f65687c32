"""Draws a LAN as one segment: a node of its own, with two arcs to each router in place of the mesh."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NotRequired, cast

from scenarios.results.types import ArcResult, NetworkResult


class MapArc(ArcResult):
    """One of a network's arcs, or one direction of an interface on a LAN."""

    drawn_as: NotRequired[list[int]]
    """An arc across a LAN is not drawn. These are the numbers of the two interfaces' arcs that stand for it."""
    stands_for: NotRequired[int]
    """For an interface, the number of one of the network's arcs that leaves by it."""


def segment_names(network: NetworkResult) -> dict[str, str]:
    """The name of each LAN's node on the map, which is no router's name."""
    taken, names = {router["name"] for router in network["routers"]}, {}
    for lan in network.get("lans", ()):
        name = f"{'P2MP' if lan['type'] == 'point-to-multipoint' else 'LAN'} {lan['name']}"
        while name in taken:
            name += "'"
        taken.add(name)
        names[lan["name"]] = name
    return names


def with_segments(network: NetworkResult, arcs: Sequence[ArcResult]) -> list[MapArc]:
    """The network's arcs, followed by each LAN interface's sending and receiving arc."""
    names = segment_names(network)
    segment_of = {link: names[lan["name"]] for lan in network.get("lans", ()) for link in lan["links"]}
    drawn = [cast(MapArc, {**arc}) for arc in arcs]
    crossing: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, arc in enumerate(arcs):
        if segment := segment_of.get(arc["link"]):
            crossing[arc["source"], segment].append(number)
            crossing[segment, arc["target"]].append(number)
            drawn[number]["drawn_as"] = [0, 0]
    for (source, target), numbers in crossing.items():
        side = int(source == segment_of[arcs[numbers[0]]["link"]])
        leaving = crossing.get((target, source), numbers)[0] if side else numbers[0]
        first, state = arcs[numbers[0]], arcs[leaving]
        interface: MapArc = {
            "source": source,
            "target": target,
            "link": segment_of[first["link"]],
            "weight": 0 if side else state["weight"],
            "capacity": state["capacity"],
            "up": any(arcs[number]["up"] for number in numbers),
            "predicted": first["predicted_ends"][side],
            "stands_for": leaving,
        }
        if "measured" in first:
            interface["measured"] = first["measured_ends"][side]
        if "drops" in first:
            dropping = (arcs[number] for number in numbers if arcs[number]["drops"])
            interface["drops"] = any(interface["predicted"] >= max(arc["predicted_ends"]) for arc in dropping)
        for number in numbers:
            drawn[number]["drawn_as"][side] = len(drawn)
        drawn.append(interface)
    return drawn


def visible(arcs: Sequence[MapArc]) -> list[int]:
    """The numbers of the arcs that a map draws."""
    return [number for number, arc in enumerate(arcs) if "drawn_as" not in arc]
