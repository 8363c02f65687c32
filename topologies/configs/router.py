"""`FrrConfiguration`: the settings of one FRR router that bear on OSPF and IS-IS."""

from collections import defaultdict
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.model.igp_config import AreaRange, AreaType

LEVELS = frozenset("12")


class InterfaceAddress(NamedTuple):
    """An address, and the prefix that it connects. With `ip address A peer B/32`, that prefix is the peer's."""

    ip: IPv4Address
    connected: IPv4Network
    length: int

    @property
    def matched(self) -> IPv4Address:
        """The address by which a `network` statement selects it, which is the peer's if it has one."""
        return self.ip if self.ip in self.connected else self.connected.network_address

    @classmethod
    def parse(cls, text: str, peer: str | None = None) -> "InterfaceAddress":
        """Parse an address with its length. Raises `ValueError` if it is malformed."""
        own = IPv4Interface(text)
        connected = IPv4Network(peer, strict=False) if peer else own.network
        return cls(own.ip, connected, connected.prefixlen)


@dataclass
class OspfInterface:
    """The `ip ospf` settings of an interface, or of one of its addresses. None means that one is not given."""

    area: str | None = None
    cost: int | None = None
    passive: bool | None = None
    network_type: str | None = None
    hello: str | None = None
    dead: str | None = None


@dataclass
class IsisInterface:
    """The `isis` settings of an interface. `metrics` has the metric that is given for each level."""

    process: str | None = None
    metrics: dict[str, int] = field(default_factory=dict)
    levels: frozenset[str] = LEVELS
    passive: bool = False
    point_to_point: bool = False


@dataclass
class ConfiguredInterface:
    """One interface. `bandwidth` is in Mbit/s. `ospf` is by address, with None for the whole interface."""

    name: str = ""
    location: SourceLocation | None = None
    addresses: list[InterfaceAddress] = field(default_factory=list)
    bandwidth: float | None = None
    description: str = ""
    shutdown: bool = False
    ospf_instance: str | None = None
    ospf: dict[IPv4Address | None, OspfInterface] = field(default_factory=lambda: defaultdict(OspfInterface))
    isis: IsisInterface = field(default_factory=IsisInterface)

    @property
    def is_loopback(self) -> bool:
        """Whether it is the kernel's loopback. To FRR, a dummy interface is a LAN like any other."""
        return self.name == "lo"


class Redistribution(NamedTuple):
    """The options of `redistribute` or `default-information originate`."""

    metric: int | None = None
    metric_type: int = 2
    always: bool = False


class StaticRoute(NamedTuple):
    """An `ip route`. It has a gateway, an interface, both, or for a blackhole neither."""

    prefix: IPv4Network
    gateway: IPv4Address | None
    interface: str | None


@dataclass
class OspfProcess:
    """The settings under `router ospf`. `redistributed` is by source, with "default" for the default route."""

    router_id: IPv4Address | None = None
    networks: dict[IPv4Network, str] = field(default_factory=dict)
    passive_by_default: bool = False
    reference: float = 100_000
    area_types: dict[str, AreaType] = field(default_factory=dict)
    no_summary: set[str] = field(default_factory=set)
    default_costs: dict[str, int] = field(default_factory=dict)
    ranges: dict[tuple[str, IPv4Network], AreaRange] = field(default_factory=dict)
    virtual_links: list[tuple[str, IPv4Address]] = field(default_factory=list)
    redistributed: dict[str, Redistribution] = field(default_factory=dict)
    default_metric: int | None = None
    max_metric: bool = False
    max_paths: int | None = None
    rfc1583: bool = False


@dataclass
class IsisProcess:
    """The settings under `router isis`. `redistributed` is by source and level."""

    areas: list[str] = field(default_factory=list)
    system_id: str | None = None
    levels: frozenset[str] = LEVELS
    overloaded: bool = False
    narrow: bool = False
    passive_only: bool = False
    max_paths: int | None = None
    redistributed: dict[tuple[str, str], Redistribution] = field(default_factory=dict)


@dataclass
class FrrConfiguration:
    """One router's configuration, which may be spread over several files.

    `ospf` is by instance, with None for the usual one, and `isis` by tag. `unmodelled` names what the router has
    that could move traffic and is not modelled, each with the protocol that it bears on, or None for both.
    """

    location: SourceLocation | None = None
    hostname: str | None = None
    router_id: IPv4Address | None = None
    interfaces: dict[str, ConfiguredInterface] = field(default_factory=dict)
    ospf: dict[str | None, OspfProcess] = field(default_factory=lambda: defaultdict(OspfProcess))
    isis: dict[str, IsisProcess] = field(default_factory=lambda: defaultdict(IsisProcess))
    static_routes: list[StaticRoute] = field(default_factory=list)
    runs_bgp: bool = False
    unmodelled: list[tuple[str | None, str]] = field(default_factory=list)

    def interface(self, name: str, location: SourceLocation | None = None) -> ConfiguredInterface:
        """The interface of a name, which is added if it is new."""
        return self.interfaces.setdefault(name, ConfiguredInterface(name, location))

    @property
    def ports(self) -> list[ConfiguredInterface]:
        """The interfaces that are not shut down."""
        return [port for port in self.interfaces.values() if not port.shutdown]

    @property
    def connected(self) -> list[IPv4Network]:
        """The prefixes of its connected routes that zebra offers for redistribution."""
        prefixes = (own.connected for port in self.ports for own in port.addresses)
        return [prefix for prefix in prefixes if not prefix.is_loopback and not prefix.is_link_local]

    @property
    def chosen_router_id(self) -> IPv4Address | None:
        """The router ID that zebra gives the protocols: the highest loopback address, or else the highest of all."""
        owned = [
            (port.is_loopback, own.ip)
            for port in self.ports
            for own in port.addresses
            if not own.ip.is_loopback and not own.ip.is_link_local
        ]
        return self.router_id or (max(owned)[1] if owned else None)
