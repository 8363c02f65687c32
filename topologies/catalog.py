"""Networks by name: `abilene` with its real capacities and weights, and all of topohub's."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from topologies.files.text import read_text
from topologies.formats import native_yaml
from topologies.model.builder import NetworkBuilder, ParsedArc, looks_geographic

DEFAULT_CAPACITY = 10_000.0
_FIBRE_KM_PER_SECOND = 200_000


@cache
def names() -> tuple[str, ...]:
    spec = find_spec("topohub")
    assert spec is not None
    root = Path(str(spec.origin)).parent / "data"
    return ("abilene", *sorted(file.relative_to(root).as_posix()[:-5] for file in root.rglob("*.json")))


def find(name: str) -> str | None:
    """The catalog's own spelling of a name, if it has the network."""
    return next((known for known in names() if known.casefold() == name.casefold()), None)


def load(name: str) -> NetworkBuilder:
    if name == "abilene":
        builder = native_yaml.read(read_text(Path(__file__).with_name("abilene.yaml")))
        assert builder is not None
        return replace(builder, aliases={"ATLAM5": "ATLA-M5"})
    data = _topohub(name)
    builder, routers = _routers(name, data)
    for edge in data["edges"]:
        # Lengths are kilometres only between places on the globe.
        delay = edge["dist"] / _FIBRE_KM_PER_SECOND if builder.geographic else None
        arc = ParsedArc(routers[edge["source"]], routers[edge["target"]], delay=delay)
        builder.add_link(arc, arc.reversed())
    return replace(builder, usual_capacity=DEFAULT_CAPACITY)


def listed_demands(name: str) -> Iterator[tuple[str, str, float]]:
    """Source, target and volume of the demands that topohub ships with a network. They have no unit."""
    data = _topohub("sndlib/abilene" if name == "abilene" else name)
    routers = {str(number): router for number, router in _routers(name, data)[1].items()}
    for source, volumes in data["graph"].get("demands", {}).items():
        for target, volume in volumes.items():
            yield routers[str(source)], routers[str(target)], volume


def _topohub(name: str) -> Any:
    import topohub

    return topohub.get(name)


def _routers(name: str, data: Any) -> tuple[NetworkBuilder, dict[object, str]]:
    positions = [(float(node["pos"][0]), float(node["pos"][1])) for node in data["nodes"]]
    builder = NetworkBuilder(name, geographic=looks_geographic(positions) and not name.startswith("gabriel/"))
    routers = {
        node["id"]: builder.add_router(" ".join(str(node.get("name") or node["id"]).split()), position)
        for node, position in zip(data["nodes"], positions, strict=True)
    }
    return builder, routers
