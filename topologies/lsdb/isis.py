"""IS-IS link-state PDUs (ISO 10589 and RFC 5305), independent of how a platform prints them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, pluralize
from topologies.lsdb.area import Adjacency, Area, Areas
from topologies.model.igp import IgpInstance

SYSTEM_ID = re.compile(r"[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}\.[0-9a-fA-F]{4}")
_MAX_METRIC = 2**24 - 1
_PRINTED_NAME_LENGTH = 14


@dataclass
class Neighbour:
    """One IS reachability entry. `wide` is True for TLV 22, and False for the narrow metrics of TLV 2."""

    location: SourceLocation
    system: str
    pseudonode: str
    metric: int
    wide: bool = True
    address: str | None = None
    capacity: float | None = None


@dataclass
class Lsp:
    """One fragment of an LSP. `pseudonode` is "00" for a router's own LSP, and otherwise names a LAN."""

    igp: IgpInstance
    location: SourceLocation
    system: str
    """As printed: a system ID, or a host name that may be shortened."""
    pseudonode: str
    fragment: str
    sequence: int = 0
    purged: bool = False
    overloaded: bool = False
    hostname: str | None = None
    router_id: str | None = None
    neighbours: list[Neighbour] = field(default_factory=list)


def find_levels(
    lsps: Iterable[Lsp], hostnames: Mapping[str, str], location: SourceLocation, show_commands: str
) -> Areas:
    """Group LSPs by level and process. Where a log has several copies of an LSP, the newest counts.

    `hostnames` maps system IDs to host names, if the log lists them. `show_commands` are suggested in the error if
    the log has no neighbours at all.
    """
    newest: dict[IgpInstance, dict[tuple[str, str, str], Lsp]] = defaultdict(dict)
    names: dict[str, str] = {}
    for lsp in lsps:
        # Only a system's first LSP has its full host name. Its other LSPs are printed after that one.
        if lsp.hostname and lsp.pseudonode == "00":
            names[lsp.system] = lsp.hostname
        lsp.hostname = names.get(lsp.system) or hostnames.get(lsp.system, lsp.system)
        known = newest[lsp.igp].setdefault(key := (_name(lsp), lsp.pseudonode, lsp.fragment), lsp)
        if known.router_id and lsp.router_id not in (None, known.router_id):
            raise InputError(
                f"{known.router_id} and {lsp.router_id} both have the host name {quoted(lsp.hostname)}. "
                'Give each its own, or print the database with system IDs, after "no hostname dynamic".',
                lsp.location,
            )
        if (lsp.sequence, len(lsp.neighbours)) > (known.sequence, len(known.neighbours)):
            newest[lsp.igp][key] = lsp
    if not any(lsp.neighbours for own in newest.values() for lsp in own.values()):
        raise InputError(
            "this is the wrong command's output, or it is cut short: no LSP lists an IPv4 neighbour. "
            f"Save the output of {show_commands}.",
            location,
        )
    live = {igp: [lsp for lsp in own.values() if not lsp.purged] for igp, own in newest.items()}
    return {igp: _build_level(own, hostnames) for igp, own in live.items()}


def _name(lsp: Lsp) -> str:
    return lsp.hostname or lsp.system


def _resolve_names(lsps: list[Lsp], hostnames: Mapping[str, str]) -> dict[str, str]:
    """The router that each printed form of a neighbour stands for: a system ID, or a truncated host name."""
    owners: dict[str, set[str]] = defaultdict(set)
    for lsp in lsps:
        for spelling in (lsp.system, _name(lsp)[:_PRINTED_NAME_LENGTH]):
            owners[spelling].add(_name(lsp))
    names = {spelling: next(iter(own)) for spelling, own in owners.items() if len(own) == 1}
    names |= {_name(lsp): _name(lsp) for lsp in lsps}
    names |= {system: names.get(name, name) for system, name in hostnames.items() if system not in names}
    unresolved = [peer for lsp in lsps for peer in lsp.neighbours if peer.system not in names]
    for peer in unresolved:
        if peer.system in owners:
            raise InputError(
                f"several host names are shortened to {quoted(peer.system)}. Print the database with system "
                'IDs: in IOS, with "no hostname dynamic".',
                peer.location,
            )
    if any(SYSTEM_ID.fullmatch(peer.system) for peer in unresolved) and not hostnames:
        names |= _resolve_by_order(lsps, unresolved[0].location)
    return names


def _resolve_by_order(lsps: list[Lsp], location: SourceLocation) -> dict[str, str]:
    """FRR names LSPs by host and neighbours by system ID, but it prints the LSPs in the order of those IDs."""
    systems = sorted({peer.system for lsp in lsps for peer in lsp.neighbours}, key=str.lower)
    if not all(map(SYSTEM_ID.fullmatch, systems)) or all(SYSTEM_ID.fullmatch(lsp.system) for lsp in lsps):
        return {}
    routers = list(dict.fromkeys(_name(lsp) for lsp in lsps if lsp.neighbours))
    names = dict(zip(systems, routers, strict=False))
    adjacencies = {
        ((_name(lsp), lsp.pseudonode), (names.get(peer.system), peer.pseudonode))
        for lsp in lsps
        for peer in lsp.neighbours
    }
    two_way = sum(ends[::-1] in adjacencies and ends[0] != ends[1] for ends in adjacencies)
    if len(systems) != len(routers) or len(adjacencies) - two_way > max(1, len(adjacencies) // 20):
        raise InputError(
            "neighbours are given by system ID and LSPs by host name, and the two do not match up. If the output "
            'is not cut short, add that of "show isis hostname" to the file.',
            location,
        )
    return names


def _build_level(lsps: list[Lsp], hostnames: Mapping[str, str]) -> Area:
    names = _resolve_names(lsps, hostnames)
    own = [lsp for lsp in lsps if lsp.pseudonode == "00"]
    area = Area(list(dict.fromkeys(map(_name, own))))
    routers = set(area.routers)
    area.aliases = {key: name for key, name in names.items() if SYSTEM_ID.fullmatch(key) and name in routers}
    area.aliases |= {lsp.router_id: _name(lsp) for lsp in own if lsp.router_id}
    lans = [(f"{_name(lsp)}.{lsp.pseudonode}", lsp) for lsp in lsps if lsp.pseudonode != "00"]
    members = {(lan, names.get(peer.system)) for lan, lsp in lans for peer in lsp.neighbours}
    # A router in transition between metric styles lists each neighbour in both.
    wide = {_name(lsp) for lsp in own if any(peer.wide for peer in lsp.neighbours)}
    entries = [(_name(lsp), peer) for lsp in own for peer in lsp.neighbours]
    for router, peer in entries:
        if peer.metric < _MAX_METRIC and (peer.wide or router not in wide):
            on_lan, system = peer.pseudonode != "00", names.get(peer.system, peer.system)
            to = f"{system}.{peer.pseudonode}" if on_lan else system
            end = Adjacency(router, to, peer.location, peer.metric, on_lan, peer.address)
            end.capacity = peer.capacity
            (area.one_sided if on_lan and (to, router) not in members else area.adjacencies).append(end)
    if unusable := sum(peer.metric >= _MAX_METRIC for _, peer in entries):
        area.warnings.append(f"left out {pluralize(unusable, 'arc')} with the unusable metric {_MAX_METRIC}.")
    if narrow := {router for router, _ in entries} - wide:
        area.warnings.append(
            f"metrics are narrow on {pluralize(len(narrow), 'router')}, and cannot exceed 63 there. "
            "Optimize with --range 1-63."
        )
    if overloaded := [_name(lsp) for lsp in own if lsp.overloaded and lsp.fragment == "00"]:
        area.warnings.append(
            f"the overload bit is set on {first_few(overloaded, 5)}. The model ignores it, and routes transit "
            "traffic there. To prevent that, drain the router in a scenario."
        )
    return area
