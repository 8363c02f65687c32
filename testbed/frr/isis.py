"""The driver for FRR's isisd, with wide metrics."""

import math
import struct
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Address

from testbed.frr import isis_output, isis_settings
from testbed.frr.daemons import vtysh
from testbed.frr.driver import (
    Advertisement,
    Gateway,
    IgpDriver,
    IgpStatus,
    NotConverged,
    RouterShell,
    TimerSetting,
)
from testbed.frr.isis_config import isis_configuration, levels_of, metric_lines, system_id, timer_settings
from testbed.frr.timers import Timers
from testbed.plan.protocols import is_flat
from testbed.plan.types import Addressing, Port, RouterAddressing
from topologies.basics.errors import InputError
from topologies.model.arc import BROADCAST
from topologies.model.igp_config import BOTH_LEVELS, split_levels
from topologies.model.network import Network, Weights

_SHOW_LSDB = "show isis database detail"
_MAX_AGE = 1200
_DEFAULT_METRIC = 10
_RETRANSMIT = 5
"""The seconds between retransmissions of an LSP. isisd has no setting for it."""
_PDU_OFFSET, _EXTENDED_IS_REACHABILITY = 17, 22
_LSP_TYPES = (18, 20)


class IsisDriver(IgpDriver):
    """Configures isisd, and reads its output.

    A drain sets OSPF's highest cost, or 63 with narrow metrics, on every link of the router.
    The overload bit is not used, because it would
    also stop transit traffic that has no other path.
    """

    name, pdu_name, daemon = "IS-IS", "LSP", "isisd"
    cost_setting = "isis metric"
    database_command = _SHOW_LSDB
    neighbour_command, process_line = "show isis neighbor", "router isis lab"
    lsp_gen_delay = 0.1

    def timers(self, timers: Timers) -> Timers:
        """Fit timers to isisd, whose hold time is a number of hellos and whose LSP interval is at least 1 s."""
        multiplier = timers.dead / timers.hello
        if timers.hello > 600 or multiplier > 100 or multiplier % 1:
            raise InputError(
                "IS-IS takes a hello of up to 600 s, and a dead time of 2 to 100 whole hellos. "
                "Change hello or dead."
            )
        if max(timers.spf_delay, timers.spf_hold, timers.spf_max_hold) > 30:
            raise InputError("IS-IS takes SPF timers of at most 30 s. Shorten them.")
        interval = max(1, math.ceil(timers.lsa_interval))
        return replace(timers, lsa_interval=interval, lsa_min_arrival=0, retransmit=_RETRANSMIT)

    def caveat(self, network: Network, weights: Weights) -> str | None:
        """Warn of parallel links with different metrics, between which isisd may choose wrongly."""
        if not is_flat(network):
            advice = (
                "unless their adjacencies came up in the order of their interfaces (FRR issue 19470). The lab "
                "restarts them in that order. Real FRR routers do not."
            )
        else:
            advice = "(FRR issue 19470). That would explain unexpected routes there. OSPF is not affected."
        first_weights: dict[tuple[str, str], int] = {}
        for arc, weight in zip(network.arcs, weights, strict=True):
            if first_weights.setdefault((arc.source, arc.target), weight) != weight:
                return (
                    f"The parallel links of {arc} differ in weight, and FRR's isisd may route over the wrong one "
                    f"{advice}"
                )
        return None

    def configuration(self, router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
        """The text of isisd.conf."""
        return isis_configuration(router, weights, timers, drained)

    def timer_settings(self, timers: Timers) -> list[TimerSetting]:
        """The throttles, and the hold time."""
        return timer_settings(timers)

    def cost_lines(self, port: Port, weight: int) -> list[str]:
        """The interface commands that give a port a weight. A metric of its own in level 2 stays."""
        return metric_lines(port, weight * port.scale, port.level2_metric)

    def automatic_cost_lines(self, port: Port, weight: int) -> list[str] | None:
        """None are needed for isisd's default metric, which its configuration does not show."""
        return [] if weight * port.scale == _DEFAULT_METRIC else None

    def set_drained(self, router: RouterAddressing, weights: Weights, drained: bool) -> list[str]:
        """The vtysh command line that overwrites all of a router's metrics, or restores its weights."""
        if not drained:
            return self.set_costs((port, weights[port.arc]) for port in router.interfaces)
        blocks = (
            (f"interface {port.name}", *metric_lines(port, router.highest_metric), "exit")
            for port in router.interfaces
        )
        return vtysh("configure terminal", *(line for block in blocks for line in block))

    def zebra_max_paths(self, router: RouterAddressing) -> int | None:
        """The router's ECMP limit, if it has more neighbours than that."""
        limit = router.settings.max_paths
        return limit if limit and limit < len(router.ports) else None

    def flooding_scopes(self, addressing: Addressing, port: Port) -> tuple[str, ...]:
        """The levels that both ends run. Level 1 needs one area address, too."""
        peer = addressing.ports[port.peer]
        areas = {addressing.routers[end.router].settings.isis_area for end in (port, peer)}
        shared = (level for level in split_levels(port.area) if level in split_levels(peer.area))
        return tuple(level for level in shared if level == "2" or len(areas) == 1)

    def scope_name(self, scope: str) -> str:
        """A level."""
        return f"level {scope}"

    def configured_costs(self, running_config: str) -> dict[str, int]:
        """The metric of each IS-IS interface, in the lowest level that it runs."""
        return {
            name: levels[min(levels)]
            for name, levels in isis_output.configured_metrics(running_config).items()
        }

    def statuses(self, shell: RouterShell) -> dict[int, IgpStatus]:
        """Read each router's neighbours, LSDB, SPF count and back-off state."""
        topics = ("neighbor", "database", "summary", "spf-delay-ietf")
        neighbours, databases, summaries, backoffs = (shell.show(f"show isis {topic}") for topic in topics)
        statuses = {}
        for router, summary in summaries.items():
            lsps = isis_output.lsp_versions(databases[router])
            # isisd does not show when it last originated an LSP, so the age of its own LSPs is tracked here.
            own_id = system_id(shell.addressing.routers[router])
            own = [lsp for level in lsps.values() for lsp in level if lsp[0].startswith(own_id)]
            is_rested = shell.unchanged_for(router, own) >= shell.timers.lsa_interval
            is_pending = "Pending" in backoffs[router]
            statuses[router] = IgpStatus(
                adjacencies=self.adjacent_arcs(shell.addressing, router, neighbours[router]),
                lsdb_digest={level: hash(tuple(versions)) for level, versions in lsps.items() if versions},
                spf_runs=isis_output.spf_runs(summary),
                pending="an SPF run" if is_pending else None,
                throttles_expired="WAIT" not in backoffs[router] and is_rested,
            )
        return statuses

    def adjacent_arcs(self, addressing: Addressing, router: int, table: str) -> frozenset[int]:
        """The arcs whose neighbour is Up. On a broadcast network, each level has an adjacency of its own."""
        up, arcs = isis_output.adjacencies(table), set()
        for port in addressing.routers[router].ports:
            count = up[system_id(addressing.routers[addressing.ports[port.peer].router]), port.name]
            if count and (
                port.network_type != BROADCAST or count >= len(self.flooding_scopes(addressing, port))
            ):
                arcs.add(port.arc)
        return frozenset(arcs)

    def unadvertised(
        self, shell: RouterShell, configurations: Mapping[int, str], live: Sequence[Sequence[Port]]
    ) -> Iterator[NotConverged]:
        """Compare each router's own LSPs with its links. An LSP does not tell parallel links apart."""
        addressing = shell.addressing
        ids = [system_id(router) for router in addressing.routers]
        for router, text in _own_lsps(shell, ids, list(configurations)).items():
            plan, metrics = addressing.routers[router], isis_output.configured_metrics(configurations[router])
            levels = isis_output.lsp_contents(text)
            for level in ("1", "2"):
                ports = [port for port in live[router] if level in self.flooding_scopes(addressing, port)]
                expected = Counter(
                    (ids[addressing.ports[port.peer].router], metrics.get(port.name, {}).get(level))
                    for port in ports
                )
                if isis_output.reached(levels.get(level, {}), ids[router]) != expected:
                    yield router, "its LSP does not match its links and metrics"
                own = levels.get(level, {}).get(f"{ids[router]}.00")
                origins = [
                    origin.prefix for origin in plan.origins or () if level in split_levels(origin.area)
                ]
                wanted = [plan.prefix] if plan.origins is None and level == "2" else origins
                if any(own is None or str(prefix) not in own.prefixes for prefix in wanted):
                    yield router, "its LSP lacks its own prefix"

    def planned_settings(self, router: RouterAddressing, drained: bool) -> dict[str, object]:
        """What a router should report of its levels, flags, limits and prefixes."""
        return isis_settings.planned(router)

    def reported_settings(self, shell: RouterShell) -> dict[int, dict[str, object]]:
        """Read the same from each router's state, its own LSPs and its running configuration."""
        return isis_settings.reported(shell)

    def computed_routes(self, shell: RouterShell) -> dict[int, dict[str, set[Gateway]]]:
        """Read each router's `show isis route`.

        When a prefix of both levels is withdrawn from one, isisd may go on showing it there. A router of both levels
        therefore counts only the routes that it has given to zebra.
        """
        shown = shell.show("show isis route")
        in_both = [router for router in shown if levels_of(shell.addressing.routers[router]) == BOTH_LEVELS]
        given = shell.show("show ip route isis", "zebra") if in_both else {}
        return {
            router: isis_output.routes(text, given[router] if router in in_both else None)
            for router, text in shown.items()
        }

    def advertisements(self, frame: bytes) -> list[Advertisement]:
        """Decode an LSP (ISO 10589, 9.9). Its age is 0, or the maximum if it is a purge."""
        if frame[12:14] == b"\x08\x00" or frame[_PDU_OFFSET + 4] & 0x1F not in _LSP_TYPES:
            return []
        length, lifetime, origin, sequence = struct.unpack_from("!HH2x4s2xI", frame, _PDU_OFFSET + 8)
        neighbours, tlv = 0, _PDU_OFFSET + 27
        while tlv + 2 <= min(len(frame), _PDU_OFFSET + length):
            # Without traffic engineering, each neighbour takes 11 bytes.
            neighbours += frame[tlv + 1] // 11 if frame[tlv] == _EXTENDED_IS_REACHABILITY else 0
            tlv += 2 + frame[tlv + 1]
        age = 0 if lifetime else _MAX_AGE
        return [Advertisement(str(IPv4Address(origin)), None, sequence, age, neighbours)]


def _own_lsps(shell: RouterShell, ids: Sequence[str], routers: Sequence[int]) -> dict[int, str]:
    """The text of each router's own LSPs, and of any others that its links lead through."""
    if not shell.addressing.is_flat:
        return shell.show(_SHOW_LSDB)
    own_lsps = dict.fromkeys(routers, "")
    # A fragment holds 50 links with their prefixes, so allowing 25 leaves a margin.
    for fragment in range(1 + max(len(router.ports) for router in shell.addressing.routers) // 25):
        commands = {router: f"{_SHOW_LSDB} {ids[router]}.00-{fragment:02x}" for router in routers}
        own_lsps = {router: own_lsps[router] + text for router, text in shell.show_each(commands).items()}
    return own_lsps
