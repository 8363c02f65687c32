"""A link as the fields that igplab's YAML and its table share, in both directions."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.units import parse_metric
from topologies.model.builder import ParsedArc
from topologies.model.igp import IgpInstance, area_name
from topologies.model.network import Network

DIRECTED = ("capacity", "weight", "delay", "interface", "address", "real_metric")
"""Each has a twin that starts with reverse_. Where that is absent, the first three hold both ways."""
_BOTH_WAYS = DIRECTED[:3]


def arcs_of(fields: Mapping[str, Any], location: SourceLocation) -> tuple[ParsedArc, ...]:
    """The values are parsed already."""
    forward = ParsedArc(fields["source"], fields["target"], location, srlg=tuple(fields.get("srlg") or ()))
    forward = replace(forward, **{key: fields[key] for key in (*DIRECTED, "name", "lan") if key in fields})
    reverse = {key: value for key in DIRECTED if (value := fields.get(f"reverse_{key}")) is not None}
    if not fields.get("one_way"):
        return forward, replace(forward.reversed(), **reverse)
    if reverse:
        raise InputError(
            "a one-way link has no reverse direction. Delete one_way, or the reverse values.", location
        )
    return (forward,)


def fields_of(network: Network) -> Iterator[dict[str, Any]]:
    """Without what reading would fill in alike. Delays are ms."""
    ways: set[tuple[str, str]] = set()
    for name, numbers in network.links.items():
        arcs = [network.arcs[number] for number in numbers]
        # Parallel links all run one way, or a table would take them for the directions of one link.
        if len(arcs) == 2 and (arcs[0].target, arcs[0].source) in ways:
            arcs.reverse()
        first, last = arcs[0], arcs[-1]
        fields: dict[str, Any] = {"source": first.source, "target": first.target}
        for key in DIRECTED:
            there, back = (_plain(key, getattr(arc, key)) for arc in (first, last))
            same = len(arcs) == 1 or (key in _BOTH_WAYS and back == there)
            fields |= {key: there, f"reverse_{key}": None if same else back}
        usual = name == f"{first.source}-{first.target}" and (first.source, first.target) not in ways
        ways.add((first.source, first.target))
        fields |= {"srlg": list(dict.fromkeys(first.srlg + last.srlg)) or None, "lan": first.lan}
        fields |= {"name": None if usual else name, "one_way": len(arcs) == 1 or None}
        yield {key: value for key, value in fields.items() if value is not None}


def _plain(key: str, value: Any) -> Any:
    value = milliseconds(value) if key == "delay" else value
    return (int(value) if value.is_integer() else float(value)) if isinstance(value, float) else value


def milliseconds(seconds: float | None) -> float | None:
    return None if seconds is None else float(f"{seconds * 1000:.12g}")


def split_list(text: str | None, separators: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(f"[{separators}]", text or ""))))


def aliases_by_router(network: Network) -> dict[str, list[str]]:
    aliases = defaultdict(list)
    for alias, name in network.aliases.items():
        aliases[name].append(alias)
    return aliases


def igp_fields(igp: IgpInstance) -> dict[str, Any]:
    return {key: value for key, value in asdict(igp).items() if value != getattr(IgpInstance(), key)}


def parse_igp(fields: Mapping[str, str | None]) -> IgpInstance:
    protocol, area = (fields.get("protocol") or "ospf").lower().replace("-", ""), fields.get("area")
    if protocol not in ("ospf", "isis"):
        raise InputError(f"no protocol {quoted(protocol)}. Write ospf or isis.")
    scale = max(1, parse_metric(fields.get("scale") or 1))
    return IgpInstance(
        "isis" if protocol == "isis" else "ospf",
        area and area_name(area),
        fields.get("process"),
        fields.get("vrf"),
        scale,
    )
