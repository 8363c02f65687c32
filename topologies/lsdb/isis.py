"""Merges IS-IS databases from any number of routers into routing domains."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import combinations

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, pluralize
from topologies.lsdb.area import Adjacency, as_address
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.lsdb.isis_names import name_areas, resolve_names
from topologies.lsdb.isis_prefixes import IsisLevel, add_prefixes
from topologies.lsdb.lsp import MAX_METRIC, MAX_NARROW_METRIC, SYSTEM_ID, Lsp, lopsided_link
from topologies.lsdb.spf import distances
from topologies.model.igp import IgpInstance

_Key = tuple[str, str, str]


def find_processes(
    lsps: Iterable[Lsp], hostnames: Mapping[str, str], location: SourceLocation, show_commands: str
) -> Processes:
    """Group LSPs by process.

    `hostnames` maps system IDs to host names, if the output lists them. `show_commands` are suggested in the error
    if it has no neighbours at all.
    """
    copies: dict[IgpInstance, dict[str, list[Lsp]]] = defaultdict(lambda: defaultdict(list))
    names: dict[str, str] = {}
    for lsp in lsps:
        # Only a system's first LSP has its full host name. Its other LSPs are printed after that one.
        if lsp.hostname and lsp.pseudonode == "00":
            names[lsp.system] = lsp.hostname
        lsp.hostname = names.get(lsp.system) or hostnames.get(lsp.system, lsp.system)
        copies[IgpInstance("isis", None, lsp.igp.process, lsp.igp.vrf)][lsp.igp.area or "2"].append(lsp)
    _merge_tags(copies)
    sizes = {
        igp: {
            level: len({lsp.name for lsp in own if lsp.pseudonode == "00"})
            for level, own in sorted(levels.items())
            if any(lsp.neighbours for lsp in own)
        }
        for igp, levels in copies.items()
    }
    if not any(sizes.values()):
        raise InputError(
            "this is the wrong command's output, or it is cut short: no LSP lists an IPv4 neighbour. "
            f"Save the output of {show_commands}.",
            location,
        )
    return {igp: Process(sizes[igp], partial(_read_process, own, hostnames)) for igp, own in copies.items()}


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
    copies: Mapping[str, list[Lsp]], hostnames: Mapping[str, str], chosen: str | None
) -> RoutingDomain:
    domain = RoutingDomain()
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
    _add_flags(own, domain)
    add_prefixes(levels, domain)
    for level in levels.values():
        domain.adjacencies += level.adjacencies
    if len(levels) == 2:
        _note_lopsided_links(levels["1"], levels["2"], domain)
        _note_lopsided_links(levels["2"], levels["1"], domain)
        if all(level.adjacencies for level in levels.values()) and not any(lsp.from_frr for lsp in own):
            domain.note_other_vendor("routes between levels")
        _share_lans(levels["1"].adjacencies, levels["2"].adjacencies)
    return domain


def _newest(copies: list[Lsp], domain: RoutingDomain) -> dict[_Key, Lsp]:
    """The newest copy of each LSP (ISO 10589, 7.3.16), unless that one is purged."""
    newest: dict[_Key, Lsp] = {}
    changed: dict[str, None] = {}
    for lsp in copies:
        known = newest.setdefault(key := (lsp.name, lsp.pseudonode, lsp.fragment), lsp)
        is_one_time = known.sequence == lsp.sequence or known.location.file == lsp.location.file
        if is_one_time and known.router_id and lsp.router_id not in (None, known.router_id):
            raise InputError(
                f"{known.router_id} and {lsp.router_id} both have the host name {quoted(lsp.hostname)}. "
                'Give each its own, or print the database with system IDs, after "no hostname dynamic".',
                lsp.location,
            )
        metrics = [sorted(peer.metric for peer in own.neighbours) for own in (known, lsp)]
        if all(metrics) and metrics[0] != metrics[1]:
            if lsp.sequence == known.sequence and len(metrics[0]) == len(metrics[1]):
                raise InputError(
                    f"the databases contradict each other: this LSP of {quoted(lsp.name)} has the same sequence "
                    f"number as the one in {known.location}, and other metrics. Either two routers have one system "
                    "ID, or the output is from different networks or times. Save it again.",
                    lsp.location,
                )
            changed[lsp.name] = None
        ranks = [(own.sequence, own.purged, len(own.neighbours), len(own.prefixes)) for own in (known, lsp)]
        if ranks[1] > ranks[0]:
            newest[key] = lsp
    if changed:
        domain.warnings.append(
            f"the databases disagree about the LSPs of {first_few(changed, 6)}, so the network changed while they "
            "were saved. The newest copies were used."
        )
    return {key: lsp for key, lsp in newest.items() if not lsp.purged}


def _read_level(
    name: str, copies: list[Lsp], hostnames: Mapping[str, str], domain: RoutingDomain
) -> IsisLevel:
    newest = _newest(copies, domain)
    printouts: dict[str, dict[_Key, Lsp]] = defaultdict(dict)
    for lsp in copies:
        if (key := (lsp.name, lsp.pseudonode, lsp.fragment)) in newest:
            printouts[lsp.location.file][key] = newest[key]
    lsps = list(newest.values())
    names = resolve_names(lsps, (list(own.values()) for own in printouts.values()), hostnames)
    level = IsisLevel(name)
    for lsp in lsps:
        if lsp.pseudonode == "00":
            level.routers.setdefault(lsp.name, []).append(lsp)
    domain.routers += level.routers
    domain.aliases |= {
        key: own for key, own in names.items() if SYSTEM_ID.fullmatch(key) and own in level.routers
    }
    lans = [(f"{lsp.name}.{lsp.pseudonode}", lsp) for lsp in lsps if lsp.pseudonode != "00"]
    members = {(lan, names.get(peer.system)) for lan, lsp in lans for peer in lsp.neighbours}
    unlisted: list[Adjacency] = []
    unusable = 0
    for router, own in level.routers.items():
        peers = [peer for lsp in own for peer in lsp.neighbours]
        # A router in transition between metric styles lists each neighbour in both.
        has_wide = any(peer.wide for peer in peers)
        for peer in (peer for peer in peers if peer.wide == has_wide):
            on_lan, system = peer.pseudonode != "00", names.get(peer.system, peer.system)
            to = f"{system}.{peer.pseudonode}" if on_lan else system
            end = Adjacency(router, to, peer.location, peer.metric, on_lan, peer.address, area=name)
            end.capacity = peer.capacity
            if peer.metric >= MAX_METRIC:
                unusable += 1
            else:
                (unlisted if on_lan and (to, router) not in members else level.adjacencies).append(end)
    if unusable:
        domain.warnings.append(
            f"left out {pluralize(unusable, 'arc')} with the unusable metric {MAX_METRIC}."
        )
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


def _drop_foreign_neighbours(level: IsisLevel, databases: list[set[str]]) -> None:
    """FRR lists a level 2 neighbour from another area in level 1 too. No SPF uses that, for lack of its LSP."""
    areas = {name: {area for lsp in own for area in lsp.areas} for name, own in level.routers.items()}
    on_frr = {name for name, own in level.routers.items() if own[0].from_frr}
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


def _add_flags(lsps: list[Lsp], domain: RoutingDomain) -> None:
    if overloaded := dict.fromkeys(lsp.name for lsp in lsps if lsp.overloaded and lsp.fragment == "00"):
        domain.warnings.append(
            f"the overload bit is set on {first_few(overloaded, 5)}, so no transit passes there."
        )
    for name in overloaded:
        domain.update(name, overloaded=True)
    if mixed := [
        lsp.name for lsp in lsps if lsp.name in overloaded and lsp.fragment == "00" and not lsp.overloaded
    ]:
        domain.not_modelled.append(
            f"The overload bit of {first_few(mixed)} is set in one level, and is taken for both."
        )
    peers = [(lsp.name, peer) for lsp in lsps for peer in lsp.neighbours]
    beyond = {name for name, peer in peers if peer.metric > MAX_NARROW_METRIC}
    # While a router sends both styles, Junos and FRR keep its wide metrics within the narrow range too.
    if narrow := dict.fromkeys(name for name, peer in peers if not peer.wide and name not in beyond):
        domain.warnings.append(
            f"metrics are narrow on {pluralize(len(narrow), 'router')}, and cannot exceed {MAX_NARROW_METRIC} there: "
            f"{first_few(narrow, 5)}."
        )
    for name in narrow:
        domain.update(name, max_link_metric=MAX_NARROW_METRIC)


def _note_lopsided_links(level: IsisLevel, other: IsisLevel, domain: RoutingDomain) -> None:
    """Note the FRR routers that list a neighbour in a level in which it does not list them."""
    here, there = (
        Counter((end.router, end.to) for end in own.adjacencies if not end.on_segment)
        for own in (level, other)
    )
    for (router, peer), count in here.items():
        is_up = there[router, peer] and there[peer, router] and peer in level.routers
        if count > here[peer, router] and is_up and level.routers[router][0].from_frr:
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
