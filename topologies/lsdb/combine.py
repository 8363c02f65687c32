"""Combines what the databases and the configurations say about one routing process."""

import math
from collections import defaultdict
from dataclasses import replace
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.basics.units import format_rate
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import RoutingDomain
from topologies.model.arc import POINT_TO_MULTIPOINT
from topologies.model.graph import joined_sets
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix

_Differences = dict[str, list[str]]


def combine(state: RoutingDomain, configured: RoutingDomain) -> RoutingDomain:
    """Take the state from the databases, and from the configurations whatever the databases cannot show.

    That is capacities, interface names, limits, a drained router's costs, and the areas that no database covers.
    Both must call the routers by the same names. `state` is changed and returned.
    """
    differences: _Differences = defaultdict(list)
    areas = {end.area for end in state.adjacencies}
    # One level 1 database covers one area, so coverage goes by router.
    read = {(end.router, end.area) for end in state.adjacencies + state.one_sided}
    read |= {(own.router, own.area or "") for own in state.prefixes if own.kind == "internal"}
    segments = defaultdict(list)
    for end in configured.adjacencies:
        segments[end.to, end.area].append(end)
    covered = _covered(segments, read, areas)
    _annotate(state, configured, segments, covered, differences)
    added = [end for end in configured.adjacencies if (end.router, end.area) not in covered]
    known = set(state.routers)
    new = {end.router for end in added} - known
    state.routers += [router for router in configured.routers if router in new]
    if absent := [router for router in configured.routers if router not in known | new]:
        differences["configured, but in no database, and so left out"] += absent
    if without := [router for router in state.routers if router not in configured.routers]:
        state.warnings.append(
            f"there is no configuration for {first_few(without, 6)}, so any ECMP limits, filters or static routes "
            "there are unknown."
        )
    state.adjacencies += added
    borders = {end.router for end in added}
    _drop_second_hand(state, configured, borders)
    _combine_prefixes(state, configured, covered, borders, differences)
    _combine_settings(state, configured, new, borders, differences)
    for area in {end.area for end in configured.adjacencies} & areas:
        if state.area_types.get(area) != configured.area_types.get(area) and "summaries" not in state.gaps:
            differences["the types of areas"].append(f"area {area}")
    state.area_types = configured.area_types | state.area_types
    state.virtual_links += [
        link for link in configured.virtual_links
        if (link.first, link.area) not in covered or (link.first, BACKBONE) not in covered
    ]  # fmt: skip
    state.aliases = configured.aliases | state.aliases
    _combine_notes(state, configured, borders, all_configured=not without)
    state.warnings += [
        f"the databases and the configurations disagree, and the databases were used. {subject.capitalize()}: "
        f"{first_few(dict.fromkeys(items), 5)}."
        for subject, items in differences.items()
        if items
    ]
    return state


def _combine_notes(
    state: RoutingDomain, configured: RoutingDomain, borders: set[str], *, all_configured: bool
) -> None:
    """Keep the notes of both sources, apart from the gaps in one that the other has filled.

    `borders` are the routers that have links from the configurations alone.
    """
    settled = {
        "summaries": all_configured,
        "externals": all_configured,
        "areas": not any(own.kind == "summary" for own in state.prefixes),
        "transit areas": bool(borders),
        "costs": all(end.metric_known for end in state.adjacencies),
    }
    dropped = {
        sentence
        for subject, sentence in state.gaps.items()
        if settled.get(subject, subject.partition(": ")[2] in borders)
    }
    if not borders:
        dropped.update(configured.gaps.values())
    state.not_modelled = [own for own in state.not_modelled + configured.not_modelled if own not in dropped]
    state.warnings = [own for own in state.warnings + configured.warnings if own not in dropped]


def _covered(
    segments: dict[tuple[str, str], list[Adjacency]], read: set[tuple[str, str]], areas: set[str]
) -> set[tuple[str, str]]:
    """Each (router, area) that the databases speak for: all that the configurations join to one that was read."""
    ends = [[(end.router, end.area) for end in own] for own in segments.values()]
    parts = joined_sets((end for own in ends for end in own), ((own[0], end) for own in ends for end in own))
    return read | {end for part in parts if part[0][1] in areas and read.intersection(part) for end in part}


def _annotate(
    state: RoutingDomain,
    configured: RoutingDomain,
    segments: dict[tuple[str, str], list[Adjacency]],
    covered: set[tuple[str, str]],
    differences: _Differences,
) -> None:
    """Give each adjacency of the databases what its configured interface adds."""
    by_router = defaultdict(list)
    for end in configured.adjacencies + configured.idle:
        by_router[end.router].append(end)
    members = defaultdict(set)
    for end in state.adjacencies:
        members[end.to, end.area].add(end.router)
    used = set()
    for end in sorted(state.adjacencies, key=lambda end: not (end.address or end.subnet)):
        peers = members[end.to, end.area] - {end.router} if end.on_segment else {end.to}
        # Only IS-IS ports have `lan`. FRR may list a neighbour in a level that the port is not in.
        ports = [port for port in by_router[end.router] if port.area == end.area or port.lan]
        ports.sort(key=lambda port: port.area != end.area)
        if end.address or end.subnet:
            found = [
                p for p in ports if (p.address == end.address if end.address else p.subnet == end.subnet)
            ]
        else:
            free = [port for port in ports if id(port) not in used and port.area == end.area]
            found = [p for p in free if peers & {other.router for other in segments.get((p.to, p.area), ())}]
            found = sorted(found, key=lambda port: port.metric != end.metric)
            found = found or _alike([port for port in free if not port.to and not port.address], end)
        if not found:
            if ports:
                differences["links that no configuration has"].append(f"{end.router} → {end.to}")
            continue
        port = found[0]
        used.add(id(port))
        end.interface = port.interface or end.interface
        # FRR advertises a bandwidth that is set apart from the interface's. Others advertise what is up now.
        if end.capacity and port.capacity and not configured.of(end.router).follows_frr:
            if not math.isclose(end.capacity, port.capacity, rel_tol=0.01):
                rates = f"{format_rate(end.capacity)}, configured {format_rate(port.capacity)}"
                differences["bandwidths"].append(f"{end.router} {port.interface} is {rates}")
        else:
            end.capacity = port.capacity or end.capacity
        end.address, end.network_type = end.address or port.address, end.network_type or port.network_type
        end.metric_set = port.metric_set
        # The two levels of one wire may come from different sources, and must agree on its name.
        end.lan = port.lan or end.lan
        if port.network_type == POINT_TO_MULTIPOINT:
            end.subnet = port.subnet
        if not end.metric_known:
            end.metric, end.metric_known = port.metric, True
        elif end.metric != port.metric:
            differences["costs"].append(
                f"{end.router} {port.interface} is {end.metric}, configured {port.metric}"
            )
    differences["configured links that are down"] += [
        f"{end.router} {end.interface}"
        for end in configured.adjacencies
        if id(end) not in used and (end.router, end.area) in covered
    ]


def _alike(ports: list[Adjacency], end: Adjacency) -> list[Adjacency]:
    """The unnumbered interface that has an adjacency's cost. Of several, only a capacity that they share is known."""
    ports = [port for port in ports if port.metric == end.metric]
    if len(ports) > 1 and len({port.capacity for port in ports}) == 1:
        return [replace(ports[0], interface=None)]
    return ports if len(ports) == 1 else []


def _drop_second_hand(state: RoutingDomain, configured: RoutingDomain, borders: set[str]) -> None:
    """Drop the summaries and translations of the routes whose own areas the configurations add."""
    internal = {own.prefix for own in configured.prefixes if own.kind == "internal"} | {DEFAULT_ROUTE}
    internal |= {end.subnet for end in configured.adjacencies if end.subnet}
    internal |= {IPv4Network(end.address) for end in configured.adjacencies if end.address}
    internal |= {own.prefix for settings in configured.settings.values() for own in settings.ranges}
    origins = defaultdict(set)
    for own in configured.prefixes:
        if own.kind != "internal":
            origins[own.prefix].add(own.router)

    def is_replaced(own: AdvertisedPrefix) -> bool:
        if own.kind in ("internal", "summary"):
            return own.kind == "summary" and own.prefix in internal
        is_its_own = own.router in origins[own.prefix] and own.distance is None
        return bool(origins[own.prefix]) and not is_its_own

    state.prefixes = [own for own in state.prefixes if own.router not in borders or not is_replaced(own)]


def _combine_prefixes(
    state: RoutingDomain,
    configured: RoutingDomain,
    covered: set[tuple[str, str]],
    borders: set[str],
    differences: _Differences,
) -> None:
    """Add the configured prefixes that the databases cannot show, and note those that they should and do not."""
    listed: set[tuple[str, IPv4Network | None]] = {(own.router, own.prefix) for own in state.prefixes}
    listed |= {(end.router, end.subnet) for end in state.adjacencies + state.one_sided}
    summarizing = {own.router for own in state.prefixes if own.kind == "summary"} - borders
    # The external routes of a router show in the database of any of its areas, except a stub area.
    showing = {router for router, area in covered if state.area_types.get(area) != "stub"}
    routers = set(state.routers)
    for own in (own for own in configured.prefixes if own.router in routers):
        is_internal, is_listed = own.kind == "internal", (own.router, own.prefix) in listed
        if is_internal:
            should_show, is_new = (own.router, own.area) in covered, own.router not in summarizing
        else:
            should_show, is_new = own.router in showing and "externals" not in state.gaps, not is_listed
        if should_show and not is_listed:
            missing = f"{own.prefix} on {own.router}"
            differences["configured prefixes that are not advertised"].append(missing)
        elif is_new and not should_show:
            state.prefixes.append(own)


def _combine_settings(
    state: RoutingDomain,
    configured: RoutingDomain,
    new: set[str],
    borders: set[str],
    differences: _Differences,
) -> None:
    for router in (router for router in configured.routers if router in state.routers):
        seen, given = state.of(router), configured.of(router)
        if router in new:
            state.settings[router] = given
            continue
        if seen.is_drained != given.is_drained:
            differences["whether a router is drained"].append(router)
        unseen = {
            key: getattr(given, key)
            for key in (
                "max_paths",
                "rfc1583",
                "platform",
                "process",
                "vrf",
                "under_wildcard",
                "general_metric",
            )
        }
        state.update(router, max_link_metric=seen.max_link_metric or given.max_link_metric, **unseen)
        state.update(router, max_metric_summaries=seen.max_metric_summaries or given.max_metric_summaries)
        active = {own.prefix for own in seen.ranges if own.advertise}
        agree = active <= {own.prefix for own in given.ranges} and seen.no_summary == given.no_summary
        if agree or router in borders or "summaries" in state.gaps:
            # Summaries show neither the extent of a range that hides, nor whether a range's cost is fixed.
            hidden = tuple(
                own for own in seen.ranges
                if not own.advertise and not any(own.prefix.subnet_of(other.prefix) for other in given.ranges)
            )  # fmt: skip
            costs = dict(given.default_costs) | dict(seen.default_costs)
            state.update(
                router, ranges=given.ranges + hidden, no_summary=given.no_summary, default_costs=costs
            )
        elif "areas" not in state.gaps:
            differences["ranges or no-summary"].append(router)
