"""Merges IS-IS databases from any number of routers into routing domains."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import first_few, pluralize
from topologies.lsdb.area import Adjacency, as_address
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.lsdb.isis_copies import LspKey, newest_copies
from topologies.lsdb.isis_names import NeighbourNames, name_areas, name_lsps
from topologies.lsdb.isis_prefixes import IsisLevel, add_prefixes
from topologies.lsdb.isis_routers import add_flags, add_platforms, note_other_protocols
from topologies.lsdb.lsp import MAX_METRIC, Lsp, lopsided_link
from topologies.lsdb.parallel_links import complete_repeated_ends
from topologies.lsdb.spf import distances
from topologies.model.igp import IgpInstance


def find_processes(lsps: Iterable[Lsp], hostnames: Mapping[str, str], warnings: Sequence[str]) -> Processes:
    """Group LSPs by process.

    `hostnames` maps system IDs to host names, if the output lists them. `warnings` are about the output as a whole.
    """
    printed: dict[IgpInstance, list[Lsp]] = defaultdict(list)
    for lsp in lsps:
        printed[IgpInstance("isis", None, lsp.igp.process, lsp.igp.vrf)].append(lsp)
    copies: dict[IgpInstance, dict[str, list[Lsp]]] = defaultdict(lambda: defaultdict(list))
    notes = {igp: list(warnings) for igp in printed}
    for igp, own in printed.items():
        if shared := name_lsps(own, hostnames):
            notes[igp].append(
                f"several systems have the host name {first_few(shared)}, so they go by their system IDs."
            )
        for lsp in own:
            copies[igp][lsp.igp.area or "2"].append(lsp)
    _merge_tags(copies)
    return {
        igp: Process(_sizes(levels), partial(_read_process, levels, hostnames, notes[igp]))
        for igp, levels in copies.items()
    }


def _sizes(levels: Mapping[str, list[Lsp]]) -> dict[str, int]:
    return {
        level: len({lsp.name for lsp in own if lsp.pseudonode == "00"})
        for level, own in sorted(levels.items())
        if any(lsp.neighbours for lsp in own)
    }


def _merge_tags(copies: dict[IgpInstance, dict[str, list[Lsp]]]) -> None:
    """Merge the databases of different routers that hold the same LSPs. A process's name is each router's own."""

    def systems(igp: IgpInstance, *, holders: bool) -> set[str]:
        return {lsp.name for own in copies[igp].values() for lsp in own if lsp.is_own or not holders}

    for first, second in combinations(list(copies), 2):
        if first in copies and second in copies and first.vrf == second.vrf:
            here, there = systems(first, holders=True), systems(second, holders=True)
            if here and there and not here & there and there & systems(first, holders=False):
                for level, lsps in copies.pop(second).items():
                    copies[first][level] += lsps


def _read_process(
    copies: Mapping[str, list[Lsp]], hostnames: Mapping[str, str], warnings: list[str], chosen: str | None
) -> RoutingDomain:
    domain = RoutingDomain(warnings=list(warnings))
    levels = {
        name: _read_level(name, copies[name], hostnames, domain)
        for name in sorted(copies)
        if chosen in (None, name)
    }
    own = [lsp for level in levels.values() for lsps in level.routers.values() for lsp in lsps]
    domain.routers = list(dict.fromkeys(domain.routers))
    router_ids = {lsp.name: lsp.router_id for lsp in own if lsp.router_id}
    uses = Counter(router_ids.values())
    for name, router_id in router_ids.items():
        # FRR may take an anycast address as its router ID.
        if uses[router_id] == 1:
            domain.aliases[router_id] = name
            domain.update(name, router_id=as_address(router_id))
    addresses: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for lsp in own:
        addresses[lsp.name] += tuple(lsp.areas)
    # FRR's JSON shows one of a router's area addresses. Level 1 neighbours are in one area, whatever it shows.
    for part in levels["1"].parts() if "1" in levels else ():
        shared = [address for name in part for address in addresses[name]]
        addresses.update(dict.fromkeys(part, tuple(dict.fromkeys(shared))))
    for name, area in name_areas(addresses).items():
        domain.update(name, isis_area=area)
    add_platforms([lsp for lsps in copies.values() for lsp in lsps], domain)
    add_flags(own, domain)
    note_other_protocols(own, domain)
    add_prefixes(levels, domain)
    for level in levels.values():
        domain.adjacencies += level.adjacencies
    if len(levels) == 2:
        _note_lopsided_links(levels["1"], levels["2"], domain)
        _note_lopsided_links(levels["2"], levels["1"], domain)
        _share_lans(levels["1"].adjacencies, levels["2"].adjacencies)
    return domain


def _read_level(
    name: str, copies: list[Lsp], hostnames: Mapping[str, str], domain: RoutingDomain
) -> IsisLevel:
    newest = newest_copies(copies, domain)
    printouts: dict[str, dict[LspKey, Lsp]] = defaultdict(dict)
    for lsp in copies:
        if (key := (lsp.name, lsp.pseudonode, lsp.fragment)) in newest:
            printouts[lsp.location.file][key] = newest[key]
    lsps = list(newest.values())
    names = NeighbourNames(lsps, (list(own.values()) for own in printouts.values()), hostnames)
    level = IsisLevel(name)
    for lsp in lsps:
        if lsp.pseudonode == "00":
            level.routers.setdefault(lsp.name, []).append(lsp)
    domain.routers += level.routers
    domain.aliases |= {key: own for key, own in names.system_ids.items() if own in level.routers}
    members = {
        (f"{lsp.name}.{lsp.pseudonode}", names.resolve(lsp, peer)): None
        for lsp in lsps
        if lsp.pseudonode != "00"
        for peer in lsp.neighbours
    }
    ends = [end for own in level.routers.values() for end in _adjacencies(own, names, name)]
    usable = [end for end in ends if end.metric is not None and end.metric < MAX_METRIC]
    if unusable := len(ends) - len(usable):
        domain.warnings.append(
            f"left out {pluralize(unusable, 'arc')} with the unusable metric {MAX_METRIC}."
        )
    unlisted: list[Adjacency] = []
    for end in usable:
        (unlisted if end.on_segment and (end.to, end.router) not in members else level.adjacencies).append(
            end
        )
    _note_absent_members(members, ends, domain)
    complete_repeated_ends(level.adjacencies)
    if name == "1":
        current = defaultdict(set)
        # An LSP may slip into another area while an adjacency starts. That copy stays, and is never refreshed.
        for lsp in copies:
            kept = newest.get((lsp.name, lsp.pseudonode, lsp.fragment))
            if kept and kept.sequence == lsp.sequence:
                current[lsp.location.file].add(lsp.name)
        _drop_foreign_neighbours(level, list(current.values()))
    # In a file that does not mark its own router's LSP, that could be any.
    marked = {lsp.location.file for lsp in copies if lsp.is_own}
    _drop_stale(level, {lsp.name for lsp in copies if lsp.is_own or lsp.location.file not in marked}, domain)
    domain.one_sided += [end for end in unlisted if end.router in level.routers]
    return level


def _adjacencies(fragments: list[Lsp], names: NeighbourNames, level: str) -> Iterator[Adjacency]:
    """One router's neighbours. A router in transition between metric styles lists each of them in both."""
    has_wide = any(peer.wide for lsp in fragments for peer in lsp.neighbours)
    for lsp, peer in ((own, peer) for own in fragments for peer in own.neighbours if peer.wide == has_wide):
        on_lan, system = peer.pseudonode != "00", names.resolve(lsp, peer)
        if system == lsp.name and not on_lan:
            raise InputError(
                f"{quoted(system)} lists itself as a neighbour. Either two routers have its name, or lines of "
                "the output were lost or moved. Save it again.",
                peer.location,
            )
        to = f"{system}.{peer.pseudonode}" if on_lan else system
        yield Adjacency(
            lsp.name, to, peer.location, peer.metric, on_lan, peer.address, capacity=peer.capacity, area=level
        )


def _note_absent_members(
    members: Iterable[tuple[str, str]], ends: list[Adjacency], domain: RoutingDomain
) -> None:
    """Note the routers that a LAN in use lists, and that do not list the LAN."""
    listed = {(end.to, end.router) for end in ends if end.on_segment}
    in_use = {lan for lan, _ in listed}
    if absent := [
        f"{lan} → {router}" for lan, router in members if lan in in_use and (lan, router) not in listed
    ]:
        domain.warnings.append(
            f"left out {pluralize(len(absent), 'link')} from a LAN that only one end reports, as SPF does: "
            f"{first_few(absent, 5)}."
        )


def _drop_foreign_neighbours(level: IsisLevel, databases: list[set[str]]) -> None:
    """FRR lists a level 2 neighbour from another area in level 1 too. No SPF uses that, for lack of its LSP."""
    areas = {name: {area for lsp in own for area in lsp.areas} for name, own in level.routers.items()}
    on_frr = {name for name, own in level.routers.items() if own[0].platform == "frr"}
    in_json = {name for name, own in level.routers.items() if not own[0].has_all_areas}

    def is_foreign(end: Adjacency) -> bool:
        if end.on_segment or end.router not in on_frr or areas[end.router] & areas.get(end.to, set()):
            return False
        if end.to in areas and all(areas[name] and name not in in_json for name in (end.router, end.to)):
            return True
        is_attached = level.routers[end.router][0].attached
        return bool(is_attached or end.to in areas) and not any(
            {end.router, end.to} <= own for own in databases
        )

    level.adjacencies = [end for end in level.adjacencies if not is_foreign(end)]


def _drop_stale(level: IsisLevel, holders: set[str], domain: RoutingDomain) -> None:
    """Drop the routers that none of the routers which printed a database can reach."""
    graph, reached = level.graph(), set[str]()
    for holder in holders:
        reached |= set() if holder in reached else set(distances(graph, holder))
    stale = [router for router in level.routers if router not in reached]
    if stale and len(level.routers) - len(stale) > 1:
        level.adjacencies = [end for end in level.adjacencies if end.router in reached]
        level.routers = {router: own for router, own in level.routers.items() if router in reached}
        domain.warnings.append(
            f"unreachable in level {level.name}: {first_few(stale, 6)}. Their LSPs are stale, so their links and "
            "prefixes there were left out, as SPF does."
        )


def _note_lopsided_links(level: IsisLevel, other: IsisLevel, domain: RoutingDomain) -> None:
    """Note the FRR routers that list a neighbour in a level in which it does not list them."""
    here, there = (
        Counter((end.router, end.to) for end in own.adjacencies if not end.on_segment)
        for own in (level, other)
    )
    for (router, peer), count in here.items():
        is_up = there[router, peer] and there[peer, router] and peer in level.routers
        if count > here[peer, router] and is_up and level.routers[router][0].platform == "frr":
            domain.not_modelled.append(lopsided_link(router, peer))


def _share_lans(level1: list[Adjacency], level2: list[Adjacency]) -> None:
    """Give the pseudonodes of one LAN in the two levels one name. Each level elects its own designated router."""
    segments: list[dict[str, list[Adjacency]]] = [defaultdict(list), defaultdict(list)]
    for found, ends in zip(segments, (level1, level2), strict=True):
        for end in (end for end in ends if end.on_segment):
            found[end.to].append(end)
    for name, ends in segments[0].items():
        routers = {end.router for end in ends}
        for other, candidates in sorted(segments[1].items(), key=lambda item: item[0] != name):
            if ends[0].subnet or candidates[0].subnet:
                same = ends[0].subnet == candidates[0].subnet
            else:
                same = other == name or routers == {end.router for end in candidates}
            if same:
                for end in ends:
                    end.lan = other
                break
