"""The fields of links and routers that several formats share, for reading and for writing."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, check_known, quoted
from topologies.basics.log import warn
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_metric, parse_number
from topologies.model.builder import ParsedArc
from topologies.model.igp import IgpInstance, area_name
from topologies.model.network import Network

BOTH_WAYS = ("capacity", "weight", "delay", "area", "subnet", "network_type", "level2_weight")
"""The fields that apply in both directions, unless their `reverse_` form is given."""
DIRECTED = (*BOTH_WAYS, "interface", "address", "real_metric", "weight_known", "weight_set", "ifindex")
"""The fields that have a `reverse_` form."""
NONE = "none"
"""The value of a `reverse_` field that the reverse direction lacks, although the forward one has it."""


def or_none(parse: Callable[[Any], object]) -> Callable[[Any], object]:
    """A parser for a `reverse_` field, which also takes `NONE`."""
    return lambda text: NONE if str(text).lower() == NONE else parse(text)


def fields_to_arcs(fields: Mapping[str, Any], location: SourceLocation) -> tuple[ParsedArc, ...]:
    """The arcs of one link, from fields whose values are already parsed."""
    own = {key: value for key in (*DIRECTED, "name", "lan") if (value := fields.get(key)) is not None}
    forward = ParsedArc(
        fields["source"], fields["target"], location, srlg=tuple(fields.get("srlg") or ()), **own
    )
    reverse = {key: value for key in DIRECTED if (value := fields.get(f"reverse_{key}")) is not None}
    reverse |= {key: None for key in BOTH_WAYS if reverse.get(key) == NONE}
    if not fields.get("one_way"):
        return forward, replace(replace(forward.reversed(), weight_known=True, weight_set=None), **reverse)
    if reverse:
        raise InputError("a one-way link has no reverse values. Delete them, or one_way.", location)
    return (forward,)


def links_as_fields(network: Network, *, aligned: bool = True) -> Iterator[dict[str, Any]]:
    """Each link as fields, leaving out those that a reader would fill in the same way. Delays are in ms.

    `aligned` makes parallel links all run one way, or a table would take them for the directions of one link.
    """
    seen: set[tuple[str, str]] = set()
    for name, numbers in network.links.items():
        arcs = [network.arcs[number] for number in numbers]
        if aligned and len(arcs) == 2 and (arcs[0].target, arcs[0].source) in seen:
            arcs.reverse()
        first, last = arcs[0], arcs[-1]
        ends = first.source, first.target
        fields: dict[str, Any] = {"source": first.source, "target": first.target}
        for key in DIRECTED:
            there, back = (plain_value(key, getattr(arc, key)) for arc in (first, last))
            if len(arcs) == 1 or (key in BOTH_WAYS and back == there):
                back = None
            elif key in BOTH_WAYS and back is None:
                back = NONE
            fields |= {key: there, f"reverse_{key}": back}
        has_default_name = name == "-".join(ends) and ends not in seen
        seen.add(ends)
        fields |= {"srlg": list(dict.fromkeys(first.srlg + last.srlg)) or None, "lan": first.lan}
        fields |= {"name": None if has_default_name else name, "one_way": len(arcs) == 1 or None}
        yield {key: value for key, value in fields.items() if value is not None}


def plain_value(key: str, value: Any) -> Any:
    """The value of an arc's field as a file holds it, or None if a file need not state it."""
    if value is None or (key == "weight_known" and value):
        return None
    if key in ("area", "subnet"):
        return int(value) if str(value).isdecimal() else str(value)
    value = milliseconds(value) if key == "delay" else value
    return (int(value) if value.is_integer() else float(value)) if isinstance(value, float) else value


def milliseconds(seconds: float | None) -> float | None:
    """A delay in milliseconds, without the rounding error of the conversion."""
    return None if seconds is None else float(f"{seconds * 1000:.12g}")


def split_list(text: str | None, separators: str) -> tuple[str, ...]:
    """The items of a list in one cell. Each character of `separators` separates items."""
    return tuple(filter(None, map(str.strip, re.split(f"[{separators}]", text or ""))))


def igp_fields(igp: IgpInstance) -> dict[str, Any]:
    """The fields of an IGP instance that differ from their defaults."""
    return {key: value for key, value in asdict(igp).items() if value != getattr(IgpInstance(), key)}


def parse_igp(fields: Mapping[str, str | None]) -> IgpInstance:
    """An IGP instance from the fields that `igp_fields` writes."""
    protocol, area = (fields.get("protocol") or "ospf").lower().replace("-", ""), fields.get("area")
    check_known("protocol", ("ospf", "isis"), protocol)
    scale = max(1, parse_metric(fields.get("scale") or 1))
    igp = IgpInstance("ospf", area and area_name(area), fields.get("process"), fields.get("vrf"), scale)
    return replace(igp, protocol="isis") if protocol == "isis" else igp


def router_fields(network: Network, axes: tuple[str, str]) -> dict[str, dict[str, Any]]:
    """Each router's position and aliases, where it has them. `axes` are the keys for longitude and latitude."""
    keys = axes if network.geographic else ("x", "y")
    routers: dict[str, dict[str, Any]] = {name: {} for name in network.routers}
    for name, fields in routers.items():
        fields.update(zip(keys, map(float, network.positions.get(name, ())), strict=False))
    for alias, name in network.aliases.items():
        routers.get(name, {}).setdefault("aliases", []).append(alias)
    return routers


def parse_optional_capacity(cell: str | None, unit: float) -> float | None:
    """A capacity in Mbit/s, for the formats in which 0 means that it is not known."""
    return parse_capacity(cell, bare=unit) if cell is not None and parse_number(cell) != 0 else None


def integer_weights(
    cells: Sequence[tuple[str | None, SourceLocation | None]], file: SourceLocation
) -> list[int | None]:
    """Parse weights that may have fractions. All are scaled up, because rounding them would change the ECMP ties."""
    values: list[Fraction | None] = []
    for cell, location in cells:
        number = parse_number(cell) if cell else None
        if cell and (number is None or not 1e-9 < number <= MAX_WEIGHT):
            advice = f"Write a number above 0, up to {MAX_WEIGHT}."
            raise InputError(f"weight {quoted(cell)} is not an OSPF cost. {advice}", location)
        values.append(None if number is None else Fraction(f"{number:.12g}"))
    distinct = set(filter(None, values))
    factor: float = math.lcm(*(value.denominator for value in distinct))
    if factor * max(distinct, default=1) > MAX_WEIGHT:
        factor = float(MAX_WEIGHT / max(distinct))
        warn(f"{file}: weights have fractions; multiplied all by {factor:.6g} and rounded. Ties may change.")
    elif factor > 1:
        warn(f"{file}: weights have fractions; multiplied all by {factor}, which keeps every path and tie.")
    return [None if value is None else max(1, round(value * factor)) for value in values]
