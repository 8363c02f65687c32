"""OSPF: one area, point-to-point links."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from testbed.addressing import EDGE, Port, RouterAddressing
from testbed.frr.daemons import interface_values, milliseconds, set_on_interfaces, vtysh
from testbed.frr.driver import Advertisement, IgpDriver, NotConverged, Status, nested
from testbed.frr.timers import Timers
from testbed.runtime.routers import LabRuntime
from topologies.model.network import Weights

_DRAIN = "max-metric router-lsa administrative"
_OWN_LSA = "show ip ospf database router self-originate"
_PROTOCOL, _TYPE = 23, 35
_OSPF, _UPDATE = 89, 4


def _configuration(site: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
    lines = [
        "router ospf",
        f" ospf router-id {site.address}",
        " log-adjacency-changes",
        # That would turn the static neighbours into ones that a cut clears, and packets would then queue for ARP.
        " no proactive-arp",
        f" timers throttle spf {milliseconds(timers.spf_delay, timers.spf_hold, timers.spf_max_hold)}",
        f" timers throttle lsa all {milliseconds(timers.lsa_interval)}",
        f" timers lsa min-arrival {milliseconds(timers.lsa_min_arrival)}",
        *([f" {_DRAIN}"] if drained else []),
        "exit",
        f"interface {EDGE}",
        " ip ospf area 0",
        " ip ospf passive",
    ]
    for port in site.ports:
        lines += [
            f"interface {port.name}",
            " ip ospf area 0",
            " ip ospf network point-to-point",
            f" ip ospf cost {weights[port.arc]}",
            f" ip ospf hello-interval {timers.hello:.0f}",
            f" ip ospf dead-interval {timers.dead:.0f}",
            f" ip ospf retransmit-interval {timers.retransmit:.0f}",
            *([" ip ospf bfd", " ip ospf bfd profile lab"] if timers.bfd else []),
        ]
    return "\n".join(lines)


def _status(summary: Any, timers: Timers) -> Status:
    area = summary.get("areas", {}).get("0.0.0.0", {})
    hold = min(timers.spf_hold * summary.get("holdtimeMultplier", 1), timers.spf_max_hold)
    rest = max(hold, timers.lsa_interval, timers.lsa_min_arrival)
    return Status(
        adjacencies=area.get("nbrFullAdjacentCounter", 0),
        database=area.get("lsaRouterChecksum"),
        computations=area.get("spfExecutedCounter"),
        is_busy="spfTimerDueInMsecs" in summary,
        has_rested=summary.get("spfLastExecutedMsecs", 1e9) / 1000 >= rest,
    )


def _links(lsa: Any) -> dict[str, int]:
    return {it["routerInterfaceAddress"]: it["tos0Metric"] for it in nested(lsa, "routerInterfaceAddress")}


def _unadvertised(rig: LabRuntime, wanted: Mapping[int, Mapping[Port, int | None]]) -> Iterator[NotConverged]:
    for router, lsa in rig.show_json(_OWN_LSA).items():
        advertised, live = _links(lsa), {str(port.address): cost for port, cost in wanted[router].items()}
        if advertised.keys() != live.keys() or any(live[it] not in (advertised[it], None) for it in live):
            yield router, "it has not advertised its links as they are"
        if f'"{rig.addressing.sites[router].prefix.network_address}"' not in json.dumps(lsa):
            yield router, "it has not advertised its own prefix"


def _computed_routes(rig: LabRuntime) -> dict[int, dict[str, set[str]]]:
    return {
        router: {
            prefix: {hop.get("via") for hop in route.get("nexthops", [])} for prefix, route in routes.items()
        }
        for router, routes in rig.show_json("show ip ospf route").items()
    }


def _adjacent_arcs(rig: LabRuntime) -> set[int]:
    advertised = {address for lsa in rig.show_json(_OWN_LSA).values() for address in _links(lsa)}
    return {port.arc for port in rig.addressing.ports if str(port.address) in advertised}


def _advertisements(frame: bytes) -> Iterable[Advertisement]:
    from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd
    from scapy.layers.l2 import Ether

    # The later fragments of a large update have no OSPF header.
    if (frame[_PROTOCOL], frame[_TYPE]) != (_OSPF, _UPDATE) or OSPF_LSUpd not in (decoded := Ether(frame)):
        return []
    return [
        Advertisement(
            it.adrouter, decoded[OSPF_Hdr].src, it.seq, it.age, sum(link.type == 1 for link in it.linklist)
        )
        for it in decoded[OSPF_LSUpd].lsalist
        if hasattr(it, "linklist")
    ]


OSPF = IgpDriver(
    key="ospf",
    name="OSPF",
    news="an LSA",
    daemon="ospfd",
    database_command="show ip ospf database router",
    timers=lambda timers: timers,
    configuration=_configuration,
    set_costs=lambda costs: set_on_interfaces("ip ospf cost", costs),
    set_drained=lambda _, __, drained: vtysh(
        "configure terminal", "router ospf", _DRAIN if drained else f"no {_DRAIN}"
    ),
    configured_costs=lambda configuration: interface_values("ip ospf cost", configuration),
    drain_line=_DRAIN,
    statuses=lambda rig: {
        router: _status(it, rig.timers) for router, it in rig.show_json("show ip ospf").items()
    },
    unadvertised=_unadvertised,
    computed_routes=_computed_routes,
    adjacent_arcs=_adjacent_arcs,
    advertisements=_advertisements,
)
