"""The driver for FRR's ospfd: OSPFv2 in one area, on point-to-point links."""

import json
from collections.abc import Iterator
from typing import Any

from testbed.addressing import EDGE, RouterAddressing
from testbed.frr.daemons import interface_values, milliseconds, vtysh
from testbed.frr.driver import Advertisement, IgpDriver, IgpStatus, NotConverged, PortCosts, RouterShell
from testbed.frr.timers import Timers
from topologies.model.network import Weights

_MAX_METRIC = "max-metric router-lsa administrative"
_SHOW_OWN_LSA = "show ip ospf database router self-originate"
_IP_PROTOCOL_OFFSET, _PACKET_TYPE_OFFSET = 23, 35
_OSPF, _LS_UPDATE, _POINT_TO_POINT = 89, 4, 1


class OspfDriver(IgpDriver):
    """Configures ospfd, and reads its JSON output. A drain makes the router a stub router (RFC 6987)."""

    name, pdu_name, daemon = "OSPF", "LSA", "ospfd"
    cost_setting = "ip ospf cost"
    database_command = "show ip ospf database router"
    drain_line = _MAX_METRIC

    def configuration(self, router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
        """The text of ospfd.conf."""
        lines = [
            "router ospf",
            f" ospf router-id {router.address}",
            " log-adjacency-changes",
            # Proactive ARP would make the static neighbour entries dynamic, and packets would wait for ARP.
            " no proactive-arp",
            f" timers throttle spf {milliseconds(timers.spf_delay, timers.spf_hold, timers.spf_max_hold)}",
            f" timers throttle lsa all {milliseconds(timers.lsa_interval)}",
            f" timers lsa min-arrival {milliseconds(timers.lsa_min_arrival)}",
            *([f" {_MAX_METRIC}"] if drained else []),
            "exit",
            f"interface {EDGE}",
            " ip ospf area 0",
            " ip ospf passive",
        ]
        for port in router.ports:
            lines += [
                f"interface {port.name}",
                " ip ospf area 0",
                " ip ospf network point-to-point",
                f" {self.cost_setting} {weights[port.arc]}",
                f" ip ospf hello-interval {timers.hello:.0f}",
                f" ip ospf dead-interval {timers.dead:.0f}",
                f" ip ospf retransmit-interval {timers.retransmit:.0f}",
                *([" ip ospf bfd", " ip ospf bfd profile lab"] if timers.bfd else []),
            ]
        return "\n".join(lines)

    def set_drained(self, router: RouterAddressing, weights: Weights, drained: bool) -> list[str]:
        """The vtysh command line that turns `max-metric` on or off. The interface costs stay as they are."""
        return vtysh("configure terminal", "router ospf", _MAX_METRIC if drained else f"no {_MAX_METRIC}")

    def configured_costs(self, running_config: str) -> dict[str, int]:
        """The cost of each interface that has an `ip ospf cost` line."""
        return interface_values(self.cost_setting, running_config)

    def statuses(self, shell: RouterShell) -> dict[int, IgpStatus]:
        """Read each router's state from `show ip ospf`."""
        summaries = shell.show_json("show ip ospf")
        return {router: _status(summary, shell.timers) for router, summary in summaries.items()}

    def unadvertised(self, shell: RouterShell, costs: PortCosts) -> Iterator[NotConverged]:
        """Compare each router's own router LSA with its links, which the LSA names by their addresses."""
        for router, lsa in shell.show_json(_SHOW_OWN_LSA).items():
            advertised = _link_costs(lsa)
            live = {str(port.address): cost for port, cost in costs[router].items()}
            if advertised.keys() != live.keys() or any(live[ip] not in (advertised[ip], None) for ip in live):
                yield router, "its router LSA does not match its links and costs"
            if f'"{shell.addressing.routers[router].prefix.network_address}"' not in json.dumps(lsa):
                yield router, "its router LSA lacks its own prefix"

    def computed_routes(self, shell: RouterShell) -> dict[int, dict[str, set[str]]]:
        """Read each router's `show ip ospf route`."""
        return {
            router: {prefix: {hop.get("via") for hop in rib[prefix].get("nexthops", [])} for prefix in rib}
            for router, rib in shell.show_json("show ip ospf route").items()
        }

    def adjacent_arcs(self, shell: RouterShell) -> set[int]:
        """Read the arcs in the routers' own LSAs, which list only links with a full adjacency."""
        lsas = shell.show_json(_SHOW_OWN_LSA).values()
        advertised = {address for lsa in lsas for address in _link_costs(lsa)}
        return {port.arc for port in shell.addressing.ports if str(port.address) in advertised}

    def advertisements(self, frame: bytes) -> list[Advertisement]:
        """Decode the router LSAs in a Link State Update (RFC 2328, A.3.5)."""
        from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd
        from scapy.layers.l2 import Ether

        is_update = (frame[_IP_PROTOCOL_OFFSET], frame[_PACKET_TYPE_OFFSET]) == (_OSPF, _LS_UPDATE)
        # The later fragments of a large update have no OSPF header.
        if not is_update or OSPF_LSUpd not in (packet := Ether(frame)):
            return []
        return [
            Advertisement(lsa.adrouter, packet[OSPF_Hdr].src, lsa.seq, lsa.age, _count_neighbours(lsa))
            for lsa in packet[OSPF_LSUpd].lsalist
            if hasattr(lsa, "linklist")
        ]


def _count_neighbours(lsa: Any) -> int:
    return sum(link.type == _POINT_TO_POINT for link in lsa.linklist)


def _status(summary: Any, timers: Timers) -> IgpStatus:
    area = summary.get("areas", {}).get("0.0.0.0", {})
    spf_hold = min(timers.spf_hold * summary.get("holdtimeMultplier", 1), timers.spf_max_hold)
    longest_hold = max(spf_hold, timers.lsa_interval, timers.lsa_min_arrival)
    return IgpStatus(
        adjacencies=area.get("nbrFullAdjacentCounter", 0),
        lsdb_digest=area.get("lsaRouterChecksum"),
        spf_runs=area.get("spfExecutedCounter"),
        spf_pending="spfTimerDueInMsecs" in summary,
        throttles_expired=summary.get("spfLastExecutedMsecs", 1e9) / 1000 >= longest_hold,
    )


def _link_costs(node: Any) -> dict[str, int]:
    """The cost of each link in an LSA, by interface address. FRR's versions nest the links differently."""
    if isinstance(node, dict) and "routerInterfaceAddress" in node:
        return {node["routerInterfaceAddress"]: node["tos0Metric"]}
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return {address: cost for child in children for address, cost in _link_costs(child).items()}
