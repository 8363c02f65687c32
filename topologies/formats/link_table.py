"""Reads and writes a network as a table with one row for each link: CSV, TSV or a sheet of a workbook."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import warn
from topologies.basics.units import (
    format_rate,
    has_unitless_rate,
    parse_capacity,
    parse_metric,
    parse_time,
    parse_weight,
    stated_unit,
)
from topologies.files.table import (
    ENDS,
    Columns,
    Table,
    compound_headings,
    find_headings,
    find_table,
    title_unit,
)
from topologies.files.text import Text
from topologies.formats.igp_values import (
    check_area,
    parse_area,
    parse_ifindex,
    parse_network_type,
    parse_prefix,
    parse_yes_no,
)
from topologies.formats.link_fields import (
    BOTH_WAYS,
    fields_to_arcs,
    links_as_fields,
    or_none,
    plain_value,
    split_list,
)
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size
from topologies.model.destinations import as_prefix
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS
from topologies.model.network import Network

_COSTS = ("cost", "ospf_cost", "ospf_weight", "igp_cost")
WEIGHT_HEADINGS = (*_COSTS, "metric", "ospf_metric", "igp_metric", "isis_metric")
_NEAR, _FAR = ("source", "src", "local", "from", "a"), ("target", "dst", "remote", "to", "b", "z")
COLUMNS: Columns = {
    **ENDS,
    "capacity": ("bandwidth", "bw", "speed", "cap", "link_speed", "link_capacity"),
    "reverse_capacity": ("reverse_bandwidth",),
    "weight": WEIGHT_HEADINGS,
    "reverse_weight": ("reverse_cost", "reverse_metric"),
    "delay": ("latency",),
    "reverse_delay": ("reverse_latency",),
    "srlg": ("srlgs",),
    "name": ("link", "link_name"),
    "interface": ("port", *compound_headings(_NEAR, ("interface", "port", "if"))),
    "reverse_interface": compound_headings(_FAR, ("interface", "port", "if")),
    "address": ("ip", "ip_address", *compound_headings(_NEAR, ("address", "ip"))),
    "reverse_address": compound_headings(_FAR, ("address", "ip")),
    "ifindex": compound_headings(_NEAR, ("ifindex",)),
    "reverse_ifindex": compound_headings(_FAR, ("ifindex",)),
    "lan": (),
    "one_way": (),
    "real_metric": (),
    "reverse_real_metric": (),
    "area": ("ospf_area", "area_id", "isis_level"),
    "reverse_area": (),
    "subnet": (),
    "reverse_subnet": (),
    "network_type": ("ospf_network_type",),
    "reverse_network_type": (),
    "level2_weight": ("level2_metric",),
    "reverse_level2_weight": ("reverse_level2_metric",),
    "weight_known": (),
    "reverse_weight_known": (),
    "weight_set": (),
    "reverse_weight_set": (),
}
_EVERYDAY_WORDS = ("area", "subnet", "network_type")


def sheet_score(text: Text) -> int:
    """How much a sheet looks like a table of links, for choosing among the sheets of a workbook."""
    found = find_headings(text, COLUMNS)
    # A heading that is only a unit may also belong to a table of demands.
    capacity = "capacity" in found and not stated_unit(found["capacity"])
    return bool(found) + 2 * capacity + ("weight" in found) + 2 * text.is_titled("link")


def read_rows(text: Text) -> tuple[Table, list[tuple[ParsedArc, ...]]] | None:
    """The table, and the arcs of each of its rows. None if no header has a source and a target."""
    table = find_table(text, COLUMNS, required=("source", "target"))
    if table is None:
        return None
    routers = {row.cells.get(end) for row in table.rows for end in ENDS}
    check_size(len(routers), len(table.rows), text.location())
    parsers, links = _parsers(table), []
    ignored = {key for key in _EVERYDAY_WORDS if _means_something_else(table, key, parsers[key])}
    for row in table.rows:
        with error_context(row.location):
            cells = {key: cell for key in row.cells if key not in ignored and (cell := row.get(key))}
            fields = {key: parsers.get(key, str)(cell) for key, cell in cells.items()}
            links.append(fields_to_arcs(fields | {end: row[end] for end in ENDS}, row.location))
    if "capacity" not in table.units and has_unitless_rate(table.column("capacity")):
        unit = "the unit in the title" if title_unit(table.title) else "Mbit/s"
        warn(
            f"{text.location()}: read plain numbers as {unit}, for capacities "
            f"up to {format_rate(max(link[0].capacity or 0 for link in links))}. "
            'For another unit, write it in the heading, as in "capacity (bit/s)".'
        )
    return table, links


def _means_something_else(table: Table, column: str, parse: Callable[[str], object]) -> bool:
    """Whether a column has cells and none of them parses, as when "area" holds regions. It gets a warning."""
    cells = list(dict.fromkeys(filter(None, (row.get(column) for row in table.rows))))
    for cell in cells:
        if column == "area" and cell[0].isdigit():
            return False
        with suppress(InputError):
            parse(cell)
            return False
    if cells:
        warn(
            f"{table.header}: ignored the {column} column, whose cells such as {quoted(cells[0])} are not the IGP's."
        )
    return bool(cells)


def _parsers(table: Table) -> dict[str, Callable[[str], object]]:
    numeric = ("capacity", "weight", "delay")
    decimal = table.decimal(*numeric, *(f"reverse_{key}" for key in numeric))
    parsers: dict[str, Callable[[str], object]] = {"one_way": partial(parse_yes_no, what="one_way")}
    parsers["srlg"] = partial(split_list, separators=",;|")
    for side in ("", "reverse_"):
        rate = table.unit(f"{side}capacity", table.unit("capacity", title_unit(table.title) or 1.0))
        time = table.unit(f"{side}delay", table.unit("delay", 1e-3, time=True), time=True)
        parsers[f"{side}capacity"] = partial(parse_capacity, bare=rate, decimal=decimal)
        parsers[f"{side}weight"] = partial(parse_weight, decimal=decimal)
        parsers[f"{side}delay"] = partial(parse_time, what="delay", bare=time, decimal=decimal)
        parsers[f"{side}real_metric"] = parse_metric
        parsers[f"{side}ifindex"] = parse_ifindex
        parsers[f"{side}area"] = parse_area
        parsers[f"{side}subnet"] = lambda cell: as_prefix(cell) or parse_prefix(cell)
        parsers[f"{side}network_type"] = parse_network_type
        parsers[f"{side}level2_weight"] = partial(parse_weight, decimal=decimal)
        for flag in ("weight_known", "weight_set"):
            parsers[f"{side}{flag}"] = partial(parse_yes_no, what=flag)
    for key in set(BOTH_WAYS) - {"capacity", "weight"}:
        parsers[f"reverse_{key}"] = or_none(parsers[f"reverse_{key}"])
    return parsers


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if it has a header with a source and a target."""
    if (found := read_rows(text)) is None:
        return None
    table, links = found
    _check_spellings((name, link[0].location) for link in links for name in (link[0].source, link[0].target))
    builder = NetworkBuilder(text.name, igp=_protocol(text, [arc for link in links for arc in link]))
    if any(len(link) == 1 for link in links):
        for link in links:
            builder.add_link(*link)
    elif builder.add_links_or_arcs(links):
        for row in table.rows:
            if row.get("reverse_weight") or row.get("reverse_capacity"):
                raise InputError(
                    "every link is listed in both directions, so a row cannot have reverse values. "
                    "Put them in the row for the opposite direction.",
                    row.location,
                )
    return builder


def _protocol(text: Text, arcs: list[ParsedArc]) -> IgpInstance:
    """IS-IS if the areas are headed as its levels, or if a link is in both levels. Otherwise OSPF."""
    is_isis = "level" in find_headings(text, COLUMNS).get("area", "").lower()
    is_isis |= any(arc.area == BOTH_LEVELS for arc in arcs)
    igp = IgpInstance("isis" if is_isis else "ospf")
    for arc in arcs:
        with error_context(arc.location):
            check_area(arc.area, igp.protocol)
    return igp


def _check_spellings(names: Iterable[tuple[str, SourceLocation | None]]) -> None:
    """Refuse names that differ only in case. A table declares no routers, so a typo would silently add one."""
    spellings: dict[str, str] = {}
    for name, location in names:
        first = spellings.setdefault(" ".join(name.casefold().split()), name)
        if first != name:
            raise InputError(
                f"{quoted(name)} and {quoted(first)} differ only in letter case or spaces. "
                "In a table, spell one router one way, and give two routers different names.",
                location,
            )


def as_rows(network: Network) -> list[list[object]]:
    """A network as a header and one row for each link. Columns that no link uses are left out."""
    _check_spellings((name, None) for name in network.routers)
    links = list(links_as_fields(network))
    if len(network.areas) > 1:
        # A table has no default area, so every link states its own.
        for link, numbers in zip(links, network.links.values(), strict=True):
            link.setdefault("area", plain_value("area", network.arc_areas[numbers[0]]))
    for link in links:
        if "srlg" in link:
            link["srlg"] = ";".join(link["srlg"])
        link |= {key: "yes" if value else "no" for key, value in link.items() if isinstance(value, bool)}
    header = [column for column in COLUMNS if any(column in link for link in links)]
    renamed = {"area": "isis_level"} if network.domain.protocol == "isis" else {}
    return [
        [renamed.get(column, column) for column in header],
        *([link.get(column, "") for column in header] for link in links),
    ]
