"""Matches the rows of a table of links to a network's links, which may be parallel or on LANs."""

from collections import defaultdict
from collections.abc import Iterator

from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, warn
from topologies.lsdb.area import as_address
from topologies.model.arc import address_number
from topologies.model.builder import ParsedArc
from topologies.model.interfaces import same_interface

IDENTITY = ("address", "interface", "name")

LinkRow = tuple[ParsedArc, ...]
"""The arcs that one row of a table of links describes."""
NetworkLink = tuple[ParsedArc, ParsedArc | None]
"""An arc of the network, and its reverse if it has one."""


def match_rows(
    rows: dict[tuple[str, str], list[LinkRow]], between: dict[tuple[str, str], list[NetworkLink]]
) -> Iterator[tuple[LinkRow, NetworkLink]]:
    """Each row with its link. Both the rows and the links are given by their source and target."""
    _align(rows, between)
    _find_lans(rows, between)
    for ends, own in rows.items():
        yield from _match(own, between[ends])


def _align(
    rows: dict[tuple[str, str], list[LinkRow]], between: dict[tuple[str, str], list[NetworkLink]]
) -> None:
    """Turn the rows of parallel links to run one way, where each names both its interfaces and is its own link."""
    for ends in list(rows):
        if rows[ends] and (opposite := rows.get(ends[::-1])):
            turned = [*rows[ends], *(row[::-1] for row in opposite)]
            names = {tuple(side.interface for side in row) for row in turned}
            if len(names) == len(turned) == len(between[ends]) and all(
                len(own) == 2 and all(own) for own in names
            ):
                rows[ends], rows[ends[::-1]] = turned, []


def _find_lans(
    rows: dict[tuple[str, str], list[LinkRow]], between: dict[tuple[str, str], list[NetworkLink]]
) -> None:
    """Give its LAN to each row whose interface leads to several routers. That tells it from a parallel link."""
    uses: dict[tuple[str, str], list[tuple[str, ParsedArc]]] = defaultdict(list)
    for ends, own in rows.items():
        for row in own:
            for side, (source, target) in zip(row, (ends, ends[::-1]), strict=False):
                if side.interface:
                    uses[source, side.interface].append((target, row[0]))
    for (source, _), found in uses.items():
        targets = {target for target, _ in found}
        lans = [{arc.lan for arc, _ in between.get((source, target), ())} for target in targets]
        if len(targets) > 1 and len(shared := set.intersection(*lans) - {None}) == 1:
            for _, row_arc in found:
                row_arc.lan = row_arc.lan or next(iter(shared))


def _identifiers(link: LinkRow | NetworkLink) -> set[tuple[int, str, object]]:
    return {
        (side, key, address_number(value) if key == "address" else value)
        for side, arc in enumerate(link)
        for key in (*IDENTITY, "lan", "subnet")
        if arc and (value := getattr(arc, key))
    }


def _match(rows: list[LinkRow], links: list[NetworkLink]) -> Iterator[tuple[LinkRow, NetworkLink]]:
    """Match rows to the parallel links of one pair of routers: by what identifies them, by weight, or in order."""
    free, unmatched, numbers = dict(enumerate(links)), [], defaultdict(list)
    for position, link in free.items():
        for identifier in _identifiers(link):
            numbers[identifier].append(position)
    for row in rows:
        number = min(
            (number for key in _identifiers(row) for number in numbers.get(key, ()) if number in free),
            default=None,
        )
        if number is None and row[0].interface:
            named = ((number, link[0].interface or "") for number, link in free.items())
            number = next((number for number, name in named if same_interface(name, row[0].interface)), None)
        if number is None and (address := as_address(row[0].address)):
            number = next(
                (number for number, link in free.items() if address in (link[0].subnet or ())), None
            )
        if number is None:
            unmatched.append(row)
        else:
            yield row, free.pop(number)
    for row in list(unmatched) if len(unmatched) == len(free) > 1 else ():
        alike = [number for number, link in free.items() if link[0].weight == row[0].weight]
        if row[0].weight and len(alike) == sum(other[0].weight == row[0].weight for other in unmatched) == 1:
            unmatched.remove(row)
            yield row, free.pop(alike[0])
    if not unmatched:
        return
    location = unmatched[0][0].location
    capacities = {(row[0].capacity, row[-1].capacity) for row in unmatched}
    is_named = any(map(_identifiers, unmatched))
    if len(unmatched) == 1 and free and not is_named:
        unmatched *= len(free)
    if len(unmatched) != len(free):
        raise InputError(
            f"the table has {pluralize(len(rows), 'row')} for these routers, and the network "
            f"{pluralize(len(links), 'link')}. Give one row for each, with its address in an address column.",
            location,
        )
    if len(free) > 1 and (is_named or len(capacities) > 1):
        warn(f"{location}: matched the rows of parallel links in order. To be sure, add an address column.")
    yield from zip(unmatched, free.values(), strict=True)
