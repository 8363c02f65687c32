"""The OSPF adjacencies and routes that routers would have with their configurations."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from topologies.basics.errors import InputError, quoted
from topologies.configs.costs import note_speeds
from topologies.configs.ospf_externals import external_routes
from topologies.configs.ospf_interfaces import OspfAttachment, ospf_attachments
from topologies.configs.router import (
    OspfProcess,
    ProcessName,
    RouterConfiguration,
)
from topologies.configs.wiring import Cables, find_wires, listed, note_loose_ends
from topologies.lsdb.domain import RoutingDomain
from topologies.model.arc import BROADCAST, POINT_TO_POINT
from topologies.model.igp_config import VirtualLink


def read_ospf(
    configs: Mapping[str, RouterConfiguration], members: Mapping[str, ProcessName], cables: Cables | None
) -> RoutingDomain:
    """The domain of the routers in `members`, which has the process to take on each."""
    domain = RoutingDomain()
    attached = {name: list(ospf_attachments(name, configs[name], own)) for name, own in members.items()}
    processes = {name: configs[name].ospf[members[name]] for name, own in attached.items() if own}
    domain.routers = list(processes)
    attachments = [own for name in processes for own in attached[name]]
    for name in processes:
        _add_settings(domain, name, configs[name], members[name], {own.area for own in attached[name]})
    linked = _add_links(domain, attachments, cables)
    for own in attachments:
        if own not in linked:
            domain.prefixes += own.advertised(configs[own.router].rules)
            domain.idle += [] if own.passive else [own.end("", None)]
    _set_area_types(domain, attachments, linked)
    _add_virtual_links(domain, processes, attached)
    for name in processes:
        domain.prefixes += external_routes(domain, name, configs[name], members[name], attached[name])
    note_speeds(domain, configs, linked)
    return domain


def _add_settings(
    domain: RoutingDomain, name: str, config: RouterConfiguration, key: ProcessName, areas: set[str]
) -> None:
    process = config.ospf[key]
    router_id = process.router_id or config.chosen_router_id(key.vrf)
    if router_id and (twin := domain.aliases.setdefault(str(router_id), name)) != name:
        raise InputError(
            f"{quoted(twin)} and {quoted(name)} have the same router ID, {router_id}. "
            'Give each its own, with "router-id".',
            config.location,
        )
    domain.update(
        name, router_id=router_id, max_metric=process.max_metric, max_paths=process.max_paths,
        rfc1583=process.rfc1583, max_metric_summaries=process.max_metric_summaries,
    )  # fmt: skip
    if len(areas) > 1:
        stubby = areas & set(process.area_types)
        domain.update(
            name,
            ranges=tuple(own for own in process.ranges.values() if own.area in areas),
            no_summary=frozenset(process.no_summary & stubby),
            default_costs={
                area: cost for area, cost in process.default_costs.items() if area in stubby and cost != 1
            },
        )


def _add_links(
    domain: RoutingDomain, attachments: list[OspfAttachment], cables: Cables | None
) -> Collection[OspfAttachment]:
    """Add the adjacencies that would form. Returns the attachments that have one."""
    linked: dict[OspfAttachment, None] = {}
    loose, seen = [], set()
    active = [
        own
        for own in attachments
        if not own.passive and (cables or own.has_peer or own.network_type != BROADCAST)
    ]
    for wire, members in find_wires(active, cables, domain).items():
        groups = _agreeing(members, domain) if len(members) > 1 else []
        if len(members) == 1 and cables is None and _looks_like_a_link(members[0]):
            loose += members
        for number, group in enumerate(groups):
            if (ports := frozenset(map(str, group))) in seen:
                domain.not_modelled.append(
                    f"{listed(group)} share more than one subnet, and so form a second adjacency on one wire. "
                    "Only the first is a link."
                )
                continue
            seen.add(ports)
            for own in group:
                domain.adjacencies.append(own.end(f"{wire} #{number + 1}" if number else wire, cables))
                linked[own] = None
    note_loose_ends(loose, domain)
    return linked.keys()


def _looks_like_a_link(own: OspfAttachment) -> bool:
    return own.network_type != BROADCAST or (own.address is not None and own.address.length >= 30)


def _agreeing(members: list[OspfAttachment], domain: RoutingDomain) -> list[list[OspfAttachment]]:
    """The groups of routers on one wire that become neighbours, with a warning for those that do not."""
    uses = Counter(own.address.ip for own in members if own.address and not own.is_unnumbered)
    if twins := [own for own in members if own.address and uses[own.address.ip] > 1]:
        domain.warnings.append(
            f"{listed(twins)} have the same address, so they were not taken as neighbours."
        )
        members = [own for own in members if own not in twins]
    if len({own.router for own in members}) < 2:
        return []
    # A point-to-point interface ignores masks, and a lab may set addresses in a way that is not read.
    ignored = set() if all(own.hello["masks"] for own in members) else {"masks"}
    # A router refuses a neighbour whose MTU is larger than its own.
    largest = max(own.port.mtu or 0 for own in members)
    if not all(own.port.mtu for own in members) or all(
        own.ignores_mtu or own.port.mtu == largest for own in members
    ):
        ignored.add("MTUs")
    groups = defaultdict(list)
    for own in members:
        groups[tuple(value for key, value in own.hello.items() if key not in ignored)].append(own)
    if len({own.router for own in members}) > 1 and (differing := _difference(members, ignored)):
        if len({frozenset(map(str, group)) for group in groups.values()}) > 1:
            domain.warnings.append(f"{differing}. OSPF does not route between them, so no link joins them.")
    elif len({own.address.connected for own in members if own.address and not own.is_unnumbered}) > 1:
        masks = listed(f"{own} has {own.address.connected}" for own in members if own.address)
        domain.warnings.append(
            f"mismatched masks: {masks}. They are neighbours, because the link is point-to-point."
        )
    found = [group for group in groups.values() if len({own.router for own in group}) > 1]
    for group in found:
        if len(group) > 2 and all(own.network_type == POINT_TO_POINT for own in group):
            raise InputError(
                f"{listed(group)} share one subnet, but their network type is point-to-point, which joins only two. "
                "Correct the addresses or the type.",
                group[2].port.location,
            )
    return found


def _difference(members: list[OspfAttachment], ignored: set[str]) -> str | None:
    for key in members[0].hello:
        if key not in ignored and len({own.hello[key] for own in members}) > 1:
            return f"mismatched {key}: {listed(f'{own} has {own.hello[key]}' for own in members)}"
    return None


def _set_area_types(
    domain: RoutingDomain, attachments: list[OspfAttachment], linked: Collection[OspfAttachment]
) -> None:
    """Give each area the type that its linked routers agree on."""
    first: dict[str, OspfAttachment] = {}
    for own in sorted(attachments, key=lambda own: own not in linked):
        known = first.setdefault(own.area, own)
        if own in linked and own.area_type != known.area_type:
            raise InputError(
                f"mismatched area types: {quoted(known.router)} has area {own.area} as {known.area_type}, and "
                f"{quoted(own.router)} as {own.area_type}, so it falls into parts. Give all its routers one type.",
                own.port.location,
            )
    for area, own in first.items():
        if own.area_type != "normal":
            domain.area_types[area] = "stub" if own.area_type == "stub" else "nssa"


def _add_virtual_links(
    domain: RoutingDomain, processes: Mapping[str, OspfProcess], attached: Mapping[str, list[OspfAttachment]]
) -> None:
    wanted = {
        (name, domain.aliases.get(str(peer), str(peer)), area): None
        for name, process in processes.items()
        for area, peer in process.virtual_links
    }
    for name, peer, area in wanted:
        if (peer, name, area) not in wanted or not all(
            any(own.area == area for own in attached[end]) for end in (name, peer)
        ):
            domain.warnings.append(
                f"the virtual link from {name} to {peer} stays down, and was left out. Both routers must be in "
                f"area {area}, and each must name the other."
            )
        elif name < peer:
            domain.virtual_links.append(VirtualLink(name, peer, area))
