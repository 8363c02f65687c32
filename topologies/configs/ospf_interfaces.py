"""The interfaces that a configuration puts in an OSPF process, with the settings that result."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.units import MAX_WEIGHT
from topologies.configs.costs import automatic_cost, rests_on_a_guess
from topologies.configs.router import (
    ConfiguredInterface,
    InterfaceAddress,
    OspfInterface,
    OspfProcess,
    ProcessName,
    RouterConfiguration,
)
from topologies.configs.rules import PlatformRules
from topologies.configs.wiring import Attachment, Cables
from topologies.lsdb.area import Adjacency
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.model.igp_config import AdvertisedPrefix
from topologies.model.prefix_table import PrefixTable

_NOTHING_GIVEN = OspfInterface()


@dataclass(eq=False)
class OspfAttachment(Attachment):
    """One address of an interface in OSPF.

    `joined` is the number of the `network` statement that puts it in OSPF, from 1. It is 0 with `ip ospf area`.
    """

    area: str
    area_type: str
    cost: int
    cost_given: bool
    passive: bool
    network_type: str
    timers: str
    joined: int
    hides_prefix: bool
    ignores_mtu: bool

    def advertised(self, rules: PlatformRules) -> list[AdvertisedPrefix]:
        """Its stub networks, if it has no neighbour (RFC 2328, 12.4.1)."""
        if self.address is None or self.hides_prefix:
            return []
        prefixes, metric = [self.address.connected], self.cost
        if self.port.is_loopback and self.network_type == BROADCAST:
            if rules.loopback_host_route and self.address.length < 32:
                prefixes = [IPv4Network(self.address.ip), *prefixes * rules.loopback_subnet]
        elif self.network_type == POINT_TO_MULTIPOINT:
            prefixes, metric = [IPv4Network(self.address.ip)], 0
        elif self.network_type == POINT_TO_POINT and self.is_unnumbered:
            return []
        return [AdvertisedPrefix(prefix, self.router, metric, area=self.area) for prefix in prefixes]

    def end(self, segment: str, cables: Cables | None) -> Adjacency:
        """Its adjacency onto a segment."""
        end = self.adjacency(segment, self.cost, self.area, cables)
        end.network_type, end.metric_set = self.network_type if segment else None, self.cost_given
        end.subnet = None if self.hides_prefix else end.subnet
        return end

    @cached_property
    def hello(self) -> dict[str, str]:
        """What must agree between neighbours for SPF to use their link (RFC 2328, 10.5, 10.6 and 16.1)."""
        has_dr = self.network_type not in (POINT_TO_POINT, POINT_TO_MULTIPOINT)
        checks_mask = self.address and self.network_type != POINT_TO_POINT and not self.is_unnumbered
        return {
            "areas": f"area {self.area}",
            "area types": f"area {self.area} as {self.area_type}",
            "network types": BROADCAST if has_dr else POINT_TO_POINT,
            "masks": str(self.address.connected) if self.address and checks_mask else "",
            "timers": self.timers,
            "MTUs": f"MTU {self.port.mtu}",
        }


def ospf_attachments(router: str, config: RouterConfiguration, key: ProcessName) -> Iterator[OspfAttachment]:
    """One for each address in a process."""
    process, rules = config.ospf[key], config.rules
    networks = PrefixTable(
        {prefix: (area, n) for n, (prefix, area) in enumerate(process.networks.items(), 1)}
    )
    for port in config.ports(key.vrf):
        if not port.ospf and not process.networks:
            continue
        primary_area = None
        for number, address in enumerate(_addresses(port, rules)):
            given = _given(port, address)
            is_secondary = number > 0 and not rules.secondaries_form_adjacencies
            # An interface's own area overrides the "network" statements of every process.
            if given.shutdown or (given.area and port.ospf_instance not in (None, key.tag)):
                continue
            covering = [] if given.area else networks.matches(_selected_by(config, port, address))
            area = given.area or (covering[0][0] if covering else None)
            primary_area = primary_area if number else area
            if area is None or (is_secondary and area != primary_area):
                continue
            if given.cost != port.ospf.get(None, _NOTHING_GIVEN).cost:
                name = (
                    "A cost for one address, which overrides the cost that an export sets for its interface,"
                )
                config.unmodelled += [("ospf", name)] * (rules.name == "frr")
            passive = process.passive_by_default if given.passive is None else given.passive
            passive = passive or port.is_loopback or is_secondary
            is_automatic = given.cost is None and given.inherited_cost is None and not port.is_loopback
            yield OspfAttachment(
                router, port, address, is_automatic and rests_on_a_guess(process.reference, port), area,
                process.area_types.get(area, "normal"), _cost(given, port, process, rules), given.cost is not None,
                passive, given.network_type or BROADCAST, _timers(given), min((n for _, n in covering), default=0),
                process.hides_prefixes and not passive if given.hides_prefix is None else given.hides_prefix,
                bool(given.ignores_mtu),
            )  # fmt: skip


def _addresses(port: ConfiguredInterface, rules: PlatformRules) -> list[InterfaceAddress | None]:
    """The first address in each subnet, or None alone for an unnumbered interface."""
    if len(port.addresses) == 1 and not port.is_loopback:
        return [port.addresses[0]]
    first: dict[IPv4Network, InterfaceAddress | None] = {}
    for own in port.addresses:
        if not own.ip.is_loopback:
            first.setdefault(own.connected, own)
    # A lab may give an FRR router its addresses in a way that is not read.
    is_unnumbered = not port.is_loopback and bool(port.borrows_from or rules.name == "frr")
    return list(first.values()) or [None] * is_unnumbered


def _selected_by(
    config: RouterConfiguration, port: ConfiguredInterface, own: InterfaceAddress | None
) -> IPv4Address:
    """The address that a `network` statement must cover. Without any, only one that covers everything does."""
    lender = config.interfaces.get(port.borrows_from or "")
    own = own or (lender.addresses[0] if lender and lender.addresses else None)
    return own.matched if own else IPv4Address(0)


def _given(port: ConfiguredInterface, address: InterfaceAddress | None) -> OspfInterface:
    """The settings of one address, over those of its interface."""
    whole = port.ospf.get(None, _NOTHING_GIVEN)
    if address is None or (own := port.ospf.get(address.ip)) is None:
        return whole
    names = (field.name for field in fields(own))
    return OspfInterface(*(getattr(whole if getattr(own, name) is None else own, name) for name in names))


def _cost(given: OspfInterface, port: ConfiguredInterface, process: OspfProcess, rules: PlatformRules) -> int:
    if (cost := given.inherited_cost if given.cost is None else given.cost) is not None:
        return cost
    if port.is_loopback:
        return rules.loopback_cost
    if process.reference is None:
        return process.fixed_cost
    return automatic_cost(process.reference, port, rules, MAX_WEIGHT)


def _timers(given: OspfInterface) -> str:
    # Unless it is given, the dead interval is four hello intervals.
    hello = given.hello or "10"
    dead = given.dead or (str(4 * int(hello)) if hello.isdecimal() else "40")
    return "fast hellos" if dead == "minimal" else f"hello {hello} s, dead {dead} s"
