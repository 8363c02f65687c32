"""The external routes that a router's configuration sends into OSPF."""

from collections.abc import Iterator
from ipaddress import IPv4Address

from topologies.configs.ospf_interfaces import OspfAttachment
from topologies.configs.redistribution import redistributed_routes
from topologies.configs.router import (
    OspfProcess,
    ProcessName,
    RouterConfiguration,
)
from topologies.configs.rules import PlatformRules
from topologies.lsdb.domain import RoutingDomain
from topologies.model.arc import POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix
from topologies.model.prefix_table import PrefixTable


def external_routes(
    domain: RoutingDomain,
    name: str,
    config: RouterConfiguration,
    key: ProcessName,
    attached: list[OspfAttachment],
) -> Iterator[AdvertisedPrefix]:
    """One router's external routes. In a stub area it floods none of them, but its own traffic still leaves by them."""
    process, rules = config.ospf[key], config.rules
    if not process.redistributed and not process.nssa_defaults and process.default_metric is None:
        return
    areas = {own.area for own in attached}
    on_virtual_link = any(name in (link.first, link.second) for link in domain.virtual_links)
    is_border = on_virtual_link or (BACKBONE in areas and len(areas) > 1)
    fallback = None if is_border else _nssa_address(domain, name, config, process, attached)
    if (
        is_border
        and rules.name == "frr"
        and process.default_metric is not None
        and "nssa" in process.area_types.values()
    ):
        config.unmodelled.append(("ospf", 'The effect of "default-metric" on translated NSSA routes'))
    subnets = PrefixTable({own.address.connected: own for own in attached if own.address})
    for source, options in process.redistributed.items():
        if source == "default" and all(own.area_type == "stub" for own in attached):
            continue
        if source == "default":
            usual = rules.always_default_metric if options.always else rules.default_route_metric
        else:
            usual = rules.external_metric if process.default_metric is None else process.default_metric
        for prefix, gateway, metric, metric_type in redistributed_routes(
            config, key.vrf, source, options, "ospf"
        ):
            if source == "connected" and subnets.matches(prefix.network_address, prefix.prefixlen):
                continue
            toward = subnets.longest_match(gateway) if gateway and process.forwards_to_gateways else None
            yield AdvertisedPrefix(
                prefix, name, usual if metric is None else metric, "e1" if metric_type == 1 else "e2",
                forwarding_address=gateway if toward and _forwards_over(toward, rules) else fallback,
            )  # fmt: skip
    for area, options in process.nssa_defaults.items():
        if area in areas and process.area_types.get(area) == "nssa":
            # A border router needs no default route of its own for this.
            options = options._replace(always=options.always or is_border)
            for route in redistributed_routes(config, key.vrf, "default", options, "ospf"):
                yield AdvertisedPrefix(
                    DEFAULT_ROUTE, name, rules.default_route_metric if route.metric is None else route.metric,
                    "e1" if route.metric_type == 1 else "e2", area if is_border else None, fallback,
                )  # fmt: skip


def _forwards_over(own: OspfAttachment, rules: PlatformRules) -> bool:
    has_dr = own.network_type not in (POINT_TO_POINT, POINT_TO_MULTIPOINT)
    return rules.forwards_to_any_gateway or (has_dr and not own.passive)


def _nssa_address(
    domain: RoutingDomain,
    name: str,
    config: RouterConfiguration,
    process: OspfProcess,
    attached: list[OspfAttachment],
) -> IPv4Address | None:
    """The forwarding address of the routes of a router inside an NSSA (RFC 3101, 2.3)."""
    # ospf_get_nssa_ip takes the interface that joined OSPF first, and a configuration is applied in order.
    in_order = sorted((own for own in attached if own.area_type == "nssa"), key=lambda own: own.joined)
    loopbacks = [
        own for own in in_order if own.port.is_loopback and config.rules.prefers_loopback_forwarding_address
    ]
    addresses = [own.address.ip for own in loopbacks or in_order if own.address]
    if process.redistributed and len(addresses) > 1 and not loopbacks:
        domain.gaps[f"forwarding address of {name}"] = doubt = (
            f"took {addresses[0]} as the forwarding address of {name}'s NSSA routes. {config.rules.title} picks by "
            "the order in which interfaces came up, so check it against the router's database."
        )
        domain.warnings.append(doubt)
    return addresses[0] if addresses else None
