"""Reads and writes files of weights, and makes weights by a rule such as InvCap."""

import os
import random
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import MAX_WEIGHT, parse_weight
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_file
from topologies.files.table import ENDS, Columns, Row, find_headings, find_table, table_file
from topologies.files.text import Text, read_text
from topologies.formats.link_table import COLUMNS, WEIGHT_HEADINGS
from topologies.model.builder import invcap
from topologies.model.graph import straight_lines
from topologies.model.interfaces import arc_by_interface, arcs_by_position
from topologies.model.network import Network, OrderedWeights, Weights, order_of

_COLUMNS: Columns = {
    **ENDS,
    "weight": WEIGHT_HEADINGS,
    "link": ("name", "link_name"),
    "order": (),
    **{column: COLUMNS[column] for column in ("interface", "address")},
}
_MAX_DISTANCE_WEIGHT = 1000
_RANDOM_RANGE = (1, 20)  # Fortz and Thorup's range


def _by_distance(network: Network, _seed: int) -> Weights:
    if len(network.positions) == len(network.routers):
        lengths = straight_lines(network)[network.tails, network.heads].tolist()
    elif all(arc.delay is not None for arc in network.arcs):
        lengths = [arc.delay or 0.0 for arc in network.arcs]
    else:
        missing = next(name for name in network.routers if name not in network.positions)
        raise InputError(
            f"weights by distance need lengths, and {quoted(missing)} has no position. "
            "Give every router lat and lon, or every link a delay."
        )
    longest = max(lengths) or 1.0
    return tuple(max(1, round(_MAX_DISTANCE_WEIGHT * length / longest)) for length in lengths)


def _at_random(network: Network, seed: int) -> Weights:
    rng = random.Random(seed)
    return tuple(rng.randint(*_RANDOM_RANGE) for _ in network.arcs)


RULES: dict[str, Callable[[Network, int], Weights]] = {
    "current": lambda network, _: network.weights,
    "unit": lambda network, _: (1,) * len(network.arcs),
    "invcap": lambda network, _: invcap(network.capacities.tolist()),
    "distance": _by_distance,
    "random": _at_random,
}


def read_weights(
    source: str | os.PathLike[str], network: Network, *, seed: int = 1, folder: Path = Path()
) -> Weights:
    """Read one weight for each arc from a file, or make them by a rule.

    Args:
        source: A table with the columns source,target,weight, or a rule: current, unit, invcap, distance or random.
            Arcs that a table leaves out keep the network's weights. An interface, address or link column tells
            parallel links apart. An order column gives the order of the rollout.
        network: The network that they are for.
        seed: The seed of the random rule.
        folder: Where a relative path starts.

    >>> from igplab import read_network
    >>> read_weights("unit", read_network("ring:3"))
    (1, 1, 1, 1, 1, 1)
    """
    return read_weight_changes(source, network, seed=seed, folder=folder).applied_to(network.weights)


class WeightChanges(NamedTuple):
    """The weights that a file or a rule sets, by arc number, and the arcs that the file puts in an order."""

    weights: Mapping[int, int]
    order: tuple[int, ...] = ()

    def applied_to(self, present: Weights) -> Weights:
        """All weights after these changes."""
        changed = tuple(self.weights.get(arc, weight) for arc, weight in enumerate(present))
        return OrderedWeights(changed, self.order) if self.order else changed


def read_weight_changes(
    source: str | os.PathLike[str], network: Network, *, seed: int = 1, folder: Path = Path()
) -> WeightChanges:
    """The changes in a file, or by a rule. A row sets all arcs of its LAN interface."""
    if isinstance(source, str) and source.lower() in RULES:
        by_rule = RULES[source.lower()](network, seed)
        if source.lower() != "current":
            by_rule = _within_limits(network, by_rule, source)
        return WeightChanges({arc: by_rule[own[0]] for arc, own in enumerate(network.same_interface_arcs)})
    path = folder / source
    if not path.suffix and not is_file(path):
        raise InputError(f"no file or rule for weights {quoted(source)}. {suggest(str(source), RULES)}")
    text = read_text(path, _sheet_score)
    table = find_table(text, _COLUMNS, required=("source", "target", "weight"))
    if table is None:
        raise InputError("the table has no header. Start it with source,target,weight.", text.location(1))
    decimal = table.decimal("weight")
    pairs = []
    for row in table.rows:
        with error_context(row.location):
            pairs.append(tuple(network.arcs_between(row["source"], row["target"])))
    rows_of_pair = Counter(pairs)
    weights: dict[int, int] = {}
    places: dict[int, int] = {}
    named = [(arcs, row.get("interface")) for row, arcs in zip(table.rows, pairs, strict=True)]
    for row, arcs, guess in zip(table.rows, pairs, arcs_by_position(network, named), strict=True):
        with error_context(row.location):
            arc = _arc_of_row(row, network, arcs, rows_of_pair[arcs], weights, guess)
            weight = parse_weight(row["weight"], decimal=decimal)
            check_metric_limit(network, arc, weight)
            if place := row.get("order"):
                places[arc] = _parse_place(place)
            if weights.setdefault(arc, weight) != weight:
                raise InputError(f"{network.arcs[arc]} already has weight {weights[arc]}. Keep one row.")
            for other in network.same_interface_arcs[arc]:
                if weights.get(other, weight) != weight:
                    raise InputError(
                        f"{network.arcs[other]} leaves by the same LAN interface, and has weight {weights[other]}. "
                        "Give them one weight."
                    )
    if not weights:
        warn(f"{text.location()}: no rows follow the header, so every arc keeps its weight.")
    _warn_about_drained(network, weights, text)
    by_arc = {other: weight for arc, weight in weights.items() for other in network.same_interface_arcs[arc]}
    return WeightChanges(by_arc, tuple(sorted(places, key=places.__getitem__)))


def _parse_place(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0*)?", text)):
        raise InputError(
            f"the order {quoted(text)} is not a whole number. Number the changes from 1, or leave it empty."
        )
    return int(found[1])


def largest_weight(network: Network, router: str) -> int:
    """The largest weight that a router can advertise for a link."""
    limit = network.igp.of(router).max_link_metric
    return MAX_WEIGHT if limit is None else max(1, limit // network.domain.scale)


def check_metric_limit(network: Network, number: int, weight: int) -> None:
    """Raise an `InputError` if an arc's router cannot advertise a new weight."""
    arc = network.arcs[number]
    if weight != arc.weight and weight > (largest := largest_weight(network, arc.source)):
        raise InputError(
            f"{arc.source} cannot advertise a metric above {network.igp.of(arc.source).max_link_metric}. "
            f"Give {arc} a weight from 1 to {largest}."
        )


def _within_limits(network: Network, weights: Weights, rule: str) -> Weights:
    pairs = zip(network.arcs, weights, strict=True)
    limited = tuple(min(weight, largest_weight(network, arc.source)) for arc, weight in pairs)
    if count := sum(new != old for new, old in zip(limited, weights, strict=True)):
        warn(
            f"Lowered {pluralize(count, f'{rule} weight')} to the largest metric that the router can advertise."
        )
    return limited


def _warn_about_drained(network: Network, weights: dict[int, int], text: Text) -> None:
    changed = (network.arcs[arc] for arc, weight in weights.items() if weight != network.arcs[arc].weight)
    if idle := [arc for arc in changed if network.igp.of(arc.source).max_metric]:
        warn(
            f"{text.location()}: a router in max-metric advertises {MAX_WEIGHT} whatever its costs are, so setting "
            f"these changes nothing until that is removed: {first_few(map(str, idle))}."
        )


def _sheet_score(sheet: Text) -> int:
    return ("weight" in find_headings(sheet, _COLUMNS)) + sheet.is_titled("weight")


def _arc_of_row(
    row: Row, network: Network, arcs: tuple[int, ...], rows: int, done: dict[int, int], guess: int | None
) -> int:
    by_link = {network.arcs[arc].link: arc for arc in arcs}
    link, interface = row.get("link"), row.get("address") or row.get("interface")
    found = arc_by_interface(network, arcs, interface) if interface else None
    if found is None and interface != row.get("interface") and (name := row.get("interface")):
        found = arc_by_interface(network, arcs, name)
    if link and link not in by_link:
        raise InputError(f"no link {quoted(link)} joins these routers. {suggest(link, by_link)}")
    if link and found not in (None, by_link[link]):
        raise InputError(f"{quoted(interface)} is not on the link {quoted(link)}. Correct one, or delete it.")
    if found is not None:
        return found
    if link:
        return by_link[link]
    if guess is not None:
        arc = network.arcs[guess]
        place = ", ".join(
            str(own) for own in (arc.address or arc.subnet, arc.lan and f"the LAN {arc.lan}") if own
        )
        warn(
            f"{row.location}: the database names no interfaces, so by the order of {arc.source}'s links, "
            f"{quoted(row['interface'])} was taken to be on {quoted(arc.link)} ({place or 'no address'}). To be sure, "
            "add the routers' configurations, their tables with --routes, or a link column."
        )
        return guess
    if interface:
        addresses = ", ".join(filter(None, (network.arcs[arc].address for arc in arcs)))
        raise InputError(
            f"{len(arcs)} links join these routers, and nothing says which is on {quoted(interface)}. Add the routers' "
            "configurations to the network, their tables with --routes, or interface names with --links. Or write "
            + (f"the interface's address ({addresses}), or " if addresses else "")
            + f"a link column with: {', '.join(by_link)}."
        )
    if len(arcs) == 1:
        return arcs[0]
    # As many rows as parallel arcs: they are in the network's order.
    if rows == len(arcs):
        return next(arc for arc in arcs if arc not in done)
    names = [name for arc in arcs if (name := network.arcs[arc].interface)]
    column, choices = ("an interface", names) if len(names) == len(arcs) else ("a link", list(by_link))
    raise InputError(f"{len(arcs)} links join these routers. Add {column} column with: {', '.join(choices)}.")


def write_weights(path: str | os.PathLike[str], network: Network, weights: Iterable[int]) -> None:
    """Write a table with one row for each arc, which `read_weights` reads back: .xlsx, .tsv, or else CSV."""
    checked = network.checked(weights)
    columns: dict[str, Sequence[object]] = {
        "source": [arc.source for arc in network.arcs],
        "target": [arc.target for arc in network.arcs],
        "weight": checked,
        "link": [arc.link for arc in network.arcs],
    }
    if any(arc.interface for arc in network.arcs):
        columns["interface"] = [arc.interface or "" for arc in network.arcs]
    if places := {arc: place for place, arc in enumerate(order_of(checked), 1)}:
        columns["order"] = [places.get(arc, "") for arc in range(len(checked))]
    rows: list[tuple[object, ...]] = [tuple(columns), *zip(*columns.values(), strict=True)]
    write_atomically(Path(path), table_file(Path(path), rows))
