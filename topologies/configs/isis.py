"""The IS-IS adjacencies and routes that FRR routers would have with their configurations."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import combinations

from topologies.basics.errors import InputError, quoted
from topologies.configs.router import LEVELS, FrrConfiguration, IsisProcess
from topologies.configs.unmodelled import originates_default, redistributed_routes
from topologies.configs.wiring import Attachment, Cables, find_wires, listed, note_loose_ends
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.isis_names import name_areas
from topologies.lsdb.lsp import MAX_METRIC, MAX_NARROW_METRIC, lopsided_link
from topologies.model.graph import joined_sets
from topologies.model.igp_config import DEFAULT_ROUTE, AdvertisedPrefix

_METRIC = 10


def read_isis(
    configs: Mapping[str, FrrConfiguration], tags: Mapping[str, str], cables: Cables | None
) -> RoutingDomain:
    """The domain of the routers in `tags`, which has the name of the process to take on each."""
    processes = {name: configs[name].isis[tag] for name, tag in tags.items()}
    domain = RoutingDomain(list(processes))
    _add_settings(domain, configs, processes)
    ports = [(name, port) for name in tags for port in configs[name].ports if port.isis.process == tags[name]]
    active = [
        Attachment(name, port, next(iter(port.addresses), None))
        for name, port in ports
        if not port.isis.passive and not port.is_loopback
    ]
    active = [own for own in active if cables or own.has_peer or own.port.isis.point_to_point]
    loose = []
    for wire, members in find_wires(active, cables, domain).items():
        if len({own.router for own in members}) > 1:
            _add_wire(domain, wire, members, processes, cables)
        elif cables is None and members[0].address:
            is_link = members[0].port.isis.point_to_point or members[0].address.length >= 30
            loose += members * is_link
    note_loose_ends(loose, domain)
    linked = {(end.router, end.interface) for end in domain.adjacencies}
    domain.idle = [
        own.adjacency("", own.port.isis.metrics.get(level, _METRIC), level, None)
        for own in active
        if (own.router, own.port.name) not in linked
        for level in sorted(processes[own.router].levels)
    ]
    on_links = {(end.router, end.subnet, end.metric) for end in domain.adjacencies}
    # isisd advertises an interface's prefixes in each level of the router, whatever the circuit's type. Those at a
    # link's metric follow its weight.
    for name, port in ports:
        for level in (
            sorted(processes[name].levels) if port.isis.passive or not processes[name].passive_only else ()
        ):
            metric = port.isis.metrics.get(level, _METRIC)
            domain.prefixes += [
                AdvertisedPrefix(own.connected, name, metric, area=level)
                for own in port.addresses
                if (name, own.connected, metric) not in on_links and not own.ip.is_loopback
            ]
    for name, process in processes.items():
        _add_redistributed(domain, name, configs[name], process)
    areas = name_areas({name: process.areas for name, process in processes.items()})
    for name, area in areas.items():
        domain.update(name, isis_area=area)
    return domain


def _add_settings(
    domain: RoutingDomain, configs: Mapping[str, FrrConfiguration], processes: Mapping[str, IsisProcess]
) -> None:
    router_ids = {name: configs[name].chosen_router_id for name in processes}
    uses = Counter(router_ids.values())
    for name, process in processes.items():
        if process.system_id and (twin := domain.aliases.setdefault(process.system_id, name)) != name:
            raise InputError(
                f"{quoted(twin)} and {quoted(name)} have the same system ID, {process.system_id}. "
                'Give each its own, in its "net".',
                configs[name].location,
            )
        # zebra may pick an anycast address as the router ID. IS-IS does not mind, but it names no router.
        if (router_id := router_ids[name]) and uses[router_id] == 1:
            domain.aliases[str(router_id)] = name
            domain.update(name, router_id=router_id)
        domain.update(
            name, overloaded=process.overloaded, max_paths=process.max_paths, propagates=False,
            max_link_metric=MAX_NARROW_METRIC if process.narrow else None,
        )  # fmt: skip
    if without := [name for name, process in processes.items() if not process.system_id]:
        domain.warnings.append(
            f'isisd needs a "net", and these have none: {listed(without)}. One was assumed.'
        )


def _add_wire(
    domain: RoutingDomain,
    wire: str,
    members: list[Attachment],
    processes: Mapping[str, IsisProcess],
    cables: Cables | None,
) -> None:
    if len(members) > 2 and all(own.port.isis.point_to_point for own in members):
        raise InputError(
            f"{listed(members)} share one subnet, but their network type is point-to-point, which joins only two. "
            "Correct the addresses or the type.",
            members[2].port.location,
        )
    pairs, refusals = defaultdict(list), []
    for first, second in combinations(members, 2):
        levels, refusal = _shared_levels(first, second, processes)
        refusals += [refusal] if refusal and first.router != second.router else []
        if levels and _is_lopsided(first, second, processes):
            domain.not_modelled.append(lopsided_link(first.router, second.router))
        for level in levels:
            pairs[level].append((first, second))
    if refusals:
        domain.warnings.append(f"{refusals[0]}. They form no adjacency, so no link joins them.")
    elif len({own.address.connected for own in members if own.address and not own.is_unnumbered}) > 1:
        masks = listed(f"{own} has {own.address.connected}" for own in members if own.address)
        domain.warnings.append(f"mismatched masks: {masks}. IS-IS makes them neighbours all the same.")
    for level, joined in sorted(pairs.items()):
        for number, group in enumerate(own for own in joined_sets(members, joined) if len(own) > 1):
            for own in sorted(group, key=members.index):
                metric = own.port.isis.metrics.get(level, _METRIC)
                end = own.adjacency(f"{wire} #{number + 1}" if number else wire, metric, level, cables)
                end.lan = wire
                end.subnet = None if processes[own.router].passive_only else end.subnet
                if metric < MAX_METRIC:
                    domain.adjacencies.append(end)
                else:
                    domain.warnings.append(f"left out the link of {own}, whose metric {metric} is unusable.")


def _is_lopsided(first: Attachment, second: Attachment, processes: Mapping[str, IsisProcess]) -> bool:
    """Whether only one end of a point-to-point link is limited to one level, between routers that share both."""
    here, there = processes[first.router], processes[second.router]
    circuits = {first.port.isis.levels, second.port.isis.levels}
    shares_level_1 = bool(set(here.areas) & set(there.areas))
    return (
        first.port.isis.point_to_point
        and here.levels == there.levels == LEVELS
        and shares_level_1
        and len(circuits) > 1
    )


def _shared_levels(
    first: Attachment, second: Attachment, processes: Mapping[str, IsisProcess]
) -> tuple[frozenset[str], str | None]:
    """The levels in which two interfaces become adjacent (ISO 10589, 8.2 and 8.4), or why there is none."""
    ends = (first, second)

    def refusal(noun: str, values: list[str]) -> tuple[frozenset[str], str]:
        return frozenset(), f"mismatched {noun}: {first} has {values[0]}; {second} has {values[1]}"

    if first.port.isis.point_to_point != second.port.isis.point_to_point:
        return refusal(
            "network types",
            ["point-to-point" if own.port.isis.point_to_point else "broadcast" for own in ends],
        )
    if first.address and second.address and first.address.ip == second.address.ip:
        return refusal("addresses", [str(first.address.ip), "the same"])
    # A router of one level imposes it on all its circuits.
    own_levels = [
        levels if len(levels := processes[own.router].levels) == 1 else own.port.isis.levels for own in ends
    ]
    if not (levels := own_levels[0] & own_levels[1]):
        return refusal("levels", [f"level {min(own)}" for own in own_levels])
    areas = [processes[own.router].areas for own in ends]
    if all(areas) and not set(areas[0]) & set(areas[1]):
        if levels == {"1"}:
            return refusal("areas on a level 1 link", [f"area {own[0]}" for own in areas])
        return levels - {"1"}, None
    return levels, None


def _add_redistributed(
    domain: RoutingDomain, name: str, config: FrrConfiguration, process: IsisProcess
) -> None:
    for (source, level), options in process.redistributed.items():
        if source == "default":
            routes = originates_default(config, options, "isis")
        else:
            routes = [own for own in redistributed_routes(config, source, "isis") if own[0] != DEFAULT_ROUTE]
        if level in process.levels:
            metric = min(options.metric or 0, MAX_NARROW_METRIC) if process.narrow else options.metric or 0
            domain.prefixes += [AdvertisedPrefix(prefix, name, metric, area=level) for prefix, _ in routes]
