"""Reads pyNTM's model files: tables of interfaces, nodes, demands and RSVP LSPs, one below the other."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted, suggest
from topologies.basics.log import pluralize, warn
from topologies.basics.units import has_unitless_rate, parse_capacity, parse_position, parse_weight
from topologies.files.text import Text
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size

_SIGNATURE = re.compile(r'^[ \t"]{0,80}INTERFACES[_ ]TABLE\b', re.MULTILINE | re.IGNORECASE)
_TITLE = re.compile(r"[A-Z]{1,20}(?:_LSP)?_TABLE")
_COLUMNS = {
    "INTERFACES_TABLE": ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "NODES_TABLE": ("name",),
    "DEMANDS_TABLE": ("source", "dest", "traffic"),
    "RSVP_LSP_TABLE": ("source", "dest"),
}
"""The columns that each table starts with. pyNTM takes them by position."""

_Row = tuple[SourceLocation, dict[str, str]]


def is_model(text: Text) -> bool:
    """Whether a file has pyNTM's table of interfaces."""
    return _SIGNATURE.search(text.head) is not None


def _lines(text: Text) -> Iterator[tuple[SourceLocation, list[str]]]:
    """The cells of each line. pyNTM writes tabs, a spreadsheet may save commas, and an editor spaces."""
    for number, whole in text.lines():
        line = whole.strip(" \t,;")
        separator = next((mark for mark in "\t,;" if mark in line), None)
        cells = [cell.strip().strip('"') for cell in line.split(separator)]
        if any(cells) and not cells[0].startswith("#"):
            yield text.location(number), cells


def read_tables(text: Text) -> dict[str, list[_Row]]:
    """The rows of each table, with their cells by column."""
    tables: dict[str, list[_Row]] = {title: [] for title in _COLUMNS}
    title, header = "", list[str]()
    for location, cells in _lines(text):
        if _TITLE.fullmatch(named := "_".join(" ".join(cells).upper().split())):
            title, header = named, []
            if title not in tables:
                raise InputError(f"pyNTM has no table {quoted(title)}. {suggest(title, tables)}", location)
        elif not title:
            if len(cells) >= len(_COLUMNS["INTERFACES_TABLE"]):
                raise InputError(
                    "this row is in no table. Put a title such as INTERFACES_TABLE above it.", location
                )
        elif not header:
            header = " ".join(cells).lower().split()
            if tuple(header[: len(_COLUMNS[title])]) != _COLUMNS[title]:
                raise InputError(
                    f"{title} has no header. Start it with {' '.join(_COLUMNS[title])}.", location
                )
        elif len(cells) < len(_COLUMNS[title]) or not all(cells[: len(_COLUMNS[title])]):
            raise InputError(f"the row is cut short. Give its {', '.join(_COLUMNS[title])}.", location)
        else:
            tables[title].append((location, dict(zip(header, cells, strict=False))))
    return tables


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it `is_model`. An interface is an arc, and those with one `circuit_id` are a link."""
    if not is_model(text):
        return None
    tables = read_tables(text)
    interfaces = tables["INTERFACES_TABLE"]
    check_size(len(tables["NODES_TABLE"]), len(interfaces), text.location())
    builder = NetworkBuilder(text.name, has_demands=bool(tables["DEMANDS_TABLE"]))
    for _, row in tables["NODES_TABLE"]:
        position = parse_position(row.get("lon", ""), row.get("lat", ""))
        builder.routers[row["name"]] = position if position and any(position) else None
    builder.guess_geographic()
    circuits = defaultdict(list)
    for location, row in interfaces:
        with error_context(location):
            ends = row["node_object_name"], row["remote_node_object_name"]
            arc = ParsedArc(*ends, location, parse_capacity(row["capacity"]), parse_weight(row["cost"]))
        circuits[row.get("circuit_id")].append(replace(arc, interface=row["name"]))
    for arcs in circuits.values():
        builder.add_arcs(arcs)
    if has_unitless_rate(row["capacity"] for _, row in interfaces):
        warn(f"{text.path}: capacities have no unit; read as Mbit/s.")
    if lsps := tables["RSVP_LSP_TABLE"]:
        sentence = (
            f"The file has {pluralize(len(lsps), 'RSVP LSP')}, and all traffic was routed by the IGP instead."
        )
        builder.config = replace(builder.config, not_modelled=(sentence,))
    return builder
