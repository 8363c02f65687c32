"""The OSPF adjacencies and routes that FRR routers would have with their configurations."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import Any

from topologies.basics.errors import InputError, quoted
from topologies.basics.log import pluralize
from topologies.basics.units import MAX_WEIGHT
from topologies.configs.router import FrrConfiguration, InterfaceAddress, OspfProcess
from topologies.configs.unmodelled import originates_default, redistributed_routes
from topologies.configs.wiring import Attachment, Cables, find_wires, listed, note_loose_ends
from topologies.lsdb.domain import RoutingDomain
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix, VirtualLink

_VETH = 10_000
"""The speed in Mbit/s that a veth reports, and that ospfd assumes where an interface reports none."""
# ospfd/ospf_lsa.h: the metrics of redistributed routes, of a default route, and of one that is "always" sent.
_EXTERNAL_METRIC, _DEFAULT_METRIC, _ALWAYS_METRIC = 20, 10, 1


@dataclass(eq=False)
class _OspfAttachment(Attachment):
    area: str
    area_type: str
    cost: int
    cost_given: bool
    passive: bool
    network_type: str
    timers: str
    joined: int
    """The number of the `network` statement that puts it in OSPF, from 1. It is 0 with `ip ospf area`."""

    @property
    def advertised(self) -> AdvertisedPrefix | None:
        """Its stub network, if it has one (RFC 2328, 12.4.1)."""
        if self.address is None:
            return None
        prefix, metric = self.address.connected, self.cost
        if self.port.is_loopback and self.network_type == BROADCAST:
            prefix = IPv4Network(self.address.ip)
        elif self.network_type == POINT_TO_MULTIPOINT:
            prefix, metric = IPv4Network(self.address.ip), 0
        elif self.network_type == POINT_TO_POINT and self.is_unnumbered:
            return None
        return AdvertisedPrefix(prefix, self.router, metric, area=self.area)

    @property
    def hello(self) -> dict[str, str]:
        """What must agree between neighbours for SPF to use their link (RFC 2328, 10.5 and 16.1)."""
        has_dr = self.network_type not in (POINT_TO_POINT, POINT_TO_MULTIPOINT)
        checks_mask = self.address and self.network_type != POINT_TO_POINT and not self.is_unnumbered
        return {
            "areas": f"area {self.area}",
            "area types": f"area {self.area} as {self.area_type}",
            "network types": BROADCAST if has_dr else POINT_TO_POINT,
            "masks": str(self.address.connected) if self.address and checks_mask else "",
            "timers": self.timers,
        }


def read_ospf(
    configs: Mapping[str, FrrConfiguration], instances: Mapping[str, str | None], cables: Cables | None
) -> RoutingDomain:
    """The domain of the routers in `instances`, which has the OSPF instance to take on each."""
    domain = RoutingDomain()
    attached = {name: list(_attachments(name, configs[name], own)) for name, own in instances.items()}
    processes = {name: configs[name].ospf[instances[name]] for name, own in attached.items() if own}
    domain.routers = list(processes)
    attachments = [own for name in processes for own in attached[name]]
    for name, process in processes.items():
        _add_settings(domain, name, configs[name], process, {own.area for own in attached[name]})
    linked = _add_links(domain, attachments, cables)
    for own in attachments:
        if own not in linked:
            domain.prefixes += filter(None, [own.advertised])
            domain.idle += [] if own.passive else [own.adjacency("", own.cost, own.area, None)]
    _set_area_types(domain, attachments, linked)
    _add_virtual_links(domain, processes, attached)
    for name, process in processes.items():
        domain.prefixes += _externals(domain, name, configs[name], process, attached[name])
    if automatic := [own for own in linked if not own.cost_given and not own.port.bandwidth]:
        domain.gaps["default costs"] = (
            f"no cost is set on {pluralize(len(automatic), 'interface')}, such as {automatic[0]}; using FRR's for "
            f"a veth or any other 10G port, which is {automatic[0].cost}."
        )
        domain.warnings.append(domain.gaps["default costs"])
    return domain


def _attachments(name: str, config: FrrConfiguration, instance: str | None) -> Iterator[_OspfAttachment]:
    """One for each address in OSPF. ospfd skips an address in the subnet of an earlier one, as secondary."""
    process = config.ospf[instance]
    for port in config.ports:
        primary = {own.connected: own for own in reversed(port.addresses) if not own.ip.is_loopback}
        addresses: list[InterfaceAddress | None] = [
            own for own in port.addresses if primary.get(own.connected) == own
        ]
        for address in addresses or [None] * (not port.is_loopback):
            layers = [port.ospf[address.ip if address else None], port.ospf[None]]

            def given(key: str, layers: list[Any] = layers) -> Any:
                return next((value for own in layers if (value := getattr(own, key)) is not None), None)

            covering = [
                (network.prefixlen, area, number)
                for number, (network, area) in enumerate(process.networks.items(), 1)
                if not network.prefixlen or (address and address.matched in network)
            ]
            area = given("area") if port.ospf_instance in (None, instance) else None
            joined = covering[0][2] if covering and not area else 0
            if (area := area or (max(covering)[1] if covering else None)) is None:
                continue
            automatic = max(1, min(MAX_WEIGHT, int(process.reference / (port.bandwidth or _VETH) + 0.5)))
            cost = given("cost") or (0 if port.is_loopback else automatic)
            passive = process.passive_by_default if given("passive") is None else given("passive")
            # Unless it is given, ospfd makes the dead interval four hello intervals.
            hello = given("hello") or "10"
            dead = given("dead") or (str(4 * int(hello)) if hello.isdecimal() else "40")
            yield _OspfAttachment(
                name, port, address, area, process.area_types.get(area, "normal"), cost, given("cost") is not None,
                passive or port.is_loopback, given("network_type") or BROADCAST,
                "fast hellos" if dead == "minimal" else f"hello {hello} s, dead {dead} s", joined,
            )  # fmt: skip


def _add_settings(
    domain: RoutingDomain, name: str, config: FrrConfiguration, process: OspfProcess, areas: set[str]
) -> None:
    router_id = process.router_id or config.chosen_router_id
    if router_id and (twin := domain.aliases.setdefault(str(router_id), name)) != name:
        raise InputError(
            f"{quoted(twin)} and {quoted(name)} have the same router ID, {router_id}. "
            'Give each its own, with "ospf router-id".',
            config.location,
        )
    domain.update(
        name, router_id=router_id, max_metric=process.max_metric, max_paths=process.max_paths,
        rfc1583=process.rfc1583,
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
    domain: RoutingDomain, attachments: list[_OspfAttachment], cables: Cables | None
) -> Collection[_OspfAttachment]:
    """Add the adjacencies that would form. Returns the attachments that have one."""
    linked: dict[_OspfAttachment, None] = {}
    loose, seen = [], set()
    active = [
        own
        for own in attachments
        if not own.passive and (cables or own.has_peer or own.network_type != BROADCAST)
    ]
    for wire, members in find_wires(active, cables, domain).items():
        groups = _agreeing(members, domain)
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
                end = own.adjacency(f"{wire} #{number + 1}" if number else wire, own.cost, own.area, cables)
                end.network_type = own.network_type
                domain.adjacencies.append(end)
                linked[own] = None
    note_loose_ends(loose, domain)
    return linked.keys()


def _looks_like_a_link(own: _OspfAttachment) -> bool:
    return own.network_type != BROADCAST or (own.address is not None and own.address.length >= 30)


def _agreeing(members: list[_OspfAttachment], domain: RoutingDomain) -> list[list[_OspfAttachment]]:
    """The groups of routers on one wire that become neighbours, with a warning for those that do not."""
    if len({own.router for own in members}) < 2:
        return []
    uses = Counter(own.address.ip for own in members if own.address and not own.is_unnumbered)
    if twins := [own for own in members if own.address and uses[own.address.ip] > 1]:
        domain.warnings.append(
            f"{listed(twins)} have the same address, so they were not taken as neighbours."
        )
        members = [own for own in members if own not in twins]
    # A point-to-point interface ignores masks, and a lab may set addresses in a way that is not read.
    ignored = "" if all(own.hello["masks"] for own in members) else "masks"
    groups = defaultdict(list)
    for own in members:
        groups[tuple(value for key, value in own.hello.items() if key != ignored)].append(own)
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


def _difference(members: list[_OspfAttachment], ignored: str) -> str | None:
    for key in members[0].hello:
        if key != ignored and len({own.hello[key] for own in members}) > 1:
            return f"mismatched {key}: {listed(f'{own} has {own.hello[key]}' for own in members)}"
    return None


def _set_area_types(
    domain: RoutingDomain, attachments: list[_OspfAttachment], linked: Collection[_OspfAttachment]
) -> None:
    """Give each area the type that its linked routers agree on."""
    first: dict[str, _OspfAttachment] = {}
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
    domain: RoutingDomain, processes: Mapping[str, OspfProcess], attached: Mapping[str, list[_OspfAttachment]]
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


def _externals(
    domain: RoutingDomain,
    name: str,
    config: FrrConfiguration,
    process: OspfProcess,
    own: list[_OspfAttachment],
) -> Iterator[AdvertisedPrefix]:
    """Its external routes. In a stub area it floods none of them, but its own traffic still leaves by them."""
    is_in_stub = all(attachment.area_type == "stub" for attachment in own)
    subnets = [attachment.address.connected for attachment in own if attachment.address]
    areas = {attachment.area for attachment in own}
    on_virtual_link = any(name in (link.first, link.second) for link in domain.virtual_links)
    is_border = on_virtual_link or (BACKBONE in areas and len(areas) > 1)
    # ospf_get_nssa_ip takes the interface that joined OSPF first, and a configuration is applied in order.
    in_order = sorted(own, key=lambda attachment: attachment.joined)
    in_nssa = [a.address.ip for a in in_order if a.area_type == "nssa" and a.address and not is_border]
    fallback = in_nssa[0] if in_nssa else None
    if is_border and process.default_metric is not None and "nssa" in process.area_types.values():
        config.unmodelled.append(("ospf", 'The effect of "default-metric" on translated NSSA routes'))
    if process.redistributed and len(in_nssa) > 1:
        domain.gaps[f"forwarding address of {name}"] = doubt = (
            f"took {fallback} as the forwarding address of {name}'s NSSA routes. FRR picks the interface that came "
            "up first, so check it against the router's database."
        )
        domain.warnings.append(doubt)
    for source, options in process.redistributed.items():
        if source == "default" and is_in_stub:
            continue
        if source == "default":
            metric = _ALWAYS_METRIC if options.always else _DEFAULT_METRIC
            routes = originates_default(config, options, "ospf")
        else:
            metric = _EXTERNAL_METRIC if process.default_metric is None else process.default_metric
            routes = [
                route for route in redistributed_routes(config, source, "ospf") if route[0] != DEFAULT_ROUTE
            ]
        for prefix, gateway in routes:
            if source != "connected" or not any(prefix.subnet_of(subnet) for subnet in subnets):
                forwarding = gateway if gateway and any(gateway in subnet for subnet in subnets) else fallback
                yield AdvertisedPrefix(
                    prefix, name, metric if options.metric is None else options.metric,
                    "e1" if options.metric_type == 1 else "e2", forwarding_address=forwarding,
                )  # fmt: skip
