"""The configuration of ospfd on one router of a lab."""

from collections.abc import Iterator

from testbed.frr.daemons import milliseconds
from testbed.frr.driver import TimerSetting
from testbed.frr.redistribution import METRIC_TYPES, route_map
from testbed.frr.timers import Timers
from testbed.plan.types import EDGE, LabOrigin, RouterAddressing
from topologies.model.network import Weights

MAX_METRIC = "max-metric router-lsa administrative"
LS_INFINITY = 0xFFFFFF
MOST_PATHS = 64
"""FRR takes no higher ECMP limit, unless it was built for more."""


def timer_settings(timers: Timers) -> list[TimerSetting]:
    """All timers but the hello interval and those of BFD."""
    spf = milliseconds(timers.spf_delay, timers.spf_hold, timers.spf_max_hold)
    return [
        TimerSetting("timers throttle spf", spf, "0 50 5000"),
        TimerSetting("timers throttle lsa all", milliseconds(timers.lsa_interval), "5000"),
        TimerSetting("timers lsa min-arrival", milliseconds(timers.lsa_min_arrival), "1000"),
        TimerSetting("ip ospf dead-interval", f"{timers.dead:.0f}", "40", on_interfaces=True),
        TimerSetting("ip ospf retransmit-interval", f"{timers.retransmit:.0f}", "5", on_interfaces=True),
    ]


def ospf_configuration(router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
    """The text of ospfd.conf."""
    externals = [origin for origin in router.origins or () if origin.kind in METRIC_TYPES]
    redistributed = [origin for origin in externals if origin.prefix.prefixlen]
    settings = router.settings
    lines = [
        *route_map("external", redistributed),
        "router ospf",
        f" ospf router-id {router.address}",
        " log-adjacency-changes",
        # Proactive ARP would make the static neighbour entries dynamic, and packets would wait for ARP.
        " no proactive-arp",
        *(f" {own.command} {own.value}" for own in timer_settings(timers) if not own.on_interfaces),
        *([f" {MAX_METRIC}"] if drained or settings.max_metric else []),
        *([" compatible rfc1583"] if settings.rfc1583 else []),
        *([f" maximum-paths {min(settings.max_paths, MOST_PATHS)}"] if settings.max_paths else []),
        *_area_lines(router, timers),
        *([" redistribute kernel route-map external"] if redistributed else []),
        *(_default_line(origin) for origin in externals if not origin.prefix.prefixlen),
        "exit",
        *_stub_network_lines(router),
    ]
    for port in router.interfaces:
        lines += [
            f"interface {port.name}",
            f" ip ospf area {port.area}",
            f" ip ospf network {port.network_type}",
            f" ip ospf cost {weights[port.arc]}",
            f" ip ospf hello-interval {timers.hello:.0f}",
            *(f" {own.command} {own.value}" for own in timer_settings(timers) if own.on_interfaces),
            *([" ip ospf bfd", " ip ospf bfd profile lab"] if timers.bfd else []),
        ]
    return "\n".join(lines)


def _default_line(origin: LabOrigin) -> str:
    """Without `always`, ospfd advertises the kernel's default route, whose next hop is the forwarding address."""
    always = "" if origin.forwarding_address else " always"
    return f" default-information originate{always} metric {origin.metric} metric-type {METRIC_TYPES[origin.kind]}"


def _area_lines(router: RouterAddressing, timers: Timers) -> Iterator[str]:
    settings = router.settings
    for area, kind in router.area_types.items():
        # Only the first of these lines makes ospfd copy the router's own external routes into an NSSA.
        yield f" area {area} {kind}"
        yield from [f" area {area} {kind} no-summary"] if area in settings.no_summary else ()
        if kind == "nssa":
            yield from _nssa_default_lines(router, area)
        if (cost := settings.default_costs.get(area, 1)) != 1:
            # FRR always sends the default route. At this cost, the other routers ignore it.
            yield f" area {area} default-cost {LS_INFINITY if cost is None else cost}"
    for own in settings.ranges:
        cost_words = "" if own.cost is None else f" cost {own.cost}"
        yield f" area {own.area} range {own.prefix}{cost_words if own.advertise else ' not-advertise'}"
    yield from virtual_link_lines(router, timers)


def virtual_link_lines(router: RouterAddressing, timers: Timers) -> Iterator[str]:
    """The statement of each virtual link, with its timers."""
    for area, far_end in router.virtual_links:
        yield (
            f" area {area} virtual-link {far_end} hello-interval {timers.hello:.0f}"
            f" retransmit-interval {timers.retransmit:.0f} dead-interval {timers.dead:.0f}"
        )


def _nssa_default_lines(router: RouterAddressing, area: str) -> Iterator[str]:
    """FRR 10 withdraws the type 7 copy of a border router's default route, unless it has this line. FRR 8 skips it."""
    is_border = router.virtual_links or any(own.area != area for own in router.interfaces)
    for origin in router.origins or ():
        if is_border and origin.kind in METRIC_TYPES and not origin.prefix.prefixlen:
            yield (
                f" area {area} nssa default-information-originate metric {origin.metric}"
                f" metric-type {METRIC_TYPES[origin.kind]}{' no-summary' * (area in router.settings.no_summary)}"
            )


def _stub_network_lines(router: RouterAddressing) -> Iterator[str]:
    """Each stub network is one address, with its own area and cost: on the loopback if it is a host route."""
    if router.origins is None:
        yield from (f"interface {EDGE}", " ip ospf area 0", " ip ospf passive")
        return
    for interface in ("lo", EDGE):
        yield from (f"interface {interface}", " ip ospf passive")
        for origin in router.origins:
            if origin.kind == "internal" and origin.is_host == (interface == "lo"):
                yield from [f" ip ospf cost {origin.metric} {origin.address}"] if origin.metric else ()
                yield f" ip ospf area {origin.area} {origin.address}"
