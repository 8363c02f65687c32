"""The configuration of isisd on one router of a lab."""

from collections.abc import Iterator

from testbed.frr.daemons import milliseconds
from testbed.frr.driver import TimerSetting
from testbed.frr.redistribution import route_map
from testbed.frr.timers import Timers
from testbed.plan.types import EDGE, Port, RouterAddressing
from topologies.model.arc import BROADCAST
from topologies.model.igp_config import BOTH_LEVELS, split_levels
from topologies.model.network import Weights

LEVEL_WORDS = {"1": "level-1", "2": "level-2-only", BOTH_LEVELS: "level-1-2"}
_NARROW_METRIC = 63


def system_id(router: RouterAddressing) -> str:
    """The router's IS-IS system id, which holds its router id."""
    return "0000." + router.address.packed.hex(".", 2)


def levels_of(router: RouterAddressing) -> str:
    """The levels that a router runs: "1", "2" or "1-2"."""
    areas = [*(port.area for port in router.ports), *(origin.area for origin in router.origins or ())]
    return "-".join(sorted({level for area in areas for level in split_levels(area)})) or "2"


def metric_style(router: RouterAddressing) -> str:
    """A router with narrow metrics sends both kinds of TLV, so that it still works with the others."""
    limit = router.settings.max_link_metric
    return "transition" if limit and limit <= _NARROW_METRIC else "wide"


def metric_lines(port: Port, metric: int, level2_metric: int | None = None) -> list[str]:
    """The interface commands that set a port's metric in every level, or in level 1 if level 2 has its own."""
    if level2_metric is None or port.area != BOTH_LEVELS:
        return [f"isis metric {metric}"]
    return [f"isis metric level-1 {metric}", f"isis metric level-2 {level2_metric}"]


def timer_settings(timers: Timers) -> list[TimerSetting]:
    """The LSP interval, the SPF timers as the back-off delays of RFC 8405, and the hold time."""
    holds = (0, timers.spf_hold, timers.spf_max_hold)
    initial, short, long = (milliseconds(max(timers.spf_delay, hold)) for hold in holds)
    time_to_learn = max(*holds, 0.001)
    back_off = (
        f"init-delay {initial} short-delay {short} long-delay {long}"
        f" holddown {milliseconds(2 * time_to_learn)} time-to-learn {milliseconds(time_to_learn)}"
    )
    return [
        TimerSetting(
            "lsp-gen-interval",
            f"{timers.lsa_interval:.0f}",
            "30",
            shown_as=r"lsp-(?:timers )?gen-interval (\d+)",
        ),
        TimerSetting("spf-delay-ietf", back_off),
        TimerSetting("isis hello-multiplier", f"{timers.dead / timers.hello:.0f}", "10", on_interfaces=True),
    ]


def isis_configuration(router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
    """The text of isisd.conf."""
    maps, redistribution = _redistribution(router)
    lines = [
        *maps,
        "router isis lab",
        *(f" {own.command} {own.value}" for own in timer_settings(timers) if not own.on_interfaces),
        f" is-type {LEVEL_WORDS[levels_of(router)]}",
        f" metric-style {metric_style(router)}",
        " no hostname dynamic",
        " log-adjacency-changes",
        f" net {router.settings.isis_area}.{system_id(router)}.00",
        *([" set-overload-bit"] if router.settings.overloaded else []),
        *redistribution,
        "exit",
    ]
    if router.origins is None:
        lines += [f"interface {EDGE}", " ip router isis lab", " isis passive", "exit"]
    for port in router.interfaces:
        metrics = (
            (router.highest_metric, None) if drained else (weights[port.arc] * port.scale, port.level2_metric)
        )
        lines += [
            f"interface {port.name}",
            *(f" {line}" for line in _interface_lines(port, timers, *metrics)),
            "exit",
        ]
    return "\n".join(lines)


def _interface_lines(port: Port, timers: Timers, metric: int, level2_metric: int | None) -> Iterator[str]:
    yield "ip router isis lab"
    yield f"isis circuit-type {LEVEL_WORDS[port.area]}"
    if port.network_type == BROADCAST:
        # On a LAN, only these repair an LSP that was lost.
        yield from (f"isis csnp-interval {timers.hello:.0f}", "isis psnp-interval 1")
    else:
        yield "isis network point-to-point"
    yield "no isis hello padding"
    yield from metric_lines(port, metric, level2_metric)
    yield f"isis hello-interval {timers.hello:.0f}"
    yield from (f"{own.command} {own.value}" for own in timer_settings(timers) if own.on_interfaces)
    yield from ("isis bfd", "isis bfd profile lab") if timers.bfd else ()


def _redistribution(router: RouterAddressing) -> tuple[list[str], list[str]]:
    """The route maps and the router commands that advertise each prefix with its own level and metric."""
    maps, commands = [], []
    for level in ("1", "2"):
        origins = [origin for origin in router.origins or () if level in split_levels(origin.area)]
        if specific := [origin for origin in origins if origin.prefix.prefixlen]:
            maps += route_map(f"level{level}", specific)
            commands.append(f" redistribute ipv4 kernel level-{level} route-map level{level}")
        for default in (origin for origin in origins if not origin.prefix.prefixlen):
            commands.append(
                f" default-information originate ipv4 level-{level} always metric {default.metric}"
            )
    return maps, commands
