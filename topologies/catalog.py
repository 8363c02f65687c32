"""The catalog of networks by name: `abilene` with its real capacities and weights, and all of TopoHub's."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from topologies.files.text import read_text
from topologies.formats import native_yaml
from topologies.model.builder import NetworkBuilder, ParsedArc
from topologies.model.delays import FIBRE_KM_PER_SECOND

DEFAULT_CAPACITY = 10_000.0


@cache
def names() -> tuple[str, ...]:
    """The names of all networks in the catalog, such as "sndlib/geant"."""
    spec = find_spec("topohub")
    assert spec is not None
    root = Path(str(spec.origin)).parent / "data"
    return ("abilene", *sorted(file.relative_to(root).as_posix()[:-5] for file in root.rglob("*.json")))


def find(name: str) -> str | None:
    """The catalog's own spelling of a name, if it has the network."""
    return next((known for known in names() if known.casefold() == name.casefold()), None)


def load(name: str) -> NetworkBuilder:
    """Load a network by its exact name. TopoHub has no capacities or weights, so its links get the default."""
    if name == "abilene":
        builder = native_yaml.read(read_text(Path(__file__).with_name("abilene.yaml")))
        assert builder is not None
        return replace(builder, aliases={"ATLAM5": "ATLA-M5"})
    data = _topohub(name)
    builder, routers = _routers(name, data)
    for edge in data["edges"]:
        # Lengths are in kilometres only where positions are geographic.
        delay = edge["dist"] / FIBRE_KM_PER_SECOND if builder.geographic else None
        arc = ParsedArc(routers[edge["source"]], routers[edge["target"]], delay=delay)
        builder.add_link(*arc.both_ways())
    return builder


def listed_demands(name: str) -> Iterator[tuple[str, str, float]]:
    """Source, target and volume of the demands that TopoHub ships with a network. They have no unit."""
    data = _topohub("sndlib/abilene" if name == "abilene" else name)
    routers = {str(number): router for number, router in _routers(name, data)[1].items()}
    for source, volumes in data["graph"].get("demands", {}).items():
        for target, volume in volumes.items():
            yield routers[str(source)], routers[str(target)], volume


def _topohub(name: str) -> Any:
    import topohub

    return topohub.get(name)


def _routers(name: str, data: Any) -> tuple[NetworkBuilder, dict[object, str]]:
    builder, routers = NetworkBuilder(name, default_capacity=DEFAULT_CAPACITY), {}
    for node in data["nodes"]:
        label = " ".join(str(node.get("name") or node["id"]).split())
        routers[node["id"]] = builder.add_router(label, (float(node["pos"][0]), float(node["pos"][1])))
    if not name.startswith("gabriel/"):
        builder.guess_geographic()
    return builder, routers
