"""Recognises the output of any registered platform, and finds the OSPF areas and IS-IS levels in it."""

import re
from collections import defaultdict
from functools import partial

from topologies.files.terminal_log import clean_log
from topologies.files.text import Text
from topologies.lsdb import isis, ospf
from topologies.lsdb.area import Areas
from topologies.vendors import interfaces, isis_text
from topologies.vendors.base import Parser
from topologies.vendors.registry import PLATFORMS


def read(log: Text) -> Areas | None:
    """The areas and levels in a terminal log, or None if no platform's LSDB output is in it."""
    platforms = list(PLATFORMS.values())
    # Platforms that share a layout share its parser, which must run only once.
    ospf_parsers = dict.fromkeys(parser for platform in platforms for parser in platform.ospf_parsers)
    isis_parsers = dict.fromkeys(parser for platform in platforms for parser in platform.isis_parsers)
    isis_parsers[Parser(isis_text.SIGNATURE, partial(isis_text.parse, platforms=platforms))] = None
    for_ospf = [parse for signature, parse in ospf_parsers if re.search(signature, log.content)]
    for_isis = [parse for signature, parse in isis_parsers if re.search(signature, log.content)]
    if not for_ospf and not for_isis:
        return None
    text, areas = clean_log(log), Areas()
    lsas = [lsa for parse in for_ospf for lsa in parse(text)]
    lsps = [lsp for parse in for_isis for lsp in parse(text)]
    # A mere summary of one protocol is not an error if the log has the whole LSDB of the other.
    has_ospf, has_isis = any(lsa.links for lsa in lsas), any(lsp.neighbours for lsp in lsps)
    if has_ospf or (for_ospf and not has_isis):
        areas |= ospf.find_areas(lsas, log.location(), show_commands("ospf"))
    if has_isis or (for_isis and not has_ospf):
        areas |= isis.find_levels(lsps, isis_text.hostnames(text), log.location(), show_commands("isis"))
    names, hosts = interfaces.interface_names(text, platforms), interfaces.router_ids(text, platforms)
    for area in areas.values():
        routers = set(area.routers)
        area.aliases |= {host: router for host, router in hosts.items() if router in routers}
        for adjacency in area.adjacencies:
            adjacency.interface = names.get(adjacency.address or "")
    return areas


def show_commands(protocol: str) -> str:
    """The commands that print a protocol's LSDB, each with its platforms, for an error message."""
    titles = defaultdict(list)
    for platform in PLATFORMS.values():
        if command := platform.show_commands.get(protocol):
            titles[command].append(platform.title)
    return " or ".join(f'"{command}" ({", ".join(names)})' for command, names in titles.items())
