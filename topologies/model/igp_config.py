"""`IgpConfig`: what an IGP has beyond links and weights, such as area types, prefixes and each router's flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network
from typing import Literal, TypeAlias

BACKBONE = "0"
BOTH_LEVELS = "1-2"
"""The `area` of an IS-IS link or prefix that is in level 1 and in level 2."""
DEFAULT_ROUTE = IPv4Network("0.0.0.0/0")
OTHER_PLATFORM = "other"
"""The `platform` of a router that is known only from the database of a router that is not FRR."""

AreaType: TypeAlias = Literal["stub", "nssa"]
PrefixKind: TypeAlias = Literal["internal", "e1", "e2", "summary"]


@dataclass(frozen=True)
class AdvertisedPrefix:
    """One router's advertisement of one prefix. Traffic to the prefix leaves the network at that router.

    The subnet of a link is not listed this way. It is `Arc.subnet`, because its metric follows the link's weight.

    Attributes:
        prefix: The addresses.
        router: The router's name.
        metric: As the router advertises it. It is never divided by `IgpInstance.scale`.
        kind: "internal" for an OSPF stub network and for every IS-IS prefix. "e1" and "e2" for OSPF's external
            routes, which are N1 and N2 inside an NSSA. "summary" for a prefix that lies in a part of the network
            that was not read, and that this border router reaches at `metric`.
        area: The area or level of an internal prefix. None means the router's `Network.home_area`. An external route
            has an area only if it is sent into that NSSA alone, as a border router's default route is.
        forwarding_address: Where an external route's traffic is sent, if not to the router. For a router inside an
            NSSA, None means its loopback (RFC 3101, 2.3).
        distance: For an external route from a part that was not read, the cost from this border router to its ASBR.
    """

    prefix: IPv4Network
    router: str
    metric: int = 0
    kind: PrefixKind = "internal"
    area: str | None = None
    forwarding_address: IPv4Address | None = None
    distance: int | None = None

    @property
    def is_exit(self) -> bool:
        """Whether traffic leaves at the router. A default route for one NSSA only draws traffic to its border."""
        return not (self.kind in ("e1", "e2") and self.area is not None and self.prefix == DEFAULT_ROUTE)


@dataclass(frozen=True)
class AreaRange:
    """A range by which a border router summarizes one area's prefixes (RFC 2328, 12.4.3).

    Without a `cost` it has that of its most distant prefix, or with `nearest` that of the nearest, as in RFC 1583.
    Without `advertise` it only hides them.
    """

    area: str
    prefix: IPv4Network
    cost: int | None = None
    advertise: bool = True
    nearest: bool = False


@dataclass(frozen=True)
class VirtualLink:
    """A backbone adjacency between two border routers, across a transit `area` (RFC 2328, 15)."""

    first: str
    second: str
    area: str


@dataclass(frozen=True)
class RouterSettings:
    """The settings of one router that bear on routing.

    Attributes:
        router_id: Its OSPF router ID, or its IS-IS traffic engineering router ID.
        loopback: The address that a demand to this router goes to. The router advertises a prefix that holds it.
            None stands for a host route of the router's own, in its home area, which no range covers.
        max_metric: Whether it is an OSPF stub router, which is a last resort for transit (RFC 6987).
        max_metric_summaries: Whether `max_metric` also raises the cost of its summaries, as `summary-lsa` asks.
        overloaded: Whether it sets IS-IS's overload bit, and so carries no transit traffic.
        max_paths: The most next hops that it installs for one route. None means no limit.
        max_link_metric: The largest metric that it can advertise for a link, such as 63 with narrow IS-IS metrics.
        rfc1583: Whether it compares external routes by cost alone, without the preferences of RFC 2328, 16.4.1.
        ranges: The ranges that it has as a border router.
        no_summary: The stub areas and NSSAs into which it sends only a default route.
        default_costs: The cost of the default route that it sends into a stub area or an NSSA, where that is not 1.
            None means that it sends none.
        isis_area: Its IS-IS area address, such as "49.0001".
        propagates: Whether it advertises its level 1 routes in level 2, as RFC 1195 requires. FRR does not.
        leaks: It advertises in level 1 the level 2 routes that lie inside these prefixes (RFC 5302).
        platform: Its operating system, by the name that `--format` takes, or `OTHER_PLATFORM`. None if nothing says.
        process: Its own name for the routing process, if that is known. Neighbours may have other names.
        vrf: The VRF or routing instance that the process is in, if it is known. "default" is the global table.
        under_wildcard: The interfaces that are in the process only through Junos's `interface all`.
        general_metric: The interfaces whose IOS-XR `metric` names no level. It stays beside one that does.
    """

    router_id: IPv4Address | None = None
    loopback: IPv4Address | None = None
    max_metric: bool = False
    overloaded: bool = False
    max_paths: int | None = None
    max_link_metric: int | None = None
    rfc1583: bool = False
    ranges: tuple[AreaRange, ...] = ()
    no_summary: frozenset[str] = frozenset()
    default_costs: Mapping[str, int | None] = field(default_factory=dict, hash=False)
    isis_area: str | None = None
    propagates: bool = True
    leaks: tuple[IPv4Network, ...] = ()
    platform: str | None = None
    process: str | None = None
    vrf: str | None = None
    under_wildcard: tuple[str, ...] = ()
    general_metric: tuple[str, ...] = ()
    max_metric_summaries: bool = False

    @property
    def follows_frr(self) -> bool:
        """Whether it is taken to route as FRR does, where that departs from the RFCs."""
        return self.platform in (None, "frr")

    @property
    def drains_summaries(self) -> bool:
        """Whether all its summaries have one very high cost, as they always do on FRR in `max_metric`."""
        return self.max_metric and (self.max_metric_summaries or self.follows_frr)

    @property
    def discards_hidden_ranges(self) -> bool:
        """Whether it has a discard route even for a range that it does not advertise, as Junos has."""
        return self.platform == "junos"

    @property
    def is_drained(self) -> bool:
        """Whether the router asks to carry no transit traffic, in either protocol."""
        return self.max_metric or self.overloaded


@dataclass(frozen=True)
class IgpConfig:
    """What a network's IGP has beyond links and weights. The default is one flat area.

    Attributes:
        routers: The settings of each router that has any, by name.
        area_types: The OSPF areas that are stub areas or NSSAs.
        virtual_links: OSPF's virtual links.
        prefixes: The prefixes that routers advertise, apart from the subnets of links.
        groups: Named groups of exit routers. Each router sends a group's traffic to the member whose loopback has
            the lowest IGP cost, as BGP's hot-potato rule does.
        not_modelled: One sentence for each thing that was read, could move traffic, and is not in the model.
    """

    routers: Mapping[str, RouterSettings] = field(default_factory=dict, hash=False)
    area_types: Mapping[str, AreaType] = field(default_factory=dict, hash=False)
    virtual_links: tuple[VirtualLink, ...] = ()
    prefixes: tuple[AdvertisedPrefix, ...] = ()
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    not_modelled: tuple[str, ...] = ()

    def of(self, router: str) -> RouterSettings:
        """One router's settings, which are the defaults if it has none."""
        return self.routers.get(router, _DEFAULTS)


_DEFAULTS = RouterSettings()


def split_levels(area: str) -> tuple[str, ...]:
    """The areas or levels that an `area` field stands for.

    >>> split_levels("1-2"), split_levels("7")
    (('1', '2'), ('7',))
    """
    return ("1", "2") if area == BOTH_LEVELS else (area,)
