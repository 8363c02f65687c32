"""Merges OSPF databases from any number of routers into routing domains."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import combinations
from typing import NamedTuple

from topologies.basics.log import first_few, pluralize
from topologies.lsdb.area import as_address
from topologies.lsdb.domain import Process, Processes, RoutingDomain
from topologies.lsdb.lsa import MAX_AGE, Lsa
from topologies.lsdb.ospf_area import OspfArea, is_drained
from topologies.lsdb.ospf_copies import newest
from topologies.lsdb.ospf_externals import add_externals
from topologies.lsdb.ospf_sources import by_process, set_platforms
from topologies.lsdb.ospf_summaries import infer_summaries
from topologies.lsdb.spf import distances
from topologies.model.igp_config import BACKBONE, AdvertisedPrefix, VirtualLink


class OspfContext(NamedTuple):
    """What the output shows beside the LSAs.

    `names` has the name to use for a router ID, where it is not the ID. `shows_externals` says whether a command that
    prints external LSAs was run, even if it printed none.
    """

    names: Mapping[str, str]
    shows_externals: bool


def find_processes(lsas: Iterable[Lsa], context: OspfContext) -> Processes:
    """Group LSAs by process."""
    processes = {}
    for igp, own in by_process(lsas).items():
        areas: dict[str | None, list[Lsa]] = defaultdict(list)
        for lsa in own:
            areas[lsa.area].append(lsa)
        processes[igp] = Process(_sizes(areas), partial(_read_process, areas, context))
    return processes


def _sizes(copies: Mapping[str | None, list[Lsa]]) -> dict[str, int]:
    return {
        area: len({lsa.link_state_id for lsa in lsas if lsa.kind == "router" and lsa.age < MAX_AGE})
        for area, lsas in copies.items()
        if area and any(_has_neighbours(lsa) for lsa in lsas)
    }


def _has_neighbours(lsa: Lsa) -> bool:
    """Whether it has a link to a neighbour, or may have lost one."""
    return any(link.kind != "stub" for link in lsa.links) or bool(lsa.fault and lsa.kind == "router")


def _read_process(
    copies: Mapping[str | None, list[Lsa]], context: OspfContext, chosen: str | None
) -> RoutingDomain:
    """`copies` has all copies of each area's LSAs, and under None the AS-external ones."""
    domain = RoutingDomain()
    # With name lookup on, Cisco prints host names in place of some router IDs.
    ids = {
        lsa.advertiser: lsa.link_state_id for own in copies.values() for lsa in own if lsa.kind == "router"
    }

    def name_of(printed: str) -> str:
        router_id = ids.get(printed) or printed
        return context.names.get(router_id, router_id)

    taken = [name for name in copies if name and chosen in (None, name)]
    areas: dict[str, OspfArea] = {}
    for name in sorted(taken, key=lambda name: (len(name), name)):
        area = OspfArea(name, newest(copies[name], name_of, domain), name_of, domain)
        areas |= {name: area} if area.routers else {}
    own_lsas = defaultdict(list)
    for area in areas.values():
        for router, lsa in area.routers.items():
            own_lsas[router].append(lsa)
    domain.routers = list(own_lsas)
    domain.aliases = {alias: name_of(alias) for pair in ids.items() for alias in pair if alias}
    drained = {router for router, own in own_lsas.items() if is_drained(own)}
    for router, own in own_lsas.items():
        domain.update(router, router_id=as_address(own[0].link_state_id), max_metric=router in drained)
    sources = {name: dict.fromkeys(lsa.source for lsa in own) for name, own in copies.items()}
    set_platforms({source: None for name in areas for source in sources[name]}, name_of, domain)
    for name, area in areas.items():
        area.read(drained, {name_of(source.holder) for source in sources[name] if source.holder})
        domain.adjacencies += area.adjacencies
        domain.one_sided += area.one_sided
        domain.prefixes += area.prefixes
        if kind := area.area_type():
            domain.area_types[name] = kind
    _add_virtual_links(areas, domain)
    _note_silent_links(domain)
    externals = newest(copies.get(None, []), name_of, domain)
    printed = {lsa.kind for own in copies.values() for lsa in own}
    if "summary" in printed:
        infer_summaries(areas, domain)
    else:
        _note_missing(
            "summaries", [r for r, own in own_lsas.items() if len(own) > 1 or own[0].is_border], domain
        )
    boundary = [router for router, own in own_lsas.items() if own[0].is_boundary]
    if boundary and not printed & {"external", "nssa"}:
        _note_no_externals(boundary, context, domain)
    add_externals(externals, areas, name_of, domain)
    if chosen is None:
        _set_outside_loopbacks(domain)
    _note_unknown_costs(domain)
    return domain


def _add_virtual_links(areas: Mapping[str, OspfArea], domain: RoutingDomain) -> None:
    """Find each virtual link's transit area: the one in which its router has the address that the link gives."""
    ends = areas[BACKBONE].virtual_ends if BACKBONE in areas else []
    pairs = {(router, peer) for router, peer, _ in ends}
    normal = [area for name, area in areas.items() if name != BACKBONE and name not in domain.area_types]
    unread = []
    for router, peer, link in ends:
        if router > peer or (peer, router) not in pairs:
            continue
        shared = [area for area in normal if area.has(router) and peer in distances(area.graph, router)]
        addressed = [
            area for area in shared if any(own.data == link.data for own in area.routers[router].links)
        ]
        if found := addressed or [area for area in shared if not as_address(link.data) or len(shared) == 1]:
            domain.virtual_links.append(VirtualLink(router, peer, found[0].name))
        else:
            unread.append(f"{router} to {peer}")
    if unread:
        domain.leave_open(
            "transit areas",
            f"Virtual links are left out, because the areas that they cross were not read: {first_few(unread)}.",
        )


def _note_silent_links(domain: RoutingDomain) -> None:
    """Warn where two routers are on one link's subnet, and SPF finds no link between them."""
    owners: dict[int, list[AdvertisedPrefix]] = defaultdict(list)
    for own in domain.prefixes:
        if 24 <= own.prefix.prefixlen < 32:
            owners[int(own.prefix.network_address) >> 8].append(own)
    for first, second in (pair for own in owners.values() for pair in combinations(own, 2)):
        is_link = max(first.prefix.prefixlen, second.prefix.prefixlen) >= 30
        if first.router == second.router or not is_link or not first.prefix.overlaps(second.prefix):
            continue
        cause = "Their area types, network types, timers or keys may differ, or an interface may be passive."
        if first.area != second.area:
            cause = f"They have mismatched areas, {first.area} and {second.area}."
        elif first.prefix != second.prefix:
            cause = f"They have mismatched masks, /{first.prefix.prefixlen} and /{second.prefix.prefixlen}."
        domain.warnings.append(
            f"{first.router} and {second.router} are both on {first.prefix}, but are not neighbours there. {cause}"
        )
    transit = {end.address: end for end in domain.adjacencies + domain.one_sided if end.on_segment}
    for end in (end for end in domain.adjacencies if end.subnet and not end.on_segment):
        hosts = map(str, end.subnet) if end.subnet and end.subnet.prefixlen >= 29 else ()
        if other := next((transit[host] for host in hosts if host in transit), None):
            domain.warnings.append(
                f"mismatched network types on {end.subnet}: {end.router} has point-to-point, and {other.router} has "
                "broadcast. OSPF does not route between them."
            )


def _note_missing(subject: str, routers: list[str], domain: RoutingDomain) -> None:
    if routers:
        kind, lost = {
            "summaries": ("summary", "ranges, stub settings and routes from other areas"),
            "externals": ("external", "external and default routes"),
        }[subject]
        domain.leave_open(
            subject,
            f"The output has no {kind} LSAs, so the {lost} of {first_few(routers, 6)} are unknown. "
            f'Add them to the output, as with "show ip ospf database {kind}".',
        )


def _note_no_externals(routers: list[str], context: OspfContext, domain: RoutingDomain) -> None:
    if not context.shows_externals:
        _note_missing("externals", routers, domain)
    elif not domain.area_types:
        domain.warnings.append(
            f"the output has no external LSAs, although {first_few(routers, 6)} may advertise some. Either there is "
            "nothing to redistribute, or the output is cut short."
        )


def _set_outside_loopbacks(domain: RoutingDomain) -> None:
    """A border router's loopback may lie in an area that was not read. Demands to it then follow the summaries."""
    summaries = defaultdict(list)
    for own in domain.prefixes:
        if own.kind == "summary":
            summaries[own.router].append(own.prefix)
    with_hosts = {
        own.router for own in domain.prefixes if own.kind == "internal" and own.prefix.prefixlen == 32
    }
    for router, prefixes in summaries.items():
        router_id = domain.of(router).router_id
        # A range or a totally stubby area's default may be all that shows of it.
        if router_id and any(
            router_id in own and (own.prefixlen == 32 or router not in with_hosts) for own in prefixes
        ):
            domain.update(router, loopback=router_id)


def _note_unknown_costs(domain: RoutingDomain) -> None:
    if drained := [router for router in domain.routers if domain.of(router).max_metric]:
        domain.warnings.append(
            f"drained with max-metric, and so used for transit only as a last resort: {first_few(drained, 6)}."
        )
    if unknown := Counter(end.router for end in domain.adjacencies if not end.metric_known):
        domain.gaps["costs"] = (
            f"the databases do not show the configured costs of {pluralize(unknown.total(), 'interface')} on "
            f"{first_few(unknown, 6)}. While a router is drained, setting them changes no path through it."
        )
        domain.warnings.append(domain.gaps["costs"])
