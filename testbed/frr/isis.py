"""The driver for FRR's isisd: level 2 only, with wide metrics, on point-to-point links.

The driver reads isisd's text output. Its JSON differs too much between versions, and in some it repeats keys.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Address

from testbed.addressing import EDGE, Port, RouterAddressing
from testbed.frr.daemons import interface_values, milliseconds
from testbed.frr.driver import Advertisement, IgpDriver, IgpStatus, NotConverged, PortCosts, RouterShell
from testbed.frr.timers import Timers
from topologies.basics.errors import InputError
from topologies.basics.units import MAX_WEIGHT
from topologies.model.network import Network, Weights

_DEFAULT_METRIC = 10
_SHOW_LSDB = "show isis database detail"
_MAX_AGE = 1200
_RETRANSMIT = 5
"""The seconds between retransmissions of an LSP. isisd has no setting for it."""
_LSP = re.compile(r"^(\S+\.00-[0-9a-f]{2}) +(\*?) *\d+ +0x([0-9a-f]{8}) +0x([0-9a-f]{4})", re.MULTILINE)
"""A line of `show isis database`: LSP id, a star on the router's own LSPs, sequence number and checksum."""
_PDU_OFFSET, _LEVEL_2_LSP, _EXTENDED_IS_REACHABILITY = 17, 20, 22


class IsisDriver(IgpDriver):
    """Configures isisd, and reads its output.

    A drain sets OSPF's highest cost on every link of the router. The overload bit is not used, because it would
    also stop transit traffic that has no other path.
    """

    name, pdu_name, daemon = "IS-IS", "LSP", "isisd"
    cost_setting = "isis metric"
    database_command = _SHOW_LSDB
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
        first_weights: dict[tuple[str, str], int] = {}
        for arc, weight in zip(network.arcs, weights, strict=True):
            if first_weights.setdefault((arc.source, arc.target), weight) != weight:
                return (
                    f"The parallel links of {arc} differ in weight, and FRR's isisd may route over the wrong one "
                    "(FRR issue 19470). That would explain unexpected routes there. OSPF is not affected."
                )
        return None

    def configuration(self, router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
        """The text of isisd.conf, with the SPF timers mapped to the back-off delays of RFC 8405."""
        holds = (0, timers.spf_hold, timers.spf_max_hold)
        initial, short, long = (milliseconds(max(timers.spf_delay, hold)) for hold in holds)
        time_to_learn = max(*holds, 0.001)
        lines = [
            "router isis lab",
            f" lsp-gen-interval {timers.lsa_interval:.0f}",
            " is-type level-2-only",
            " metric-style wide",
            " no hostname dynamic",
            " log-adjacency-changes",
            f" spf-delay-ietf init-delay {initial} short-delay {short} long-delay {long}"
            f" holddown {milliseconds(2 * time_to_learn)} time-to-learn {milliseconds(time_to_learn)}",
            f" net 49.0001.{_system_id(router)}.00",
            "exit",
            f"interface {EDGE}",
            " ip router isis lab",
            " isis passive",
            "exit",
        ]
        for port, metric in _metrics(router, weights, drained):
            lines += [
                f"interface {port.name}",
                " ip router isis lab",
                " isis network point-to-point",
                " no isis hello padding",
                f" {self.cost_setting} {metric}",
                f" isis hello-interval {timers.hello:.0f}",
                f" isis hello-multiplier {timers.dead / timers.hello:.0f}",
                *([" isis bfd", " isis bfd profile lab"] if timers.bfd else []),
                "exit",
            ]
        return "\n".join(lines)

    def set_drained(self, router: RouterAddressing, weights: Weights, drained: bool) -> list[str]:
        """The vtysh command line that overwrites all of a router's metrics, or restores its weights."""
        return self.set_costs(_metrics(router, weights, drained))

    def configured_costs(self, running_config: str) -> dict[str, int]:
        """The metric of each IS-IS interface. A running configuration omits the default metric."""
        enabled = re.findall(r"^interface (\S+)\n(?: .*\n)*? ip router isis", running_config, re.MULTILINE)
        explicit = interface_values(f"{self.cost_setting}(?: level-2)?", running_config)
        return dict.fromkeys(enabled, _DEFAULT_METRIC) | explicit

    def statuses(self, shell: RouterShell) -> dict[int, IgpStatus]:
        """Read each router's neighbours, LSDB, SPF count and back-off state."""
        topics = ("neighbor", "database", "summary", "spf-delay-ietf")
        neighbours, databases, summaries, backoffs = (shell.show(f"show isis {topic}") for topic in topics)
        statuses = {}
        for router, summary in summaries.items():
            lsps = _LSP.findall(databases[router])
            # isisd does not show when it last originated an LSP, so the age of its own LSPs is tracked here.
            own_age = shell.unchanged_for(router, [lsp for lsp in lsps if lsp[1]])
            versions = tuple((lsp_id, sequence, checksum) for lsp_id, _, sequence, checksum in lsps)
            statuses[router] = IgpStatus(
                adjacencies=len(_adjacent_interfaces(neighbours[router])),
                lsdb_digest=hash(versions) if versions else None,
                spf_runs=re.findall(r"run count *: *(\d+)", summary),
                spf_pending="Pending" in backoffs[router],
                throttles_expired="WAIT" not in backoffs[router] and own_age >= shell.timers.lsa_interval,
            )
        return statuses

    def unadvertised(self, shell: RouterShell, costs: PortCosts) -> Iterator[NotConverged]:
        """Compare each router's own LSP with its links. An LSP does not tell parallel links apart."""
        routers, ports = shell.addressing.routers, shell.addressing.ports
        ids, own_lsps = [_system_id(router) for router in routers], dict.fromkeys(costs, "")
        # A fragment holds 50 links with their prefixes, so allowing 25 leaves a margin.
        for fragment in range(1 + max(len(router.ports) for router in routers) // 25):
            commands = {router: f"{_SHOW_LSDB} {ids[router]}.00-{fragment:02x}" for router in costs}
            own_lsps = {router: own_lsps[router] + text for router, text in shell.show_each(commands).items()}
        for router, text in own_lsps.items():
            advertised = Counter(re.findall(r"Extended Reachability: (\S+)\.00 \(Metric: (\d+)\)", text))
            live = Counter((ids[ports[port.peer].router], str(cost)) for port, cost in costs[router].items())
            if advertised != live:
                yield router, "its LSP does not match its links and metrics"
            if str(routers[router].prefix) not in text:
                yield router, "its LSP lacks its own prefix"

    def computed_routes(self, shell: RouterShell) -> dict[int, dict[str, set[str]]]:
        """Read each router's `show isis route`."""
        return {router: _parse_routes(text) for router, text in shell.show("show isis route").items()}

    def adjacent_arcs(self, shell: RouterShell) -> set[int]:
        """Read the arcs whose neighbour is Up in `show isis neighbor`."""
        up = {router: _adjacent_interfaces(text) for router, text in shell.show("show isis neighbor").items()}
        return {port.arc for port in shell.addressing.ports if port.name in up.get(port.router, ())}

    def advertisements(self, frame: bytes) -> list[Advertisement]:
        """Decode a level 2 LSP (ISO 10589, 9.9). Its age is 0, or the maximum if it is a purge."""
        if frame[12:14] == b"\x08\x00" or frame[_PDU_OFFSET + 4] & 0x1F != _LEVEL_2_LSP:
            return []
        length, lifetime, origin, sequence = struct.unpack_from("!HH2x4s2xI", frame, _PDU_OFFSET + 8)
        neighbours, tlv = 0, _PDU_OFFSET + 27
        while tlv + 2 <= min(len(frame), _PDU_OFFSET + length):
            # Without traffic engineering, each neighbour takes 11 bytes.
            neighbours += frame[tlv + 1] // 11 if frame[tlv] == _EXTENDED_IS_REACHABILITY else 0
            tlv += 2 + frame[tlv + 1]
        age = 0 if lifetime else _MAX_AGE
        return [Advertisement(str(IPv4Address(origin)), None, sequence, age, neighbours)]


def _system_id(router: RouterAddressing) -> str:
    return "0000." + router.address.packed.hex(".", 2)


def _metrics(router: RouterAddressing, weights: Weights, drained: bool) -> list[tuple[Port, int]]:
    return [(port, MAX_WEIGHT if drained else weights[port.arc]) for port in router.ports]


def _adjacent_interfaces(neighbour_table: str) -> list[str]:
    return re.findall(r"^ *\S+ +(eth\d+) +\d +Up\b", neighbour_table, re.MULTILINE)


def _parse_routes(table: str) -> dict[str, set[str]]:
    """The interfaces of each prefix. A line without a prefix is a further next hop of the line above."""
    routes: dict[str, set[str]] = {}
    hops: set[str] = set()
    for prefix, interface in re.findall(r"^ *(?:([\d.]+/\d+) +\d+ +)?(eth\d+|-) ", table, re.MULTILINE):
        hops = routes.setdefault(prefix, set()) if prefix else hops
        hops.add(interface)
    return routes
