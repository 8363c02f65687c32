"""`PlatformRules`: what a platform does where its configuration is silent."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlatformRules:
    """The behaviour that no statement changes. The defaults are those of IOS.

    Defaults that a statement can change, such as the reference bandwidth, are the starting values that a parser
    gives its processes.

    Attributes:
        name: The platform's name in `--format`.
        title: Its name in messages.
        assumed_speed: In Mbit/s, for the automatic cost of a port whose speed nothing states.
        rounds_costs: Whether an automatic cost is rounded to the nearest number, and not down.
        loopback_cost: The OSPF cost of a loopback that has no cost statement.
        loopback_host_route: Whether OSPF advertises a loopback's address as a host route.
        loopback_subnet: Whether it advertises the loopback's subnet. A point-to-point loopback always has that alone.
        secondaries_form_adjacencies: Whether OSPF runs on each subnet of an interface. If not, the secondary
            subnets are only advertised.
        prefers_loopback_forwarding_address: Whether the routes that it redistributes into an NSSA go to a loopback.
        forwards_to_any_gateway: Whether a static route's gateway on any OSPF subnet is its forwarding address. If
            not, the interface must be active, and broadcast or non-broadcast.
        external_metric: Of a redistributed OSPF route.
        default_route_metric: Of the default route that OSPF originates.
        always_default_metric: The same, where it is originated `always`.
        isis_external_metric: Of a redistributed IS-IS route.
        isis_loopback_metric: Of a loopback without a metric statement. None means the same as on any interface.
        isis_passive_metric: The same for a passive interface.
        subnets_in_all_levels: Whether IS-IS advertises a subnet in both levels, whatever its circuit's type.
    """

    name: str
    title: str
    assumed_speed: float = 1_000
    rounds_costs: bool = False
    loopback_cost: int = 1
    loopback_host_route: bool = True
    loopback_subnet: bool = False
    secondaries_form_adjacencies: bool = False
    prefers_loopback_forwarding_address: bool = True
    forwards_to_any_gateway: bool = False
    external_metric: int = 20
    default_route_metric: int = 1
    always_default_metric: int = 1
    isis_external_metric: int = 0
    isis_loopback_metric: int | None = None
    isis_passive_metric: int | None = 0
    subnets_in_all_levels: bool = False
