"""Reads and writes files of weights, and makes weights by a rule such as InvCap."""

import os
import random
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.basics.log import warn
from topologies.basics.units import parse_weight
from topologies.files.atomic import write_atomically
from topologies.files.bytes import is_file
from topologies.files.table import ENDS, Columns, Row, find_headings, find_table, table_file
from topologies.files.text import Text, read_text
from topologies.formats.link_table import WEIGHT_HEADINGS
from topologies.model.builder import invcap
from topologies.model.graph import straight_lines
from topologies.model.network import Network, Weights

_COLUMNS: Columns = {**ENDS, "weight": WEIGHT_HEADINGS, "link": ("name", "link_name")}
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
            Arcs that a table leaves out keep the network's weights.
        network: The network that they are for.
        seed: The seed of the random rule.
        folder: Where a relative path starts.

    >>> from igplab import read_network
    >>> read_weights("unit", read_network("ring:3"))
    (1, 1, 1, 1, 1, 1)
    """
    changes = read_weight_changes(source, network, seed=seed, folder=folder)
    return tuple(changes.get(number, arc.weight) for number, arc in enumerate(network.arcs))


def read_weight_changes(
    source: str | os.PathLike[str], network: Network, *, seed: int = 1, folder: Path = Path()
) -> dict[int, int]:
    """The weights that a file or a rule sets, by arc number. A row sets all arcs of its LAN interface."""
    if isinstance(source, str) and source.lower() in RULES:
        by_rule = RULES[source.lower()](network, seed)
        return {arc: by_rule[siblings[0]] for arc, siblings in enumerate(network.same_interface_arcs)}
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
    for row, arcs in zip(table.rows, pairs, strict=True):
        with error_context(row.location):
            arc = _arc_of_row(row, network, arcs, rows_of_pair[arcs], weights)
            weight = parse_weight(row["weight"], decimal=decimal)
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
    return {other: weight for arc, weight in weights.items() for other in network.same_interface_arcs[arc]}


def _sheet_score(sheet: Text) -> int:
    return ("weight" in find_headings(sheet, _COLUMNS)) + sheet.is_titled("weight")


def _arc_of_row(row: Row, network: Network, arcs: tuple[int, ...], rows: int, done: dict[int, int]) -> int:
    by_link = {network.arcs[arc].link: arc for arc in arcs}
    if link := row.get("link"):
        if link not in by_link:
            raise InputError(f"no link {quoted(link)} joins these routers. {suggest(link, by_link)}")
        return by_link[link]
    if len(arcs) == 1:
        return arcs[0]
    # As many rows as parallel arcs: they are in the network's order.
    if rows == len(arcs):
        return next(arc for arc in arcs if arc not in done)
    raise InputError(f"{len(arcs)} links join these routers. Add a link column with: {', '.join(by_link)}.")


def write_weights(path: str | os.PathLike[str], network: Network, weights: Iterable[int]) -> None:
    """Write a table with one row for each arc, which `read_weights` reads back: .xlsx, .tsv, or else CSV."""
    pairs = zip(network.arcs, network.checked(weights), strict=True)
    rows = [(arc.source, arc.target, weight, arc.link) for arc, weight in pairs]
    write_atomically(Path(path), table_file(Path(path), [("source", "target", "weight", "link"), *rows]))
