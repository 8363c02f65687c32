"""`RouterConfiguration`: the settings of one router that bear on OSPF and IS-IS, in one form for every platform."""

from collections import defaultdict
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.configs.policy import Policy
from topologies.configs.rules import PlatformRules
from topologies.model.igp_config import AreaRange, AreaType

LEVELS = frozenset("12")


class InterfaceAddress(NamedTuple):
    """An address, and the prefix that it connects. With `ip address A peer B/32`, that prefix is the peer's."""

    ip: IPv4Address
    connected: IPv4Network

    @property
    def length(self) -> int:
        """The length of the connected prefix."""
        return self.connected.prefixlen

    @property
    def matched(self) -> IPv4Address:
        """The address by which a `network` statement selects it, which is the peer's if it has one."""
        return self.ip if self.ip in self.connected else self.connected.network_address


class ProcessName(NamedTuple):
    """A routing process of one router. None stands for a process without a name, and for the global table."""

    tag: str | None = None
    vrf: str | None = None


@dataclass(slots=True)
class OspfInterface:
    """The OSPF settings of an interface, or of one of its addresses. None means that one is not given.

    `cost` is the interface's own statement. `inherited_cost` is what it has without one, from a group, its area or
    its process. `hello` and `dead` are in seconds, and `dead` is "minimal" with sub-second hellos.
    """

    area: str | None = None
    cost: int | None = None
    inherited_cost: int | None = None
    passive: bool | None = None
    network_type: str | None = None
    hello: str | None = None
    dead: str | None = None
    hides_prefix: bool | None = None
    shutdown: bool | None = None
    ignores_mtu: bool | None = None


@dataclass(slots=True)
class IsisInterface:
    """The IS-IS settings of an interface. Its own `metrics`, and those that it inherits, are by level.

    `process` is the tag of its process, if that has one. `passive` has the levels in which it forms no adjacency.
    """

    enabled: bool = False
    process: str | None = None
    metrics: dict[str, int] = field(default_factory=dict)
    inherited_metrics: dict[str, int] = field(default_factory=dict)
    levels: frozenset[str] = LEVELS
    passive: frozenset[str] = frozenset()
    point_to_point: bool = False
    hides_prefix: bool = False
    shutdown: bool = False


@dataclass(slots=True)
class ConfiguredInterface:
    """One interface that can have an address. Rates are in Mbit/s.

    Attributes:
        name: As a command must spell it.
        addresses: The primary address comes first.
        bandwidth: What a `bandwidth` statement says, which automatic costs go by.
        speed: What the port carries, if a statement or its name says so. For a bundle, the sum of its members.
        nominal_bandwidth: What automatic costs go by on a tunnel or a VLAN interface, which has no speed of its own.
        mtu: The largest IP packet that it sends, if that is known.
        members: The physical ports that it uses, if it is a bundle or a subinterface, by their names in a lab's wiring.
        vlan: The tag of a subinterface.
        borrows_from: The interface whose address it uses, if it is unnumbered.
        cabled_to: The router and the port at the other end, if other files name them. The port may be "".
        ospf_instance: The tag of the process that its `area` belongs to. None means any process of its VRF.
        under_wildcard: The protocols that it is in only through Junos's `interface all`.
        has_general_metric: Whether its only IS-IS metric is IOS-XR's `metric` without a level.
        ospf: Its settings by address, with None for the whole interface.
    """

    name: str
    location: SourceLocation | None = None
    addresses: list[InterfaceAddress] = field(default_factory=list)
    bandwidth: float | None = None
    speed: float | None = None
    nominal_bandwidth: float | None = None
    mtu: int | None = None
    members: tuple[str, ...] = ()
    vlan: str | None = None
    borrows_from: str | None = None
    cabled_to: tuple[str, str] | None = None
    vrf: str | None = None
    description: str = ""
    shutdown: bool = False
    is_loopback: bool = False
    ospf_instance: str | None = None
    under_wildcard: frozenset[str] = frozenset()
    has_general_metric: bool = False
    ospf: dict[IPv4Address | None, OspfInterface] = field(default_factory=lambda: defaultdict(OspfInterface))
    isis: IsisInterface = field(default_factory=IsisInterface)

    @property
    def cost_bandwidth(self) -> float | None:
        """The bandwidth that an automatic cost goes by, if it is known."""
        return self.bandwidth or self.speed or self.nominal_bandwidth


class Redistribution(NamedTuple):
    """The options of `redistribute` or `default-information originate`. Without a `policy`, every route passes."""

    metric: int | None = None
    metric_type: int = 2
    always: bool = False
    policy: Policy | None = None


class StaticRoute(NamedTuple):
    """A static route. It has a gateway, an interface, both, or for a blackhole neither.

    `source` is "aggregate" for an aggregate or generated route, as a policy sees it.
    """

    prefix: IPv4Network
    gateway: IPv4Address | None
    interface: str | None
    tag: int = 0
    vrf: str | None = None
    distance: int = 1
    source: str = "static"


@dataclass
class OspfProcess:
    """The settings of an OSPF process. A parser starts each with its platform's defaults.

    Attributes:
        networks: The area of each `network` statement. The most specific one that covers an address counts.
        reference: The reference bandwidth in Mbit/s. None means that every automatic cost is `fixed_cost`.
        default_costs: As in `RouterSettings`. None means that no default summary is sent into that area.
        nssa_defaults: The NSSAs into which it sends a default route as a type 7 LSA.
        redistributed: By source: "connected", "static", a protocol's name, or "default" for the default route.
        forwards_to_gateways: Whether a static route's gateway may be its forwarding address.
        max_metric: Whether it is in `max-metric` for good, and not only at start-up.
    """

    reference: float | None
    max_paths: int | None = None
    rfc1583: bool = False
    fixed_cost: int = 10
    router_id: IPv4Address | None = None
    shutdown: bool = False
    networks: dict[IPv4Network, str] = field(default_factory=dict)
    passive_by_default: bool = False
    hides_prefixes: bool = False
    forwards_to_gateways: bool = True
    area_types: dict[str, AreaType] = field(default_factory=dict)
    no_summary: set[str] = field(default_factory=set)
    default_costs: dict[str, int | None] = field(default_factory=dict)
    nssa_defaults: dict[str, Redistribution] = field(default_factory=dict)
    ranges: dict[tuple[str, IPv4Network], AreaRange] = field(default_factory=dict)
    virtual_links: list[tuple[str, IPv4Address]] = field(default_factory=list)
    redistributed: dict[str, Redistribution] = field(default_factory=dict)
    default_metric: int | None = None
    max_metric: bool = False
    max_metric_summaries: bool = False


@dataclass
class IsisProcess:
    """The settings of an IS-IS process. A parser starts each with its platform's defaults.

    Attributes:
        narrow: The levels in which it advertises no metric above 63.
        only_narrow: The levels in which it neither sends nor reads wide metrics.
        only_wide: The levels in which it neither sends nor reads narrow ones.
        reference: The reference bandwidth in Mbit/s, if metrics are automatic. Otherwise they are 10.
        propagates: As in `RouterSettings`, like `leaks`.
        redistributed: By source and level, with the sources of `OspfProcess`.
    """

    max_paths: int | None = None
    narrow: frozenset[str] = frozenset()
    only_narrow: frozenset[str] = frozenset()
    only_wide: frozenset[str] = frozenset()
    reference: float | None = None
    propagates: bool = True
    leaks: tuple[IPv4Network, ...] = ()
    areas: list[str] = field(default_factory=list)
    system_id: str | None = None
    levels: frozenset[str] = LEVELS
    shutdown: bool = False
    overloaded: bool = False
    passive_only: bool = False
    redistributed: dict[tuple[str, str], Redistribution] = field(default_factory=dict)


@dataclass
class RouterConfiguration:
    """One router's configuration.

    `file_name` is the name that its prompt, its file or its folder gives the router, which may not be `hostname`.
    `unmodelled` names what the router has that could move traffic and is not modelled, each with the protocol that
    it bears on, or None for both. A name is the subject of a sentence, such as "Segment routing". It never holds a
    statement's arguments, which might be secret.
    """

    rules: PlatformRules
    location: SourceLocation | None = None
    hostname: str | None = None
    file_name: str | None = field(default=None, compare=False)
    router_id: IPv4Address | None = None
    interfaces: dict[str, ConfiguredInterface] = field(default_factory=dict)
    ospf: dict[ProcessName, OspfProcess] = field(default_factory=dict)
    isis: dict[ProcessName, IsisProcess] = field(default_factory=dict)
    static_routes: list[StaticRoute] = field(default_factory=list)
    runs_bgp: bool = False
    unmodelled: list[tuple[str | None, str]] = field(default_factory=list)

    def interface(self, name: str, location: SourceLocation | None = None) -> ConfiguredInterface:
        """The interface of a name, which is added if it is new."""
        if (port := self.interfaces.get(name)) is None:
            port = self.interfaces[name] = ConfiguredInterface(name, location)
        return port

    def ports(self, vrf: str | None) -> list[ConfiguredInterface]:
        """The interfaces in a VRF that are not shut down."""
        return [port for port in self.interfaces.values() if not port.shutdown and port.vrf == vrf]

    def chosen_router_id(self, vrf: str | None) -> IPv4Address | None:
        """The router ID of a process that sets none: the highest loopback address, or else the highest of all."""
        if self.router_id and vrf is None:
            return self.router_id
        owned = [
            (port.is_loopback, int(own.ip))
            for port in self.ports(vrf)
            for own in port.addresses
            if not own.ip.is_loopback and not own.ip.is_link_local
        ]
        return IPv4Address(max(owned)[1]) if owned else None
