"""Renames routers from a table, for `--names`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import pluralize, warn
from topologies.files.table import delimited_rows, unescape_cell
from topologies.files.text import Text, read_text
from topologies.model.arc import address_number
from topologies.model.builder import NetworkBuilder, check_name
from topologies.model.igp_config import IgpConfig
from topologies.model.network import normalize_name

_NAME_HEADINGS = ("new.?name", "(?:host|router|node|device)?.?name", "host|router|node|device")


def router_finder(builder: NetworkBuilder) -> Callable[[str], str | None]:
    """A function that gives a router's name for any spelling of it, an alias or its router ID."""
    names = [*builder.routers, *(end for arc in builder.arcs for end in (arc.source, arc.target))]
    settings = builder.config.routers.items()
    exact = {
        str(address): name for name, own in settings for address in (own.loopback, own.router_id) if address
    }
    exact |= builder.aliases | {name: name for name in names}
    normalized = {normalize_name(spelling): name for spelling, name in exact.items()}
    return lambda spelling: exact.get(spelling) or normalized.get(normalize_name(spelling))


def apply_names(builder: NetworkBuilder, path: Path) -> None:
    """Rename routers from a table whose rows have a present name and a new one, in either order.

    The old name stays as an alias.
    """
    find, renamed, aliases = router_finder(builder), dict[str, str](), dict[str, str]()

    def rows(text: Text) -> Iterator[tuple[SourceLocation, str, str]]:
        lines = ((number, line.partition("#")[0].split()) for number, line in text.lines())
        for grid in (*delimited_rows(text), lines):
            header: list[str] = []
            for number, raw in grid:
                cells = [unescape_cell(cell).removesuffix("/32") for cell in raw]
                known = [column for column, cell in enumerate(cells) if find(cell)]
                if not known:
                    header = header if renamed else cells
                elif not raw[0].startswith("#"):
                    # A host name may be known too, from a prompt.
                    key = min(known, key=lambda column: address_number(cells[column]) is None)
                    old, name = find(cells[key]) or "", unescape_cell(_name_in(raw, key, header) or "")
                    if _is_name_heading(header, key) and address_number(name) and not find(name):
                        # The router has its name already, and the table adds its ID.
                        aliases[name], name = old, old
                    elif address_number(cells[key]):
                        aliases[cells[key]] = old
                    if name:
                        yield text.location(number), old, name
            if renamed:
                return

    text = read_text(path, lambda sheet: sheet.is_titled("name|router|host|node|device"))
    taken: dict[str, str] = {}
    for location, old, name in rows(text):
        check_name(name, "router", location)
        if name in builder.config.groups:
            raise InputError(
                f"{quoted(name)} names a group of exits. Give the router another name.", location
            )
        if renamed.setdefault(old, name) != name:
            raise InputError(
                f"{quoted(old)} is named {quoted(renamed[old])} already. Keep one row.", location
            )
        if taken.setdefault(name, old) != old or (name != old and find(name) == name):
            raise InputError(f"two routers would be named {quoted(name)}. Give each its own name.", location)
    if not renamed:
        raise InputError("no row renames a router. Write rows like 10.0.0.1,Boston.", text.location())
    builder.routers = {renamed.get(name, name): position for name, position in builder.routers.items()}
    aliases |= builder.aliases
    builder.aliases = {alias: renamed.get(name, name) for alias, name in aliases.items()} | renamed
    builder.config = _with_names(builder.config, lambda name: renamed.get(name, name))
    for arc in builder.arcs:
        arc.source, arc.target = renamed.get(arc.source, arc.source), renamed.get(arc.target, arc.target)
    if kept := [name for name in builder.routers if name not in taken]:
        warn(f"{path}: no name for {pluralize(len(kept), 'router')}, such as {quoted(kept[0])}.")


def _with_names(config: IgpConfig, new: Callable[[str], str]) -> IgpConfig:
    links = (replace(link, first=new(link.first), second=new(link.second)) for link in config.virtual_links)
    return replace(
        config,
        routers={new(name): settings for name, settings in config.routers.items()},
        virtual_links=tuple(links),
        prefixes=tuple(replace(prefix, router=new(prefix.router)) for prefix in config.prefixes),
        groups={group: tuple(map(new, members)) for group, members in config.groups.items()},
    )


def _is_name_heading(header: list[str], column: int) -> bool:
    return column < len(header) and bool(
        re.fullmatch("|".join(_NAME_HEADINGS), header[column], re.IGNORECASE)
    )


def _name_in(cells: list[str], key: int, header: list[str]) -> str | None:
    """A row's new name: the cell under the likeliest heading, or else the nearest to column `key`, right first."""
    for pattern in _NAME_HEADINGS:
        for column, heading in enumerate(header):
            if column != key and re.fullmatch(pattern, heading, re.IGNORECASE):
                return cells[column] if column < len(cells) else None
    return next(filter(None, [*cells[key + 1 :], *reversed(cells[:key])]), None)
