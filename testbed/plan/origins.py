"""What each router of a lab advertises beside its links, in the terms that FRR can be configured with."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network

from testbed.plan.ports import LeaveOut
from testbed.plan.prefix_map import Block, by_address
from testbed.plan.types import Forwarder, LabOrigin, Port, receiver_of
from topologies.basics.units import MAX_WEIGHT
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix
from topologies.model.network import Network

_UNREAD_AREA = str(int(IPv4Address("198.18.0.0")))
"""The area that holds the prefixes which the network knows only by their summaries."""


@dataclass
class OriginPlanner:
    """Turns the network's advertisements into `LabOrigin`s.

    Attributes:
        network: The user's network.
        protocol: The lab's protocol.
        blocks: The lab's prefixes. A group's key is its name, as is that of a router without a known loopback.
        lab_area: Gives the lab's name for one of the network's areas or levels.
        forwarders: The forwarding addresses in the subnets of links, by their real addresses.
        ports: The port of each arc.
        leave_out: Is told what cannot be built.
    """

    network: Network
    protocol: str
    blocks: Mapping[Hashable, Block]
    lab_area: Callable[[str], str]
    forwarders: Mapping[IPv4Address, Forwarder]
    ports: tuple[Port, ...]
    leave_out: LeaveOut
    _advertised: dict[str, list[AdvertisedPrefix]] = field(default_factory=dict)
    _at_no_cost: set[IPv4Network] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._by_address = by_address(self.blocks)
        self._host_routes = {
            (port.router, port.subnet) for port in self.ports if port.subnet.num_addresses == 1
        }
        for advertised in self.network.igp.prefixes:
            self._advertised.setdefault(advertised.router, []).append(advertised)
            if advertised.kind in ("internal", "summary") and not advertised.metric:
                self._at_no_cost.add(advertised.prefix)

    def loopback_block(self, router: str) -> Block | None:
        """The block to which a router's own traffic goes."""
        loopback = self.network.igp.of(router).loopback
        return self.blocks[router] if loopback is None else self._by_address.longest_match(loopback)

    def origins(self, router: str) -> tuple[LabOrigin, ...]:
        """Everything that one router advertises. In OSPF, a router has one origin at most for each prefix."""
        origins: dict[Hashable, LabOrigin] = {}
        if self.network.igp.of(router).loopback is None:
            home = self.lab_area(self.network.home_area(router))
            origins[router] = LabOrigin(self.blocks[router].prefix, "internal", 0, home)
        for advertised in sorted(self._advertised.get(router, ()), key=lambda own: own.kind != "internal"):
            if (origin := self._origin(advertised)) is None:
                continue
            key = origin.prefix if self.protocol == "ospf" else (origin.prefix, origin.area)
            if origins.setdefault(key, origin) != origin:
                self.leave_out(
                    "A router advertises a prefix only once in the lab", _name(advertised), advertised.prefix
                )
        return (*origins.values(), *self._group_origins(router, list(origins.values())))

    def _origin(self, advertised: AdvertisedPrefix) -> LabOrigin | None:
        is_default = advertised.prefix == DEFAULT_ROUTE
        prefix = DEFAULT_ROUTE if is_default else self.blocks[advertised.prefix].prefix
        area = self.lab_area(advertised.area or self.network.home_area(advertised.router))
        origin = LabOrigin(
            prefix, "internal", advertised.metric, area, is_gateway=advertised.kind == "summary"
        )
        if self.protocol == "isis":
            return origin
        if (
            advertised.kind == "internal"
            and not advertised.metric
            and self._is_interface(advertised.router, prefix)
        ):
            return None
        if advertised.kind in ("e1", "e2") and advertised.area:
            reason = "FRR cannot keep an external route inside one NSSA, so the lab leaves out"
            self.leave_out(reason, _name(advertised), advertised.prefix)
            return None
        if advertised.kind in ("e1", "e2"):
            return self._external(advertised, origin)
        areas = self.network.router_areas[advertised.router]
        if advertised.kind == "summary":
            origin = replace(origin, area=_UNREAD_AREA if BACKBONE in areas else BACKBONE)
        if is_default and advertised.kind == "summary" and self.network.igp.area_types.keys() & set(areas):
            return replace(origin, kind="summary")
        if is_default or advertised.metric > MAX_WEIGHT:
            reason = (
                "OSPF has no interface for a default route, or for a cost above 65535, so the lab leaves out"
            )
            self.leave_out(reason, _name(advertised), advertised.prefix)
            return None
        return self._with_least_cost(advertised, origin)

    def _is_interface(self, router: str, prefix: IPv4Network) -> bool:
        """Whether a prefix is the host route that one of a router's point-to-multipoint interfaces advertises."""
        return (self.network.router(router), prefix) in self._host_routes

    def _with_least_cost(self, advertised: AdvertisedPrefix, origin: LabOrigin) -> LabOrigin:
        """FRR advertises only a host route at cost 0, so any other such prefix costs 1 more at all its routers.

        That changes no route, unless the cost is compared with that of a link, or added to a range or an external.
        """
        if origin.is_host or advertised.prefix not in self._at_no_cost:
            return origin
        igp, real = self.network.igp, advertised.prefix
        ranges = (own for settings in igp.routers.values() for own in settings.ranges if own.cost is None)
        forwarders = (own.forwarding_address for own in igp.prefixes if own.forwarding_address)
        if (
            any(port.subnet == origin.prefix for port in self.ports)
            or any(own.advertise and real.subnet_of(own.prefix) for own in ranges)
            or any(address in real for address in forwarders)
        ):
            self.leave_out(
                "FRR advertises only a host route at cost 0, so the lab adds 1 to the cost of",
                str(real),
                real,
            )
        return replace(origin, metric=min(origin.metric + 1, MAX_WEIGHT))

    def _external(self, advertised: AdvertisedPrefix, origin: LabOrigin) -> LabOrigin:
        metric = advertised.metric
        if advertised.distance is not None:
            metric += advertised.distance if advertised.kind == "e1" else 0
            reason = "The lab has a border router originate the external routes of ASBRs that were not read"
            self.leave_out(reason, _name(advertised), advertised.prefix)
        address = self._forwarding_address(advertised)
        return replace(origin, kind=advertised.kind, metric=metric, forwarding_address=address)

    def _forwarding_address(self, advertised: AdvertisedPrefix) -> IPv4Address | None:
        """FRR takes a route's next hop as its forwarding address, if one of the router's OSPF subnets holds it."""
        router, real, igp = advertised.router, advertised.forwarding_address, self.network.igp
        areas = self.network.router_areas[router]
        in_nssa = BACKBONE not in areas and any(igp.area_types.get(area) == "nssa" for area in areas)
        if real is None and not in_nssa:
            return None
        real, number = real or igp.of(router).loopback, self.network.router(router)
        if real is None:
            return receiver_of(self.blocks[router].prefix)
        if (host := self.blocks.get(IPv4Network(real))) and self._is_interface(router, host.prefix):
            return host.prefix[0]
        if forwarder := self.forwarders.get(real):
            attached = [
                port for port in self.ports if port.router == number and port.subnet == forwarder.subnet
            ]
            if attached and (
                forwarder.owner.router == number if forwarder.owner else attached[0].lan is not None
            ):
                return forwarder.address
        elif (block := self._by_address.longest_match(real)) and any(
            own.prefix == block.key and own.kind == "internal" for own in self._advertised[router]
        ):
            return receiver_of(block.prefix)
        reason = (
            "FRR sets a forwarding address only to its own or a host's beside it, so the lab has none for"
        )
        self.leave_out(reason, _name(advertised), advertised.prefix)
        return None

    def _group_origins(self, router: str, own: list[LabOrigin]) -> Iterator[LabOrigin]:
        """A group is an anycast prefix, which each member advertises just as it does its loopback."""
        for group, members in self.network.igp.groups.items():
            if router in members:
                block = self.loopback_block(router)
                alike = [origin for origin in own if block and origin.prefix == block.prefix]
                has_default = any(
                    advertised.prefix == DEFAULT_ROUTE for advertised in self.network.igp.prefixes
                )
                if len(self.network.areas) > 1 or has_default or not alike or alike[0].kind != "internal":
                    reason = "The lab runs no BGP, and its anycast may choose other exits than hot potato for"
                    self.leave_out(reason, f"the group {group}", group)
                home = LabOrigin(DEFAULT_ROUTE, "internal", 0, self.lab_area(self.network.home_area(router)))
                yield from (replace(origin, prefix=self.blocks[group].prefix) for origin in alike or [home])


def _name(advertised: AdvertisedPrefix) -> str:
    return f"{advertised.prefix} at {advertised.router}"
